//! What is drawn on the map, from the grid up to the markers.

use std::collections::HashMap;
use std::sync::Arc;

use nearcast_view::map::{Camera, Drawn, Frame, LatLon, Shape, grid};
use nearcast_view::{Card, Watched};
use yew::prelude::*;

use crate::shell::Shared;

const MOST_LABELS: usize = 40;
const LONGEST_LABEL: usize = 26;

/// The shapes of each region, by key. `None` while they are on their way.
pub type Shapes = HashMap<String, Option<Arc<Vec<Shape>>>>;

/// A whole number of pixels. Formatting an integer is several times faster than a float.
pub fn px(value: f64) -> String {
    (value.round() as i32).to_string()
}

pub fn translate([x, y]: [f64; 2]) -> String {
    format!("translate({} {})", px(x), px(y))
}

/// Shows wherever there is no tile.
pub fn graticule(camera: Camera) -> Html {
    let [meridians, parallels] = grid(camera);
    let down = meridians.iter().map(|line| format!("M{}.5 0V{}", px(line.offset), px(camera.size[1])));
    let across = parallels.iter().map(|line| format!("M0 {}.5H{}", px(line.offset), px(camera.size[0])));
    html! {
        <svg class="grid" aria-hidden="true">
            <path d={down.chain(across).collect::<String>()} />
            {for meridians.iter().map(|line| html! { <text x={px(line.offset + 5.0)} y="15">{&line.label}</text> })}
            {for parallels.iter().filter(|line| line.offset > 40.0).map(|line| html! { <text x="6" y={px(line.offset - 5.0)}>{&line.label}</text> })}
        </svg>
    }
}

#[derive(Properties, PartialEq)]
pub struct TileProps {
    pub url: String,
    /// Left, top, width and height.
    pub place: [f64; 4],
}

/// Stays hidden unless it loads, so that a missing tile shows the grid and not a broken image.
#[component]
pub fn TileImage(TileProps { url, place }: &TileProps) -> Html {
    let loaded = use_state(|| false);
    let ([x, y, width, height], setter) = (place.map(px), loaded.setter());
    html! { <image href={url.clone()} {x} {y} {width} {height} preserveAspectRatio="none" class={loaded.then_some("loaded")} onload={move |_| setter.set(true)} /> }
}

#[derive(Properties, PartialEq)]
pub struct OverlayProps {
    pub frame: Frame,
    pub notices: Shared<Vec<Card>>,
    pub shapes: Shared<Shapes>,
    pub selected: Option<Card>,
}

/// The sources and their regions. Panning within a frame does not touch it.
///
/// Like things share one path, because the cost of drawing lies in the number of elements.
#[component]
pub fn Overlay(OverlayProps { frame, notices, shapes, selected }: &OverlayProps) -> Html {
    let regions = |class: &'static str, cards: &mut dyn Iterator<Item = &Card>| {
        outlines(
            class,
            cards.filter_map(|card| shapes.get(&card.region)?.as_ref()).flat_map(|shapes| shapes.iter()),
            *frame,
        )
    };
    let mut markers: Vec<_> =
        selected.iter().chain(&**notices).filter_map(|card| Some((card, frame.locate(card.at)?))).collect();
    markers.sort_by_key(|(card, _)| (Some(*card) != selected.as_ref(), !card.applies));
    let dots: String = markers.iter().map(|(_, [x, y])| format!("M{} {}h0", px(*x), px(*y))).collect();
    let (mut taken, mut labels) = (Vec::<([f64; 2], f64)>::new(), Vec::new());
    for (card, at) in markers {
        let half_width = 4.0 * card.title.chars().take(LONGEST_LABEL).count() as f64;
        if taken.len() < MOST_LABELS
            && taken
                .iter()
                .all(|(other, half)| (other[0] - at[0]).abs() > half + half_width || (other[1] - at[1]).abs() > 30.0)
        {
            let more = if card.title.chars().nth(LONGEST_LABEL).is_some() { "…" } else { "" };
            let text = card.title.chars().take(LONGEST_LABEL).collect::<String>() + more;
            labels.push(html! { <text x={px(at[0])} y={px(at[1] - 14.0)}>{text}</text> });
            taken.push((at, half_width));
        }
    }
    html! {
        <>
            {regions("region", &mut notices.iter().filter(|card| !card.applies && !card.outside))}
            {regions("region outside", &mut notices.iter().filter(|card| card.outside))}
            {regions("region applies", &mut notices.iter().filter(|card| card.applies && !card.outside))}
            {regions("region selected", &mut selected.iter())}
            <g class="sources"><path class="rim" d={dots.clone()} /><path class="dot" d={dots} /></g>
            <g class="labels">{for labels}</g>
        </>
    }
}

/// Shapes in one style. A circle too small to see becomes a ring of a fixed size.
pub fn outlines<'a>(class: &'static str, shapes: impl Iterator<Item = &'a Shape>, frame: Frame) -> Html {
    let (mut circles, mut others) = (String::new(), Vec::new());
    for drawn in shapes.filter_map(|shape| shape.draw(frame)) {
        match drawn {
            Drawn::Circle { centre: [x, y], radius } => {
                let r = (radius.round() as i32).max(if radius == 0.0 { 13 } else { 2 });
                circles += &format!(
                    "M{} {}a{r} {r} 0 1 0 {} 0a{r} {r} 0 1 0 -{} 0Z",
                    x.round() as i32 - r,
                    px(y),
                    2 * r,
                    2 * r
                );
            }
            Drawn::Corridor { path, width } => {
                others.push(html! { <path class="corridor" d={path} stroke-width={px(width.max(3.0))} /> })
            }
            Drawn::Polygon { path } => others.push(html! { <path class="area" fill-rule="evenodd" d={path} /> }),
        }
    }
    html! { <g {class}>if !circles.is_empty() { <path class="area" d={circles} /> }{for others}</g> }
}

/// The watched places, and the one being drawn with its corners.
pub fn places(watched: &[Watched], draft: Option<&Watched>, frame: Frame) -> Html {
    let shapes: Vec<Shape> = watched.iter().chain(draft).filter_map(Watched::shape).collect();
    let corners = draft.iter().flat_map(|draft| &draft.points).filter_map(|point| frame.locate(*point));
    html! {
        <>
            {outlines("places", shapes.iter(), frame)}
            <path class="corners" d={corners.map(|[x, y]| format!("M{} {}h0", px(x), px(y))).collect::<String>()} />
        </>
    }
}

pub fn user(at: LatLon, frame: Frame) -> Html {
    html! {
        if let Some(pixel) = frame.locate(at) {
            <g class="user" transform={translate(pixel)}><circle class="halo" r="17" /><circle class="dot" r="8" /></g>
        }
    }
}
