//! The lists that a source can ask for, a page at a time.

use std::ops::Bound;

use lamqtt_protocol::{Id, List, ListRequest, Listing, Time};

use super::Engine;

const MOST_NOTICES: usize = 100;
const MOST_DISTRICTS: usize = 1_000;
/// A page takes no further notice past this, since brokers limit the size of a message.
const FULL_PAGE_BYTES: usize = 64 << 10;

impl Engine {
    /// The page that `request` asks for.
    pub fn list(&self, request: &ListRequest, now: Time) -> Listing {
        let mut listing = Listing::new(request.reference.clone(), now);
        let after = request.after.as_deref();
        if request.list == List::Districts {
            self.list_districts(after, &mut listing);
        } else {
            self.list_notices(&request.source, after, &mut listing);
        }
        listing
    }

    fn list_notices(&self, source: &Id, after: Option<&str>, listing: &mut Listing) {
        let from = after.map_or(Bound::Unbounded, Bound::Excluded);
        let live = self.notices.of_source(source, from).take(MOST_NOTICES + 1);
        let mut versions: Vec<_> = live.chain(self.schedule.of_source(source, from).take(MOST_NOTICES + 1)).collect();
        versions.sort_by_key(|version| &version.name.id);
        let mut bytes = 0;
        for version in versions {
            if listing.notices.len() == MOST_NOTICES || bytes >= FULL_PAGE_BYTES {
                listing.after = listing.notices.last().map(|last| last.name.id.to_string());
                return;
            }
            bytes += version.notice.region.geojson().len() + version.notice.content.json().len();
            listing.notices.push(version.clone());
        }
    }

    fn list_districts(&self, after: Option<&str>, listing: &mut Listing) {
        let mut paths: Vec<&str> = self.districts.paths().filter(|path| Some(*path) > after).collect();
        paths.sort_unstable();
        listing.districts = paths.iter().take(MOST_DISTRICTS).map(ToString::to_string).collect();
        if paths.len() > MOST_DISTRICTS {
            listing.after = listing.districts.last().cloned();
        }
    }
}
