//! Regions as map tools export them.

use std::io::Write;

use lamqtt_files::Document;
use lamqtt_protocol::{Outline, Point, Region};
use rawzip::{CompressionMethod, ZipArchiveWriter};
use serde_json::{Value, json};

const SQUARE: &str = "POLYGON((11 44,12 44,12 45,11 45,11 44))";
const PLACEMARK: &str = "<Placemark><Polygon><outerBoundaryIs><LinearRing><coordinates>11,44 12,44 <!-- a remark -->\
    12,45 <![CDATA[11,45]]></coordinates></LinearRing></outerBoundaryIs></Polygon></Placemark>";

fn open(bytes: impl AsRef<[u8]>) -> Result<Document, String> {
    Document::from_bytes("f", bytes.as_ref()).map_err(|error| error.to_string())
}

fn read(bytes: impl AsRef<[u8]>) -> Result<(Region, String), String> {
    let read = open(bytes)?.region_with_notes(None).map_err(|error| error.to_string())?;
    Ok((read.value, read.notes.join("\n")))
}

fn zip(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut archive = ZipArchiveWriter::new(&mut bytes);
    for (name, contents) in members {
        let (mut entry, config) =
            archive.new_file(name).compression_method(CompressionMethod::DEFLATE).start().unwrap();
        let mut writer = config.wrap(flate2::write::DeflateEncoder::new(&mut entry, flate2::Compression::fast()));
        writer.write_all(contents).unwrap();
        let (encoder, descriptor) = writer.finish().unwrap();
        encoder.finish().unwrap();
        entry.finish(descriptor).unwrap();
    }
    archive.finish().unwrap();
    bytes
}

fn feature(properties: Value, kind: &str, coordinates: Value) -> Value {
    json!({ "type": "Feature", "properties": properties, "geometry": { "type": kind, "coordinates": coordinates } })
}

