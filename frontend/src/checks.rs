//! "Will I be alerted?": what alerts depend on, and a button for each thing that is wrong.

use nearcast_view::{Check, Command, Health, Remedy, TestNotice, View};
use yew::prelude::*;

use crate::icons::Icon;
use crate::shell::{Sender, Shared, use_sender};
use crate::text::{fill, say};

#[derive(Properties, PartialEq)]
pub struct Props {
    pub view: Shared<View>,
    pub on_settings: Callback<()>,
    pub on_server: Callback<()>,
}

#[component]
pub fn Checks(props: &Props) -> Html {
    let (Props { view, on_settings, .. }, sender) = (props, use_sender());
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
            <button class="link back" onclick={on_settings.reform(|_| ())}>{say("back-to-settings")}</button>
            <h1>{say("checks")}</h1>
            <div class={classes!("panel", "row", "verdict", class(health))} role="status">{icon(health)}<span><b>{verdict}</b></span></div>
            <ul class="panel checks">{for checks.into_iter().map(|check| row(check, &sender, props))}</ul>
            <div class="panel row test">
                <span><b>{say("test")}</b><small role="status">{test_outcome(view)}</small></span>
                <button class="button" disabled={matches!(view.test, Some(TestNotice::In(_)))} onclick={sender.always(Command::SendTestNotice)}>{say("test-send")}</button>
            </div>
        </div>
    }
}

/// The way to this page, with its verdict.
pub fn entrance(checks: &[Check], onopen: &Callback<()>) -> Html {
    let (health, verdict) = verdict(checks);
    html! {
        <button class={classes!("panel", "row", "verdict", class(health))} onclick={onopen.reform(|_| ())}>
            {icon(health)}<span><b>{say("checks")}</b><small>{verdict}</small></span>{Icon::Onward.svg()}
        </button>
    }
}

fn verdict(checks: &[Check]) -> (Health, &'static str) {
    match checks.iter().map(|check| check.health).max().unwrap_or_default() {
        Health::Good => (Health::Good, say("verdict-good")),
        Health::Waiting => (Health::Waiting, say("verdict-doubtful")),
        Health::Bad => (Health::Bad, say("verdict-bad")),
    }
}

fn row(check: &Check, sender: &Sender, props: &Props) -> Html {
    let button = check.remedy.as_ref().map(|(label, remedy)| {
        let onclick = match remedy {
            Remedy::Send(command) => sender.always((**command).clone()),
            Remedy::OpenSettings => props.on_settings.reform(|_| ()),
            Remedy::OpenServer => props.on_server.reform(|_| ()),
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
        None if view.is_phone => say("test-delayed").into(),
        None => say("test-local").into(),
        Some(TestNotice::In(0)) => say("test-sending").into(),
        Some(TestNotice::In(seconds)) => fill("test-in", "seconds", seconds),
        Some(TestNotice::Shown) => say("test-shown").into(),
        Some(TestNotice::NotShown) => say("test-not-shown").into(),
    }
}

fn icon(health: Health) -> Html {
    let (icon, label) = match health {
        Health::Good => (Icon::Tick, say("health-good")),
        Health::Waiting => (Icon::Caution, say("health-doubtful")),
        Health::Bad => (Icon::Cross, say("health-bad")),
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
