//! PMTiles files that are damaged or hostile.

use std::io::Write;
use std::pin::pin;
use std::task::{Context, Poll, Waker};

use lamqtt_testkit::Schema;
use nearcast_basemap::{Archive, LARGEST_TILE, SourceError, Square};
use pmtiles::{AsyncBackend, BackendResponse, PmtResult};

const WORLD: Square = Square { level: 0, column: 0, row: 0 };
const METADATA: &[u8] = br#"{"attribution":"Town"}"#;
/// One entry, for the one byte of the world's tile.
const LEAF: &[u8] = &[1, 0, 1, 1, 1];

struct Memory(Vec<u8>);

impl AsyncBackend for Memory {
    async fn read(&self, offset: u64, length: usize) -> PmtResult<BackendResponse> {
        let bytes: Vec<u8> = self.0.iter().skip(offset as usize).take(length).copied().collect();
        Ok(BackendResponse::new(bytes.into()))
    }
}

fn finish<T>(future: impl Future<Output = T>) -> T {
    let Poll::Ready(value) = pin!(future).poll(&mut Context::from_waker(Waker::noop())) else { panic!("it waits") };
    value
}

/// `start`, with spaces up to `length`.
fn gzip(start: &[u8], length: usize) -> Vec<u8> {
    let mut plain = start.to_vec();
    plain.resize(length, b' ');
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::best());
    packer.write_all(&plain).unwrap();
    packer.finish().unwrap()
}

/// An archive whose root directory, metadata and leaf directory unpack to these lengths.
fn archive([root, metadata, leaf]: [usize; 3]) -> Vec<u8> {
    let leaf = gzip(LEAF, leaf);
    let root = gzip(&[1, 0, 0, leaf.len() as u8 | 0x80, (leaf.len() >> 7) as u8, 1], root);
    let mut bytes = Schema::Protomaps.archive_with(|_| vec![0])[..127].to_vec();
    for (index, section) in [root, gzip(METADATA, metadata), leaf, vec![7]].into_iter().enumerate() {
        let extent = [bytes.len(), section.len()].map(|number| (number as u64).to_le_bytes());
        bytes[8 + 16 * index..][..16].copy_from_slice(extent.as_flattened());
        bytes.extend(section);
    }
    bytes
}

fn open(bytes: Vec<u8>) -> Result<Archive<Memory>, SourceError> {
    finish(Archive::open(Memory(bytes)))
}

#[test]
fn directories_and_metadata_may_unpack_to_the_limit() {
    let archive = open(archive([LARGEST_TILE; 3])).unwrap();
    assert_eq!(archive.about.credits[0].text, "Town");
    assert_eq!(finish(archive.read(WORLD)).unwrap(), [7]);
}

#[test]
fn a_root_directory_that_unpacks_past_the_limit_is_refused() {
    assert!(open(archive([LARGEST_TILE + 1, 99, 99])).is_err());
}

#[test]
fn metadata_that_unpacks_past_the_limit_is_left_out() {
    assert_eq!(open(archive([99, LARGEST_TILE + 1, 99])).unwrap().about.credits[0].text, "Offline map");
}

#[test]
fn a_leaf_directory_that_unpacks_past_the_limit_is_refused() {
    assert!(finish(open(archive([99, 99, LARGEST_TILE + 1])).unwrap().read(WORLD)).is_err());
}

#[test]
fn bounds_that_are_not_on_earth_name_no_town() {
    let town = |west: i32| {
        let mut bytes = archive([99; 3]);
        bytes[102..106].copy_from_slice(&(west * 10_000_000).to_le_bytes());
        bytes[110..114].copy_from_slice(&((west + 1) * 10_000_000).to_le_bytes());
        open(bytes).unwrap().about.town.map(|town| town.lon)
    };
    assert_eq!([179, -180, 200, -200].map(town), [Some(179.5), Some(-179.5), None, None]);
}
