//! An official warning in full: what to do comes first.

use nearcast_view::{Card, View, WarningBody};
use yew::prelude::*;

use crate::text::{self, fill, say, words};

pub fn body(card: &Card, warning: &WarningBody, view: &View) -> Html {
    let has_ended = card.has_ended(view.now);
    let language = warning.language.clone();
    let reach = warning.reach.map(|metres| fill("warning-reach", "distance", words().distance(metres.into())));
    let facts = [
        ("warning-when", period(card, warning, view).unwrap_or_default()),
        ("warning-where", [Some(warning.area.clone()), reach].into_iter().flatten().collect::<Vec<_>>().join("\n")),
        ("warning-issuer", warning.issuer.clone()),
    ];
    let rows = facts.iter().map(|(name, value)| (say(name), value.trim())).filter(|(_, value)| !value.is_empty());
    html! {
        <>
            if has_ended {
                <p class="advice over" role="status">{say(if warning.has_expired { "warning-expired" } else { "warning-over" })}</p>
            } else if !warning.instruction.is_empty() {
                <div class="advice">
                    <h3>{say("warning-advice")}</h3>
                    <p dir="auto" lang={language.clone()}>{&warning.instruction}</p>
                </div>
            }
            if !warning.description.is_empty() { <p dir="auto" lang={language}>{&warning.description}</p> }
            <dl class="particulars">
                {for rows.map(|(name, value)| html! { <div><dt>{name}</dt><dd dir="auto">{value}</dd></div> })}
            </dl>
        </>
    }
}

/// What a row says of its time: the start too, if that is still to come.
pub fn outlook(card: &Card, warning: &WarningBody, view: &View) -> Option<String> {
    if onset(card, warning).is_some_and(|onset| onset > view.now + 60) {
        return period(card, warning, view);
    }
    let end = card.expires.filter(|_| !warning.is_open_ended)?;
    Some(fill("until", "time", text::moment(end, view.now)))
}

fn period(card: &Card, warning: &WarningBody, view: &View) -> Option<String> {
    let moment = |time| text::moment(time, view.now);
    let end = card.expires.filter(|_| !card.has_ended(view.now))?;
    match (onset(card, warning), warning.is_open_ended) {
        (Some(onset), false) => {
            Some(words().fill("warning-period", [("from", moment(onset).into()), ("until", moment(end).into())]))
        }
        (Some(onset), true) => Some(fill("warning-onset", "time", moment(onset))),
        (None, false) => Some(fill("until", "time", moment(end))),
        (None, true) => None,
    }
}

fn onset(card: &Card, warning: &WarningBody) -> Option<u64> {
    card.expires?.checked_sub(warning.lasts?)
}
