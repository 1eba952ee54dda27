//! The panel that goes with drawing a place to watch.

use nearcast_view::{Command, Profile, Watched};
use yew::prelude::*;

use super::typed::TypedPlace;
use crate::shell::use_form;
use crate::text::{fill, say, words};
use crate::widgets::{Field, Slider, editing, problem, submit};

/// The radii on the slider, in metres.
const RADII: [u32; 9] = [50, 100, 150, 200, 300, 500, 1_000, 2_000, 5_000];

pub fn blank() -> Watched {
    Watched { name: String::new(), points: Vec::new(), radius: RADII[3] }
}

#[derive(Properties, PartialEq)]
pub struct Props {
    pub draft: Watched,
    pub profile: Profile,
    pub is_listening: bool,
    /// With `None`, the drawing is over.
    pub onchange: Callback<Option<Watched>>,
    pub ontyped: Callback<Watched>,
}

#[component]
pub fn Drawing(Props { draft, profile, is_listening, onchange, ontyped }: &Props) -> Html {
    let (form, error) = use_form(onchange.reform(|()| None));
    let hint = match draft.points.len() {
        0 => say("draw-start"),
        1 => say("draw-size"),
        2 => say("draw-third"),
        _ => say("draw-more"),
    };
    let mut watching = profile.clone();
    let name = Some(draft.name.trim())
        .filter(|name| !name.is_empty())
        .map_or_else(|| fill("place-number", "number", profile.places.len() + 1), String::from);
    watching.places.push(Watched { name, ..draft.clone() });
    // A typed radius takes the place of the nearest on the slider.
    let step = (0..RADII.len()).min_by_key(|step| RADII[*step].abs_diff(draft.radius)).unwrap_or_default();
    let mut radii = RADII;
    radii[step] = draft.radius;
    html! {
        <form class="sheet drawing" aria-label={say("watch-place")} onsubmit={submit(form.always(Command::SetProfile(watching)))}>
            <span role="status"><b>{hint}</b><small>{if *is_listening { say("draw-warning-cells") } else { say("draw-warning") }}</small></span>
            {problem(&error)}
            <TypedPlace draft={draft.clone()} oninput={ontyped} />
            if draft.points.len() == 1 {
                <Slider
                    label={say("radius")} value={step as u8} range={0..=RADII.len() as u8 - 1}
                    describe={move |step: u8| words().distance(radii[usize::from(step)].into())}
                    onchange={editing(draft, onchange, |draft, step: u8| draft.radius = RADII[usize::from(step)])}
                />
            }
            if !draft.points.is_empty() {
                <Field label={say("place-name")} placeholder={say("place-example")} value={draft.name.clone()} oninput={editing(draft, onchange, |draft, name| draft.name = name)} />
            }
            <div class="actions">
                <button type="button" class="button" onclick={onchange.reform(|_| None)}>{say("cancel")}</button>
                <button type="button" class="button" disabled={draft.points.is_empty()} onclick={editing(draft, onchange, |draft, _| draft.points.truncate(draft.points.len().saturating_sub(1)))}>{say("undo")}</button>
                <button class="button primary" disabled={matches!(draft.points.len(), 0 | 2)}>{say("watch")}</button>
            </div>
        </form>
    }
}
