//! The four languages, and measures as people say them.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use nearcast_view::{Language, Units, Words};

/// Each message's id, with the names of its blanks.
fn messages(language: Language) -> BTreeMap<String, BTreeSet<String>> {
    let source = std::fs::read_to_string(format!("locales/{}.ftl", language.code())).unwrap().replace("\n ", " ");
    let word = |text: &str| text.chars().take_while(char::is_ascii_lowercase).collect();
    let entries = source.lines().filter_map(|line| line.split_once(" = "));
    entries.map(|(id, text)| (id.into(), text.split('$').skip(1).map(word).collect())).collect()
}

fn source_in(folder: &Path) -> String {
    let read = |path: &Path| if path.is_dir() { source_in(path) } else { std::fs::read_to_string(path).unwrap() };
    folder.read_dir().unwrap().map(|entry| read(&entry.unwrap().path())).collect()
}

#[test]
fn every_language_has_every_message_with_the_same_blanks() {
    for language in Language::ALL {
        assert_eq!(messages(language), messages(Language::English));
        let words = Words { language, units: Units::Metric };
        for (id, blanks) in messages(language) {
            let id = id.leak();
            let text = match blanks.is_empty() {
                true => words.say(id).into(),
                false => words.fill(id, blanks.iter().map(|name| (name.as_str(), 7.into()))),
            };
            assert!(text != *id && !text.contains(['{', '\n']), "{language:?} {id}: {text}");
        }
    }
}

#[test]
fn the_source_asks_for_every_message_and_for_no_other() {
    let source = ["src", "../app/src", "../../frontend/src"].map(|folder| source_in(Path::new(folder))).concat();
    let known = messages(Language::English);
    let unused: Vec<_> = known.keys().filter(|id| !source.contains(&format!("\"{id}\""))).collect();
    assert!(unused.is_empty(), "{unused:?}");
    let asked = ["say(\"", "fill(\""].into_iter().flat_map(|call| source.split(call).skip(1));
    let missing: Vec<_> =
        asked.filter_map(|rest| rest.split('"').next()).filter(|id| !known.contains_key(*id)).collect();
    assert!(missing.is_empty(), "{missing:?}");
}

#[test]
fn a_locale_gives_the_language_and_its_country_the_units() {
    let far = |locale| {
        let words = Words::for_locale(locale);
        words.fill("away", [("distance", words.distance(1_260.0).into())])
    };
    assert_eq!(
        ["en-US", "en_GB.UTF-8", "en-AU", "de-AT", "es-Latn-US", "it", "ja-JP", "C.UTF-8"].map(far),
        [
            "0.8\u{a0}mi away",
            "0.8\u{a0}mi away",
            "1.3\u{a0}km away",
            "1,3\u{a0}km entfernt",
            "a 0,8\u{a0}mi",
            "a 1,3\u{a0}km",
            "1.3\u{a0}km away",
            "1.3\u{a0}km away"
        ]
    );
}

#[test]
fn units_change_where_rounding_would_overflow_them() {
    let words = Words::default();
    let miles = Words::for_locale("en-US");
    assert_eq!(
        [7.4, 994.0, 996.0, 9_960.0].map(|metres| words.distance(metres)),
        ["7\u{a0}m", "990\u{a0}m", "1\u{a0}km", "10\u{a0}km"]
    );
    assert_eq!(
        [30.0, 400.0, 1e4].map(|metres| miles.distance(miles.round_distance(metres))),
        ["50\u{a0}ft", "0.2\u{a0}mi", "5\u{a0}mi"]
    );
    assert_eq!(
        [(9, 5), (0, 59), (0, 60), (0, 200_000)].map(|(then, now)| words.age(then, now)),
        ["now", "59 s ago", "1 min ago", "2 days ago"]
    );
}

#[test]
fn filters_read_as_names() {
    let names = ["parking", "city/road_works/#", "+/air", "#"].map(|filter| Words::default().topic(filter));
    assert_eq!(names, ["Parking", "City › Road works", "Any › Air", "All topics"]);
}
