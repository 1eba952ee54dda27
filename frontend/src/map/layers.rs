//! The plain figures on the map: the grid, outlines, watched places and the user.

use std::collections::HashMap;
use std::sync::Arc;

use nearcast_view::map::{Camera, Drawn, Frame, LatLon, Shape, grid};
use nearcast_view::{Sketch, Watched};
use yew::prelude::*;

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

/// Shapes in one style. A circle too small to see becomes a ring of a fixed size.
pub fn outlines<'a>(class: &'static str, shapes: impl Iterator<Item = &'a Shape>, frame: Frame) -> Html {
    let mut circles = String::new();
    let mut others = Vec::new();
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

/// The watched places, and what is being drawn with its corners.
pub fn places(watched: &[Watched], draft: Option<Sketch>, frame: Frame) -> Html {
    let shapes: Vec<Shape> =
        watched.iter().map(Watched::shape).chain(draft.iter().map(Sketch::shape)).flatten().collect();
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
