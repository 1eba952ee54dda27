//! The settings of testers and developers.

use nearcast_view::{Command, Display, FileKind, Gps, Mode, View};
use yew::prelude::*;

use super::privacy;
use super::topics::FilterForm;
use crate::connect::ServerForm;
use crate::shell::{Shared, use_form, use_sender};
use crate::text::say;
use crate::widgets::{Field, choice, file_button, problem, section, submit};

#[derive(Properties, PartialEq)]
pub struct Props {
    pub view: Shared<View>,
    pub on_settings: Callback<()>,
}

#[component]
pub fn Advanced(Props { view, on_settings }: &Props) -> Html {
    let sender = use_sender();
    // Someone who came here from a connection problem finds its cause first.
    let is_troubled = *use_memo((), |()| view.link.detail.is_some());
    let server = || {
        let form = html! { <ServerForm server={view.server.clone()} has_password={view.has_password} has_identity={view.has_identity} is_page={view.page.is_some()} /> };
        section("server", form)
    };
    html! {
        <div class="page advanced">
            <button class="link back" onclick={on_settings.reform(|_| ())}>{say("back-to-settings")}</button>
            <h1>{say("advanced")}</h1>
            if is_troubled { {server()} }
            {section("privacy", privacy::controls(view, &sender))}
            {section("topics", html! { <FilterForm profile={view.profile.clone()} /> })}
            if !is_troubled { {server()} }
            if (!view.is_phone && view.page.is_none()) || view.mode == Mode::Demo {
                {section("mock-gps", html! { <GpsForm gps={view.gps} track={view.track.clone()} is_phone={view.is_phone} is_page={view.page.is_some()} /> })}
            }
            {section("map", html! { <TilesForm display={view.display.clone()} /> })}
        </div>
    }
}

#[derive(Properties, PartialEq)]
struct GpsProps {
    gps: Gps,
    track: Option<String>,
    is_phone: bool,
    is_page: bool,
}

#[component]
fn GpsForm(GpsProps { gps, track, is_phone, is_page }: &GpsProps) -> Html {
    let (sender, error) = use_form(Callback::noop());
    let options =
        [(Gps::Device, "gps-off"), (Gps::Walk, "gps-walk"), (Gps::Stand, "gps-stand"), (Gps::Replay, "gps-replay")];
    let options = options.map(|(gps, name)| (gps, say(name)));
    let offered = match (is_phone, is_page) {
        (true, _) => &options[..],
        (_, true) => &options[..3],
        _ => &options[1..],
    };
    html! {
        <>
            {choice(say("mock-gps"), offered, *gps, sender.on(Command::SetGps))}
            if !is_page {
                <div class="row">
                    <span><b>{say("track")}</b><small>{track.as_deref().unwrap_or(say("none"))}</small></span>
                    {file_button(say("choose-track"), sender.uploading(FileKind::Track))}
                </div>
            }
            {problem(&error)}
            <p class="hint">{say("mock-hint")}</p>
        </>
    }
}

#[derive(Properties, PartialEq)]
struct TilesProps {
    display: Display,
}

#[component]
fn TilesForm(TilesProps { display }: &TilesProps) -> Html {
    let (sender, error) = use_form(Callback::noop());
    let typed = use_state(|| display.tiles.clone());
    let reset = typed.setter();
    let setter = typed.setter();
    use_effect_with(display.tiles.clone(), move |tiles| reset.set(tiles.clone()));
    let command = Command::SetDisplay(Display { tiles: (*typed).clone(), ..display.clone() });
    html! {
        <>
            <form class="inline" onsubmit={submit(sender.always(command))}>
                <Field label={say("tiles")} placeholder={say("tiles-none")} value={(*typed).clone()} oninput={move |text| setter.set(text)} />
                <button class="button" disabled={*typed == display.tiles}>{say("use")}</button>
            </form>
            {problem(&error)}
            <p class="hint">{say("tiles-hint")}</p>
        </>
    }
}
