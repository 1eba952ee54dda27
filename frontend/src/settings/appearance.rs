//! The map, the colours, the language and the units.

use nearcast_view::{Command, Display, FileKind, Language, Theme, Units, View};
use yew::prelude::*;

use super::editing;
use crate::shell::{Sender, Shared, use_form};
use crate::text::{say, words};
use crate::widgets::{choice, file_button, menu, problem};

#[derive(Properties, PartialEq)]
pub struct Props {
    pub view: Shared<View>,
}

#[component]
pub fn MapSettings(Props { view }: &Props) -> Html {
    let (sender, error) = use_form(Callback::noop());
    let (name, privacy) = match &view.tiles {
        None => ("map-none", "map-tells-nobody"),
        Some(_) if !view.display.tiles.contains("://") => ("map-offline", "map-tells-nobody"),
        Some(tiles) if tiles.is_vector => ("map-online", "map-tells-area"),
        Some(_) => ("map-online", "map-tells-street"),
    };
    let default = Command::SetDisplay(Display { tiles: Display::DEFAULT_TILES.into(), ..view.display.clone() });
    html! {
        <>
            <div class="row"><span><b>{say(name)}</b><small>{say(privacy)}</small></span></div>
            {problem(&error)}
            <div class="actions">
                if view.display.tiles != Display::DEFAULT_TILES {
                    <button class="button" onclick={sender.always(default)}>{say("use-default-map")}</button>
                }
                {file_button(say("choose-map"), sender.uploading(FileKind::Map))}
            </div>
        </>
    }
}

pub fn settings(display: &Display, sender: &Sender) -> Html {
    let themes =
        [(Theme::System, say("theme-system")), (Theme::Light, say("theme-light")), (Theme::Dark, say("theme-dark"))];
    let mut languages = vec![(None, say("automatic").to_owned())];
    languages.extend(Language::ALL.map(|language| (Some(language), language.name().to_owned())));
    let all_units = [(None, "automatic"), (Some(Units::Metric), "kilometres"), (Some(Units::Miles), "miles")];
    let all_units = all_units.map(|(units, name)| (units, say(name).to_owned()));
    let theme = editing(sender, display, Command::SetDisplay, |display, theme| display.theme = theme);
    let language = editing(sender, display, Command::SetDisplay, |display, language| display.language = language);
    let units = editing(sender, display, Command::SetDisplay, |display, units| display.units = units);
    html! {
        <>
            {choice(say("theme"), &themes, display.theme, theme)}
            <div class="inline">
                <label class="field"><span>{say("language")}</span>{menu(say("language").into(), &languages, display.language, language)}</label>
                <label class="field"><span>{say("units")}</span>{menu(say("units").into(), &all_units, display.units, units)}</label>
            </div>
            if words().language != Language::English { <p class="hint">{say("language-hint")}</p> }
        </>
    }
}
