//! The files of `--districts`.

use std::path::PathBuf;

use lamqtt_backend::Border;
use lamqtt_files::Document;

/// One level of borders for each file. `name` is the property that names a district.
pub fn read(files: &[PathBuf], name: &str) -> anyhow::Result<Vec<Vec<Border>>> {
    let level = |file: &PathBuf| {
        let named = Document::open(file)?.named_regions(name.trim())?;
        Ok(named.into_iter().map(|(names, region)| Border { names, region }).collect())
    };
    files.iter().map(level).collect()
}
