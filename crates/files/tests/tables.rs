//! Tables as loggers, spreadsheets and portals write them.

use lamqtt_files::{Document, Noted, Track};
use lamqtt_protocol::Point;

fn read(text: &str) -> Result<Noted<Track>, String> {
    let document = Document::from_bytes("f", text.as_bytes());
    document.and_then(|document| document.track_with_notes()).map_err(|error| error.to_string())
}

/// The track must run from 33.5 S, 70.25 W to 33.51 S, 70.26 W. Returns its notes.
#[track_caller]
fn assert_santiago(text: &str) -> String {
    let track = read(text).unwrap_or_else(|error| panic!("{text}\n{error}"));
    let wanted = [Point::new(-33.5, -70.25).unwrap(), Point::new(-33.51, -70.26).unwrap()];
    let points = track.value.points();
    assert!(points.len() == 2 && (0..2).all(|index| points[index].distance(wanted[index]) < 0.5), "{text}");
    track.notes.join("\n")
}

#[test]
fn signs_minutes_and_scales_come_from_wherever_the_table_has_them() {
    for text in [
        "lat,lat_dir,lon,lon_dir\n33.5,S,70.25,W\n33.51,s,70.26,w",
        "lat,lon,NS,EW\n33.5,70.25,South,West\n33.51,70.26,South,West",
        "lat,,lon,\n33.5,S,70.25,W\n33.51,S,70.26,W",
        "GPSLatitudeRef,GPSLatitude,GPSLongitudeRef,GPSLongitude\nS,33.5,W,70.25\nS,33.51,W,70.26",
        "lat,lon,hemisphere\n33.5,70.25,SW\n33.51,70.26,SW",
        "LATITUDE N/S,LONGITUDE E/W\n33.5S,070.25W\n33.51S,070.26W",
        "Lat °S;Long °W\n33,5;70,25\n33,51;70,26",
        "Lat (S),Long (W)\n-33.5,-70.25\n-33.51,-70.26",
        "lat,N/S,lon,E/W\n3330.000,S,07015.000,W\n3330.600,S,07015.600,W",
        "lat_deg,lat_min,lon_deg,lon_min\n-33,30,-70,15\n-33,30.6,-70,15.6",
        "LatD,LatM,LatS,NS,LonD,LonM,LonS,EW\n33,30,0,S,70,15,0,W\n33,30,36,S,70,15,36,W",
        "Latitude,Min,Sec,Longitude,Min,Sec\n-33,30,0,-70,15,0\n-33,30,36,-70,15,36",
        "lat,lon\n33°30’00”S,70°15’00”W\n33 30 36 S,70 15 36 W",
        "latitudeE7,longitudeE7\n-335000000,-702500000\n-335100000,-702600000",
    ] {
        assert_eq!(assert_santiago(text), "", "{text}");
    }
    assert!(assert_santiago("lat,lon\ndegrees_south,degrees_west\n33.5,70.25\n33.51,70.26").contains("line 2"));
    assert!(assert_santiago("lat,lon\nWGS84,WGS84\n-33.5,-70.25\n-33.51,-70.26").contains("line 2"));
}

#[test]
fn the_position_is_found_among_its_rivals() {
    for text in [
        "Lat Accel,Long Accel,GPS Latitude,GPS Longitude\n0.1,0.2,-33.5,-70.25\n0.3,0.1,-33.51,-70.26",
        "Lat,Long,GPS_Lat_1,GPS_Long_1\n0.1,0.2,-33.5,-70.25\n-0.3,0.1,-33.51,-70.26",
        "x,y,z,gpslat,gpslng\n10.1,20.2,9.8,-33.5,-70.25\n10.3,20.1,9.8,-33.51,-70.26",
        "long name,lat error,y,x\nRoute 5,3,-33.5,-70.25\nRoute 68,4,-33.51,-70.26",
        "lat,lon,wind\n-33.5,-70.25,E\n-33.51,-70.26,E",
        "home_lat,home_lon,lat,lon\n-30.1,-70.1,-33.5,-70.25\n-30.1,-70.1,-33.51,-70.26",
        "raw_lat,raw_lon,smooth_lat,smooth_lon\n-33.5,-70.25,-33.5001,-70.25\n-33.51,-70.26,-33.5101,-70.26",
        "Latitude, longitude export\nid,lat,lon\n1,-33.5,-70.25\n2,-33.51,-70.26",
        "\tlat\tlon\n0\t-33.5\t-70.25\n1\t-33.51\t-70.26",
        "\"id\", \"lat\", \"lon\"\n\"1\", \"-33.5\", \"-70.25\"\n\"2\", \"-33.51\", \"-70.26\"",
        "Location history\n\nname,Location\na,\"(-33.5, -70.25)\"\nb,\"(-33.51, -70.26)\"",
        "name;lon/lat\na;-70.25, -33.5\nb;-70.26, -33.51",
        "latlng\n\"-33.5,-70.25\"\n\"-33.51,-70.26\"",
        "X,Y,the_geom\n686000,4929000,POINT (-70.25 -33.5)\n686001,4929001,POINT Z (-70.26 -33.51 9)",
        "stop,lat,lon\n#1,-33.5,-70.25\n# a remark\n#2,-33.51,-70.26",
        "name,lat,lon\nMax,-33.5,-70.25\nTotal,-33.51,-70.26",
        "lat,lon,note\n-33.5,-70.25,start\n-33.51,-70.26",
    ] {
        assert_eq!(assert_santiago(text), "", "{text}");
    }
}

