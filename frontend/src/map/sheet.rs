//! The panel over the map: the notices that apply here, or the one that was picked.

use nearcast_view::{Card, Location, View};
use yew::prelude::*;

use crate::notices;
use crate::shell::Shared;

const MOST_ROWS: usize = 20;

#[derive(Properties, PartialEq)]
pub struct Props {
    pub view: Shared<View>,
    pub notices: Shared<Vec<Card>>,
    pub selected: Option<Card>,
    pub on_select: Callback<Option<Card>>,
    pub on_settings: Callback<()>,
}

#[component]
pub fn Sheet(Props { view, notices, selected, on_select, on_settings }: &Props) -> Html {
    let mut here: Vec<&Card> = notices.iter().filter(|card| card.applies).collect();
    here.sort_by_key(|card| std::cmp::Reverse(card.priority));
    let note = |title: &'static str, hint: &'static str| html! { <span><b>{title}</b><small>{hint}</small></span> };
    let onpick = on_select.reform(Some);
    let content = match selected {
        Some(card) => notices::details(card, view, on_select.reform(|_| None)),
        None if view.profile.topics.is_empty() => html! {
            <div class="row">
                {note("No topics yet", "Choose what you want to hear about.")}
                <button class="button primary" onclick={on_settings.reform(|_| ())}>{"Choose"}</button>
            </div>
        },
        None if here.is_empty() && !matches!(view.location, Location::At(..)) => {
            html! { <div class="row">{note("Waiting for your position", "Notices appear once it is known.")}</div> }
        }
        None if here.is_empty() => {
            html! { <div class="row">{note("Nothing here right now", "You will hear as soon as a notice applies.")}</div> }
        }
        None => html! {
            <>
                <ul class="cards">{for here.iter().take(MOST_ROWS).map(|card| notices::row(card, view, &onpick))}</ul>
                if here.len() > MOST_ROWS { <div class="row"><small>{format!("and {} more", here.len() - MOST_ROWS)}</small></div> }
            </>
        },
    };
    html! { <section class="sheet" aria-label="Notices here">{content}</section> }
}
