//! Values as people type and paste them.

use lamqtt_values::{Error, Position, circle, degrees, duration, length, position, position_and_height};

#[track_caller]
fn assert_at(read: Result<Position, Error>, lat: f64, lon: f64, text: &str) {
    let read = read.unwrap_or_else(|error| panic!("{text}: {error}"));
    assert!((read.lat - lat).abs() < 1e-9 && (read.lon - lon).abs() < 1e-9, "{text}: {},{}", read.lat, read.lon);
}

/// Each is 33.51 S, 70.26 W.
const POSITIONS: &[&str] = &[
    "-33.51,-70.26",
    " (−33.51, –70.26) ",
    "[-33.51, -70.26]",
    "-33.51 -70.26",
    "-33.51\t-70.26",
    "\u{202a}-33.51,\u{a0}-70.26\u{202c}",
    "-33.51，-70.26",
    "-33.51 / -70.26",
    "-33,51; -70,26",
    "-33,51, -70,26",
    "-33,51 -70,26",
    "-33.51°, -70.26°",
    "33.51° S 70.26° W",
    "33,51°S,70,26°W",
    "70.26w 33.51s",
    "33.51S70.26W",
    "S33.51W70.26",
    "S 33.51 W 70.26",
    "33.51 South, 70.26 West",
    "33°30'36\"S 70°15'36\"W",
    "33° 30′ 36″ S, 70° 15′ 36″ W",
    "33º30’36”S 70º15’36''W",
    "-33°30'36\" -70°15'36\"",
    "33 deg 30' 36.00\" S, 70 deg 15' 36.00\" W",
    "33d30m36sS 70d15m36sW",
    "33:30:36S 70:15:36W",
    "33 30 36 S 70 15 36 W",
    "S33 30.600 W070 15.600",
    "S 33° 30.600' W 070° 15.600'",
    "-33 30.6, -70 15.6",
    "Lat: -33.51, Long: -70.26",
    "lng=-70.26 lat=-33.51",
    r#"{"lon": -70.26, "lat": -33.51}"#,
    "POINT (-70.26 -33.51)",
    "geo:-33.51,-70.26",
    "GEO:-33.51,-70.26?z=15",
    "geo:0,0?q=-33.51,-70.26(Home)",
    "geo:0.0,0.0?z=15&q=-33.51%2C-70.26",
    "geo:-33.51,-70.26?q=bakery",
    "https://www.google.com/maps/@-33.51,-70.26,15z",
    "google.it/maps/@-33.51,-70.26,500m/data=!3m1!1e3",
    "https://www.google.com/maps/place/Tower/@-33.4,-70.1,12z/data=!3m1!4b1!8m2!3d-33.51!4d-70.26!16s?entry=ttu",
    "https://www.google.com/maps/place/33%C2%B030'36.0%22S+70%C2%B015'36.0%22W/@-33.4,-70.1,12z",
    "https://www.google.com/maps/search/?api=1&query=-33.51%2C-70.26",
    "https://maps.google.com/?ll=-33.4,-70.1&q=loc:-33.51,+-70.26",
    "https://www.openstreetmap.org/#map=15/-33.51/-70.26",
    "https://www.openstreetmap.org/?mlat=-33.51&mlon=-70.26#map=9/-33.4/-70.1",
    "https://maps.apple.com/?q=Tower&ll=-33.51,-70.26",
    "https://www.bing.com/maps?cp=-33.51~-70.26&lvl=15",
    "https://yandex.com/maps/?ll=-70.26%2C-33.51&z=15",
    "https://map.example/?lat=-33.51&lon=-70.26",
];

#[test]
fn every_way_to_write_a_position_gives_that_position() {
    for text in POSITIONS {
        assert_at(position(text), -33.51, -70.26, text);
        let with_height = position_and_height(text);
        assert_at(with_height.map(|(position, _)| position), -33.51, -70.26, text);
        assert_eq!(with_height.unwrap().1, None, "{text}");
    }
}

#[test]
fn no_position_alone_is_a_circle_and_each_is_one_with_a_radius_after_it() {
    for text in POSITIONS {
        assert!(circle(text).is_err(), "{text}");
        let is_spaced = *text == "-33,51 -70,26";
        let gap = if text.contains(';') {
            ";"
        } else if is_spaced {
            ""
        } else {
            ","
        };
        for radius in ["1500", "1.5KM", "1,5 km", "1,500"] {
            let text = format!("{text}{gap} {radius}");
            assert_at(circle(&text).map(|(centre, _)| centre), -33.51, -70.26, &text);
            assert_eq!(circle(&text).unwrap().1, 1500.0, "{text}");
        }
    }
}

