//! The map's markup: its layers in order, and the controls over them.

use nearcast_view::Location;
use nearcast_view::map::{Tile, scale_bar};
use yew::prelude::*;

use super::drawing::{self, Drawing};
use super::layers::{self, Overlay, TileImage, px};
use super::sheet::Sheet;
use super::{Map, Message, Props};
use crate::back::{Layer, OnBack};
use crate::icons::Icon;

impl Map {
    pub(super) fn picture(&self, context: &Context<Self>) -> Html {
        let (Props { view, notices, selected, hidden, on_select, on_settings, .. }, link) =
            (context.props(), context.link());
        let (frame, shift) = (self.camera.frame(), layers::translate(self.camera.shift()));
        let tile = |tile: &Tile| {
            let url = format!("{}/{}", view.tiles.as_ref()?.url, tile.path());
            Some(
                html! { <TileImage key={format!("{url}@{}", tile.column)} url={url.clone()} place={frame.place(*tile)} /> },
            )
        };
        let (pointer, key) =
            (link.callback(Message::Pointer), |name: &'static str| link.callback(move |_| Message::Key(name.into())));
        let toggle = |icon: Icon, label: &'static str, on: bool, message: fn(MouseEvent) -> Message| {
            html! {
                <button class="round" title={label} aria-label={label} aria-pressed={on.to_string()} onclick={link.callback(message)}>{icon.svg()}</button>
            }
        };
        let (length, distance) = scale_bar(self.camera);
        html! {
            <div class={classes!("map", hidden.then_some("behind"))}>
                <div
                    ref={&self.surface} class="surface" tabindex="0" role="application" aria-label="Map. Arrow keys pan, plus and minus zoom. When drawing a place, Enter adds a point."
                    onpointerdown={&pointer} onpointermove={&pointer} onpointerup={&pointer} onpointercancel={pointer}
                    onkeydown={link.callback(|event: KeyboardEvent| Message::Key(event.key()))}
                >
                    {layers::graticule(self.camera)}
                    <svg class="tiles" aria-hidden="true"><g transform={shift.clone()}>{for self.tiles.iter().flatten().filter_map(tile)}</g></svg>
                    <svg class="overlay" aria-hidden="true">
                        <g transform={shift}>
                            {layers::places(&view.profile.places, self.draft.as_ref(), frame)}
                            <Overlay {frame} notices={notices.clone()} shapes={self.shapes.clone()} selected={selected.clone()} />
                            if self.show_reports { {layers::outlines("reports", view.reports.iter(), frame)} }
                            if let Location::At(here, _) = view.location { {layers::user(here, frame)} }
                        </g>
                    </svg>
                </div>
                <div class="tools">
                    {toggle(Icon::Target, "Centre on me", self.following, |_| Message::Recentre)}
                    {toggle(Icon::Eye, "What the server sees", self.show_reports, |_| Message::ToggleReports)}
                    {toggle(Icon::Pin, "Watch a place", self.draft.is_some(), |_| Message::Draw(Some(drawing::blank())))}
                    {Icon::Plus.button("Zoom in", key("+"))}
                    {Icon::Minus.button("Zoom out", key("-"))}
                </div>
                if self.show_reports {
                    <p class="caption" role="status">{if view.reports.is_empty() { "Nothing has been sent yet" } else { "The server sees only what is violet" }}</p>
                }
                <div class="foot">
                    <div class="credits">
                        <span class="scale" role="img" aria-label={format!("Scale: {distance}")}>
                            {distance}<svg width={px(length + 2.0)} height="6"><path d={format!("M1 0V5h{}V0", px(length))} /></svg>
                        </span>
                        if let Some(tiles) = &view.tiles { <span class="attribution">{&tiles.attribution}</span> }
                    </div>
                    if let Some(draft) = self.draft.clone() {
                        if !*hidden { <OnBack layer={Layer::Sheet} onback={link.callback(|()| Message::Draw(None))} /> }
                        <Drawing {draft} profile={view.profile.clone()} onchange={link.callback(Message::Draw)} />
                    } else {
                        <Sheet view={view.clone()} notices={notices.clone()} selected={selected.clone()} {on_select} {on_settings} />
                    }
                </div>
            </div>
        }
    }
}
