//! The lists that a source can ask for, a page at a time.

use std::ops::Bound;
use std::sync::Arc;

use lamqtt_protocol::{Digest, List, ListRequest, Listing, Time};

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
            self.list_notices(request, &mut listing);
        }
        listing
    }

    fn list_notices(&self, request: &ListRequest, listing: &mut Listing) {
        let source = &request.source;
        let from = request.after.as_deref().map_or(Bound::Unbounded, Bound::Excluded);
        let live = self.notices.of_source(source, from).take(MOST_NOTICES + 1);
        let mut versions: Vec<_> = live.chain(self.schedule.of_source(source, from).take(MOST_NOTICES + 1)).collect();
        versions.sort_by_key(|version| &version.name.id);
        let mut bytes = 0;
        for (index, version) in versions.iter().enumerate() {
            if index == MOST_NOTICES || bytes >= FULL_PAGE_BYTES {
                listing.after = Some(versions[index - 1].name.id.to_string());
                return;
            }
            bytes += version.notice.content.json().len();
            if request.list == List::Digests {
                listing.digests.push(Digest::of(version.name.id.clone(), &version.notice));
            } else {
                bytes += version.notice.region.geojson().len();
                listing.notices.push(Arc::clone(version));
            }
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
