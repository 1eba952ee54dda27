//! The draft. What is typed is kept here, and the app gets a copy at each change.

use nearcast_view::{Card, Command, Draft, Progress, Publish, Publishing, Sketch};
use web_sys::HtmlTextAreaElement;
use yew::prelude::*;

use super::area::AreaPicker;
use super::{has_work, times};
use crate::notices::looks;
use crate::shell::{Sender, use_form};
use crate::text::{self, fill, say, words};
use crate::widgets::{Dialog, Field, menu, problem, section};

const PRIORITIES: [(u8, &str); 5] =
    [(1, "draft-lowest"), (2, "draft-low"), (3, "draft-normal"), (4, "important"), (Card::URGENT, "urgent")];

#[derive(Properties, PartialEq)]
pub struct Props {
    pub publishing: Publishing,
    /// To offer.
    pub topics: Vec<String>,
    pub now: u64,
    pub on_sketch: Callback<Sketch>,
    pub on_show: Callback<Card>,
}

#[derive(Clone, Copy, PartialEq)]
enum Question {
    Urgent,
    Discard,
}

/// Changes the draft.
#[derive(Clone)]
pub struct Editor {
    draft: UseStateHandle<Draft>,
    sender: Sender,
}

impl Editor {
    pub fn on<T: 'static>(&self, change: impl Fn(&mut Draft, T) + 'static) -> Callback<T> {
        let Self { draft, sender } = self.clone();
        Callback::from(move |input| {
            let mut changed = (*draft).clone();
            change(&mut changed, input);
            sender.send(Command::Publish(Publish::Write(changed.clone())));
            draft.set(changed);
        })
    }
}

#[component]
pub fn Form(Props { publishing, topics, now, on_sketch, on_show }: &Props) -> Html {
    let draft = use_state(|| publishing.draft.clone());
    let question = use_state(|| None);
    let (sender, error) = use_form(Callback::noop());
    let editor = Editor { draft: draft.clone(), sender: sender.clone() };
    let send = sender.always(Command::Publish(Publish::Send((*draft).clone())));
    let ask = |which: Question| {
        let setter = question.setter();
        Callback::from(move |()| setter.set(Some(which)))
    };
    let on_send = if draft.priority == Card::URGENT { ask(Question::Urgent) } else { send.clone() };
    let dialog = question.map(|which| {
        let discard = sender.always(Command::Publish(Publish::Discard));
        let close = question.setter();
        let action = if which == Question::Urgent { send } else { discard };
        let onanswer = Callback::from(move |is_agreed: bool| {
            close.set(None);
            if is_agreed {
                action.emit(());
            }
        });
        confirmation(which, publishing, *now, onanswer)
    });
    let is_busy = publishing.progress == Progress::Busy;
    let failure = match &publishing.progress {
        Progress::Failed(cause) => Some(cause.clone()),
        _ => None,
    };
    html! {
        <fieldset disabled={is_busy}>
            {section("publish-where", html! { <AreaPicker publishing={publishing.clone()} {on_sketch} {on_show} /> })}
            {section("publish-what", wording(&draft, topics, &editor))}
            {section("publish-when", times::fields(&draft, &editor))}
            <section><h2>{say("publish-preview")}</h2>{preview(&publishing.preview, *now)}</section>
            {problem(&error.or(failure))}
            if !publishing.is_online { <p class="hint" role="status">{say("publish-waiting")}</p> }
            <div class="actions">
                <button class="button" disabled={!has_work(publishing)} onclick={ask(Question::Discard).reform(|_| ())}>{say("draft-discard")}</button>
                <button class="button primary" onclick={on_send.reform(|_| ())}>{say(if is_busy { "draft-sending" } else { "draft-send" })}</button>
            </div>
            {dialog}
        </fieldset>
    }
}

fn wording(draft: &Draft, topics: &[String], editor: &Editor) -> Html {
    let chip = |topic: &String| {
        let chosen = topic.clone();
        let onclick = editor.on(move |draft, _| draft.topic = chosen.clone());
        html! { <button class="chip" aria-pressed={(*topic == draft.topic).to_string()} {onclick}>{words().topic(topic)}</button> }
    };
    let on_text = editor.on(|draft, event: InputEvent| {
        draft.text = event.target_unchecked_into::<HtmlTextAreaElement>().value();
    });
    let priorities = PRIORITIES.map(|(level, name)| (level, say(name).to_owned()));
    html! {
        <>
            <Field label={say("draft-title")} is_prose=true value={draft.title.clone()} oninput={editor.on(|draft, title| draft.title = title)} />
            <label class="field">
                <span>{say("draft-text")}</span>
                <textarea aria-label={say("draft-text")} rows="4" dir="auto" value={draft.text.clone()} oninput={on_text} />
            </label>
            <div class="inline">
                <Field label={say("draft-topic")} placeholder="alerts" value={draft.topic.clone()} oninput={editor.on(|draft, topic| draft.topic = topic)} />
                <label class="field">
                    <span>{say("draft-priority")}</span>
                    {menu(say("draft-priority").into(), &priorities, draft.priority, editor.on(|draft, level| draft.priority = level))}
                </label>
            </div>
            if !topics.is_empty() { <div class="chips" role="group" aria-label={say("topics")}>{for topics.iter().map(chip)}</div> }
            <p class="hint">{say("draft-topic-hint")}</p>
            <Field label={say("draft-link")} kind="url" placeholder={say("optional")} value={draft.link.clone()} oninput={editor.on(|draft, link| draft.link = link)} />
        </>
    }
}

fn preview(card: &Card, now: u64) -> Html {
    let until = card.expires.filter(|end| *end > now).map(|end| fill("until", "time", text::moment(end, now)));
    html! {
        <div class={classes!("card", "preview", "live", "applies", looks::tone(card))}>
            {looks::badge(card)}
            <span>
                <b dir="auto">{&card.title}{looks::urgency(card)}</b>
                <span class="summary" dir="auto">{card.body.summary()}</span>
                <small>{say("inside")}{" · "}{until.unwrap_or_else(|| say("age-now").into())}</small>
            </span>
        </div>
    }
}

fn confirmation(question: Question, publishing: &Publishing, now: u64, onanswer: Callback<bool>) -> Html {
    match question {
        Question::Urgent => html! {
            <Dialog title={say("urgent-title")} answers={[say("cancel"), say("urgent-send")]} risky=true {onanswer}>
                {preview(&publishing.preview, now)}
                <p><b dir="auto">{super::area::describe(&publishing.audience)}</b></p>
                <p>{say("urgent-why")}</p>
            </Dialog>
        },
        Question::Discard => discarding(onanswer),
    }
}

pub fn discarding(onanswer: Callback<bool>) -> Html {
    html! {
        <Dialog title={say("draft-discard-title")} answers={[say("cancel"), say("draft-discard")]} risky=true {onanswer}>
            <p>{say("draft-discard-why")}</p>
        </Dialog>
    }
}
