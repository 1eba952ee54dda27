use nearcast_view::{Command, Profile, Topic};
use yew::prelude::*;

use super::editing;
use crate::icons::Icon;
use crate::shell::{Sender, use_form, use_sender};
use crate::widgets::{Field, problem, submit};

#[derive(Properties, PartialEq)]
pub struct Props {
    pub profile: Profile,
    /// The server's further topics.
    pub offered: Vec<String>,
}

#[component]
pub fn TopicSettings(Props { profile, offered }: &Props) -> Html {
    let (sender, typed) = (use_sender(), use_state(String::new));
    let (clear, setter) = (typed.setter(), typed.setter());
    let (form, error) = use_form(Callback::from(move |()| clear.set(String::new())));
    let add = |sender: &Sender, filter: String| {
        editing(sender, profile, Command::SetProfile, move |profile, ()| {
            profile.topics.push(Topic { filter: filter.clone(), muted: false })
        })
    };
    let row = |(index, Topic { filter, muted }): (usize, &Topic)| {
        let mute =
            editing(&sender, profile, Command::SetProfile, move |profile, _| profile.topics[index].muted ^= true);
        let remove =
            editing(&sender, profile, Command::SetProfile, move |profile, _| drop(profile.topics.remove(index)));
        let (icon, action) = if *muted { (Icon::BellOff, "Unmute") } else { (Icon::Bell, "Mute") };
        html! {
            <li key={filter.as_str()} class="row">
                <span><b dir="auto">{filter}</b>if *muted { <small>{"Muted"}</small> }</span>
                {icon.button(format!("{action} {filter}"), mute)}
                {Icon::Close.button(format!("Remove {filter}"), remove)}
            </li>
        }
    };
    let chip = |topic: &String| {
        html! {
            <button class="chip" aria-label={format!("Follow {topic}")} onclick={add(&sender, topic.clone()).reform(|_| ())}>{Icon::Plus.svg()}{topic}</button>
        }
    };

    html! {
        <>
            if profile.topics.is_empty() {
                <p class="hint">{"You follow no topics, so nothing is sent or received."}</p>
            } else {
                <ul class="topics">{for profile.topics.iter().enumerate().map(row)}</ul>
            }
            if !offered.is_empty() {
                <div class="chips" role="group" aria-label="Topics on this server">{for offered.iter().map(chip)}</div>
            }
            <form onsubmit={submit(add(&form, (*typed).clone()))}>
                <div class="inline">
                    <Field label="Add a topic" placeholder="parking, or city/#" value={(*typed).clone()} oninput={move |text| setter.set(text)} />
                    <button class="button" disabled={typed.trim().is_empty()}>{"Add"}</button>
                </div>
                {problem(&error)}
            </form>
        </>
    }
}
