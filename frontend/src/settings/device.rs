//! The settings that belong to this device: alerts, the mock GPS, the map and the theme.

use nearcast_view::{Access, Command, Display, FileKind, Gps, Permission, Theme};
use yew::prelude::*;

use super::editing;
use crate::shell::{self, Sender, use_form, use_sender};
use crate::widgets::{Field, choice, file_button, problem, submit, switch};

#[derive(Properties, PartialEq)]
pub struct AlertProps {
    pub display: Display,
    pub notifications: Access,
}

#[component]
pub fn AlertSettings(AlertProps { display, notifications }: &AlertProps) -> Html {
    let sender = use_sender();
    let background = editing(&sender, display, Command::SetDisplay, |display, on| display.background = on);
    let allowed = *notifications == Access::Granted;
    html! {
        <>
            {switch("Alerts with the screen off", "Keeps using your location in the background, which costs some battery", display.background, background)}
            <div class="row">
                <span><b>{"Notifications"}</b><small>{if allowed { "Allowed" } else { "Not allowed, so notices show only in the app" }}</small></span>
                <button class="button" onclick={sender.always(Command::Permit(Permission::Notifications, true))}>{if allowed { "Change" } else { "Allow" }}</button>
            </div>
        </>
    }
}

#[derive(Properties, PartialEq)]
pub struct GpsProps {
    pub gps: Gps,
    pub track: Option<String>,
    pub is_phone: bool,
}

#[component]
pub fn GpsSettings(GpsProps { gps, track, is_phone }: &GpsProps) -> Html {
    let (sender, error) = use_form(Callback::noop());
    let options = [(Gps::Device, "Off"), (Gps::Walk, "Walk"), (Gps::Stand, "Stand"), (Gps::Replay, "Replay")];
    html! {
        <>
            {choice("Mock GPS", &options[usize::from(!is_phone)..], *gps, sender.on(Command::SetGps))}
            <div class="row">
                <span><b>{"Track to replay"}</b><small>{track.as_deref().unwrap_or("None")}</small></span>
                {file_button("Choose track", uploading(&sender, FileKind::Track))}
            </div>
            {problem(&error)}
            <p class="hint">{"While the mock is on, tap the map to jump there."}</p>
        </>
    }
}

#[derive(Properties, PartialEq)]
pub struct MapProps {
    pub display: Display,
}

#[component]
pub fn MapSettings(MapProps { display }: &MapProps) -> Html {
    let (sender, error) = use_form(Callback::noop());
    let typed = use_state(|| display.tiles.clone());
    let (reset, setter) = (typed.setter(), typed.setter());
    use_effect_with(display.tiles.clone(), move |tiles| reset.set(tiles.clone()));
    let use_tiles =
        |tiles: &str| sender.always(Command::SetDisplay(Display { tiles: tiles.into(), ..display.clone() }));
    let theme = editing(&sender, display, Command::SetDisplay, |display, theme| display.theme = theme);
    html! {
        <>
            {choice("Theme", &[(Theme::System, "System"), (Theme::Light, "Light"), (Theme::Dark, "Dark")], display.theme, theme)}
            <form class="inline" onsubmit={submit(use_tiles(&typed))}>
                <Field label="Map tiles" placeholder="None: a plain grid" value={(*typed).clone()} oninput={move |text| setter.set(text)} />
                <button class="button" disabled={*typed == display.tiles}>{"Use"}</button>
            </form>
            {problem(&error)}
            <p class="hint">{"A tile server learns which places you look at. An offline map (raster PMTiles) or no map tells nobody."}</p>
            <div class="actions">
                if display.tiles != Display::DEFAULT_TILES {
                    <button class="button" onclick={use_tiles(Display::DEFAULT_TILES).reform(|_| ())}>{"OpenStreetMap"}</button>
                }
                {file_button("Choose offline map", uploading(&sender, FileKind::Map))}
            </div>
        </>
    }
}

fn uploading(sender: &Sender, kind: FileKind) -> Callback<gloo::file::File> {
    let sender = sender.clone();
    Callback::from(move |file| sender.run(shell::upload(kind, file)))
}
