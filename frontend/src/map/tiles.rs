//! The background: the tiles in view, their images, and the names on them.

use std::collections::HashMap;
use std::sync::Arc;

use gloo::timers::callback::Timeout;
use nearcast_view::map::{Frame, Name, Tile};
use wasm_bindgen_futures::spawn_local;
use yew::prelude::*;

use super::layers::px;
use crate::shell::{self, Shared};

/// The pause before a missing tile is asked for again. It doubles each time, up to about four minutes.
const FIRST_RETRY_MILLIS: u32 = 4_000;
const MOST_DOUBLINGS: u32 = 6;

pub struct Background {
    /// The address of the images, without `/z/x/y`.
    base: String,
    in_view: Vec<Tile>,
    /// Those of the level before, which fill the gaps while these load.
    behind: Vec<Tile>,
    /// By address, for each tile whose image has loaded.
    names: HashMap<String, Vec<Name>>,
    /// Those to show, the weightiest first.
    pub shown_names: Shared<Vec<Name>>,
}

impl Background {
    pub fn new() -> Self {
        Self {
            base: String::new(),
            in_view: Vec::new(),
            behind: Vec::new(),
            names: HashMap::new(),
            shown_names: Shared(Arc::default()),
        }
    }

    pub fn show(&mut self, base: String, tiles: Vec<Tile>) {
        if base == self.base && tiles == self.in_view {
            return;
        }
        let earlier = std::mem::replace(&mut self.in_view, tiles);
        let level = |tiles: &[Tile]| tiles.first().map_or(0, |tile| tile.level);
        match level(&earlier).abs_diff(level(&self.in_view)) {
            0 if base == self.base => {}
            1..=2 if base == self.base => self.behind = earlier,
            _ => self.behind.clear(),
        }
        self.base = base;
        self.list_names();
    }

    pub fn add_names(&mut self, url: String, names: Vec<Name>) {
        self.names.insert(url, names);
        self.list_names();
    }

    /// `onload` gets the address of each image that has loaded.
    pub fn images(&self, frame: Frame, onload: &Callback<String>) -> Html {
        let image = |tile: &Tile| {
            let url = self.url(tile);
            html! { <TileImage key={format!("{url}@{}", tile.column)} url={url.clone()} place={frame.place(*tile)} {onload} /> }
        };
        html! { <>{for self.behind.iter().chain(&self.in_view).map(image)}</> }
    }

    fn list_names(&mut self) {
        let wanted: Vec<String> = self.behind.iter().chain(&self.in_view).map(|tile| self.url(tile)).collect();
        self.names.retain(|url, _| wanted.contains(url));
        let (behind, in_view) = wanted.split_at(self.behind.len());
        let has_loaded = in_view.iter().any(|url| self.names.contains_key(url));
        let urls = if has_loaded { in_view } else { behind };
        let lists = urls.iter().filter_map(|url| self.names.get(url));
        // Each tile has ranked its own names, so their places in those lists decide within a kind.
        let mut ranked: Vec<(usize, &Name)> = lists.flat_map(|names| names.iter().enumerate()).collect();
        ranked.sort_by_key(|(rank, name)| (name.kind, *rank));
        self.shown_names = Shared(Arc::new(ranked.into_iter().map(|(_, name)| name.clone()).collect()));
    }

    fn url(&self, tile: &Tile) -> String {
        format!("{}/{}", self.base, tile.path())
    }
}

#[derive(Properties, PartialEq)]
struct TileProps {
    url: String,
    /// Left, top, width and height.
    place: [f64; 4],
    onload: Callback<String>,
}

/// Stays hidden unless it loads, so that a missing tile shows the grid and not a broken image.
#[component]
fn TileImage(TileProps { url, place, onload }: &TileProps) -> Html {
    let is_loaded = use_state(|| false);
    let failures = use_state(|| 0_u32);
    let retry = use_mut_ref(|| None);
    let href = use_state(|| None);
    let onerror = Callback::from({
        let count = *failures;
        let setter = failures.setter();
        move |()| {
            let pause = FIRST_RETRY_MILLIS << count.min(MOST_DOUBLINGS);
            let setter = setter.clone();
            retry.replace(Some(Timeout::new(pause, move || setter.set(count + 1))));
        }
    });
    let attempt = if *failures == 0 { url.clone() } else { format!("{url}?try={}", *failures) };
    let found = href.setter();
    let failed = onerror.clone();
    use_effect_with(attempt, move |url| {
        let wanted = url.clone();
        spawn_local(async move {
            match shell::image(&wanted).await {
                Some(address) => found.set(Some(address)),
                None => failed.emit(()),
            }
        });
        let url = url.clone();
        move || shell::release_image(&url)
    });
    let onerror = onerror.reform(|_| ());
    let setter = is_loaded.setter();
    let url = url.clone();
    let onload = onload.reform(move |_| {
        setter.set(true);
        url.clone()
    });
    let [x, y, width, height] = place.map(px);
    html! { <image href={(*href).clone()} {x} {y} {width} {height} preserveAspectRatio="none" class={is_loaded.then_some("loaded")} {onload} {onerror} /> }
}
