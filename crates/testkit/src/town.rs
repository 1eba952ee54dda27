//! A made-up town as vector tiles. Every tile shows the same quarter.

use std::io::Cursor;

use fast_mvt::{MvtGeometry, MvtLineString, MvtPolygon, MvtTileBuilder};
use pmtiles::{PmTilesWriter, TileCoord, TileType};

/// The words in which tiles name their layers and features.
#[derive(Debug, Clone, Copy, PartialEq)]
#[allow(missing_docs, reason = "the names say it")]
pub enum Schema {
    OpenMapTiles,
    Protomaps,
}

/// A layer, and the tags of a feature in it.
type Kind = (&'static str, &'static [(&'static str, &'static str)]);

impl Schema {
    /// Both.
    pub const ALL: [Self; 2] = [Self::OpenMapTiles, Self::Protomaps];
    /// The latitude and longitude around which [`archive`](Self::archive) has tiles.
    pub const CENTRE: (f64, f64) = (46.07, 11.12);

    /// A tile of 4,096 units with a lake at (500, 500), a park at (3500, 500), a building at (500, 3500), a main road
    /// along y = 2048, a railway along y = 3000, and streets along x = 1500 and x = 2600.
    pub fn tile(self) -> Vec<u8> {
        let pick =
            |open_map_tiles: Kind, protomaps: Kind| if self == Self::Protomaps { protomaps } else { open_map_tiles };
        let lake = pick(("water", &[("class", "lake")]), ("water", &[("kind", "lake")]));
        let park = pick(("landcover", &[("class", "grass")]), ("landuse", &[("kind", "park")]));
        let building = pick(("building", &[]), ("buildings", &[("kind", "building")]));
        let main = pick(("transportation", &[("class", "primary")]), ("roads", &[("kind", "major_road")]));
        let minor = pick(("transportation", &[("class", "minor")]), ("roads", &[("kind", "minor_road")]));
        let rail = pick(("transportation", &[("class", "rail")]), ("roads", &[("kind", "rail")]));
        let quarter = pick(("place", &[("class", "suburb")]), ("places", &[("kind", "neighbourhood")]));
        let mut features = vec![
            (lake, "", square(100, 100, 800)),
            (park, "", square(3100, 100, 800)),
            (building, "", square(300, 3300, 400)),
            (rail, "", line((0, 3000), (4096, 3000))),
            (quarter, "Old Quarter", MvtGeometry::Point((2050, 1200).into())),
            (minor, "桜通り", line((1500, 0), (1500, 4096))),
            (minor, "<b>شارع النيل</b>", line((2600, 0), (2600, 4096))),
        ];
        // In pieces that are each too short for the name.
        for x in (0..4096).step_by(128) {
            features.push((main, "Market Street", line((x, 2048), (x + 128, 2048))));
        }
        if self == Self::OpenMapTiles {
            let roads =
                features.iter_mut().filter(|((layer, _), name, _)| *layer == "transportation" && !name.is_empty());
            let names: Vec<_> = roads
                .map(|((_, tags), name, line)| (("transportation_name", *tags), std::mem::take(name), line.clone()))
                .collect();
            features.extend(names);
        }
        encode(features)
    }

    /// A PMTiles file with levels 10 to 14 around [`CENTRE`](Self::CENTRE).
    pub fn archive(self) -> Vec<u8> {
        self.archive_with(|_| self.tile())
    }

    /// The same with any bytes for each `[z, x, y]`.
    pub fn archive_with(self, tile: impl Fn([u32; 3]) -> Vec<u8>) -> Vec<u8> {
        let (lat, lon) = Self::CENTRE;
        let mut bytes = Cursor::new(Vec::new());
        let mut writer = PmTilesWriter::new(TileType::Mvt)
            .max_zoom(14)
            .bounds(lon - 0.05, lat - 0.05, lon + 0.05, lat + 0.05)
            .center(lon, lat)
            .metadata(r#"{"attribution":"&copy; <a href=\"https://town.example/map\">Town</a>"}"#)
            .create(&mut bytes)
            .unwrap();
        for level in 10..=14 {
            let [x, y] = Self::square_at(Self::CENTRE, level);
            for (x, y) in (x - 2..=x + 2).flat_map(|x| (y - 2..=y + 2).map(move |y| (x, y))) {
                writer.add_tile(TileCoord::new(level as u8, x, y).unwrap(), &tile([level, x, y])).unwrap();
            }
        }
        writer.finalize().unwrap();
        bytes.into_inner()
    }

    /// The column and row of the tile that holds a latitude and longitude.
    pub fn square_at((lat, lon): (f64, f64), level: u32) -> [u32; 2] {
        let down = 0.5 - lat.to_radians().tan().asinh() / std::f64::consts::TAU;
        [lon / 360.0 + 0.5, down].map(|share| (share * f64::from(1 << level)) as u32)
    }
}

fn encode(mut features: Vec<(Kind, &str, MvtGeometry)>) -> Vec<u8> {
    features.sort_by_key(|((layer, _), ..)| *layer);
    let mut tile = MvtTileBuilder::new();
    for features in features.chunk_by(|one, other| one.0.0 == other.0.0) {
        let mut layer = tile.layer(features[0].0.0).unwrap();
        for ((_, tags), name, geometry) in features {
            let mut feature = layer.feature(geometry).unwrap();
            for (key, value) in tags.iter().chain(&[("name", *name)]).filter(|(_, value)| !value.is_empty()) {
                feature.tag(*key, *value).unwrap();
            }
            layer = feature.end();
        }
        tile = layer.end();
    }
    tile.encode()
}

fn square(x: i32, y: i32, side: i32) -> MvtGeometry {
    let ring = vec![(x, y), (x + side, y), (x + side, y + side), (x, y + side)];
    MvtGeometry::Polygon(MvtPolygon::new(ring.into(), Vec::new()))
}

fn line(from: (i32, i32), to: (i32, i32)) -> MvtGeometry {
    MvtGeometry::LineString(MvtLineString::from(vec![from, to]))
}
