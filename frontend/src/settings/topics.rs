//! Topics: picked by name, or in the advanced settings typed as filters.

use nearcast_view::{Command, Profile, Topic, View};
use yew::prelude::*;

use super::editing;
use crate::icons::Icon;
use crate::notices::looks;
use crate::shell::{Sender, use_form};
use crate::text::{fill, say, words};
use crate::widgets::{Field, menu, problem, submit};

const PRIORITIES: [(u8, &str); 4] =
    [(1, "priority-all"), (3, "priority-usual"), (4, "priority-important"), (5, "priority-urgent")];

/// Those that the user follows, and the server's others.
pub fn followed(view: &View, sender: &Sender) -> Html {
    let profile = &view.profile;
    let chip = |topic: &String| {
        let name = words().topic(topic);
        html! {
            <button class="chip" aria-label={fill("follow", "name", name.as_str())} onclick={adding(topic, profile, sender).reform(|_| ())}>
                {Icon::Plus.svg()}{name.as_str()}
            </button>
        }
    };
    html! {
        <>
            if profile.topics.is_empty() {
                <p class="hint">{say("topics-none")}</p>
            } else {
                <ul class="topics">{for (0..profile.topics.len()).map(|index| row(index, profile, sender))}</ul>
            }
            if !view.server_topics.is_empty() {
                <div class="chips" role="group" aria-label={say("topics-offered")}>{for view.server_topics.iter().map(chip)}</div>
            }
        </>
    }
}

#[derive(Properties, PartialEq)]
pub struct Props {
    pub profile: Profile,
}

#[component]
pub fn FilterForm(Props { profile }: &Props) -> Html {
    let typed = use_state(String::new);
    let clear = typed.setter();
    let setter = typed.setter();
    let (form, error) = use_form(Callback::from(move |()| clear.set(String::new())));
    let filters: Vec<&str> = profile.topics.iter().map(|topic| topic.filter.as_str()).collect();
    html! {
        <form onsubmit={submit(adding(&typed, profile, &form))}>
            <div class="inline">
                <Field label={say("add-filter")} placeholder="city/#" value={(*typed).clone()} oninput={move |text| setter.set(text)} />
                <button class="button" disabled={typed.trim().is_empty()}>{say("add")}</button>
            </div>
            {problem(&error)}
            if !filters.is_empty() { <p class="hint">{filters.join(", ")}</p> }
        </form>
    }
}

fn row(index: usize, profile: &Profile, sender: &Sender) -> Html {
    let Topic { filter, muted, least_priority } = &profile.topics[index];
    let name = words().topic(filter);
    let label = |id| fill(id, "name", name.as_str());
    let mute = editing(sender, profile, Command::SetProfile, move |profile, _| profile.topics[index].muted ^= true);
    let remove = editing(sender, profile, Command::SetProfile, move |profile, _| {
        profile.topics.remove(index);
    });
    let set_priority = editing(sender, profile, Command::SetProfile, move |profile, priority| {
        profile.topics[index].least_priority = priority;
    });
    let priorities = PRIORITIES.map(|(priority, name)| (priority, say(name).to_owned()));
    let level = PRIORITIES.iter().rfind(|(priority, _)| priority <= least_priority).unwrap_or(&PRIORITIES[0]);
    let (bell, action) = if *muted { (Icon::BellOff, "unmute") } else { (Icon::Bell, "mute") };
    let (icon, tone) = looks::of_topic(filter);
    html! {
        <li key={filter.as_str()} class={classes!("row", "live", tone)}>
            <div class="badge">{icon.svg()}</div>
            <span class="topic">
                <b dir="auto">{name.as_str()}</b>
                if *muted {
                    <small>{say("muted")}</small>
                } else {
                    <small class="opens">{say(level.1)}</small>
                    {menu(label("least-priority"), &priorities, level.0, set_priority)}
                }
            </span>
            {bell.button(label(action), mute)}
            {Icon::Close.button(label("unfollow"), remove)}
        </li>
    }
}

fn adding(filter: &str, profile: &Profile, sender: &Sender) -> Callback<()> {
    let topic = Topic::new(filter.into());
    editing(sender, profile, Command::SetProfile, move |profile, ()| profile.topics.push(topic.clone()))
}
