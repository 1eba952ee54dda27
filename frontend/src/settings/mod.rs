//! The settings of a resident. Every control but the server form takes effect at once.

mod advanced;
mod alerts;
mod appearance;
mod privacy;
mod topics;

use nearcast_view::{Command, Mode, View, Watched};
use yew::prelude::*;

pub use self::advanced::Advanced;
use self::appearance::MapSettings;
use crate::checks;
use crate::connect::InvitationForm;
use crate::icons::Icon;
use crate::shell::{Sender, Shared, use_sender};
use crate::text::{fill, say, words};
use crate::widgets::{Dialog, section};

#[derive(Properties, PartialEq)]
pub struct Props {
    pub view: Shared<View>,
    pub on_checks: Callback<()>,
    pub on_advanced: Callback<()>,
}

#[component]
pub fn Settings(Props { view, on_checks, on_advanced }: &Props) -> Html {
    let sender = use_sender();
    let erasing = use_state(|| false);
    let ask = erasing.setter();
    let close = erasing.setter();
    let erase = sender.clone();
    let onanswer = move |agreed: bool| {
        close.set(false);
        if agreed {
            erase.send(Command::Erase);
        }
    };
    let invitation = html! { <><p class="hint">{say("invitation-hint")}</p><InvitationForm key={say("open")} /></> };
    html! {
        <div class="page">
            <h1>{say("settings")}</h1>
            if view.mode == Mode::Demo {
                <div class="panel row">
                    <span><b>{say("demo-title")}</b><small>{say("demo-hint")}</small></span>
                    <button class="button" onclick={sender.always(Command::LeaveDemo)}>{say("leave")}</button>
                </div>
            }
            {checks::entrance(&view.checks, on_checks)}
            {section("topics", topics::followed(view, &sender))}
            if !view.profile.places.is_empty() { {section("places", places(&sender, view))} }
            {section("alerts", alerts::settings(view, &sender))}
            {section("privacy", privacy::summary(view, &sender))}
            {section("map", html! { <MapSettings view={view.clone()} /> })}
            {section("appearance", appearance::settings(&view.display, &sender))}
            {section("server", invitation)}
            <button class="panel row verdict" name="advanced" onclick={on_advanced.reform(|_| ())}>
                <span><b>{say("advanced")}</b><small>{say("advanced-hint")}</small></span>{Icon::Onward.svg()}
            </button>
            <button class="button danger" onclick={move |_| ask.set(true)}>{say("erase")}</button>
            if *erasing {
                <Dialog title={say("erase-title")} answers={[say("cancel"), say("erase-yes")]} risky=true {onanswer}>
                    <p>{say("erase-warning")}</p>
                </Dialog>
            }
        </div>
    }
}

fn places(sender: &Sender, view: &View) -> Html {
    let profile = &view.profile;
    let row = |(index, place): (usize, &Watched)| {
        let remove = editing(sender, profile, Command::SetProfile, move |profile, _| {
            profile.places.remove(index);
        });
        let shape = match place.points.len() {
            1 => fill("place-circle", "distance", words().distance(place.radius.into())),
            corners => fill("place-corners", "count", corners),
        };
        html! {
            <li class="row">
                <span><b dir="auto">{&place.name}</b><small>{shape}</small></span>
                {Icon::Close.button(fill("unwatch", "name", place.name.as_str()), remove)}
            </li>
        }
    };
    html! {
        <>
            <ul class="topics">{for profile.places.iter().enumerate().map(row)}</ul>
            <p class="hint">{if view.is_listening() { say("places-hint-cells") } else { say("places-hint") }}</p>
        </>
    }
}

/// A callback that sends a copy of `value`, changed by its input.
fn editing<V: Clone + 'static, T: 'static>(
    sender: &Sender,
    value: &V,
    command: fn(V) -> Command,
    change: impl Fn(&mut V, T) + 'static,
) -> Callback<T> {
    let value = value.clone();
    sender.on(move |input| {
        let mut value = value.clone();
        change(&mut value, input);
        command(value)
    })
}
