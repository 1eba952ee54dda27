//! The choices about this device, as `settings.json` has them.

use nearcast_view as view;
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
pub(super) struct Display {
    tiles: String,
    theme: Theme,
    background: bool,
    /// An ISO 639-1 code.
    #[serde(skip_serializing_if = "Option::is_none")]
    language: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    miles: Option<bool>,
    /// From and to, in minutes after midnight.
    #[serde(skip_serializing_if = "Option::is_none")]
    quiet_hours: Option<[u16; 2]>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Theme {
    System,
    Light,
    Dark,
}

impl Display {
    pub fn from_view(display: view::Display) -> Self {
        Self {
            tiles: display.tiles,
            theme: match display.theme {
                view::Theme::System => Theme::System,
                view::Theme::Light => Theme::Light,
                view::Theme::Dark => Theme::Dark,
            },
            background: display.background,
            language: display.language.map(|language| language.code().into()),
            miles: display.units.map(|units| units == view::Units::Miles),
            quiet_hours: display.quiet_hours.map(|hours| [hours.from, hours.to]),
        }
    }

    pub fn into_view(self) -> view::Display {
        view::Display {
            tiles: self.tiles,
            theme: match self.theme {
                Theme::System => view::Theme::System,
                Theme::Light => view::Theme::Light,
                Theme::Dark => view::Theme::Dark,
            },
            background: self.background,
            language: self.language.as_deref().and_then(view::Language::from_code),
            units: self.miles.map(|miles| if miles { view::Units::Miles } else { view::Units::Metric }),
            quiet_hours: self.quiet_hours.map(|[from, to]| view::QuietHours { from, to }),
        }
    }
}
