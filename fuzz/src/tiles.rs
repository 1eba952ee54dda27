//! Vector tiles, PMTiles archives and TileJSON.

use std::pin::pin;
use std::task::{Context, Poll, Waker};

use lamqtt_testkit::Schema;
use nearcast_basemap::{About, Address, Archive, LARGEST_TILE, Look, Square, VectorTile};
use pmtiles::{AsyncBackend, BackendResponse, PmtResult};

const TILE: Square = Square { level: 14, column: 8_698, row: 5_823 };
const WORLD: Square = Square { level: 0, column: 0, row: 0 };
/// Drawing takes a hundred times as long as the rest, so only one length of input in this many is drawn.
const DRAWN_LENGTHS: usize = 64;

struct Memory<'a>(&'a [u8]);

/// A tile can be drawn with its names inside it, and a source's description is fit to show and to store.
pub fn check(bytes: &[u8]) {
    if let Ok(tile) = VectorTile::decode(bytes) {
        check_tile(&tile, bytes.len());
    }
    if let Ok(archive) = finish(Archive::open(Memory(bytes))) {
        check_about(&archive.about);
        for square in [WORLD, TILE.ancestor(1), TILE] {
            if let Ok(stored) = finish(archive.read(square)) {
                assert!(stored.len() <= LARGEST_TILE);
            }
        }
    }
    let address: Address = "https://town.example/tiles.json".parse().unwrap();
    if let Ok((template, about)) = address.read_tile_json(bytes) {
        check_about(&about);
        assert!(template.fill_in(TILE).to_ascii_lowercase().starts_with("http"));
    }
}

/// The tests' made-up town.
pub fn samples() -> Vec<Vec<u8>> {
    let tile_json = r#"{"tiles":["https://town.example/{z}/{x}/{y}.pbf"],"maxzoom":14,"format":"pbf",
        "attribution":"&copy; <a href=\"https://town.example\">Town</a>"}"#;
    let packed = Schema::Protomaps.archive_with(|_| vec![0]);
    vec![Schema::OpenMapTiles.tile(), Schema::Protomaps.tile(), plain_archive(&packed), packed, tile_json.into()]
}

/// One with the header of `model`, a leaf directory, and no gzip, whose checksum no mutation would get past.
fn plain_archive(model: &[u8]) -> Vec<u8> {
    let root = [1, 0, 0, 5, 1];
    let metadata = br#"{"attribution":"Town"}"#;
    let leaf = [1, 0, 5, 1, 1];
    let mut archive = model[..127].to_vec();
    archive[97] = 1;
    for (index, section) in [&root[..], metadata, &leaf, &[0]].into_iter().enumerate() {
        let extent = [archive.len(), section.len()].map(|number| (number as u64).to_le_bytes());
        archive[8 + 16 * index..][..16].copy_from_slice(extent.as_flattened());
        archive.extend(section);
    }
    archive
}

fn check_tile(tile: &VectorTile, length: usize) {
    let level = TILE.level + (length % 7) as u8;
    let middle = |index: u32| (2 * index + 1) << (level - TILE.level) >> 1;
    let square = Square { level, column: middle(TILE.column), row: middle(TILE.row) };
    for name in tile.names(TILE.level, square) {
        assert!((-90.0..=90.0).contains(&name.angle), "{}", name.angle);
        assert!((1..=60).contains(&name.text.chars().count()), "{:?}", name.text);
        for (world, index) in name.at.into_iter().zip([square.column, square.row]) {
            assert!((0.0..=1.0).contains(&(world * f64::from(level).exp2() - f64::from(index))));
        }
    }
    if length.is_multiple_of(DRAWN_LENGTHS) {
        assert!(tile.draw(TILE.level, square, Look::Light).starts_with(b"\x89PNG"));
    }
}

fn check_about(about: &About) {
    assert!(about.credits.iter().filter_map(|credit| credit.link.as_ref()).all(|link| link.starts_with("https://")));
    if let Some(town) = about.town {
        assert!(town.lat.abs() <= 85.0 && town.lon.abs() <= 180.0, "{} {}", town.lat, town.lon);
    }
    assert!(about.tile_for(TILE).is_none_or(|tile| tile.level <= about.max_level));
    let stored = serde_json::to_string(about).unwrap();
    assert!(serde_json::from_str::<About>(&stored).unwrap() == *about);
}

/// Reading from memory never has to wait.
fn finish<T>(future: impl Future<Output = T>) -> T {
    match pin!(future).poll(&mut Context::from_waker(Waker::noop())) {
        Poll::Ready(value) => value,
        Poll::Pending => panic!("the archive waits for itself"),
    }
}

impl AsyncBackend for Memory<'_> {
    async fn read(&self, offset: u64, length: usize) -> PmtResult<BackendResponse> {
        assert!(length <= LARGEST_TILE);
        let rest = usize::try_from(offset).ok().and_then(|start| self.0.get(start..)).unwrap_or_default();
        Ok(BackendResponse::new(rest[..length.min(rest.len())].to_vec().into()))
    }
}
