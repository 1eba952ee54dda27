//! How the position is hidden: one switch for a resident, and the paper's controls for a tester.

use nearcast_view::{Command, Method, Privacy, Profile};
use yew::prelude::*;

use super::editing;
use crate::icons::Icon;
use crate::shell::Sender;
use crate::text::{fill, say, words};
use crate::widgets::{Slider, choice, switch};

const INTERVALS: [u32; 8] = [1, 2, 5, 10, 20, 30, 60, 120];

pub fn summary(profile: &Profile, sender: &Sender) -> Html {
    let hide = editing(sender, profile, Command::SetProfile, |profile, on| profile.privacy.enabled = on);
    html! {
        <>
            {switch(say("hide"), "", profile.privacy.enabled, hide)}
            <p class="reveals">{Icon::Eye.svg()}<span>{reveals(profile.privacy)}</span></p>
        </>
    }
}

pub fn controls(profile: &Profile, sender: &Sender) -> Html {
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
    let count = |count: u8| if count == 0 { say("none").into() } else { count.to_string() };
    let tuned = privacy.self_tuning;
    html! {
        <>
            {summary(profile, sender)}
            if privacy.enabled {
                {choice(say("method"), &[(Method::Area, say("method-area")), (Method::Decoys, say("method-decoys"))], privacy.method, method)}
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
            <Slider
                label={say("interval")} value={INTERVALS.partition_point(|seconds| *seconds < profile.interval).min(7) as u8} range={0..=7}
                describe={|index: u8| words().span(INTERVALS[usize::from(index)].into())} onchange={interval}
            />
        </>
    }
}

/// What the server learns, in plain words.
fn reveals(privacy: Privacy) -> String {
    match privacy.method {
        _ if !privacy.enabled => say("reveals-all").into(),
        Method::Area => say("reveals-area").into(),
        Method::Decoys if privacy.self_tuning && privacy.floor == 0 => say("reveals-alone").into(),
        Method::Decoys if privacy.self_tuning => {
            fill("reveals-routes", "count", fill("at-least", "count", privacy.floor + 1))
        }
        Method::Decoys if privacy.dummies == 0 => fill("reveals-point", "distance", words().spread(privacy.digits)),
        Method::Decoys => fill("reveals-routes", "count", privacy.dummies + 1),
    }
}
