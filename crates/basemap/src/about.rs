//! What kind of tiles a source has, and whom to credit.

use nearcast_view::map::LatLon;
use nearcast_view::{Credit, Tiles, words};
use serde::{Deserialize, Serialize};

use crate::Square;

/// How many levels past its last a vector map is still drawn sharply.
const OVERZOOM: u8 = 6;
/// No finer vector tile is asked of a server.
const FINEST_LEVEL: u8 = 14;
const LONGEST_CREDIT: usize = 80;
const MOST_CREDITS: usize = 8;
const OPENSTREETMAP: &str = r#"© <a href="https://www.openstreetmap.org/copyright">OpenStreetMap</a> contributors"#;

/// What is known of a source of tiles.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct About {
    /// What its tiles are.
    pub kind: Kind,
    /// The deepest level that it has.
    pub max_level: u8,
    /// Whom to credit.
    pub credits: Vec<Credit>,
    /// The middle of a map that covers only a town.
    pub town: Option<LatLon>,
}

/// What a source's tiles are.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[allow(missing_docs, reason = "the names say it")]
pub enum Kind {
    Raster,
    Vector,
}

impl About {
    /// For a server that does not describe itself. Nearly every one draws OpenStreetMap's data.
    pub fn assumed(kind: Kind, host: &str) -> Self {
        let mut credits = credits(OPENSTREETMAP);
        if !host.ends_with("openstreetmap.org") {
            credits.push(Credit { text: format!(" · {host}"), link: None });
        }
        Self { kind, max_level: 19, credits, town: None }
    }

    /// Without the levels that would tell a server too much.
    pub fn coarse(mut self) -> Self {
        if self.kind == Kind::Vector {
            self.max_level = self.max_level.min(FINEST_LEVEL);
        }
        self
    }

    /// What the UI needs, if the source's images are under `base`.
    pub fn describe(self, base: &str) -> Tiles {
        let Self { kind, max_level, credits, town } = self;
        Tiles {
            // A new address makes the UI ask again for what it had asked on a wrong guess.
            url: format!("{base}-{kind:?}-{max_level}"),
            max_level: if kind == Kind::Vector { max_level.saturating_add(OVERZOOM) } else { max_level },
            is_vector: kind == Kind::Vector,
            credits,
            town,
        }
    }

    /// The vector tile from which `square` is drawn. Such tiles are made for twice the size of a square.
    pub fn tile_for(&self, square: Square) -> Option<Square> {
        let tile = square.ancestor(square.level.saturating_sub(1).min(self.max_level));
        (square.level - tile.level <= OVERZOOM).then_some(tile)
    }
}

/// An attribution is usually HTML. Only its text and its https links are kept.
pub(crate) fn credits(html: &str) -> Vec<Credit> {
    let mut pieces = html.split('<');
    let first = pieces.next().map(|text| ("", text));
    let tagged = pieces.map(|piece| piece.split_once('>').unwrap_or(("", piece)));
    let credit = |(tag, text): (&str, &str)| Credit {
        text: words::cut(&text.replace("&copy;", "©").replace("&amp;", "&"), LONGEST_CREDIT),
        link: link_in(tag),
    };
    first.into_iter().chain(tagged).filter(|(_, text)| !text.is_empty()).take(MOST_CREDITS).map(credit).collect()
}

fn link_in(tag: &str) -> Option<String> {
    let (_, rest) = tag.strip_prefix("a ")?.split_once("href=")?;
    let address = rest.trim_start_matches(['"', '\'']).split(['"', '\'', ' ']).next()?;
    address.starts_with("https://").then(|| address.replace("&amp;", "&"))
}
