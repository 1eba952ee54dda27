//! The colour and sign of a notice. Red and orange are kept for urgency, and a topic gets one of the calm colours.

use nearcast_view::Card;
use yew::prelude::*;

use crate::icons::Icon;
use crate::text::say;

/// As classes, in the order in which the map draws them.
pub const TONES: [&str; 7] = ["blue", "cyan", "olive", "plum", "slate", "important", "urgent"];
const CALM_TONES: usize = 5;

/// The beginnings of words that a topic may have, with the icon and tone for each kind.
const KINDS: [(&[&str], Icon, &str); 5] = [
    (&["parking", "parchegg", "parken", "parkpl", "aparca"], Icon::Parking, "blue"),
    (&["flood", "water", "rain", "acqua", "wasser", "agua"], Icon::Drop, "cyan"),
    (&["temp", "weather", "meteo", "wetter", "tiempo"], Icon::Thermometer, "cyan"),
    (&["road", "traffic", "strad", "verkehr", "obras", "trafico"], Icon::Road, "olive"),
    (&["event", "market", "mercat", "markt", "mercad"], Icon::Calendar, "plum"),
];

pub fn tone(card: &Card) -> &'static str {
    match card.priority {
        Card::URGENT => "urgent",
        4 => "important",
        _ => of_topic(&card.topic).1,
    }
}

pub fn badge(card: &Card) -> Html {
    let icon = if card.priority > 3 { Icon::Caution } else { of_topic(&card.topic).0 };
    html! { <span class="badge">{icon.svg()}</span> }
}

pub fn urgency(card: &Card) -> Html {
    html! { if card.priority > 3 { <mark>{say(if card.is_urgent() { "urgent" } else { "important" })}</mark> } }
}

/// The icon and the tone.
pub fn of_topic(topic: &str) -> (Icon, &'static str) {
    let mut words = topic.rsplit(['/', '_', '-']).map(str::to_lowercase);
    let kind = |word: String| KINDS.iter().find(|(starts, ..)| starts.iter().any(|start| word.starts_with(start)));
    if let Some((_, icon, tone)) = words.find_map(kind) {
        return (*icon, tone);
    }
    let sum: usize = topic.bytes().take_while(|byte| *byte != b'/').map(usize::from).sum();
    (Icon::Pin, TONES[sum % CALM_TONES])
}
