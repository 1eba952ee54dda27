//! A field for a place that is typed or pasted, and not tapped.

use nearcast_view::Watched;
use nearcast_view::map::LatLon;
use yew::prelude::*;

use crate::text::say;
use crate::widgets::Field;

#[derive(Properties, PartialEq)]
pub struct Props {
    pub draft: Watched,
    /// The draft around the place in the field, or with no points while the field holds none.
    pub oninput: Callback<Watched>,
}

/// It makes room once the user has begun to tap.
#[component]
pub fn TypedPlace(Props { draft, oninput }: &Props) -> Html {
    let text = use_state_eq(String::new);
    if text.is_empty() && !draft.points.is_empty() {
        return Html::default();
    }
    let is_unread = !text.trim().is_empty() && draft.points.is_empty();
    let setter = text.setter();
    let draft = draft.clone();
    let oninput = oninput.reform(move |typed: String| {
        let placed = around(&typed, &draft);
        setter.set(typed);
        placed
    });
    html! {
        <>
            <Field label={say("place-typed")} placeholder="44.49, 11.34" value={(*text).clone()} {oninput} />
            if is_unread {
                <small>{say("place-unread")}</small>
            }
        </>
    }
}

fn around(typed: &str, draft: &Watched) -> Watched {
    let alone = lamqtt_values::position(typed).map(|centre| (centre, draft.radius.into()));
    match alone.or_else(|_| lamqtt_values::circle(typed)) {
        Ok((centre, radius)) if radius >= 1.0 => Watched {
            points: vec![LatLon { lat: centre.lat, lon: centre.lon }],
            radius: radius.round() as u32,
            ..draft.clone()
        },
        _ => Watched { points: Vec::new(), ..draft.clone() },
    }
}
