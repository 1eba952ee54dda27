//! Undoes what keyboards, word processors and web pages do to a value.

/// In lower case, with plain signs and marks, and single spaces between words.
pub(crate) fn plain(text: &str) -> String {
    let signs: String = text.chars().filter(|c| !is_invisible(*c)).map(plain_sign).collect();
    let words: Vec<&str> = signs.split_whitespace().collect();
    words.join(" ").replace("''", "\"").to_ascii_lowercase()
}

fn plain_sign(c: char) -> char {
    match c {
        '−' | '–' | '‐' | '‑' => '-',
        'º' | '˚' => '°',
        '′' | '’' | '‘' | '´' | '`' => '\'',
        '″' | '”' | '“' => '"',
        // The full-width forms of East Asian keyboards.
        '！'..='～' => char::from_u32(u32::from(c) - 0xfee0).unwrap_or(c),
        _ => c,
    }
}

/// Marks of direction and joining, which come along when text is copied from a page.
pub(crate) fn is_invisible(c: char) -> bool {
    matches!(c, '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{feff}')
}

pub(crate) fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Cuts `text` after the characters at its start that are `wanted`.
pub(crate) fn split_run(text: &str, wanted: impl Fn(char) -> bool) -> (&str, &str) {
    text.split_at(text.find(|c| !wanted(c)).unwrap_or(text.len()))
}
