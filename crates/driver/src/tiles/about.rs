//! What kind of tiles a source has, and whom to credit.

use nearcast_view::map::LatLon;
use nearcast_view::{Credit, words};
use serde::{Deserialize, Serialize};

const LONGEST_CREDIT: usize = 80;
const MOST_CREDITS: usize = 8;
const OPENSTREETMAP: &str = r#"© <a href="https://www.openstreetmap.org/copyright">OpenStreetMap</a> contributors"#;

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct About {
    pub kind: Kind,
    /// The deepest level that it has.
    pub max_level: u8,
    pub credits: Vec<Credit>,
    /// The middle of a map that covers only a town.
    pub town: Option<LatLon>,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) enum Kind {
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
}

/// An attribution is usually HTML. Only its text and its https links are kept.
pub(super) fn credits(html: &str) -> Vec<Credit> {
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
