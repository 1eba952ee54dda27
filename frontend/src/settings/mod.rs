//! The settings screen. Every control but the server form takes effect at once.

mod device;
mod privacy;
mod topics;

use nearcast_view::{Command, Mode, Profile, View, Watched, words};
use yew::prelude::*;

use self::device::{AlertSettings, GpsSettings, MapSettings};
use self::privacy::PrivacySettings;
use self::topics::TopicSettings;
use crate::checks;
use crate::connect::{InvitationForm, ServerForm};
use crate::icons::Icon;
use crate::shell::{Shared, use_sender};
use crate::widgets::Dialog;

#[derive(Properties, PartialEq)]
pub struct Props {
    pub view: Shared<View>,
    pub on_checks: Callback<()>,
}

#[component]
pub fn Settings(Props { view, on_checks }: &Props) -> Html {
    let (sender, erasing) = (use_sender(), use_state(|| false));
    let (ask, close, erase) = (erasing.setter(), erasing.setter(), sender.clone());
    let onanswer = move |agreed: bool| {
        close.set(false);
        if agreed {
            erase.send(Command::Erase);
        }
    };
    let section = |title: &'static str, body: Html| {
        html! {
            <section key={title}><h2>{title}</h2><div class="panel">{body}</div></section>
        }
    };
    let mut sections = vec![
        section(
            "Topics",
            html! { <TopicSettings profile={view.profile.clone()} offered={view.server_topics.clone()} /> },
        ),
        section("Privacy", html! { <PrivacySettings profile={view.profile.clone()} /> }),
    ];
    if !view.profile.places.is_empty() {
        sections.insert(1, section("Watched places", places(&sender, &view.profile)));
    }
    let server = section(
        "Server",
        html! {
            <>
                <ServerForm server={view.server.clone()} has_password={view.has_password} has_identity={view.has_identity} />
                <hr />
                <InvitationForm />
            </>
        },
    );
    if view.is_phone {
        sections.push(section(
            "Alerts",
            html! { <AlertSettings display={view.display.clone()} notifications={view.notifications} /> },
        ));
    }
    // Someone who came here from a connection problem finds its cause first.
    let troubled = *use_memo((), |()| view.link.detail.is_some());
    sections.insert(if troubled { 0 } else { sections.len() }, server);
    if !view.is_phone || view.mode == Mode::Demo {
        sections.push(section(
            "Mock GPS",
            html! { <GpsSettings gps={view.gps} track={view.track.clone()} is_phone={view.is_phone} /> },
        ));
    }
    sections.push(section("Map and appearance", html! { <MapSettings display={view.display.clone()} /> }));
    html! {
        <div class="page">
            <h1>{"Settings"}</h1>
            if view.mode == Mode::Demo {
                <div class="panel row">
                    <span><b>{"This is the demo"}</b><small>{"Its sensors are simulated, and its topics and privacy choices are not kept."}</small></span>
                    <button class="button" onclick={sender.always(Command::LeaveDemo)}>{"Leave"}</button>
                </div>
            }
            {checks::entrance(&view.checks, on_checks)}
            <>{for sections}</>
            <button class="button danger" onclick={move |_| ask.set(true)}>{"Erase my data"}</button>
            if *erasing {
                <Dialog title="Erase your data?" answers={["Cancel", "Erase"]} risky=true {onanswer}>
                    <p>{"This removes your login, topics, places, history, maps and what self-tuning has learned from this device, and asks the server to forget you. It cannot be undone."}</p>
                </Dialog>
            }
        </div>
    }
}

fn places(sender: &crate::shell::Sender, profile: &Profile) -> Html {
    let row = |(index, place): (usize, &Watched)| {
        let remove =
            editing(sender, profile, Command::SetProfile, move |profile, _| drop(profile.places.remove(index)));
        let shape = match place.points.len() {
            1 => format!("Circle of {}", words::distance(place.radius.into())),
            corners => format!("{corners} corners"),
        };
        html! {
            <li class="row">
                <span><b dir="auto">{&place.name}</b><small>{shape}</small></span>
                {Icon::Close.button(format!("Stop watching {}", place.name), remove)}
            </li>
        }
    };
    html! {
        <>
            <ul class="topics">{for profile.places.iter().enumerate().map(row)}</ul>
            <p class="hint">{"The server knows these areas, but not their names."}</p>
        </>
    }
}

/// A callback that sends a copy of `value`, changed by its input.
fn editing<V: Clone + 'static, T: 'static>(
    sender: &crate::shell::Sender,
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