#[test]
fn a_third_number_is_a_radius_or_a_height() {
    for text in ["44,11,300", "44 11 300", "44,11, 300", "44°N 11°E,300", "geo:44,11,54;u=300", "geo:44,11,300"] {
        assert_eq!(circle(text), Ok((Position { lat: 44.0, lon: 11.0 }, 300.0)), "{text}");
    }
    assert_eq!(circle("https://www.google.com/maps/@44,11,15z,300").unwrap().1, 300.0);
    for (text, height) in [("44.5,11.3,-4.250", -4.25), ("geo:44.5,11.3,54;u=300", 54.0), ("44.5 11.3 1km", 1000.0)] {
        assert_eq!(position_and_height(text), Ok((Position { lat: 44.5, lon: 11.3 }, Some(height))), "{text}");
    }
}

#[test]
fn a_place_that_is_unclear_is_refused_with_its_cause() {
    for (text, error) in [
        ("", Error::NotAPosition),
        ("44,49,11,34", Error::NotAPosition),
        ("44.49,11.34,54", Error::NotAPosition),
        ("44.49N 11.34S", Error::NotAPosition),
        ("44°61'N 11°20'E", Error::NotAPosition),
        ("44.49N 11.34O", Error::NotAPosition),
        ("44 29 11 20", Error::NotAPosition),
        ("nan,inf", Error::NotAPosition),
        ("44.49 N 11.34", Error::AmbiguousPosition),
        ("127,37", Error::Latitude),
        ("geo:37,190", Error::Longitude),
        ("geo:44,11;crs=gcj02", Error::NotWgs84),
        ("geo:0,0?q=Piazza+Maggiore,+1", Error::LinkWithoutPosition),
        ("https://maps.app.goo.gl/AbC123", Error::LinkWithoutPosition),
        ("https://www.google.com/maps/dir/A/B/@44.4,11.3,9z", Error::LinkWithoutPosition),
        ("https://map.example/?ll=11.34,44.49", Error::LinkWithoutPosition),
    ] {
        assert_eq!(position(text), Err(error), "{text}");
    }
    assert_eq!(circle("44.49,11.34,1,500"), Err(Error::NotACircle));
    assert_eq!(circle("44.49,11.34,1.500"), Err(Error::AmbiguousNumber));
    assert_eq!(circle("N44 30 E11 21"), Err(Error::NotACircle));
    assert_eq!(position_and_height("44,5, 11"), Err(Error::AmbiguousPosition));
}

#[test]
fn the_letter_of_seconds_or_of_an_exponent_is_no_hemisphere() {
    assert_eq!(["44d30m0s", "44d30m S", "1e-2", "-0 30"].map(degrees), [44.5, -44.5, 0.01, -0.5].map(Some));
}

#[test]
fn lengths_take_units_and_separators() {
    for text in ["1500", "1500 M", "1.5km", "1,5 Km", "1.500 km", "1,500", "1 500 m", "1'500", "1.500,0", "1.5e3"] {
        assert_eq!(length(text), Ok(1500.0), "{text}");
    }
    assert_eq!(["1 mile", "1000ft", "300.000", "0,500"].map(length), [1609.344, 304.8, 300.0, 0.5].map(Ok));
    assert_eq!(["1.500", "25.000 m", "1,500km"].map(length), [Err(Error::AmbiguousNumber); 3]);
    assert_eq!(["", "km", "5 furlongs", "1,50,0", "1e999"].map(length), [Err(Error::NotALength); 5]);
}

#[test]
fn durations_take_any_letter_case_and_refuse_what_has_two_meanings() {
    let seconds = |text| duration(text).map(|duration| duration.as_secs_f64());
    for text in
        ["5400", "90m", "90 MIN", "1H30M", "1h30", "1,5 Hours", "1 hour and 30 minutes", "01:30:00", "PT1H30M", "PT90M"]
    {
        assert_eq!(seconds(text), Ok(5400.0), "{text}");
    }
    assert_eq!(["250MS", "0", "P1D", "2 Weeks", "0.5"].map(seconds), [0.25, 0.0, 86_400.0, 1_209_600.0, 0.5].map(Ok));
    assert_eq!(duration("P1M"), duration("1month"));
    assert_eq!(["10M", "1y 2M"].map(seconds), [Err(Error::MinutesOrMonths); 2]);
    assert_eq!(seconds("1:30"), Err(Error::HoursOrMinutes));
    assert_eq!(seconds("3,600"), Err(Error::AmbiguousNumber));
    assert_eq!(["", "p", "-1", "-5m", "h", "10 20", "5 parsecs", "1e99"].map(seconds), [Err(Error::NotADuration); 8]);
}

#[test]
fn no_piece_of_a_value_panics_or_lies_off_the_earth() {
    for text in POSITIONS {
        for (index, _) in text.char_indices() {
            for piece in <[&str; 2]>::from(text.split_at(index)) {
                let _ = (length(piece), duration(piece), circle(piece));
                assert!(position(piece).iter().all(|at| at.lat.abs() <= 90.0 && at.lon.abs() <= 180.0));
            }
        }
    }
}
