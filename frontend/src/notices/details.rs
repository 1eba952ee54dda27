//! A notice in full.

use nearcast_view::{Body, Card, Command, View};
use yew::prelude::*;

use super::{facts, looks, sharing, warning};
use crate::icons::Icon;
use crate::shell::{Shared, use_sender};
use crate::text::{fill, say, words};
use crate::widgets::Dialog;

#[derive(Properties, PartialEq)]
pub struct Props {
    pub card: Card,
    pub view: Shared<View>,
    pub onclose: Callback<MouseEvent>,
}

#[component]
pub fn Details(Props { card, view, onclose }: &Props) -> Html {
    let sender = use_sender();
    // The link as it was shown, since an update may change the notice's while the user reads it.
    let asked = use_state(|| None::<String>);
    let is_copied = use_state(|| false);
    let body = match &card.body {
        Body::Text(text) => html! { <p dir="auto">{text}</p> },
        Body::Fields(fields) => html! {
            <dl>{for fields.iter().map(|(name, value)| html! { <div><dt dir="auto">{name}</dt><dd dir="auto">{value}</dd></div> })}</dl>
        },
        Body::Warning(body) => warning::body(card, body, view),
    };
    // A warning names its issuer, and the source is only who passed it on.
    let from = match &card.body {
        Body::Warning(body) => body.credit.clone(),
        _ => card.source.as_ref().map(|source| fill("from", "source", source.as_str())),
    };
    let is_over = matches!(card.body, Body::Warning(_)) && card.has_ended(view.now);
    let origin = [card.outside.then(|| say("for-outside").into()), Some(words().topic(&card.topic)), from];
    let link = card.link.clone();
    let ask = asked.setter();
    let copied = is_copied.setter();
    let text = sharing::text(card);
    let sharer = sender.clone();
    let is_phone = view.is_phone;
    let onshare = move |_| copied.set(sharing::share(&text, is_phone, &sharer) == sharing::Outcome::Copied);
    let question = asked.as_ref().map(|link| {
        let close = asked.setter();
        let browse = sender.always(Command::Browse(link.clone()));
        let onanswer = move |is_agreed: bool| {
            close.set(None);
            if is_agreed {
                browse.emit(());
            }
        };
        html! {
            <Dialog title={say("link-title")} answers={[say("cancel"), say("open")]} {onanswer}>
                {address(link)}
                <p>{say("link-warning")}</p>
            </Dialog>
        }
    });
    html! {
        <article class={classes!("details", "live", if is_over { "slate" } else { looks::tone(card) })}>
            <div class="heading">
                {looks::badge(card)}
                <h2 dir="auto">{&card.title}if !is_over { {looks::urgency(card)} }</h2>
                {Icon::Close.button(say("close-details"), onclose.clone())}
            </div>
            <b class="facts">{facts(card, view)}</b>
            {body}
            <small>{origin.into_iter().flatten().collect::<Vec<String>>().join(" · ")}</small>
            <div class="actions">
                if link.is_some() { <button class="button" onclick={move |_| ask.set(link.clone())}>{say("read-more")}</button> }
                <button class="button" onclick={onshare}>{say(if *is_copied { "copied" } else { "share" })}</button>
            </div>
            {question}
        </article>
    }
}

/// With the host in bold, since that says whose page it is.
fn address(link: &str) -> Html {
    let rest = link.trim_start_matches("https://");
    let (host, path) = rest.split_at(rest.find(['/', '?', '#']).unwrap_or(rest.len()));
    html! { <p class="address">{"https://"}<b>{host}</b>{path}</p> }
}
