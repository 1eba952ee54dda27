//! Where the draft applies: drawn, picked from the districts, or loaded from a file.

use nearcast_view::{Audience, Card, Command, Figure, Problem, Publish, Publishing, Sketch};
use yew::prelude::*;

use super::sketching;
use crate::shell::{self, use_form};
use crate::text::{fill, say, words};
use crate::widgets::{file_button, menu, problem};

/// No larger region fits in a notice.
const LARGEST_FILE: u64 = 8 << 20;

#[derive(Properties, PartialEq)]
pub struct Props {
    pub publishing: Publishing,
    pub on_sketch: Callback<Sketch>,
    pub on_show: Callback<Card>,
}

#[component]
pub fn AreaPicker(Props { publishing, on_sketch, on_show }: &Props) -> Html {
    let (sender, error) = use_form(Callback::noop());
    let sketch = match &publishing.audience {
        Audience::Drawn(sketch) => sketch.clone(),
        _ => sketching::blank(Figure::Circle),
    };
    let has_shape = matches!(publishing.audience, Audience::File(..) | Audience::Unchanged);
    let preview = publishing.preview.clone();
    let districts = (!publishing.districts.is_empty()).then(|| {
        let paths = publishing.districts.clone();
        let chosen = paths.iter().position(|path| publishing.audience == Audience::District(path.clone()));
        let mut options = vec![(None, "–".to_owned())];
        options.extend(paths.iter().enumerate().map(|(index, path)| (Some(index), path.replace('/', " › "))));
        let sender = sender.clone();
        let pick = Callback::from(move |index: Option<usize>| {
            if let Some(index) = index {
                sender.send(Command::Publish(Publish::District(paths[index].clone())));
            }
        });
        let label = say("area-district");
        html! { <label class="field"><span>{label}</span>{menu(label.into(), &options, chosen, pick)}</label> }
    });
    let onpick = Callback::from(move |file| sender.run(load(file)));
    html! {
        <>
            <div class="row">
                <span><b dir="auto" role="status">{describe(&publishing.audience)}</b></span>
                if has_shape { <button class="link" onclick={on_show.reform(move |_| preview.clone())}>{say("area-show")}</button> }
            </div>
            if let Audience::File(_, notes) = &publishing.audience {
                {for notes.iter().map(|note| html! { <p class="hint">{note}</p> })}
            }
            <div class="actions">
                <button class="button" onclick={on_sketch.reform(move |_| sketch.clone())}>{say("area-draw")}</button>
                {file_button(say("area-load"), onpick)}
            </div>
            {districts}
            {problem(&error.or(publishing.file_problem.clone()))}
        </>
    }
}

pub fn describe(audience: &Audience) -> String {
    match audience {
        Audience::Unset => say("area-unset").into(),
        Audience::Unchanged => say("area-unchanged").into(),
        Audience::District(path) => path.replace('/', " › "),
        Audience::File(name, _) => name.clone(),
        Audience::Drawn(sketch) => match sketch.figure {
            Figure::Circle => fill("area-circle", "distance", words().distance(sketch.size.into())),
            Figure::Corridor => fill("area-corridor", "distance", words().distance(sketch.size.into())),
            Figure::Polygon => fill("area-polygon", "count", sketch.points.len()),
        },
    }
}

async fn load(file: gloo::file::File) -> Result<(), Problem> {
    if file.size() > LARGEST_FILE {
        return Err(Problem(fill("area-too-large", "name", file.name())));
    }
    let base64 = shell::read_base64(&file).await?;
    shell::dispatch(Command::Publish(Publish::Load { name: file.name(), base64 })).await
}
