//! The map's markup: its layers in order, and the controls over them.

use nearcast_view::map::scale_bar;
use nearcast_view::{Command, Credit, Location, Watched};
use yew::prelude::*;

use super::drawing::{self, Drawing};
use super::layers::{self, px};
use super::overlay::Overlay;
use super::sheet::Sheet;
use super::{Map, Message, Props};
use crate::back::{Layer, OnBack};
use crate::icons::Icon;
use crate::publish::Sketching;
use crate::shell::Sender;
use crate::text::{fill, say};

impl Map {
    pub(super) fn picture(&self, context: &Context<Self>) -> Html {
        let (Props { view, notices, selected, hidden, sender, on_select, on_settings, sketch, on_sketch, .. }, link) =
            (context.props(), context.link());
        let frame = self.camera.frame();
        let shift = layers::translate(self.camera.shift());
        let is_raster = view.tiles.as_ref().is_some_and(|tiles| !tiles.is_vector);
        let (pointer, key) =
            (link.callback(Message::Pointer), |name: &'static str| link.callback(move |_| Message::Key(name.into())));
        let toggle = |icon: Icon, label: &'static str, on: bool, message: fn(MouseEvent) -> Message| {
            html! {
                <button class="round" title={label} aria-label={label} aria-pressed={on.to_string()} onclick={link.callback(message)}>{icon.svg()}</button>
            }
        };
        let (length, distance) = scale_bar(self.camera, view.words);
        html! {
            <div class={classes!("map", hidden.then_some("behind"))}>
                <div
                    ref={&self.surface} class="surface" tabindex="0" role="application" aria-label={say("map-help")}
                    onpointerdown={&pointer} onpointermove={&pointer} onpointerup={&pointer} onpointercancel={pointer}
                    onkeydown={link.callback(|event: KeyboardEvent| Message::Key(event.key()))}
                >
                    {layers::graticule(self.camera)}
                    <svg class={classes!("tiles", is_raster.then_some("raster"))} aria-hidden="true">
                        <g transform={shift.clone()}>{self.background.images(frame, &self.on_tile)}</g>
                    </svg>
                    <svg class="overlay" aria-hidden="true">
                        <g transform={shift}>
                            {layers::places(&view.profile.places, sketch.clone().or(self.draft.as_ref().map(Watched::sketch)), frame)}
                            <Overlay {frame} notices={notices.clone()} shapes={self.shapes.clone()} selected={selected.clone()} names={self.background.shown_names.clone()} />
                            if self.show_reports { {layers::outlines("reports", view.reports.iter(), frame)} }
                            if let Location::At(here, _) = view.location { {layers::user(here, frame)} }
                        </g>
                    </svg>
                </div>
                <div class="tools">
                    {toggle(Icon::Target, say("centre"), self.following, |_| Message::Recentre)}
                    if sketch.is_none() {
                        {toggle(Icon::Eye, say("server-view"), self.show_reports, |_| Message::ToggleReports)}
                        {toggle(Icon::Pin, say("watch-place"), self.draft.is_some(), |_| Message::Draw(Some(drawing::blank())))}
                    }
                    {Icon::Plus.button(say("zoom-in"), key("+"))}
                    {Icon::Minus.button(say("zoom-out"), key("-"))}
                </div>
                if self.show_reports {
                    <p class="caption" role="status">{if view.reports.is_empty() { say("nothing-sent") } else if view.is_listening() { say("server-sees-cell") } else { say("server-sees-violet") }}</p>
                }
                <div class="foot">
                    <div class="credits">
                        <span class="scale" role="img" aria-label={fill("scale", "distance", distance.as_str())}>
                            {distance}<svg width={px(length + 2.0)} height="6"><path d={format!("M1 0V5h{}V0", px(length))} /></svg>
                        </span>
                        if let Some(tiles) = &view.tiles {
                            <span class="attribution">{for tiles.credits.iter().map(|piece| credit(piece, sender))}</span>
                        }
                    </div>
                    if let Some(sketch) = sketch.clone() {
                        <OnBack layer={Layer::Sheet} onback={on_sketch.reform(|()| None)} />
                        <Sketching {sketch} onchange={on_sketch} />
                    } else if let Some(draft) = self.draft.clone() {
                        if !*hidden { <OnBack layer={Layer::Sheet} onback={link.callback(|()| Message::Draw(None))} /> }
                        <Drawing {draft} profile={view.profile.clone()} is_listening={view.is_listening()} onchange={link.callback(Message::Draw)} ontyped={link.callback(Message::Typed)} />
                    } else {
                        <Sheet view={view.clone()} notices={notices.clone()} selected={selected.clone()} {on_select} {on_settings} />
                    }
                </div>
            </div>
        }
    }
}

/// The window itself never leaves the app, so a link has no `href` to follow.
fn credit(Credit { text, link }: &Credit, sender: &Sender) -> Html {
    let Some(link) = link else { return html! { {text} } };
    let browse = sender.always(Command::Browse(link.clone()));
    let onclick = browse.reform(|_: MouseEvent| ());
    let onkeydown = move |event: KeyboardEvent| {
        if event.key() == "Enter" {
            browse.emit(());
        }
    };
    html! { <a role="link" tabindex="0" title={link.clone()} {onclick} {onkeydown}>{text}</a> }
}