#[test]
fn each_export_of_a_polygon_is_that_polygon() {
    let pin = "<Placemark><name>Pin</name><Point><coordinates>11.5,44.5</coordinates></Point></Placemark>";
    let kml = format!("<kml><atom:author/><Document>{PLACEMARK}</Document></kml>");
    let geojson = read(SQUARE).unwrap().0.geojson().to_owned();
    let in_system = |code| geojson.replacen('{', &format!(r#"{{"crs":{{"properties":{{"name":"EPSG:{code}"}}}},"#), 1);
    for (bytes, note) in [
        (kml.clone().into_bytes(), ""),
        (zip(&[("files/icon.png", b"\x89PNG"), ("Map.KML", kml.as_bytes()), ("__MACOSX/._Map.kml", b"\0")]), ""),
        (zip(&[("a.kml", b"<kml/>"), ("doc.kml", kml.as_bytes())]), "`a.kml`: left out a further KML file"),
        (zip(&[("zone.geojson", geojson.as_bytes())]), ""),
        (format!("<kml>{pin}{PLACEMARK}</kml>").into(), "`Pin`: left out a pin"),
        ("POLYGON((11 44 9,12 44 9,12 45 9,11 45 9))".into(), ""),
        (format!("GEOMETRYCOLLECTION({SQUARE},LINESTRING(1 1,2 2))").into(), "left out a pin or line"),
        (format!("{SQUARE}\nPOLYGON((5 5,5 5,6 6,5 5))").into(), "line 2: left out a shape that has collapsed"),
        (format!("Zones\n\nid;name;outline\n1;A;{SQUARE}\n").into(), ""),
        (format!("WKT,name\n\"{SQUARE}\",A\n\"POINT (11.5 44.5)\",Pin\n,Empty").into(), "line 4: left out a row"),
        (format!("name,lat,lon,the_geom\nA,44.5,11.5,\"SRID=4674;{SQUARE}\"").into(), ""),
        (format!("Geo Point;Geo Shape\n44.5, 11.5;\"{}\"", geojson.replace('"', "\"\"")).into(), ""),
        (in_system(7844).into(), ""),
        (in_system(6668).into(), ""),
    ] {
        let text = String::from_utf8_lossy(&bytes);
        let (region, notes) = read(&bytes).unwrap_or_else(|error| panic!("{text}\n{error}"));
        assert_eq!(region.geojson(), geojson, "{text}");
        assert!(notes.contains(note) && notes.is_empty() == note.is_empty(), "{text}\n{notes}");
        assert!(!open(&bytes).unwrap().is_track());
    }
    // ED50 and Tokyo lie hundreds of metres off.
    assert!([4230, 4301].into_iter().all(|code| read(in_system(code)).unwrap_err().contains("WGS84")));
}

#[test]
fn a_radius_has_the_unit_that_its_value_its_key_or_its_neighbour_gives() {
    let circle = |properties| feature(properties, "Point", json!([11.5, 44.5])).to_string();
    for text in [
        circle(json!({ "Radius": "1.5 KM" })),
        circle(json!({ "radius_km": 1.5 })),
        circle(json!({ "radius": "1,5", "radiusUnit": "kilometers" })),
        circle(json!({ "radius": "1 500", "unit": "°C" })),
        r#"{"type":"Point","coordinates":[11.5,44.5],"radius":1.5,"units":"km"}"#.into(),
        "name,lat,lon,Radius (km)\nA,44.5,11.5,1.5".into(),
        "name;lat;lon;geofence_radius\nA;44,5;11,5;1500,000".into(),
        "x,y,radius,unit\n11.5,44.5,1.5,km".into(),
        "lat,lon,radius\ndeg,deg,km\n44.5,11.5,1.5".into(),
        "WKT,radius\nPOINT (11.5 44.5),\"1,500\"".into(),
    ] {
        let (region, _) = read(&text).unwrap_or_else(|error| panic!("{text}\n{error}"));
        assert!(matches!(region.outlines().next(), Some(Outline::Circle { radius: 1500.0, .. })), "{text}");
        assert!(!open(&text).unwrap().is_track());
    }
    for (text, cause) in [
        (circle(json!({ "radius": "1.500" })), "thousands or decimals"),
        (circle(json!({ "radius": 0.01, "units": "degrees" })), "the unit `degrees`"),
        (circle(json!({ "radius_km": 2, "radius_unit": "mi" })), "two units"),
        ("name,lat,lon,radius\nA,44.5,11.5,300\nB,44.6,11.5,".into(), "line 3 `B`: a Point has no area"),
    ] {
        assert!(read(&text).unwrap_err().contains(cause), "{text}");
    }
    assert!(open("lat,lon,accuracy radius\n44.5,11.5,30").unwrap().is_track());
    assert!(open("time,lat,lon,radius\n10:00:00,44.5,11.5,30\n10:00:05,44.5001,11.5,20").unwrap().is_track());
    assert!(read(circle(json!({ "radius": 2, "units": "furlongs" }))).unwrap().1.contains("unit is no known length"));
}

#[test]
fn a_table_of_places_gives_features_and_districts_and_still_a_track() {
    let places = open("name,lat,lon,radius\nSchool,44.5,11.5,300\nPark,44.6,11.5,200").unwrap();
    let park = Point::new(44.6, 11.5).unwrap();
    assert_eq!(["Park", "School"].map(|name| places.region(Some(name)).unwrap().contains(park)), [true, false]);
    assert_eq!(places.named_regions("name").unwrap()[1].0, ["Park"]);
    assert_eq!(places.track().unwrap().points()[1], park);
}

#[test]
fn districts_open_without_those_that_have_collapsed() {
    let districts = json!([
        feature(json!({ "name": "Speck" }), "Polygon", json!([[[5, 5], [5, 5], [5, 5], [5, 5]]])),
        feature(json!({}), "Point", json!([0.5, 0.2])),
        feature(json!({ "name": "Tie" }), "Polygon", json!([[[0, 0], [1, 1], [1, 0], [0, 1]]])),
    ]);
    let document = open(districts.to_string()).unwrap();
    assert_eq!(document.named_regions("name").unwrap().into_iter().map(|named| named.0).collect::<Vec<_>>(), [["Tie"]]);
    assert!(document.region(None).unwrap_err().to_string().contains("`Tie`: ring 1 of shape 1 crosses itself"));
    assert!(document.region(Some("Speck")).unwrap_err().to_string().contains("collapsed"));
}

#[test]
fn what_is_taken_away_stays_away() {
    let hole = json!({ "type": "Point", "coordinates": [11.5, 44.5], "radius": 500 });
    let mut region = feature(json!({ "radius": "2km" }), "Point", json!([11.5, 44.5]));
    region["except"] = hole.clone();
    let mut bare = json!({ "type": "GeometryCollection", "geometries": [read(SQUARE).unwrap().0] });
    bare["except"] = hole;
    for text in [region.to_string(), bare.to_string()] {
        let (region, _) = read(&text).unwrap();
        assert_eq!([44.5, 44.51].map(|lat| region.contains(Point::new(lat, 11.5).unwrap())), [false, true], "{text}");
    }
}

#[test]
fn other_formats_are_named_with_a_way_to_convert_them() {
    for (bytes, advice) in [
        (b"\0\0\x27\x0a\0\0\0\0".to_vec(), "shapefile; convert it with GDAL: ogr2ogr"),
        (zip(&[("a/ZONES.SHP", b""), ("a/readme.csv", b"")]), "shapefile"),
        (zip(&[("mimetype", b""), ("content.xml", b"")]), "CSV"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1".to_vec(), "CSV"),
        (b"SQLite format 3\0".to_vec(), "GeoPackage"),
        (b"<TrainingCenterDatabase/>".to_vec(), "gpsbabel -i gtrnctr"),
        (zip(&[("doc.kml", b"<kml><NetworkLink/></kml>")]), "only links"),
        (zip(&[("doc.kml", PLACEMARK.as_bytes())])[..60].to_vec(), "cannot be unpacked"),
    ] {
        assert!(open(&bytes).err().unwrap().contains(advice), "{advice}");
    }
}

#[test]
fn a_kmz_is_limited_by_its_unpacked_size_whatever_it_claims() {
    let size = lamqtt_files::MAX_BYTES as u32 + 2;
    let mut kmz = zip(&[("doc.kml", &vec![b' '; size as usize])]);
    assert!(open(&kmz).err().unwrap().contains("unpacked, it is past the limit"));
    while let Some(claim) = kmz.windows(4).rposition(|bytes| bytes == size.to_le_bytes()) {
        kmz[claim + 3] = 0;
    }
    assert!(open(&kmz).err().unwrap().contains("unpacked"));
}

#[test]
fn timed_points_are_a_track_in_the_order_of_their_times() {
    let point =
        |second: u32, lat: f64| feature(json!({ "Timestamp": 1_716_804_000 + second }), "Point", json!([11, lat]));
    let document = open(json!([point(20, 44.002), point(10, 44.001), point(0, 44.0)]).to_string()).unwrap();
    assert!(document.is_track());
    assert_eq!(document.track().unwrap().points()[0], Point::new(44.0, 11.0).unwrap());
}

#[test]
fn notices_get_the_names_types_and_units_of_the_protocol() {
    let normalised = |properties: Value| {
        let file = tempfile::NamedTempFile::new().unwrap();
        let features = [feature(properties, "Point", json!([11, 44]))];
        std::fs::write(&file, json!({ "type": "FeatureCollection", "features": features }).to_string()).unwrap();
        let read = lamqtt_files::read_notices(file.path()).map_err(|error| error.to_string())?;
        let mut collection: Value = serde_json::from_str(&read.value).unwrap();
        Ok::<_, String>((collection["features"][0]["properties"].take(), read.notes.concat()))
    };
    let (fields, notes) = normalised(json!({
        "TOPIC": "news", "Content": "7", "id": 7.0, "priority": "4", "crossing": 1, "ttl": "2H", "title": "", "url": null,
        "Expires": "27.05.2024 12:00 CEST", "RADIUS": "1,5", "units": "km", "valid_until": 1,
    }))
    .unwrap();
    let wanted = json!({
        "topic": "news", "content": "7", "id": "7", "priority": 4.0, "crossing": true, "ttl": 7200.0,
        "expires": 1_716_804_000.0, "radius": 1500.0,
    });
    assert_eq!(fields, wanted);
    assert!(notes.ends_with("no fields of a notice: `valid_until`"), "{notes}");
    for expires in [json!(1_716_768_000_000_u64), json!("1716768000"), json!(20_240_527), json!("2024/05/27")] {
        assert_eq!(normalised(json!({ "expires": expires })).unwrap().0["expires"], 1_716_768_000.0);
    }
    for unclear in ["03/04/2030", "soon", "10:00", "2030-01-01 10:00 IST"] {
        assert!(normalised(json!({ "expires": unclear })).unwrap_err().contains("features[0]: `expires`"));
    }
    assert!(normalised(json!({ "event": "IN", "Event": "OUT" })).unwrap_err().contains("`event` twice"));
}
