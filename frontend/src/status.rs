//! What always shows: the connection, the location, and urgent notices that wait for the user.

use nearcast_view::words::{cut, percent};
use nearcast_view::{Card, Command, Gps, Health, Location, Permission, View, lists};
use yew::prelude::*;

use crate::icons::Icon;
use crate::shell::{Sender, Shared, use_sender};
use crate::text::{fill, say, words};
use crate::{checks, notices};

/// After this many seconds without a fix, the position may be wrong.
const STALE: u64 = 120;

#[derive(Properties, PartialEq)]
pub struct Props {
    pub view: Shared<View>,
    pub history: Shared<Vec<Card>>,
    pub on_server: Callback<()>,
    pub on_show: Callback<Card>,
}

#[component]
pub fn Status(Props { view, history, on_server, on_show }: &Props) -> Html {
    let sender = use_sender();
    let (health, location) = match view.location {
        Location::Off => (Health::Bad, say("location-off").into()),
        Location::Searching => (Health::Waiting, say("locating").into()),
        Location::At(_, time) => {
            let receiver = match view.gps {
                Gps::Device if view.is_approximate => say("approximate"),
                Gps::Device => "GPS",
                _ => say("mock-gps"),
            };
            let health = if view.now.saturating_sub(time) < STALE { Health::Good } else { Health::Waiting };
            (health, format!("{receiver} · {}", words().age(time, view.now)))
        }
    };
    let without_location = match view.profile.places.is_empty() {
        true => say("no-location"),
        false => say("no-location-but-places"),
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
            {alarm(&lists::unacknowledged(history, view.now), view, &sender, on_show)}
            if let Some(detail) = &view.link.detail {
                {banner(detail, Some((say("settings"), on_server.reform(|_| ()))))}
            }
            if let Some(outage) = &view.outage {
                {banner(outage, None)}
            }
            if view.location == Location::Off {
                {banner(without_location, Some((say("turn-on"), sender.always(Command::Permit(Permission::Location, true)))))}
            }
            if let Some(download) = view.download {
                <div class="banner download" role="status">
                    <p>{if download.is_paused { say("download-waiting").into() } else { fill("downloading", "share", percent(Some(download.share))) }}</p>
                    <button class="link" onclick={sender.always(Command::CancelDownload)}>{say("cancel")}</button>
                </div>
            }
        </header>
    }
}

/// The newest of `cards`. The next takes its place once it is acknowledged.
fn alarm(cards: &[&Card], view: &View, sender: &Sender, on_show: &Callback<Card>) -> Html {
    let Some((card, others)) = cards.split_first() else { return Html::default() };
    let mut facts = notices::facts(card, view);
    if !others.is_empty() {
        facts = format!("{facts} · {}", fill("and-more", "count", others.len()));
    }
    let shown = (*card).clone();
    html! {
        <div class="alarm" role="alert">
            <button onclick={on_show.reform(move |_| shown.clone())}>
                {Icon::Caution.svg()}<span><b dir="auto">{cut(&card.title, 80)}</b>{facts}</span>
            </button>
            <button class="button" onclick={sender.always(Command::Acknowledge(card.name.clone()))}>{say("acknowledge")}</button>
        </div>
    }
}

pub fn toast(text: &str, onclose: Callback<MouseEvent>) -> Html {
    html! { <div class="toast" role="alert"><p>{text}</p>{Icon::Close.button(say("close-message"), onclose)}</div> }
}

fn class(health: Health) -> Classes {
    classes!("state", checks::class(health))
}
