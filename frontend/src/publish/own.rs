//! The source's notices, to edit or withdraw.

use nearcast_view::{Card, Command, OwnNotice, Publish, Publishing};
use yew::prelude::*;

use super::{form, has_work};
use crate::notices::looks;
use crate::shell::use_sender;
use crate::text::{self, fill, say, words};
use crate::widgets::Dialog;

#[derive(Properties, PartialEq)]
pub struct Props {
    pub publishing: Publishing,
    pub now: u64,
    pub on_show: Callback<Card>,
}

#[derive(Clone, PartialEq)]
enum Question {
    /// Whether the notice with this id may replace the draft.
    Edit(String),
    /// With its id and title.
    Withdraw(String, String),
}

#[component]
pub fn OwnNotices(Props { publishing, now, on_show }: &Props) -> Html {
    let sender = use_sender();
    let question = use_state(|| None);
    let ask = |which: Question| {
        let setter = question.setter();
        Callback::from(move |_: MouseEvent| setter.set(Some(which.clone())))
    };
    let answering = |command: Publish| {
        let close = question.setter();
        let sender = sender.clone();
        Callback::from(move |is_agreed: bool| {
            close.set(None);
            if is_agreed {
                sender.send(Command::Publish(command.clone()));
            }
        })
    };
    let row = |own: &OwnNotice| {
        let OwnNotice { id, card, .. } = own;
        let on_edit = match has_work(publishing) {
            true => ask(Question::Edit(id.clone())),
            false => sender.always(Command::Publish(Publish::Edit(id.clone()))),
        };
        let on_withdraw = ask(Question::Withdraw(id.clone(), card.title.clone()));
        let shown = card.clone();
        let named = |label| fill(label, "name", card.title.as_str());
        html! {
            <li key={id.as_str()}>
                <button class={classes!("card", "live", looks::tone(card))} onclick={on_show.reform(move |_| shown.clone())}>
                    {looks::badge(card)}
                    <span>
                        <b dir="auto">{&card.title}{looks::urgency(card)}</b>
                        <span class="summary" dir="auto">{card.body.summary()}</span>
                        <small>{facts(own, *now)}</small>
                    </span>
                </button>
                <div class="own">
                    <button class="link" aria-label={named("own-edit-named")} onclick={on_edit}>{say("own-edit")}</button>
                    <button class="link" aria-label={named("own-withdraw-named")} onclick={on_withdraw}>{say("own-withdraw")}</button>
                </div>
            </li>
        }
    };
    let dialog = question.as_ref().map(|which| match which {
        Question::Edit(id) => form::discarding(answering(Publish::Edit(id.clone()))),
        Question::Withdraw(id, title) => html! {
            <Dialog title={say("own-withdraw-title")} answers={[say("cancel"), say("own-withdraw")]} risky=true onanswer={answering(Publish::Withdraw(id.clone()))}>
                <p><b dir="auto">{title}</b></p>
            </Dialog>
        },
    });
    html! {
        <section>
            <h2>{say("publish-own")}</h2>
            if !publishing.notices.is_empty() {
                <ul class="panel cards">{for publishing.notices.iter().map(row)}</ul>
            } else {
                <p class="panel hint">{say(if publishing.is_online { "publish-none" } else { "link-connecting" })}</p>
            }
            if publishing.has_more { <p class="hint">{say("publish-more")}</p> }
            {dialog}
        </section>
    }
}

fn facts(own: &OwnNotice, now: u64) -> String {
    let moment = |time: u64| text::moment(time.max(now), now);
    let facts = [
        Some(words().topic(&own.card.topic)),
        own.starts.map(|starts| fill("own-starts", "time", moment(starts))),
        Some(own.card.expires.map_or_else(|| say("own-open-ended").into(), |end| fill("until", "time", moment(end)))),
    ];
    facts.into_iter().flatten().collect::<Vec<String>>().join(" · ")
}
