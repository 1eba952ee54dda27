//! When the draft starts and ends, on the device's clock.

use nearcast_view::Draft;
use wasm_bindgen::JsValue;
use wasm_bindgen_futures::js_sys::Date;
use yew::prelude::*;

use super::form::Editor;
use crate::text::{fill, say, words};
use crate::widgets::{Field, menu};

const HOUR: u64 = 3_600;
const SPANS: [u64; 5] = [HOUR, 3 * HOUR, 12 * HOUR, 48 * HOUR, 7 * 24 * HOUR];

#[derive(Clone, Copy, PartialEq)]
enum Choice {
    Open,
    Set,
    /// A way to fill in the time.
    After(u64),
}

pub fn fields(draft: &Draft, editor: &Editor) -> Html {
    let set_time = (Choice::Set, say("draft-set-time").to_owned());
    let starts = [(Choice::Open, say("draft-at-once").to_owned()), set_time.clone()];
    let mut ends = vec![(Choice::Open, say("draft-never").to_owned()), set_time];
    ends.extend(SPANS.map(|span| (Choice::After(span), fill("draft-after", "span", words().span(span)))));
    let on_start = editor.on(|draft, choice| draft.starts = time_of(choice, now()));
    let on_end = editor.on(|draft, choice| draft.ends = time_of(choice, draft.starts.unwrap_or_else(now)));
    // A field that is half filled in has no value, and must not turn into "at once".
    let on_start_time = editor.on(|draft, text: String| draft.starts = read(&text).or(draft.starts));
    let on_end_time = editor.on(|draft, text: String| draft.ends = read(&text).or(draft.ends));
    html! {
        <>
            {row([say("draft-start"), say("draft-start-time")], &starts, draft.starts, on_start, on_start_time)}
            {row([say("draft-end"), say("draft-end-time")], &ends, draft.ends, on_end, on_end_time)}
        </>
    }
}

fn row(
    [label, time_label]: [&'static str; 2],
    options: &[(Choice, String)],
    time: Option<u64>,
    onchoice: Callback<Choice>,
    ontime: Callback<String>,
) -> Html {
    let chosen = if time.is_some() { Choice::Set } else { Choice::Open };
    html! {
        <div class="inline">
            <label class="field"><span>{label}</span>{menu(label.into(), options, chosen, onchoice)}</label>
            if let Some(time) = time { <Field label={time_label} kind="datetime-local" value={write(time)} oninput={ontime} /> }
        </div>
    }
}

fn time_of(choice: Choice, from: u64) -> Option<u64> {
    match choice {
        Choice::Open => None,
        Choice::Set => Some((from + 1).next_multiple_of(HOUR)),
        Choice::After(span) => Some((from + span).next_multiple_of(60)),
    }
}

fn now() -> u64 {
    Date::now() as u64 / 1000
}

/// As a field of that kind has it: `2027-01-31T08:00`.
fn write(time: u64) -> String {
    let date = Date::new(&JsValue::from(time as f64 * 1000.0));
    let day = format!("{:04}-{:02}-{:02}", date.get_full_year(), date.get_month() + 1, date.get_date());
    format!("{day}T{:02}:{:02}", date.get_hours(), date.get_minutes())
}

/// A year that is still being typed is before 1970, and so gives none.
fn read(text: &str) -> Option<u64> {
    Some(Date::parse(text)).filter(|millis| *millis > 0.0).map(|millis| millis as u64 / 1000)
}
