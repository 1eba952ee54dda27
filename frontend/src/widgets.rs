//! The controls that the screens share. Each has a label that a screen reader finds.

use web_sys::{HtmlDialogElement, HtmlInputElement, HtmlSelectElement};
use yew::prelude::*;

use crate::back::{Layer, OnBack};
use crate::text::say;

pub fn switch(label: &'static str, hint: &str, on: bool, onchange: Callback<bool>) -> Html {
    html! {
        <button type="button" class="switch" role="switch" aria-label={label} aria-checked={on.to_string()} onclick={onchange.reform(move |_| !on)}>
            <span><b>{label}</b><small>{hint}</small></span><i />
        </button>
    }
}

/// A row of options of which one is chosen.
pub fn choice<T: Copy + PartialEq + 'static>(
    label: &'static str,
    options: &[(T, &'static str)],
    chosen: T,
    onchange: Callback<T>,
) -> Html {
    let option = |&(value, name): &(T, &'static str)| {
        html! {
            <button type="button" aria-pressed={(value == chosen).to_string()} onclick={onchange.reform(move |_| value)}>{name}</button>
        }
    };
    html! { <div class="choice" role="group" aria-label={label}>{for options.iter().map(option)}</div> }
}

/// The system's own list to pick from.
pub fn menu<T: Copy + PartialEq + 'static>(
    label: String,
    options: &[(T, String)],
    chosen: T,
    onchange: Callback<T>,
) -> Html {
    let values: Vec<T> = options.iter().map(|(value, _)| *value).collect();
    let onchange = move |event: Event| {
        let index = event.target_unchecked_into::<HtmlSelectElement>().selected_index();
        if let Some(value) = values.get(index as usize) {
            onchange.emit(*value);
        }
    };
    let option = |(value, name): &(T, String)| html! { <option selected={*value == chosen}>{name}</option> };
    html! { <select aria-label={label} {onchange}>{for options.iter().map(option)}</select> }
}

pub fn file_button(label: &'static str, onpick: Callback<gloo::file::File>) -> Html {
    let onchange = move |event: Event| {
        let input: HtmlInputElement = event.target_unchecked_into();
        if let Some(file) = input.files().and_then(|files| files.get(0)) {
            onpick.emit(file.into());
        }
        // So that picking the same file again counts as a change.
        input.set_value("");
    };
    html! { <label class="button">{label}<input type="file" class="unseen" aria-label={label} {onchange} /></label> }
}

/// `title` is the id of a message.
pub fn section(title: &'static str, body: Html) -> Html {
    html! { <section><h2>{say(title)}</h2><div class="panel">{body}</div></section> }
}

/// A callback that passes on a copy of `value`, changed by its input.
pub fn editing<V: Clone + 'static, T: 'static>(
    value: &V,
    onchange: &Callback<Option<V>>,
    change: fn(&mut V, T),
) -> Callback<T> {
    let value = value.clone();
    onchange.reform(move |input| {
        let mut value = value.clone();
        change(&mut value, input);
        Some(value)
    })
}

pub fn problem(error: &Option<String>) -> Html {
    html! { if let Some(error) = error { <p class="problem" role="alert">{error}</p> } }
}

pub fn submit(action: Callback<()>) -> Callback<SubmitEvent> {
    action.reform(|event: SubmitEvent| event.prevent_default())
}

#[derive(Properties, PartialEq)]
pub struct FieldProps {
    pub label: &'static str,
    pub value: AttrValue,
    pub oninput: Callback<String>,
    #[prop_or_default]
    pub placeholder: &'static str,
    #[prop_or("text")]
    pub kind: &'static str,
    /// Whether the keyboard should help with capitals and spelling.
    #[prop_or_default]
    pub is_prose: bool,
}

#[component]
pub fn Field(FieldProps { label, value, oninput, placeholder, kind, is_prose }: &FieldProps) -> Html {
    let oninput = oninput.reform(|event: InputEvent| event.target_unchecked_into::<HtmlInputElement>().value());
    html! {
        <label class="field">
            <span>{*label}</span>
            <input
                type={*kind} aria-label={*label} {value} placeholder={*placeholder} {oninput} spellcheck={is_prose.to_string()}
                autocomplete={(*kind == "password").then_some("current-password")}
                autocapitalize={(!is_prose).then_some("none")} autocorrect={(!is_prose).then_some("off")}
            />
        </label>
    }
}

#[derive(Properties, PartialEq)]
pub struct SliderProps {
    pub label: &'static str,
    pub value: u8,
    pub range: std::ops::RangeInclusive<u8>,
    /// The value in words.
    pub describe: Callback<u8, String>,
    pub onchange: Callback<u8>,
    #[prop_or_default]
    pub disabled: bool,
    #[prop_or_default]
    pub ends: Option<[&'static str; 2]>,
}

/// Follows the finger, and reports only where it lets go.
#[component]
pub fn Slider(SliderProps { label, value, range, describe, onchange, disabled, ends }: &SliderProps) -> Html {
    let shown = use_state_eq(|| *value);
    let setter = shown.setter();
    use_effect_with(*value, move |value| setter.set(*value));
    let read = |event: &Event| event.target_unchecked_into::<HtmlInputElement>().value_as_number() as u8;
    let words = describe.emit(*shown);
    let setter = shown.setter();
    html! {
        <label class={classes!("slider", disabled.then_some("disabled"))}>
            <span><b>{*label}</b><output>{&words}</output></span>
            <input
                type="range" aria-label={*label} aria-valuetext={words} disabled={*disabled}
                min={range.start().to_string()} max={range.end().to_string()} value={shown.to_string()}
                oninput={move |event: InputEvent| setter.set(read(&event))} onchange={onchange.reform(move |event| read(&event))}
            />
            if let Some([low, high]) = ends { <span><small>{*low}</small><small>{*high}</small></span> }
        </label>
    }
}

#[derive(Properties, PartialEq)]
pub struct DialogProps {
    pub title: &'static str,
    /// The labels of the button that declines and the one that agrees.
    pub answers: [&'static str; 2],
    pub onanswer: Callback<bool>,
    #[prop_or_default]
    pub risky: bool,
    pub children: Html,
}

/// A question. The browser keeps the focus inside it, and Escape or Back declines.
#[component]
pub fn Dialog(DialogProps { title, answers, onanswer, risky, children }: &DialogProps) -> Html {
    let node = use_node_ref();
    use_effect_with(node.clone(), |node| drop(node.cast::<HtmlDialogElement>().map(|dialog| dialog.show_modal())));
    html! {
        <dialog ref={node} aria-label={*title} oncancel={onanswer.reform(|_| false)}>
            <OnBack layer={Layer::Dialog} onback={onanswer.reform(|()| false)} />
            <h2>{*title}</h2>
            {children.clone()}
            <div class="actions">
                <button type="button" class="button" onclick={onanswer.reform(|_| false)}>{answers[0]}</button>
                <button type="button" class={classes!("button", if *risky { "danger" } else { "primary" })} onclick={onanswer.reform(|_| true)}>{answers[1]}</button>
            </div>
        </dialog>
    }
}