#[test]
fn rows_that_are_no_points_are_left_out_and_named() {
    let header = "name,time,lat,lon,sats";
    let rows = ["a,10:00:00,-33.5,-70.25,7", "b,10:09:00,-33.51,-70.26,8"];
    for (row, note) in [
        ("x,10:10:00,N/A,N/A,0", "no position"),
        ("x,10:10:00,-33.5,NaN,4", "no position"),
        ("x,10:10:00,-,-,", "no position"),
        ("x,10:10:00,-999,-999,4", "no position"),
        ("Exported by Logger 2", "no position"),
        ("x,00:00:00,0.0,0.0,4", "no fix"),
        ("x,10:10:00,-33.51,-70.26,0", "no fix"),
        ("x,10:09:01,0.0,-70.26,4", "too far off"),
        ("Average,,-33.505,-70.255,7.5", "totals"),
        ("Summe,,-67.01,-140.51,15", "totals"),
    ] {
        for (lines, line) in [([header, rows[0], rows[1], row], 4), ([header, rows[0], row, rows[1]], 3)] {
            let notes = assert_santiago(&lines.join("\n"));
            assert!(notes.contains(&format!("f: line {line}: left out")) && notes.contains(note), "{row}: {notes}");
        }
    }
    assert!(assert_santiago(&[header, rows[0], rows[1], "Yhteensä,,-67.01,-140.51,15"].join("\n")).contains("totals"));
}

#[test]
fn a_last_row_that_is_cut_anywhere_gives_no_wrong_point_or_time() {
    for (header, rows) in [
        ("time,lat,lon,ele", "10:00:00,44.4901,11.3401,50\n10:00:10,44.4902,11.3402,50\n10:00:20,44.4903,11.3403,50"),
        ("time,lat,lon", "10:00:00,44.4901,11.3401\n10:00:10,44.4902,11.3402\n10:00:20,44.4903,11.3403"),
        ("lat,lon,time", "44.4901,11.3401,10:00:00\n44.4902,11.3402,10:00:10\n44.4903,11.3403,10:00:20"),
    ] {
        let whole = read(&format!("{header}\n{rows}")).unwrap().value;
        for end in rows.rfind('\n').unwrap()..rows.len() {
            let text = format!("{header}\n{}", &rows[..end]);
            let track = read(&text).unwrap_or_else(|error| panic!("{text}\n{error}")).value;
            let count = track.points().len();
            assert!(count >= 2 && track.times() == Some(&whole.times().unwrap()[..count]), "{text}");
            assert!(
                track.points().iter().zip(whole.points()).all(|(own, right)| own.distance(*right) < 100.0),
                "{text}"
            );
        }
    }
}

#[test]
fn a_longitude_that_is_cut_is_noticed_after_a_single_row() {
    assert_eq!(read("lat,lon\n44.49,11.34\n44.4901,1").unwrap().value.points().len(), 1);
}

#[test]
fn a_whole_last_time_may_be_shorter_than_the_one_before() {
    for [before, last] in [["10:00:10.5", "10:00:11"], ["12:59:59 PM", "1:00:00 PM"], ["31/12/2023", "1/1/2024"]] {
        let track = read(&format!("lat,lon,time\n44.49,11.34,{before}\n44.49001,11.34,{last}")).unwrap();
        assert_eq!(track.value.times().map(<[f64]>::len), Some(2), "{last}");
    }
}

#[test]
fn towns_under_x_and_y_are_degrees_with_a_note() {
    assert!(read("X,Y,name\n11.34,44.49,Bologna\n12.49,41.9,Roma").unwrap().notes[0].contains("read as degrees"));
}

