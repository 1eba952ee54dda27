//! The panel over the map: the notices that apply here, or the one that was picked.

use nearcast_view::{Card, Location, View, lists};
use yew::prelude::*;

use crate::notices::{self, Details};
use crate::shell::Shared;
use crate::text::say;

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
    let here = lists::applying(notices.iter());
    let note = |title: &'static str, hint: &'static str| html! { <span><b>{title}</b><small>{hint}</small></span> };
    let onpick = on_select.reform(Some);
    let content = match selected {
        Some(card) => html! {
            <Details key={card.key.as_str()} card={card.clone()} view={view.clone()} onclose={on_select.reform(|_| None)} />
        },
        None if view.profile.topics.is_empty() => html! {
            <div class="row">
                {note(say("no-topics"), say("no-topics-hint"))}
                <button class="button primary" onclick={on_settings.reform(|_| ())}>{say("choose")}</button>
            </div>
        },
        None if here.is_empty() && !matches!(view.location, Location::At(..)) => {
            html! { <div class="row">{note(say("no-position"), say("no-position-hint"))}</div> }
        }
        None if here.is_empty() => {
            html! { <div class="row">{note(say("nothing-here"), say("nothing-here-hint"))}</div> }
        }
        None => notices::rows("cards", &here, MOST_ROWS, view, &onpick),
    };
    html! { <section class="sheet" aria-label={say("notices-here")}>{content}</section> }
}
