//! Numbers as people say them, and text that fits.

/// `40 m`, `1.2 km`, `310 km`.
pub fn distance(metres: f64) -> String {
    match metres {
        ..95.0 => format!("{metres:.0} m"),
        ..995.0 => format!("{:.0} m", (metres / 10.0).round() * 10.0),
        ..9_950.0 => format!("{} km", (metres / 100.0).round() / 10.0),
        _ => format!("{:.0} km", metres / 1000.0),
    }
}

/// `5 s`, `12 min`, `3 h`, `2 days`.
pub fn span(seconds: u64) -> String {
    match seconds {
        0..60 => format!("{seconds} s"),
        60..3_600 => format!("{} min", seconds / 60),
        3_600..172_800 => format!("{} h", seconds / 3_600),
        _ => format!("{} days", seconds / 86_400),
    }
}

/// `now`, or `12 min ago`.
pub fn age(then: u64, now: u64) -> String {
    match now.saturating_sub(then) {
        0..5 => "now".into(),
        seconds => format!("{} ago", span(seconds)),
    }
}

/// `72%`, or a dash for a share that is not defined.
pub fn percent(share: Option<f32>) -> String {
    share.map_or("–".into(), |share| format!("{:.0}%", share * 100.0))
}

/// How far the paper's d lets a position stray.
pub fn spread(digits: u8) -> String {
    distance(111_195.0 / 10_f64.powi(digits.into()))
}

/// At most this many characters, and then `…`.
pub fn cut(text: &str, characters: usize) -> String {
    text.char_indices().nth(characters).map_or_else(|| text.into(), |(end, _)| format!("{}…", &text[..end]))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn units_change_where_rounding_would_overflow_them() {
        assert_eq!([7.4, 994.0, 996.0, 1_260.0, 9_960.0].map(distance), ["7 m", "990 m", "1 km", "1.3 km", "10 km"]);
        assert_eq!(
            [(9, 5), (0, 59), (0, 60), (0, 200_000)].map(|(then, now)| age(then, now)),
            ["now", "59 s ago", "1 min ago", "2 days ago"]
        );
    }
}
