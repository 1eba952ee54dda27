//! "Will I be alerted?": what alerts depend on, and a button for each thing that is wrong.

use nearcast_view::{Check, Command, Health, Remedy, TestNotice, View};
use yew::prelude::*;

use crate::icons::Icon;
use crate::shell::{Sender, Shared, use_sender};

pub const TITLE: &str = "Will I be alerted?";

#[derive(Properties, PartialEq)]
pub struct Props {
    pub view: Shared<View>,
    pub on_settings: Callback<()>,
}

#[component]
pub fn Checks(Props { view, on_settings }: &Props) -> Html {
    let sender = use_sender();
    let mut checks: Vec<&Check> = view.checks.iter().collect();
    // In the order of the first look, so that a row does not move away when it is mended.
    let order =
        use_memo((), |()| view.checks.iter().map(|check| (check.name.clone(), check.health)).collect::<Vec<_>>());
    checks.sort_by_key(|check| {
        let first = order.iter().find(|(name, _)| *name == check.name);
        std::cmp::Reverse(first.map_or(Health::Good, |(_, health)| *health))
    });
    let (health, verdict) = verdict(&view.checks);
    html! {
        <div class="page">
            <button class="link back" onclick={on_settings.reform(|_| ())}>{"‹ Settings"}</button>
            <h1>{TITLE}</h1>
            <div class={classes!("panel", "row", "verdict", class(health))} role="status">{icon(health)}<span><b>{verdict}</b></span></div>
            <ul class="panel checks">{for checks.into_iter().map(|check| row(check, &sender, on_settings))}</ul>
            <div class="panel row test">
                <span><b>{"Test notice"}</b><small role="status">{test_outcome(view)}</small></span>
                <button class="button" disabled={matches!(view.test, Some(TestNotice::In(_)))} onclick={sender.always(Command::SendTestNotice)}>{"Send a test notice"}</button>
            </div>
        </div>
    }
}

/// The way to this page, with its verdict.
pub fn entrance(checks: &[Check], onopen: &Callback<()>) -> Html {
    let (health, verdict) = verdict(checks);
    html! {
        <button class={classes!("panel", "row", "verdict", class(health))} aria-label={TITLE} onclick={onopen.reform(|_| ())}>
            {icon(health)}<span><b>{TITLE}</b><small>{verdict}</small></span>{Icon::Onward.svg()}
        </button>
    }
}

fn verdict(checks: &[Check]) -> (Health, &'static str) {
    match checks.iter().map(|check| check.health).max().unwrap_or_default() {
        Health::Good => (Health::Good, "Yes. Everything is in order."),
        Health::Waiting => (Health::Waiting, "Mostly. Some alerts may be late or missed."),
        Health::Bad => (Health::Bad, "Not always. Something needs your attention."),
    }
}

fn row(check: &Check, sender: &Sender, on_settings: &Callback<()>) -> Html {
    let button = check.remedy.as_ref().map(|(label, remedy)| {
        let onclick = match remedy {
            Remedy::Send(command) => sender.always((**command).clone()),
            Remedy::OpenSettings => on_settings.reform(|_| ()),
        };
        html! { <button class="button" {onclick}>{label}</button> }
    });
    html! {
        <li key={check.name.as_str()} class={class(check.health)}>
            {icon(check.health)}
            <span><b>{&check.name}</b><small>{&check.detail}</small>{button}</span>
        </li>
    }
}

fn test_outcome(view: &View) -> String {
    match view.test {
        None if view.is_phone => "It comes after 10 seconds, so that you can lock the screen.".into(),
        None => "It comes from this device, and not from the server.".into(),
        Some(TestNotice::In(0)) => "Sending…".into(),
        Some(TestNotice::In(seconds)) => format!("It comes in {seconds} s. Lock the screen now."),
        Some(TestNotice::Shown) => {
            "The system took it. If you noticed nothing, check the volume and Do Not Disturb.".into()
        }
        Some(TestNotice::NotShown) => "The system did not show it. Check that notifications are allowed.".into(),
    }
}

fn icon(health: Health) -> Html {
    let (icon, label) = match health {
        Health::Good => (Icon::Tick, "Fine"),
        Health::Waiting => (Icon::Caution, "Caution"),
        Health::Bad => (Icon::Cross, "Problem"),
    };
    html! { <i role="img" aria-label={label}>{icon.svg()}</i> }
}

pub fn class(health: Health) -> &'static str {
    match health {
        Health::Good => "good",
        Health::Waiting => "waiting",
        Health::Bad => "bad",
    }
}
