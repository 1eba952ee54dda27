//! What becomes of a vector tile, in both schemas.

use std::io::{Cursor, Write};

use lamqtt_testkit::Schema;
use nearcast_basemap::{IMAGE_SIZE, LARGEST_TILE, Look, Square, TileError, VectorTile};
use nearcast_view::map::{Board, Camera, Name};

const TILE: Square = Square { level: 14, column: 8_698, row: 5_823 };

/// The colour at a point of the tile, as drawn at `level`.
fn colour(tile: &VectorTile, level: u8, look: Look, [x, y]: [u32; 2]) -> [u8; 3] {
    let count = 1 << (level - TILE.level);
    let [x, y] = [x, y].map(|units| units * count * IMAGE_SIZE / 4096);
    let square = Square { level, column: TILE.column * count + x / IMAGE_SIZE, row: TILE.row * count + y / IMAGE_SIZE };
    let mut reader = png::Decoder::new(Cursor::new(tile.draw(TILE.level, square, look))).read_info().unwrap();
    let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
    reader.next_frame(&mut pixels).unwrap();
    let start = 4 * (y % IMAGE_SIZE * IMAGE_SIZE + x % IMAGE_SIZE) as usize;
    pixels[start..start + 3].try_into().unwrap()
}

fn names(tile: &VectorTile, level: u8) -> Vec<Name> {
    TILE.descendants(level).flat_map(|square| tile.names(TILE.level, square)).collect()
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packer.write_all(bytes).unwrap();
    packer.finish().unwrap()
}

#[test]
fn each_kind_of_thing_has_its_own_colour_at_its_place_in_both_schemas_and_looks() {
    let spots = [[500, 500], [3500, 500], [500, 3500], [700, 2048], [1500, 700], [700, 3000], [2000, 3500]];
    for look in [Look::Light, Look::Dark] {
        for level in [16, 19] {
            let [colours, in_protomaps] = Schema::ALL.map(|schema| {
                let tile = VectorTile::decode(&gzip(&schema.tile())).unwrap();
                spots.map(|spot| colour(&tile, level, look, spot))
            });
            assert_eq!(colours, in_protomaps);
            assert_eq!(std::collections::BTreeSet::from(colours).len(), spots.len(), "{colours:?}");
            let [lake, park, .., land] = colours;
            assert!(lake[2] > lake[1] && lake[1] > lake[0] && park[1] > park[0].max(park[2]));
            assert_eq!(land[0] > 128, look == Look::Light);
        }
    }
}

#[test]
fn names_follow_their_streets_in_any_script_and_minor_ones_wait_for_a_closer_look() {
    for schema in Schema::ALL {
        let tile = VectorTile::decode(&schema.tile()).unwrap();
        let angles = |level| {
            let names = names(&tile, level).into_iter().map(|name| (name.text, name.angle.abs() as u32));
            Vec::from_iter(std::collections::BTreeSet::from_iter(names))
        };
        let far = [("Market Street".to_owned(), 0), ("Old Quarter".into(), 0)];
        assert_eq!(angles(15), far);
        assert_eq!(angles(16), [&[("<b>شارع النيل</b>".into(), 90)], &far[..], &[("桜通り".into(), 90)]].concat());
    }
}

#[test]
fn names_that_would_collide_or_repeat_give_way() {
    let tile = VectorTile::decode(&Schema::Protomaps.tile()).unwrap();
    let main = names(&tile, 16).into_iter().find(|name| name.text == "Market Street").unwrap();
    let frame = Camera { centre: main.at, zoom: 16.0, size: [800.0; 2] }.frame();
    let beside = |text: &str, [right, down]: [f64; 2], angle| {
        let at = [main.at[0] + right / 2_f64.powi(24), main.at[1] + down / 2_f64.powi(24)];
        Name { text: text.into(), at, angle, ..main.clone() }
    };
    let names = [
        main.clone(),
        beside("Crosses it", [30.0, 30.0], 90.0),
        beside("Parallel", [30.0, 30.0], 0.0),
        beside("Market Street", [150.0, 0.0], 0.0),
        beside("Market Street", [-300.0, 0.0], 0.0),
        beside("Past its end", [-70.0, 0.0], 90.0),
    ];
    let placed: Vec<&Name> = Board::default().place(&names, frame).into_iter().map(|(name, _)| name).collect();
    assert_eq!(placed, [0, 2, 4, 5].map(|index| &names[index]));
}

#[test]
fn what_is_no_tile_is_refused_by_cause_and_no_bytes_are_bare_land() {
    let tile = Schema::OpenMapTiles.tile();
    let refusal = |bytes: &[u8]| VectorTile::decode(bytes).err().unwrap();
    assert!(matches!(refusal(b"<html>Please log in</html>"), TileError::NotMvt));
    assert!(matches!(refusal(&tile[..tile.len() - 3]), TileError::NotMvt));
    assert!(matches!(refusal(&gzip(&tile)[..40]), TileError::Compression));
    assert!(matches!(refusal(&gzip(&vec![0; 2 * LARGEST_TILE])), TileError::Oversized));
    let [bare, town] = [&[][..], &tile].map(|bytes| VectorTile::decode(bytes).unwrap());
    assert_eq!(colour(&bare, 16, Look::Light, [500, 500]), colour(&town, 16, Look::Light, [2000, 3500]));
}

#[test]
fn a_tile_with_any_one_byte_changed_is_drawn_or_refused() {
    let tile = Schema::Protomaps.tile();
    let square = TILE.descendants(17).nth(26).unwrap();
    let mut drawn = 0;
    for index in 0..tile.len() {
        let mut damaged = tile.clone();
        damaged[index] ^= [0x7f, 0x80, 0x01][index % 3];
        let Ok(decoded) = VectorTile::decode(&damaged) else { continue };
        decoded.names(TILE.level, square);
        if index % 8 == 0 {
            assert!(decoded.draw(TILE.level, square, Look::Light).starts_with(b"\x89PNG"));
            drawn += 1;
        }
    }
    assert!(drawn > 10);
}
