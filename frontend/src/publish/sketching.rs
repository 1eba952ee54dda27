//! The panel that goes with drawing a notice's region on the map.

use nearcast_view::{Command, Figure, Publish, Sketch};
use yew::prelude::*;

use crate::shell::use_form;
use crate::text::{say, words};
use crate::widgets::{Slider, choice, editing, problem, submit};

/// The sizes on the slider, in metres.
const SIZES: [u32; 14] = [20, 50, 100, 150, 200, 300, 500, 750, 1_000, 2_000, 3_000, 5_000, 10_000, 25_000];

pub fn blank(figure: Figure) -> Sketch {
    Sketch { figure, points: Vec::new(), size: if figure == Figure::Corridor { 50 } else { 200 } }
}

#[derive(Properties, PartialEq)]
pub struct Props {
    pub sketch: Sketch,
    /// With `None`, the drawing is over.
    pub onchange: Callback<Option<Sketch>>,
}

#[component]
pub fn Sketching(Props { sketch, onchange }: &Props) -> Html {
    let (form, error) = use_form(onchange.reform(|()| None));
    let figures = [
        (Figure::Circle, say("figure-circle")),
        (Figure::Corridor, say("figure-corridor")),
        (Figure::Polygon, say("figure-polygon")),
    ];
    let (hint, size) = match sketch.figure {
        Figure::Circle => (say("sketch-circle"), Some(say("radius"))),
        Figure::Corridor => (say("sketch-corridor"), Some(say("sketch-width"))),
        Figure::Polygon => (say("sketch-polygon"), None),
    };
    let step = SIZES.iter().position(|size| *size == sketch.size).unwrap_or_default() as u8;
    let on_figure = editing(sketch, onchange, |sketch, figure| {
        if sketch.figure != figure {
            *sketch = blank(figure);
        }
    });
    let undo = editing(sketch, onchange, |sketch, _| {
        sketch.points.pop();
    });
    html! {
        <form class="sheet drawing" aria-label={say("area-draw")} onsubmit={submit(form.always(Command::Publish(Publish::Draw(sketch.clone()))))}>
            {choice(say("figure"), &figures, sketch.figure, on_figure)}
            if let Some(label) = size.filter(|_| sketch.is_whole()) {
                <Slider
                    {label} value={step} range={0..=SIZES.len() as u8 - 1}
                    describe={|step: u8| words().distance(SIZES[usize::from(step)].into())}
                    onchange={editing(sketch, onchange, |sketch, step: u8| sketch.size = SIZES[usize::from(step)])}
                />
            } else {
                <span role="status"><b>{hint}</b></span>
            }
            {problem(&error)}
            <div class="actions">
                <button type="button" class="button" onclick={onchange.reform(|_| None)}>{say("cancel")}</button>
                <button type="button" class="button" disabled={sketch.points.is_empty()} onclick={undo}>{say("undo")}</button>
                <button class="button primary" disabled={!sketch.is_whole()}>{say("sketch-done")}</button>
            </div>
        </form>
    }
}
