use nearcast_view::{Command, Method, Privacy, Profile, words};
use yew::prelude::*;

use super::editing;
use crate::icons::Icon;
use crate::shell::use_sender;
use crate::widgets::{Slider, choice, switch};

const INTERVALS: [u32; 8] = [1, 2, 5, 10, 20, 30, 60, 120];

#[derive(Properties, PartialEq)]
pub struct Props {
    pub profile: Profile,
}

#[component]
pub fn PrivacySettings(Props { profile }: &Props) -> Html {
    let (sender, privacy) = (use_sender(), profile.privacy);
    let flag = |change: fn(&mut Privacy, bool)| {
        editing(&sender, profile, Command::SetProfile, move |p, on| change(&mut p.privacy, on))
    };
    let number = |change: fn(&mut Privacy, u8)| {
        editing(&sender, profile, Command::SetProfile, move |p, n| change(&mut p.privacy, n))
    };
    let method = editing(&sender, profile, Command::SetProfile, |profile, method| profile.privacy.method = method);
    let interval = editing(&sender, profile, Command::SetProfile, |profile, index: u8| {
        profile.interval = INTERVALS[usize::from(index)]
    });
    let count = |count: u8| if count == 0 { "None".into() } else { count.to_string() };
    let tuned = privacy.self_tuning;
    html! {
        <>
            {switch("Hide my position", "", privacy.enabled, flag(|p, on| p.enabled = on))}
            if privacy.enabled {
                {choice("Method", &[(Method::Area, "Area"), (Method::Decoys, "Decoys")], privacy.method, method)}
            }
            <p class="reveals">{Icon::Eye.svg()}<span>{reveals(privacy)}</span></p>
            if privacy.enabled && privacy.method == Method::Decoys {
                {switch("Self-tuning", "Learns the perturbation and the number of routes", tuned, flag(|p, on| p.self_tuning = on))}
                <Slider
                    label="Gamma" value={(privacy.gamma * 10.0).round() as u8} range={0..=10} disabled={!tuned} ends={["Relevant notices", "Privacy"]}
                    describe={|tenths: u8| format!("{}.{}", tenths / 10, tenths % 10)} onchange={number(|p, tenths| p.gamma = f64::from(tenths) / 10.0)}
                />
                <Slider label="Fewest decoys" value={privacy.floor} range={0..=7} disabled={!tuned} describe={count} onchange={number(|p, n| p.floor = n)} />
                <Slider
                    label="Perturbation" value={privacy.digits} range={1..=4} disabled={tuned}
                    describe={|digits| format!("d = {digits}, {}", words::spread(digits))} onchange={number(|p, n| p.digits = n)}
                />
                <Slider label="Dummy routes" value={privacy.dummies} range={0..=7} disabled={tuned} describe={count} onchange={number(|p, n| p.dummies = n)} />
                {switch("Send in bursts", "All routes at once: fewer missed notices, more data", privacy.burst, flag(|p, on| p.burst = on))}
            }
            <Slider
                label="Report interval" value={INTERVALS.partition_point(|seconds| *seconds < profile.interval).min(7) as u8} range={0..=7}
                describe={|index: u8| words::span(INTERVALS[usize::from(index)].into())} onchange={interval}
            />
        </>
    }
}

/// What the server learns, in plain words.
fn reveals(privacy: Privacy) -> String {
    let among = |routes: String| {
        format!(
            "The server sees your true route as one of {routes} that move alike. It learns when and how you move, and with a street map it may tell which is yours."
        )
    };
    match privacy.method {
        _ if !privacy.enabled => "The server sees your exact position, and can follow you.".into(),
        Method::Area => "The server sees only the 1 km square that you are in or near, and roughly when you move to another. This hides the most.".into(),
        Method::Decoys if privacy.self_tuning && privacy.floor == 0 => "With no fewest decoys set, self-tuning will at times send your position alone, which gives your route away.".into(),
        Method::Decoys if privacy.self_tuning => among(format!("at least {}", privacy.floor + 1)),
        Method::Decoys if privacy.dummies == 0 => format!("The server sees a random point up to {} from you. You will miss notices for regions smaller than that.", words::spread(privacy.digits)),
        Method::Decoys => among((privacy.dummies + 1).to_string()),
    }
}
