//! Line icons on a 24-pixel grid.

use yew::prelude::*;

#[derive(Clone, Copy, PartialEq)]
pub enum Icon {
    Map,
    Bell,
    BellOff,
    Chart,
    Send,
    Sliders,
    Target,
    Eye,
    Plus,
    Minus,
    Close,
    Shield,
    Pin,
    Tick,
    Caution,
    Cross,
    Onward,
    Search,
    Parking,
    Drop,
    Thermometer,
    Road,
    Calendar,
}

impl Icon {
    pub fn svg(self) -> Html {
        let path = match self {
            Self::Map => "M3 7l6-3 6 3 6-3v13l-6 3-6-3-6 3zM9 4v13M15 7v13",
            Self::Bell => "M4.5 17h15l-2-3v-4a5.5 5.5 0 0 0-11 0v4zM10 20.5h4",
            Self::BellOff => "M4.5 17H16M17.5 13v-3a5.5 5.5 0 0 0-8.5-4.6M6.5 9.5V14l-2 3M10 20.5h4M4 4l16 16",
            Self::Chart => "M5 20v-8M12 20V5M19 20V9",
            Self::Send => "M20.5 3.5l-17 7 7 3 3 7zM10.5 13.5l10-10",
            Self::Sliders => {
                "M4 7h8M18 7h2M4 17h2M12 17h8M12 7a3 3 0 1 0 6 0 3 3 0 0 0-6 0M6 17a3 3 0 1 0 6 0 3 3 0 0 0-6 0"
            }
            Self::Target => {
                "M5 12a7 7 0 1 0 14 0 7 7 0 0 0-14 0M11 12a1 1 0 1 0 2 0 1 1 0 0 0-2 0M12 2v3M12 19v3M2 12h3M19 12h3"
            }
            Self::Eye => "M2 12q4-7 10-7t10 7q-4 7-10 7T2 12M9 12a3 3 0 1 0 6 0 3 3 0 0 0-6 0",
            Self::Plus => "M5 12h14M12 5v14",
            Self::Minus => "M5 12h14",
            Self::Close => "M6 6l12 12M18 6L6 18",
            Self::Shield => "M12 3l8 3v5q0 7-8 10-8-3-8-10V6zM9 12l2 2 4-4",
            Self::Pin => "M12 21q-7-6-7-11a7 7 0 0 1 14 0q0 5-7 11M10 10a2 2 0 1 0 4 0 2 2 0 0 0-4 0",
            Self::Tick => "M3 12a9 9 0 1 0 18 0 9 9 0 0 0-18 0M8 12.5l3 3 5-6",
            Self::Caution => "M12 4l9.5 16h-19zM12 10v4.5M12 17.2v.1",
            Self::Cross => "M3 12a9 9 0 1 0 18 0 9 9 0 0 0-18 0M9 9l6 6M15 9l-6 6",
            Self::Onward => "M10 6l6 6-6 6",
            Self::Search => "M4.5 10.5a6 6 0 1 0 12 0 6 6 0 0 0-12 0M15 15l5 5",
            Self::Parking => "M8.5 19V5H13a4.2 4.2 0 0 1 0 8.4H8.5",
            Self::Drop => "M12 3.5q6 7 6 11a6 6 0 0 1-12 0q0-4 6-11",
            Self::Thermometer => "M10 13.5V5.5a2 2 0 0 1 4 0v8a3.8 3.8 0 1 1-4 0M12 10v6.5",
            Self::Road => "M8 4L4.5 20M16 4l3.5 16M12 5v2.5M12 11v2.5M12 17v2.5",
            Self::Calendar => "M4.5 6.5h15v13h-15zM4.5 11h15M8.5 4v4M15.5 4v4",
        };
        html! { <svg class="icon" viewBox="0 0 24 24" aria-hidden="true"><path d={path} /></svg> }
    }

    /// A button that shows only this icon.
    pub fn button(self, label: impl Into<AttrValue>, onclick: Callback<MouseEvent>) -> Html {
        let label = label.into();
        html! { <button type="button" class="round" title={&label} aria-label={label} {onclick}>{self.svg()}</button> }
    }
}