#[test]
fn what_stays_ambiguous_is_refused_by_name() {
    for (text, cause) in [
        ("start_lat,start_lon,end_lat,end_lon\n44.4,11.3,45.4,9.1", "both `start_lat`, `start_lon` and `end_lat`"),
        ("lat,lon,note\n44.4,11.3,\"left\n44.5,11.3,on\n44.6,11.3,a 5\"\n44.7,11.3,end", "line 2: a quote"),
        ("lat;lon;note\n44.4;11.3;a\n44.5;11.3;\"b\n44.6;11.3;c", "line 3: a quote"),
        ("id,lat,lon,a,b,c\n1,44,49,11,34,Tower", "decimal commas"),
        ("t,x,y\n0,12.5,30.1\n1,13.9,30.4\n2,15.2,30.9", "do not look like degrees"),
        ("x,y\n12.5,30.2\n12.9,30.4\n13.1,30.5", "do not look like degrees"),
        ("x,y\n0.0,0.0\n0.1,0.0", "do not look like degrees"),
        ("X [mm],Y [mm]\n12.501,30.101\n12.502,30.102", "not degrees"),
        ("Lat G,Long G\n0.1,0.2", "no header"),
        ("lat,lon\n11.3E,44.4N", "swapped"),
        ("lat,N/S,lon,E/W\n1.5,S,7.5,W\n1.6,S,7.5,W\n1.7,S,7.5,O", "line 4: the hemisphere"),
        ("name;coordinates\na;[11.3, 44.4]", "either number first"),
        ("lat,lon\n0,0\n0,0", "none of its points has a fix"),
        ("lat,lon\n44.4,11.3\n44.5,x1\n44.6,11.3", "line 3: the longitude"),
        ("time,lat,lon\n10:00:00,44.4,11.3\n10:61:00,44.4,11.3\n10:02:00,44.4,11.3", "line 3: the time"),
        ("id,geom\n1,0101000020E6100000AE47E17A14AE26401F85EB51B83E4640", "ST_AsText"),
        ("4429.6,N*1F\n$GNGGA,100000.00,4429.6280,N,01120.5800,E,1,08,0.9,50.0,M,,,,*47", "gpsbabel -i nmea"),
    ] {
        let error = read(text).err().unwrap_or_else(|| panic!("{text}"));
        assert!(error.contains(cause), "{text}\n{error}");
    }
}

/// The times of a track with these headings, and these cells in its rows.
#[track_caller]
fn times(headings: &str, cells: &[&str]) -> Noted<Track> {
    let rows: Vec<String> =
        cells.iter().zip(1..).map(|(cells, step)| format!("{cells};44.4900{step};11.34\n")).collect();
    read(&format!("{headings};lat;lon\n{}", rows.concat())).unwrap_or_else(|error| panic!("{cells:?}: {error}"))
}

#[test]
fn every_spelling_of_a_moment_is_that_moment() {
    for (headings, cells) in [
        ("time", ["1716803998000000", "1716804000000000"]),
        ("time", ["1.716803998E+18", "1.716804E+18"]),
        ("time", ["20240527095958", "20240527100000"]),
        ("time", ["20240527 095958", "20240527_100000"]),
        ("time", ["20240527T095958", "2024-05-27T100000Z"]),
        ("time", ["27.05.2024 09.59.58", "27.05.2024 10.00.00"]),
        ("time", ["2024-05-27_09-59-58", "2024-05-27 10-00-00"]),
        ("time", ["2024:05:27 09:59:58", "27/May/2024:12:00:00 +0200"]),
        ("time", ["Mon May 27 11:59:58 CEST 2024", "Monday, May 27, 2024 6:00:00 a.m. EDT"]),
        ("time", ["Mon May 27 2024 11:59:58 GMT+0200 (Central European Summer Time)", "10:00:00 27/05/2024"]),
        ("time", ["2024. 5. 27. 오후 6:59:58 KST", "lun 27 mag 2024, 10:00:00"]),
        ("date;time", ["20240527;95958", "20240527;100000"]),
        ("date;time", ["240527;095958.00", "240527;100000.00"]),
        ("date;time", ["240527.0;95958.0", "240527.0;100000.0"]),
        ("Datum;Zeit", ["27.05.24;9.59.58", "27.05.24;10.00.00"]),
        ("date;time", ["45439;0.416643518518", "45439;0.416666666667"]),
        ("date;time", ["2024-05-27 00:00:00;09:59:58", "2024-05-27 00:00:00;10:00:00"]),
        ("lap time;time zone;gpsTimestamp", ["61;2;1716803998", "59;2;1716804000"]),
        ("data;time", ["12.5;2024-05-27 09:59:58", "on;2024-05-27 10:00:00"]),
    ] {
        let track = times(headings, &cells);
        assert_eq!(track.value.times(), Some(&[1_716_803_998.0, 1_716_804_000.0][..]), "{cells:?}");
        assert_eq!(track.notes, [""; 0], "{cells:?}");
    }
}

