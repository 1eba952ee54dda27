//! A small mutation fuzzer, which needs no nightly compiler.

/// Values and syntax that parsers tend to trip over.
const PIECES: &[&str] = &[
    "0",
    "-0",
    "-1",
    "90",
    "-90",
    "180",
    "-180",
    "360",
    "1e308",
    "-1e308",
    "1e-320",
    "1e999",
    "NaN",
    "inf",
    "0.0000001",
    "18446744073709551615",
    "65535",
    "99999",
    "null",
    "true",
    "[]",
    "{}",
    "\"\"",
    "[",
    "]",
    "{",
    "}",
    "(",
    ")",
    "<",
    ">",
    "/",
    "+",
    "#",
    "\"",
    ",",
    ";",
    ":",
    "\n",
    " ",
    "\\ud800",
    "\\u0000",
    "é",
    "İ",
    "한",
    "\u{feff}",
    "°",
];

/// Seeded variations of `seeds`: 20,000 of them, or as many as `FUZZ_ROUNDS` says.
pub fn mutations<'a>(seeds: &'a [&str]) -> impl Iterator<Item = Vec<u8>> + 'a {
    let rounds = std::env::var("FUZZ_ROUNDS").map_or(20_000, |rounds| rounds.parse().expect("FUZZ_ROUNDS is a number"));
    let mut state = 0x9e37_79b9_7f4a_7c15_u64;
    let mut below = move |limit: usize| {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (state >> 33) as usize % limit.max(1)
    };
    (0..rounds).map(move |round| {
        let mut bytes = seeds[round % seeds.len()].as_bytes().to_vec();
        for _ in 0..=below(3) {
            let at = below(bytes.len());
            let other = seeds[below(seeds.len())].as_bytes();
            let is_numeric = |byte: &&u8| b"0123456789.-".contains(byte);
            let number = at + bytes[at..].iter().take_while(|byte| !is_numeric(byte)).count();
            let (span, new): (_, Vec<u8>) = match below(8) {
                // A whole number for another keeps the syntax, and so gets furthest.
                0..=3 => {
                    (number..number + bytes[number..].iter().take_while(is_numeric).count(), PIECES[below(18)].into())
                }
                4 => (at..at, PIECES[below(PIECES.len())].into()),
                5 => (at..bytes.len().min(at + below(20)), Vec::new()),
                6 => (at..at, other[below(other.len())..].iter().copied().take(below(60)).collect()),
                _ => (at..bytes.len().min(at + 1), vec![below(256) as u8]),
            };
            bytes.splice(span, new);
        }
        bytes
    })
}
