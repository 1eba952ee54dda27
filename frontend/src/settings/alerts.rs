//! When the device may alert.

use nearcast_view::{Access, Command, Display, Permission, QuietHours, View};
use yew::prelude::*;

use super::editing;
use crate::shell::Sender;
use crate::text::say;
use crate::widgets::{menu, switch};

const NIGHT: QuietHours = QuietHours { from: 22 * 60, to: 7 * 60 };

pub fn settings(view: &View, sender: &Sender) -> Html {
    let display = &view.display;
    let background = editing(sender, display, Command::SetDisplay, |display, on| display.background = on);
    let quiet = editing(sender, display, Command::SetDisplay, |display, on: bool| {
        display.quiet_hours = on.then_some(NIGHT);
    });
    let (state, action) =
        if view.notifications == Access::Granted { ("allowed", "change") } else { ("not-allowed", "allow") };
    html! {
        <>
            if view.is_phone {
                {switch(say("background"), say("background-hint"), display.background, background)}
            }
            if view.page.is_some() { <p class="hint">{say("browser-only-open")}</p> }
            if view.is_phone || view.page.is_some() {
                <div class="row">
                    <span><b>{say("notifications")}</b><small>{say(state)}</small></span>
                    <button class="button" onclick={sender.always(Command::Permit(Permission::Notifications, true))}>{say(action)}</button>
                </div>
            }
            {switch(say("quiet-hours"), say("quiet-hint"), display.quiet_hours.is_some(), quiet)}
            if let Some(hours) = display.quiet_hours { {times(hours, display, sender)} }
        </>
    }
}

fn times(hours: QuietHours, display: &Display, sender: &Sender) -> Html {
    let half_hours = (0..24 * 60).step_by(30);
    let options: Vec<(u16, String)> =
        half_hours.map(|minutes| (minutes, format!("{:02}:{:02}", minutes / 60, minutes % 60))).collect();
    let from = editing(sender, display, Command::SetDisplay, move |display, from| {
        display.quiet_hours = Some(QuietHours { from, ..hours });
    });
    let to = editing(sender, display, Command::SetDisplay, move |display, to| {
        display.quiet_hours = Some(QuietHours { to, ..hours });
    });
    html! {
        <div class="inline">
            <label class="field"><span>{say("quiet-from")}</span>{menu(say("quiet-from").into(), &options, hours.from, from)}</label>
            <label class="field"><span>{say("quiet-to")}</span>{menu(say("quiet-to").into(), &options, hours.to, to)}</label>
        </div>
    }
}
