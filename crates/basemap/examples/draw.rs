//! Times the drawing of real tiles: `draw LEVEL OUT TILE…`.
//!
//! Each file is a level 14 tile. It is decoded, and all its squares at `LEVEL` are drawn into the folder `OUT`.

#![allow(clippy::disallowed_methods, reason = "a benchmark reads the real clock")]

use std::path::Path;
use std::time::Instant;

use nearcast_basemap::{Look, Square, VectorTile};

const TILE: Square = Square { level: 14, column: 0, row: 0 };

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [level, out, files @ ..] = &arguments[..] else { return Err("usage: draw LEVEL OUT TILE…".into()) };
    for (index, file) in files.iter().enumerate() {
        let bytes = std::fs::read(file)?;
        let start = Instant::now();
        let tile = VectorTile::decode(&bytes)?;
        let decoding = start.elapsed();
        let mut times = Vec::new();
        for square in TILE.descendants(level.parse()?) {
            let start = Instant::now();
            let image = tile.draw(TILE.level, square, Look::Light);
            std::hint::black_box(tile.names(TILE.level, square));
            times.push(start.elapsed());
            std::fs::write(Path::new(out).join(format!("{index}-{}-{}.png", square.column, square.row)), image)?;
        }
        times.sort();
        let median = times[times.len() / 2];
        let longest = times[times.len() - 1];
        println!("{file}: decoded in {decoding:.1?}; a square in {median:.1?}, at most {longest:.1?}");
    }
    Ok(())
}
