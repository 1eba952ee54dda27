//! How the position is hidden: one switch for a resident, and the paper's controls for a tester.

use nearcast_view::{Command, Listening, Method, Privacy, View};
use yew::prelude::*;

use super::editing;
use crate::icons::Icon;
use crate::shell::Sender;
use crate::text::{fill, say, words};
use crate::widgets::{Slider, choice, switch};

const INTERVALS: [u32; 8] = [1, 2, 5, 10, 20, 30, 60, 120];
/// In kilobytes a day.
const BUDGETS: [u32; 6] = [100, 300, 1_000, 3_000, 10_000, 30_000];

pub fn summary(view: &View, sender: &Sender) -> Html {
    let profile = &view.profile;
    let hide = editing(sender, profile, Command::SetProfile, |profile, on| profile.privacy.enabled = on);
    html! {
        <>
            {switch(say("hide"), "", profile.privacy.enabled, hide)}
            <p class="reveals">{Icon::Eye.svg()}<span>{reveals(view)}</span></p>
        </>
    }
}

pub fn controls(view: &View, sender: &Sender) -> Html {
    let profile = &view.profile;
    let privacy = profile.privacy;
    let flag = |change: fn(&mut Privacy, bool)| {
        editing(sender, profile, Command::SetProfile, move |p, on| change(&mut p.privacy, on))
    };
    let number = |change: fn(&mut Privacy, u8)| {
        editing(sender, profile, Command::SetProfile, move |p, n| change(&mut p.privacy, n))
    };
    let method = editing(sender, profile, Command::SetProfile, |profile, method| profile.privacy.method = method);
    let interval = editing(sender, profile, Command::SetProfile, |profile, index: u8| {
        profile.interval = INTERVALS[usize::from(index)]
    });
    let budget = editing(sender, profile, Command::SetProfile, |profile, index: u8| {
        profile.privacy.budget = BUDGETS[usize::from(index)];
    });
    let methods = [
        (Method::Listen, say("method-listen")),
        (Method::Area, say("method-area")),
        (Method::Decoys, say("method-decoys")),
    ];
    let count = |count: u8| if count == 0 { say("none").into() } else { count.to_string() };
    let tuned = privacy.self_tuning;
    html! {
        <>
            {summary(view, sender)}
            if privacy.enabled {
                {choice(say("method"), &methods, privacy.method, method)}
            }
            if view.is_listening() {
                <Slider
                    label={say("budget")} value={BUDGETS.partition_point(|kilobytes| *kilobytes < privacy.budget).min(5) as u8} range={0..=5}
                    ends={[say("budget-small"), say("budget-large")]} describe={describe_budget} onchange={budget}
                />
            }
            if privacy.enabled && privacy.method == Method::Decoys {
                {switch(say("self-tuning"), say("self-tuning-hint"), tuned, flag(|p, on| p.self_tuning = on))}
                <Slider
                    label={say("gamma")} value={(privacy.gamma * 10.0).round() as u8} range={0..=10} disabled={!tuned} ends={[say("relevant-notices"), say("privacy")]}
                    describe={|tenths: u8| format!("{}.{}", tenths / 10, tenths % 10)} onchange={number(|p, tenths| p.gamma = f64::from(tenths) / 10.0)}
                />
                <Slider label={say("floor")} value={privacy.floor} range={0..=7} disabled={!tuned} describe={count} onchange={number(|p, n| p.floor = n)} />
                <Slider
                    label={say("perturbation")} value={privacy.digits} range={1..=4} disabled={tuned}
                    describe={|digits| format!("d = {digits}, {}", words().spread(digits))} onchange={number(|p, n| p.digits = n)}
                />
                <Slider label={say("dummies")} value={privacy.dummies} range={0..=7} disabled={tuned} describe={count} onchange={number(|p, n| p.dummies = n)} />
                {switch(say("burst"), say("burst-hint"), privacy.burst, flag(|p, on| p.burst = on))}
            }
            if !view.is_listening() {
                <Slider
                    label={say("interval")} value={INTERVALS.partition_point(|seconds| *seconds < profile.interval).min(7) as u8} range={0..=7}
                    describe={|index: u8| words().span(INTERVALS[usize::from(index)].into())} onchange={interval}
                />
            }
        </>
    }
}

fn describe_budget(index: u8) -> String {
    match BUDGETS[usize::from(index)] {
        kilobytes @ ..1_000 => format!("{kilobytes} kB"),
        kilobytes => format!("{} MB", kilobytes / 1_000),
    }
}

/// What the server learns, in plain words.
fn reveals(view: &View) -> String {
    let privacy = view.profile.privacy;
    match privacy.method {
        _ if view.listening.is_some() => reveals_by_listening(view),
        _ if !privacy.enabled => say("reveals-all").into(),
        Method::Listen | Method::Area => say("reveals-area").into(),
        Method::Decoys if privacy.self_tuning && privacy.floor == 0 => say("reveals-alone").into(),
        Method::Decoys if privacy.self_tuning => {
            fill("reveals-routes", "count", fill("at-least", "count", privacy.floor + 1))
        }
        Method::Decoys if privacy.dummies == 0 => fill("reveals-point", "distance", words().spread(privacy.digits)),
        Method::Decoys => fill("reveals-routes", "count", privacy.dummies + 1),
    }
}

fn reveals_by_listening(view: &View) -> String {
    let Some(Listening::Cell { side }) = view.listening else {
        return [say("no-cells"), say("reveals-area")].join(" ");
    };
    let privacy = view.profile.privacy;
    let mut sentences = Vec::new();
    if !privacy.enabled || privacy.method != Method::Listen {
        sentences.push(say("only-listening").to_string());
    }
    sentences.push(say("reveals-listen").into());
    if let Some(metres) = side {
        sentences.push(fill("reveals-cell", "distance", words().distance(metres)));
        sentences.push(say("reveals-rest").into());
        if !view.server.username.is_empty() {
            sentences.push(say("reveals-login").into());
        }
    }
    sentences.join(" ")
}
