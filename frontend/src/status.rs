//! The state that always shows: the connection and the location.

use nearcast_view::{Command, Gps, Health, Location, Permission, View, words};
use yew::prelude::*;

use crate::checks;
use crate::icons::Icon;
use crate::shell::{Shared, use_sender};

/// After this many seconds without a fix, the position may be wrong.
const STALE: u64 = 120;

#[derive(Properties, PartialEq)]
pub struct Props {
    pub view: Shared<View>,
    pub on_settings: Callback<()>,
}

#[component]
pub fn Status(Props { view, on_settings }: &Props) -> Html {
    let sender = use_sender();
    let (health, location) = match view.location {
        Location::Off => (Health::Bad, "Location off".into()),
        Location::Searching => (Health::Waiting, "Locating…".into()),
        Location::At(_, time) => {
            let receiver = match view.gps {
                Gps::Device if view.is_approximate => "Approximate",
                Gps::Device => "GPS",
                _ => "Mock GPS",
            };
            let health = if view.now.saturating_sub(time) < STALE { Health::Good } else { Health::Waiting };
            (health, format!("{receiver} · {}", words::age(time, view.now)))
        }
    };
    let without_location = match view.profile.places.is_empty() {
        true => "Without your location, Nearcast cannot tell which notices apply.",
        false => "Without your location, only the places that you watch alert you.",
    };
    let banner = |text: &str, action: Option<(&'static str, Callback<MouseEvent>)>| {
        html! {
            <div class="banner" role="alert">
                <p>{text}</p>
                if let Some((label, onclick)) = action { <button class="link" {onclick}>{label}</button> }
            </div>
        }
    };
    html! {
        <header>
            <div class="states">
                <span role="status" class={class(view.link.health)}>{&view.link.label}</span>
                <span class={class(health)}>{location}</span>
            </div>
            if let Some(detail) = &view.link.detail {
                {banner(detail, Some(("Settings", on_settings.reform(|_| ()))))}
            }
            if view.location == Location::Off {
                {banner(without_location, Some(("Turn on", sender.always(Command::Permit(Permission::Location, true)))))}
            }
        </header>
    }
}

pub fn toast(text: &str, onclose: Callback<MouseEvent>) -> Html {
    html! { <div class="toast" role="alert"><p>{text}</p>{Icon::Close.button("Close message", onclose)}</div> }
}

fn class(health: Health) -> Classes {
    classes!("state", checks::class(health))
}
