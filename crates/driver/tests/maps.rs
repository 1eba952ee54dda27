//! Maps from files and servers, and what a server gets to see.

mod common;

use std::fs;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use base64::Engine;
use common::Phone;
use lamqtt_testkit::{Answer, Schema, TileServer, wait_for};
use nearcast_view::{Command, Display, FileKind, Location};
use pmtiles::{PmTilesWriter, TileCoord, TileType};
use serde_json::json;

fn use_map(phone: &Phone, tiles: &str) {
    phone.send(Command::SetDisplay(Display { tiles: tiles.into(), ..Display::default() }));
}

fn path(place: (f64, f64), level: u32) -> String {
    let [x, y] = Schema::square_at(place, level);
    format!("/key/{level}/{x}/{y}")
}

fn tile(phone: &Phone, path: &str) -> Option<Vec<u8>> {
    phone.runtime.block_on(phone.app().tile(path)).map(|tile| tile.bytes)
}

fn credit(phone: &Phone) -> String {
    phone.view().tiles.unwrap().credits.into_iter().map(|credit| credit.text).collect()
}

fn upload(phone: &Phone, bytes: &[u8]) -> Result<(), String> {
    for (offset, piece) in [(0, &bytes[..100]), (100, &bytes[100..])] {
        let base64 = base64::prelude::BASE64_STANDARD.encode(piece);
        let name = "town.pmtiles".into();
        phone.attempt(Command::Upload { kind: FileKind::Map, name, offset, base64, last: offset > 0 })?;
    }
    Ok(())
}

fn age_the_cache(phone: &Phone) {
    for file in phone.file("cache").read_dir().unwrap().flat_map(|folder| folder.unwrap().path().read_dir().unwrap()) {
        fs::File::options()
            .write(true)
            .open(file.unwrap().path())
            .unwrap()
            .set_modified(std::time::UNIX_EPOCH)
            .unwrap();
    }
}

#[test]
fn raster_tiles_are_fetched_once_then_on_condition_and_outlast_their_server() {
    let phone = Phone::joined();
    let server = TileServer::start();
    use_map(&phone, &server.template());
    assert_eq!(
        [tile(&phone, "/key/3/4/5"), tile(&phone, "/key/3/4/5")],
        [Some(TileServer::tile()), Some(TileServer::tile())]
    );
    assert_eq!([tile(&phone, "/key/3/9/5"), tile(&phone, "/3/../5")], [None, None]);
    let [request] = &server.requests()[..] else { panic!("{:?}", server.requests()) };
    assert!(request.starts_with("GET /3/4/5.png") && request.contains("user-agent: Nearcast/"), "{request}");
    assert_eq!(phone.view().tiles.unwrap().credits[1].link.as_deref(), Some("https://www.openstreetmap.org/copyright"));

    age_the_cache(&phone);
    assert_eq!(tile(&phone, "/key/3/4/5"), Some(TileServer::tile()));
    assert!(wait_for("a second request", || server.requests().get(1).cloned()).contains("if-none-match: "));
    drop(server);
    assert_eq!([tile(&phone, "/key/3/4/5"), tile(&phone, "/key/3/4/6")], [Some(TileServer::tile()), None]);
}

#[test]
fn a_tilejson_server_learns_no_place_finer_than_a_fixed_block_and_its_map_opens_offline() {
    let mut phone = Phone::joined();
    let tiles = TileServer::serving(|_| Answer::File(Schema::OpenMapTiles.tile()));
    let json = json!({"tiles": [tiles.url("/{z}/{x}/{y}.pbf")], "maxzoom": 16, "attribution": "<a href=\"https://a.example\">A</a> &copy; <a href='javascript:x'>B</a>"});
    let index = TileServer::serving(move |_| Answer::File(json.to_string().into()));
    use_map(&phone, &index.url("/planet"));
    assert!(index.requests().is_empty());

    for level in [15, 16, 18, 20] {
        assert!(tile(&phone, &path(Schema::CENTRE, level)).unwrap().starts_with(b"\x89PNG"));
    }
    let [x, y] = Schema::square_at(Schema::CENTRE, 14);
    assert_eq!(tiles.paths(), [format!("/14/{x}/{y}.pbf")]);
    // Here a tile is 1.2 km wide. This one is the last of its block, and is not asked for first.
    assert!(tile(&phone, &format!("/key/18/{}/{}", 9_327 << 4, 4_743 << 4)).is_some());
    assert_eq!(
        tiles.paths()[1..],
        ["/14/9326/4742.pbf", "/14/9327/4742.pbf", "/14/9326/4743.pbf", "/14/9327/4743.pbf"]
    );
    assert_eq!(index.paths(), ["/planet"]);
    wait_for("the credit", || (credit(&phone) == "A © B").then_some(()));
    let links: Vec<_> = phone.view().tiles.unwrap().credits.into_iter().filter_map(|credit| credit.link).collect();
    assert_eq!(links, ["https://a.example"]);

    drop((tiles, index));
    age_the_cache(&phone);
    phone.launch();
    assert!(credit(&phone) == "A © B" && tile(&phone, &path(Schema::CENTRE, 17)).is_some());
}

#[test]
fn an_address_that_does_not_say_its_kind_is_taken_for_vectors_until_it_sends_an_image() {
    let phone = Phone::joined();
    let server = TileServer::start();
    use_map(&phone, &server.url("/{z}/{x}/{y}"));
    tile(&phone, &path(Schema::CENTRE, 17));
    assert!(server.paths()[0].starts_with("/14/"));
    phone.wait("the kind", |view| !view.tiles.as_ref().unwrap().is_vector);
    assert_eq!(tile(&phone, &path(Schema::CENTRE, 17)), Some(TileServer::tile()));
}

