//! The notices on the map, and the names of streets and places around them.

use nearcast_view::Card;
use nearcast_view::map::{Board, Frame, Name, NameKind, Patch, Shape, text_width};
use nearcast_view::words::cut;
use yew::prelude::*;

use super::layers::{Shapes, outlines, px, translate};
use crate::notices::looks::{TONES, tone};
use crate::shell::Shared;

const MOST_TITLES: usize = 40;
const LONGEST_TITLE: usize = 26;
/// In pixels, as map.css has them.
const TITLE_SIZE: f64 = 13.0;
const MARKER_SIZE: f64 = 18.0;

#[derive(Properties, PartialEq)]
pub struct Props {
    pub frame: Frame,
    pub notices: Shared<Vec<Card>>,
    pub shapes: Shared<Shapes>,
    pub selected: Option<Card>,
    pub names: Shared<Vec<Name>>,
}

/// Panning within a frame does not touch it.
///
/// Like things share one path, because the cost of drawing lies in the number of elements.
#[component]
pub fn Overlay(Props { frame, notices, shapes, selected, names }: &Props) -> Html {
    let mut markers: Vec<(&Card, [f64; 2])> =
        selected.iter().chain(&**notices).filter_map(|card| Some((card, frame.locate(card.at)?))).collect();
    markers.sort_by_key(|(card, _)| (Some(*card) != selected.as_ref(), u8::MAX - card.priority, !card.applies));
    let mut board = Board::default();
    let titles = titles(&markers, &mut board);
    for (_, at) in &markers {
        board.reserve(Patch::new(*at, [MARKER_SIZE; 2], 0.0));
    }
    let names = board.place(names, *frame);
    let toned: Vec<(&str, &Card)> = notices.iter().map(|card| (tone(card), card)).collect();
    let layer = |wanted: &'static str| {
        let cards: Vec<&Card> = toned.iter().filter(|(tone, _)| *tone == wanted).map(|(_, card)| *card).collect();
        let of_kind = |class, is_of_kind: fn(&&Card) -> bool| {
            regions(class, cards.iter().copied().filter(is_of_kind), shapes, *frame)
        };
        html! {
            if !cards.is_empty() {
                <g class={wanted}>
                    {of_kind("region", |card| !card.applies && !card.outside)}
                    {of_kind("region outside", |card| card.outside)}
                    {of_kind("region applies", |card| card.applies && !card.outside)}
                </g>
            }
        }
    };
    let dots = |wanted: &'static str| {
        let ours = markers.iter().filter(|(card, _)| tone(card) == wanted);
        let path: String = ours.map(|(_, [x, y])| format!("M{} {}h0", px(*x), px(*y))).collect();
        html! { if !path.is_empty() { <g class={wanted}><path class="rim" d={path.clone()} /><path class="dot" d={path} /></g> } }
    };
    html! {
        <>
            {for TONES.map(layer)}
            <g class={selected.as_ref().map(tone)}>{regions("region selected", selected.iter(), shapes, *frame)}</g>
            <g class="names">{for names.into_iter().map(|(name, at)| label(name, at))}</g>
            <g class="sources">{for TONES.map(dots)}</g>
            <g class="labels">{for titles}</g>
        </>
    }
}

/// A shape that is larger than the view is not filled, since it would only tint the whole map.
fn regions<'a>(class: &'static str, cards: impl Iterator<Item = &'a Card>, shapes: &Shapes, frame: Frame) -> Html {
    let all = cards.filter_map(|card| shapes.get(&card.region)?.as_ref()).flat_map(|shapes| shapes.iter());
    let (wide, small): (Vec<&Shape>, Vec<&Shape>) = all.partition(|shape| frame.is_dwarfed_by(shape.extent()));
    html! {
        <>
            if !small.is_empty() { {outlines(class, small.into_iter(), frame)} }
            if !wide.is_empty() { <g class="wide">{outlines(class, wide.into_iter(), frame)}</g> }
        </>
    }
}

fn titles(markers: &[(&Card, [f64; 2])], board: &mut Board) -> Vec<Html> {
    let title = |(card, [x, y]): &(&Card, [f64; 2])| {
        let text = cut(&card.title, LONGEST_TITLE);
        let size = [text_width(&text, TITLE_SIZE) + 8.0, 2.0 * TITLE_SIZE];
        let is_free = board.claim(Patch::new([*x, y - MARKER_SIZE], size, 0.0));
        is_free.then(|| html! { <text x={px(*x)} y={px(y - 14.0)}>{text}</text> })
    };
    markers.iter().filter_map(title).take(MOST_TITLES).collect()
}

fn label(name: &Name, at: [f64; 2]) -> Html {
    let class = match name.kind {
        NameKind::Country | NameKind::City | NameKind::Town | NameKind::Village => "town",
        NameKind::Quarter => "quarter",
        NameKind::Water => "water",
        NameKind::MainStreet | NameKind::Street | NameKind::Lane => "street",
    };
    let transform = format!("{} rotate({})", translate(at), name.angle.round() as i32);
    html! { <text {class} {transform} font-size={px(name.kind.font_size())} dy="0.35em">{&name.text}</text> }
}
