//! `cargo xtask fuzz [TARGET] [SECONDS]`: the parsers under libFuzzer. What is checked is in `fuzz/src`.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use crate::process::{Result, cargo, files, root, run, target};
use crate::system;
use crate::toolchain::install_tool;

const CARGO_FUZZ: &str = "0.13.2";
const DEFAULT_SECONDS: u32 = 180;
/// Unsafe code is denied, so a sanitizer would find little, and it needs nightly. `--dev` checks for overflow.
const FUZZ_RUN: &str = "fuzz run --dev --sanitizer none --features libfuzzer";
/// A literal up to this long is a word for the dictionary, and a longer one a seed.
const LONGEST_WORD: usize = 24;
/// The tests' mutation fuzzer lists values that parsers tend to trip over.
const AWKWARD_VALUES: &str = "crates/testkit/src/fuzz.rs";

struct Target {
    name: &'static str,
    /// Folders under `crates`, whose string literals are the seeds and the dictionary.
    crates: &'static [&'static str],
    /// Folders of sample files.
    samples: &'static [&'static str],
}

const TARGETS: [Target; 5] = [
    Target { name: "protocol", crates: &["protocol", "geometry"], samples: &[] },
    Target {
        name: "files",
        crates: &["files", "geometry", "values"],
        samples: &["crates/cli/tests/cases/files", "crates/cli/tests/cases/values"],
    },
    Target { name: "feeds", crates: &["feeds"], samples: &[] },
    Target { name: "tiles", crates: &["basemap"], samples: &[] },
    Target { name: "gateway", crates: &["gateway"], samples: &[] },
];

/// Stops at the first finding, whose input is left in `target/fuzz/TARGET`.
pub fn run_targets(arguments: &[String]) -> Result {
    let (chosen, seconds) = choose(arguments)?;
    system::install(system::COMPILER)?;
    install_tool("cargo-fuzz", "cargo-fuzz", CARGO_FUZZ, &["--locked"])?;
    for target in chosen {
        target.fuzz(seconds)?;
    }
    Ok(())
}

fn choose(arguments: &[String]) -> Result<(Vec<&'static Target>, u32)> {
    let given_seconds = arguments.last().and_then(|last| last.parse().ok()).filter(|seconds| *seconds > 0);
    let names = &arguments[..arguments.len() - usize::from(given_seconds.is_some())];
    let chosen: Vec<_> = TARGETS.iter().filter(|target| names.is_empty() || names == [target.name]).collect();
    if chosen.is_empty() {
        let known = TARGETS.map(|target| target.name).join(", ");
        return Err(format!("give a target ({known}), a number of seconds above 0, or both in that order").into());
    }
    Ok((chosen, given_seconds.unwrap_or(DEFAULT_SECONDS)))
}

impl Target {
    fn fuzz(&self, seconds: u32) -> Result {
        let folder = target().join("fuzz").join(self.name);
        let corpus = folder.join("corpus");
        let dictionary = folder.join("dictionary");
        self.seed(&corpus, &dictionary)?;

        let mut fuzz = cargo(FUZZ_RUN);
        fuzz.env("CARGO_PROFILE_DEV_OPT_LEVEL", "1").env("CARGO_PROFILE_DEV_LTO", "off").env("FUZZ_CORPUS", &corpus);
        fuzz.arg(self.name).arg(&corpus).args(["--", "-timeout=10", "-len_control=10", "-print_final_stats=1"]);
        fuzz.arg(format!("-max_total_time={seconds}"));
        fuzz.arg(format!("-dict={}", dictionary.display()));
        fuzz.arg(format!("-artifact_prefix={}/", folder.display()));
        run(&mut fuzz)
    }

    /// What earlier runs have added to the corpus stays.
    fn seed(&self, corpus: &Path, dictionary: &Path) -> Result {
        fs::create_dir_all(corpus)?;
        for folder in self.samples {
            for entry in root().join(folder).read_dir()? {
                let entry = entry?;
                if entry.file_type()?.is_file() && entry.file_name() != "expected.tsv" {
                    fs::copy(entry.path(), corpus.join(entry.file_name()))?;
                }
            }
        }
        let seeds = self.literals_in("tests")?.into_iter().filter(|literal| literal.len() > LONGEST_WORD);
        for (index, seed) in seeds.enumerate() {
            fs::write(corpus.join(format!("literal-{index}")), seed)?;
        }
        let mut words = self.literals_in("src")?;
        words.extend(literals(&fs::read_to_string(root().join(AWKWARD_VALUES))?));
        words.retain(|word| (1..=LONGEST_WORD).contains(&word.len()));
        Ok(fs::write(dictionary, words.iter().map(|word| dictionary_line(word)).collect::<String>())?)
    }

    fn literals_in(&self, part: &str) -> Result<BTreeSet<String>> {
        let mut found = BTreeSet::new();
        for name in self.crates {
            let folder = root().join("crates").join(name).join(part);
            if !folder.exists() {
                continue;
            }
            for file in files(&folder, "rs")? {
                found.extend(literals(&fs::read_to_string(file)?));
            }
        }
        Ok(found)
    }
}

fn dictionary_line(word: &str) -> String {
    let escaped: String = word.bytes().map(|byte| format!("\\x{byte:02x}")).collect();
    format!("\"{escaped}\"\n")
}

/// The string literals of Rust source. It knows only the commonest escapes, since a wrong seed does no harm.
fn literals(mut source: &str) -> Vec<String> {
    let mut found = Vec::new();
    while let Some(first) = source.chars().next() {
        if source.starts_with("//") {
            source = source.split_once('\n').unwrap_or_default().1;
        } else if let Some(rest) = source.strip_prefix("'\"'") {
            source = rest;
        } else if let Some((literal, rest)) = source.strip_prefix("r#\"").and_then(|raw| raw.split_once("\"#")) {
            found.push(literal.into());
            source = rest;
        } else if let Some(quoted) = source.strip_prefix('"') {
            let (literal, rest) = unescape(quoted);
            found.push(literal);
            source = rest;
        } else {
            source = &source[first.len_utf8()..];
        }
    }
    found
}

/// The text up to the closing quote, and what follows that.
fn unescape(quoted: &str) -> (String, &str) {
    let mut text = String::new();
    let mut characters = quoted.chars();
    while let Some(character) = characters.next() {
        match character {
            '"' => break,
            '\\' => match characters.next() {
                Some('n') => text.push('\n'),
                Some('r') => text.push('\r'),
                Some('t') => text.push('\t'),
                Some('\n') => characters = characters.as_str().trim_start().chars(),
                other => text.extend(other),
            },
            _ => text.push(character),
        }
    }
    (text, characters.as_str())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn literals_are_found_in_code_and_not_in_comments() {
        let source = "// \"no\"\nf('\"', r#\"{\"a\":1}\"#, \"é\\n\\\"b\\\n   c\", \"https://d\")";
        assert_eq!(literals(source), ["{\"a\":1}", "é\n\"bc", "https://d"]);
    }

    #[test]
    fn the_target_and_the_seconds_are_each_optional() {
        let read = |line: &str| {
            let arguments: Vec<String> = line.split_whitespace().map(String::from).collect();
            choose(&arguments).ok().map(|(chosen, seconds)| (chosen.len(), seconds))
        };
        assert_eq!(["", "9", "files", "files 9"].map(read), [(5, 180), (5, 9), (1, 180), (1, 9)].map(Some));
        assert_eq!(["file", "files 0", "9 files"].map(read), [None; 3]);
    }
}