#[test]
fn a_pmtiles_address_is_read_in_ranges_and_a_damaged_or_oversized_tile_costs_only_itself() {
    let [x, y] = Schema::square_at(Schema::CENTRE, 14);
    let archive = Schema::Protomaps.archive_with(|square| match square {
        _ if square == [14, x + 1, y] => b"<html>no tile</html>".into(),
        _ if square == [14, x + 2, y] => vec![0; 9 << 20],
        _ => Schema::Protomaps.tile(),
    });
    let phone = Phone::joined();
    let served = archive.clone();
    let server = TileServer::serving(move |_| Answer::File(served.clone()));
    fs::write(phone.file("town.pmtiles"), archive).unwrap();
    for setting in [server.url("/town.pmtiles"), "town.pmtiles".into()] {
        use_map(&phone, &setting);
        let square = |step: u32| format!("/key/15/{}/{}", 2 * (x + step), 2 * y);
        assert_eq!([1, 2, 0].map(|step| tile(&phone, &square(step)).is_some()), [false, false, true]);
        assert_ne!(tile(&phone, &square(0)), tile(&phone, &square(0).replace("key", "key/dark")));
        wait_for("the credit", || (credit(&phone) == "© Town").then_some(()));
    }
    assert!(server.requests().iter().all(|request| request.contains("range: bytes=")));
}

#[test]
fn a_picked_map_is_kept_and_a_bad_one_does_not_replace_it() {
    let mut phone = Phone::joined();
    let mut raster = std::io::Cursor::new(Vec::new());
    let mut writer = PmTilesWriter::new(TileType::Png).max_zoom(3).create(&mut raster).unwrap();
    writer.add_tile(TileCoord::new(3, 4, 5).unwrap(), &TileServer::tile()).unwrap();
    writer.finalize().unwrap();
    upload(&phone, raster.get_ref()).unwrap();
    assert!(upload(&phone, &[7; 300]).unwrap_err().contains("not a PMTiles"));
    phone.launch();
    assert_eq!(phone.view().tiles.unwrap().max_level, 3);
    assert_eq!([tile(&phone, "/key/3/4/5"), tile(&phone, "/key/3/4/4")], [Some(TileServer::tile()), None]);
}

#[test]
fn the_demo_plays_in_the_town_of_the_map_from_its_launch_on() {
    let mut phone = Phone::joined();
    upload(&phone, &Schema::Protomaps.archive()).unwrap();
    assert!(matches!(phone.view().location, Location::At(here, _) if here.lat == 10.0));
    phone.send(Command::StartDemo);
    for _ in 0..2 {
        let sensor = wait_for("a sensor", || phone.state().notices.unwrap().iter().find(|card| card.applies).cloned());
        assert!((sensor.at.lat - Schema::CENTRE.0).abs() < 0.01);
        phone.launch();
    }
}

/// A town whose file takes several requests.
fn large_town(seed: u64) -> Vec<u8> {
    let noise = |index: u64| xxhash_rust::xxh3::xxh3_64_with_seed(&index.to_le_bytes(), seed) as u8;
    [Schema::Protomaps.archive(), (0..900_000).map(noise).collect()].concat()
}

#[test]
fn an_invitations_map_downloads_across_an_outage_a_relaunch_and_a_new_edition() {
    let editions = [large_town(1), large_town(2)];
    for last in 0..2 {
        let mut phone = Phone::new();
        let served = editions.clone();
        let count = Arc::new(AtomicUsize::new(0));
        let is_back = Arc::new(AtomicUsize::new(0));
        let seen = count.clone();
        let state = is_back.clone();
        let server = TileServer::serving(move |_| match state.load(Ordering::SeqCst) {
            0 if seen.fetch_add(1, Ordering::SeqCst) < 2 => Answer::File(served[0].clone()),
            0 => Answer::Status(503),
            _ => Answer::File(served[last].clone()),
        });
        phone.launch();
        phone.join(&format!("&map={}", server.url("/map.pmtiles")));
        phone.wait("a pause", |view| view.download.is_some_and(|download| download.is_paused && download.share > 0.5));
        phone.launch();
        is_back.store(1, Ordering::SeqCst);
        phone.wait("the map", |view| view.download.is_none() && view.display.tiles == "map.pmtiles");
        assert!(fs::read(phone.file("map.pmtiles")).unwrap() == editions[last]);
        let starts = server.requests().iter().filter(|request| request.contains("bytes=0-")).count();
        assert_eq!(starts, 1 + last);

        drop(server);
        phone.launch();
        assert!(tile(&phone, &path(Schema::CENTRE, 16)).is_some() && !phone.file("download.origin").exists());
    }
}

#[test]
fn an_invitations_map_that_is_missing_or_no_map_is_given_up_with_its_cause() {
    let server =
        TileServer::serving(|path| if path == "/page" { Answer::File(vec![b'x'; 500]) } else { Answer::Status(404) });
    let mut phone = Phone::new();
    phone.launch();
    for (path, cause) in [("/gone", "status 404"), ("/page", "not a PMTiles")] {
        phone.join(&format!("&map={}", server.url(path)));
        phone.wait(cause, |view| {
            view.download.is_none() && view.message.as_ref().is_some_and(|text| text.contains(cause))
        });
        phone.send(Command::Dismiss);
        assert!(phone.view().tiles.is_none() && !phone.file("download.part").exists());
    }
}
