//! Notices as text: their screen, and the rows and details that the map shows too.

mod details;
pub mod looks;
mod sharing;
mod warning;

use nearcast_view::lists::Lists;
use nearcast_view::{Body, Card, Command, Location, View};
use yew::prelude::*;

pub use self::details::Details;
use crate::icons::Icon;
use crate::shell::{Shared, use_sender};
use crate::text::{self, fill, say, words};
use crate::widgets::Field;

/// A longer list makes each update slow. The search finds the rest.
const MOST_ROWS: usize = 200;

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
    let search = use_state(String::new);
    let lists = Lists::new(notices, history, view, &search);
    let section = |title: &'static str, cards: &[&Card], action: Html| {
        html! {
            if !cards.is_empty() {
                <section class={title}>
                    <div class="heading"><h2>{say(title)}</h2>{action}</div>
                    {rows("panel cards", cards, MOST_ROWS, view, on_show)}
                </section>
            }
        }
    };
    let clear = html! { <button class="link" onclick={sender.always(Command::ClearHistory)}>{say("clear")}</button> };
    let (title, hint) = match search.trim() {
        "" if view.profile.topics.is_empty() => ("nothing-yet", "pick-topic"),
        "" => ("nothing-yet", "nothing-yet-hint"),
        _ => ("nothing-found", "nothing-found-hint"),
    };
    let setter = search.setter();
    html! {
        <div class="page">
            <h1>{say("notices")}</h1>
            if !lists.is_empty() || !search.is_empty() {
                <div class="search">
                    {Icon::Search.svg()}
                    <Field label={say("search")} placeholder={say("search")} kind="search" value={(*search).clone()} oninput={move |text| setter.set(text)} />
                </div>
            }
            {section("list-now", &lists.now, Html::default())}
            {section("list-nearby", &lists.nearby, Html::default())}
            {section("list-past", &lists.past, clear)}
            if lists.is_empty() {
                <div class="panel empty">{Icon::Bell.svg()}<b>{say(title)}</b><p>{say(hint)}</p></div>
            }
        </div>
    }
}

/// The first `most` of `cards`, and how many more there are.
pub fn rows(class: &'static str, cards: &[&Card], most: usize, view: &View, onpick: &Callback<Card>) -> Html {
    html! {
        <ul {class}>
            <>{for cards.iter().take(most).map(|card| row(card, view, onpick))}</>
            if cards.len() > most { <li class="more"><small>{fill("and-more", "count", cards.len() - most)}</small></li> }
        </ul>
    }
}

fn row(card: &Card, view: &View, onpick: &Callback<Card>) -> Html {
    let picked = card.clone();
    let is_live = !card.has_ended(view.now);
    html! {
        <li key={card.key.as_str()}>
            <button class={classes!("card", looks::tone(card), is_live.then_some("live"), card.applies.then_some("applies"))} onclick={onpick.reform(move |_| picked.clone())}>
                {looks::badge(card)}
                <span>
                    <b dir="auto">{&card.title}{looks::urgency(card)}</b>
                    <span class="summary" dir="auto">{card.body.summary()}</span>
                    <small>{facts(card, view)}</small>
                </span>
            </button>
        </li>
    }
}

/// Where it is for the user, and until when it lasts or else how old it is.
pub fn facts(card: &Card, view: &View) -> String {
    let age = words().age(card.time, view.now);
    let facts = match (&card.body, card.expires) {
        (Body::Warning(_), Some(end)) if end <= view.now => {
            [Some(say("ended").into()), Some(words().age(end, view.now))]
        }
        (Body::Warning(body), _) => [place(card, view), warning::outlook(card, body, view).or(Some(age))],
        _ if card.has_ended(view.now) => [Some(say("ended").into()), Some(age)],
        // A sensor's reading ends within minutes, and what matters is how fresh it is.
        (_, Some(end)) if end.saturating_sub(card.time) > 300 || card.priority > 3 => {
            [place(card, view), Some(fill("until", "time", text::moment(end, view.now)))]
        }
        _ => [place(card, view), Some(age)],
    };
    facts.into_iter().flatten().collect::<Vec<String>>().join(" · ")
}

fn place(card: &Card, view: &View) -> Option<String> {
    let metres = view.distances.get(&card.region);
    let is_located = matches!(view.location, Location::At(..));
    match metres {
        _ if card.applies && card.outside => Some(say("outside").into()),
        None if card.applies && is_located => Some(say("inside").into()),
        _ if card.applies => Some(say("at-watched-place").into()),
        _ => metres.map(|metres| fill("away", "distance", words().distance((*metres).into()))),
    }
}
