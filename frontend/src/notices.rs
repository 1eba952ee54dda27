//! Notices as text: the history screen, and the cards that the map shows too.

use nearcast_view::{Body, Card, Command, Location, View, words};
use yew::prelude::*;

use crate::icons::Icon;
use crate::shell::{Shared, use_sender};

const MOST_NEARBY: usize = 10;

#[derive(Properties, PartialEq)]
pub struct Props {
    pub view: Shared<View>,
    pub notices: Shared<Vec<Card>>,
    pub history: Shared<Vec<Card>>,
    pub on_show: Callback<Card>,
}

#[component]
pub fn Notices(Props { view, notices, history, on_show }: &Props) -> Html {
    let sender = use_sender();
    let mut nearby: Vec<&Card> = notices.iter().filter(|card| !card.applies).collect();
    nearby.sort_by_cached_key(|card| metres(card, view).map(|metres| metres as u64));
    html! {
        <div class="page">
            <h1>{"Notices"}</h1>
            <section>
                <div class="heading">
                    <h2>{"History"}</h2>
                    if !history.is_empty() { <button class="link" onclick={sender.always(Command::ClearHistory)}>{"Clear"}</button> }
                </div>
                if history.is_empty() {
                    <div class="panel empty">
                        {Icon::Bell.svg()}
                        <b>{"Nothing yet"}</b>
                        <p>{if view.profile.topics.is_empty() { "Pick a topic in Settings to start getting notices." } else { "When a notice applies where you are, it is kept here." }}</p>
                    </div>
                } else {
                    <ul class="panel cards">{for history.iter().map(|card| row(card, view, on_show))}</ul>
                }
            </section>
            if !nearby.is_empty() {
                <section>
                    <h2>{"Known, but not for here"}</h2>
                    <ul class="panel cards">{for nearby.iter().take(MOST_NEARBY).map(|card| row(card, view, on_show))}</ul>
                </section>
            }
        </div>
    }
}

/// A notice in a list.
pub fn row(card: &Card, view: &View, onpick: &Callback<Card>) -> Html {
    let picked = card.clone();
    html! {
        <li key={card.key.as_str()}>
            <button class={classes!("card", card.applies.then_some("applies"))} onclick={onpick.reform(move |_| picked.clone())}>
                <b dir="auto">{&card.title}{urgency(card)}</b>
                <span class="summary" dir="auto">{card.body.summary()}</span>
                <small>{facts(card, view)}</small>
            </button>
        </li>
    }
}

/// A notice in full.
pub fn details(card: &Card, view: &View, onclose: Callback<MouseEvent>) -> Html {
    let body = match &card.body {
        Body::Text(text) => html! { <p dir="auto">{text}</p> },
        Body::Fields(fields) => html! {
            <dl>{for fields.iter().map(|(name, value)| html! { <div><dt dir="auto">{name}</dt><dd dir="auto">{value}</dd></div> })}</dl>
        },
    };
    let more = [
        card.outside.then(|| "For those outside the region".into()),
        card.source.as_ref().map(|source| format!("From {source}")),
        card.expires.map(|end| {
            if end > view.now { format!("Ends in {}", words::span(end - view.now)) } else { "Ended".into() }
        }),
    ];
    html! {
        <article class="details">
            <div class="heading"><h2 dir="auto">{&card.title}{urgency(card)}</h2>{Icon::Close.button("Close details", onclose)}</div>
            {body}
            <small>{facts(card, view)}</small>
            <small>{more.into_iter().flatten().collect::<Vec<String>>().join(" · ")}</small>
        </article>
    }
}

fn urgency(card: &Card) -> Html {
    html! { if card.priority > 3 { <mark>{if card.priority == 5 { "Urgent" } else { "Important" }}</mark> } }
}

fn facts(card: &Card, view: &View) -> String {
    let distance = metres(card, view).map(|metres| format!("{} away", words::distance(metres)));
    let facts = [
        card.applies.then(|| "Applies here".into()),
        Some(words::age(card.time, view.now)),
        distance,
        (card.title != card.topic).then(|| card.topic.clone()),
    ];
    facts.into_iter().flatten().collect::<Vec<String>>().join(" · ")
}

fn metres(card: &Card, view: &View) -> Option<f64> {
    if let Location::At(here, _) = view.location { Some(here.metres_to(card.at)) } else { None }
}