#[test]
fn a_series_keeps_its_pace() {
    for (headings, cells, seconds) in [
        ("Time (ms)", ["0", "1000", "2000"], 2.0),
        ("time_us", ["5000000", "6000000", "7000000"], 2.0),
        ("time [min]", ["0", "0,5", "1"], 60.0),
        ("time", ["95958", "95959", "100000"], 2.0),
        ("time", ["100000", "100100", "100200"], 120.0),
        ("time", ["0959", "1000", "1001"], 120.0),
        ("time", ["43200", "43250", "43300"], 100.0),
        ("time (s)", ["105958", "105959", "110000"], 4042.0),
        ("time", ["10.59.50", "11.00.00", "11.00.10"], 20.0),
        ("time", ["10.05.24", "11.05.24", "12.05.24"], 172_800.0),
        ("time", ["235950", "000000", "000010"], 20.0),
        ("time", ["11:59:50 PM", "12:00:00 AM", "12:00:10 AM"], 20.0),
        ("time", ["00:00:10", "00:00:00", "23:59:50"], 20.0),
        ("time", ["Mon 23:59:50", "Tue 00:00:00", "Tue 00:00:10"], 20.0),
        ("time", ["06:00", "07:00", "21:00"], 54_000.0),
        ("time", ["59:58.0", "59:58.5", "59:59.0"], 1.0),
        ("date;time", ["27/05/2024;23:59:50", "27/05/2024;00:00:00", "27/05/2024;00:00:10"], 20.0),
        ("date;time", ["310524;235950", "010624;000000", "010624;000010"], 20.0),
        ("time", ["2024-10-27 02:59:50 CEST", "2024-10-27 02:00:00 CET", "2024-10-27 02:00:10 CET"], 20.0),
        ("time", ["2024-05-27 10:00:00 IST", "2024-05-27 10:00:10 IST", "2024-05-27 10:00:20 IST"], 20.0),
    ] {
        let track = times(headings, &cells).value;
        assert_eq!(track.times().map(|times| times[2] - times[0]), Some(seconds), "{cells:?}");
    }
}

#[test]
fn points_go_by_their_times_unless_a_clock_was_only_set_back() {
    let order = |cells: &[&str]| {
        let track = times("time", cells);
        assert_eq!(track.notes.len(), 1, "{:?}", track.notes);
        track.value.points().iter().map(|point| ((point.lat() - 44.49) * 1e5).round() as u8).collect::<Vec<_>>()
    };
    assert_eq!(order(&["10:02", "10:01", "10:01", "10:00"]), [4, 3, 2, 1]);
    assert_eq!(order(&["10:03", "10:01", "10:04", "10:00", "10:02"]), [4, 2, 5, 1, 3]);
    assert_eq!(order(&["02:40", "02:50", "02:00", "02:10", "02:20"]), [1, 2, 3, 4, 5]);
}

#[test]
fn a_column_that_only_sounds_like_a_time_gives_none() {
    for (headings, cells) in [
        ("time", ["morning", "noon", "night"]),
        ("time", ["5", "12", "3"]),
        ("travel time", ["30", "20", "10"]),
        ("time zone", ["Europe/Rome", "UTC+2", "UTC+2"]),
        ("data", ["100", "200", "300"]),
    ] {
        assert_eq!(times(headings, &cells).value.times(), None, "{headings}");
    }
    assert!(times("time", &["10:00", "", "10:02"]).notes[0].contains("line 3: a point has no time"));
}

#[test]
fn damaged_tables_never_panic() {
    let seeds = [
        "LatD,LatM,NS,LonD,LonM,EW\n33,30,S,70,15,W\n33,30.6,S,70,15.6,W",
        "Zeit;Breite °S;Länge °W\nMo 27 Mär 2024 10.00.00 MEZ;33°30’;70,25\n20240327T100010+01;33,6;70,2\nSumme;67,1;140,45",
        "date,time,lon lat\n240527,105958,\"[11.3, 44.4]\"\n240527,110000,geo:44.4;u=5",
        "name,radius (km),WKT\né,\"1,5\",POINT Z (11 44 9)\nb,,\"SRID=4326;MULTIPOLYGON(((1 1,2 1,2 2)),EMPTY)\"",
        "time,x,y,fix\n2024:05:27 10:00:00 (CEST),11.34,44.49,3d\n20240527100010,11.34,44.49,no\n0.4166666,1",
    ];
    let documents =
        lamqtt_testkit::mutations(&seeds).step_by(7).filter_map(|bytes| Document::from_bytes("f", &bytes).ok());
    assert!(documents.filter(|document| document.track().is_ok() | document.region(None).is_ok()).count() > 100);
}
