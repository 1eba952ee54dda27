//! The answers to "Will I be alerted?".

use std::time::Duration;

use nearcast_view::{Access, Check, Command, Display, Health, Mode, Permission, Remedy, words};

use super::Core;
use crate::{Background, cards, profile};

/// How long a time without the app stays worth mentioning.
const SILENCE_IS_NEWS: Duration = Duration::from_secs(7 * 24 * 3600);

/// A check without its name.
struct Finding {
    health: Health,
    detail: String,
    remedy: Option<(String, Remedy)>,
}

impl Core {
    pub(super) fn checks(&self) -> Vec<Check> {
        let mut findings = vec![
            ("Notifications", self.check_notifications()),
            ("Topics", self.check_topics()),
            ("Location", self.check_location()),
            ("Connection", self.check_connection()),
        ];
        if self.setup.is_phone {
            findings.push(("With the screen off", self.check_background()));
        }
        if self.setup.is_phone && self.settings.display.background {
            findings.push(("Battery limits", self.check_battery()));
            findings.push(("Last heard from", self.check_pulse()));
        }
        let check =
            |(name, Finding { health, detail, remedy }): (&str, _)| Check { name: name.into(), health, detail, remedy };
        findings.into_iter().map(check).collect()
    }

    fn check_notifications(&self) -> Finding {
        match self.device.access(Permission::Notifications) {
            Access::Granted => good("Nearcast may show notifications."),
            _ => bad("Nearcast may not show notifications, so notices appear only inside the app.")
                .permit("Allow notifications", Permission::Notifications),
        }
    }

    fn check_topics(&self) -> Finding {
        let topics = &self.profile().topics;
        match topics.iter().filter(|topic| topic.muted).count() {
            _ if topics.is_empty() => bad("You follow no topic, so no notice comes.").settings("Choose topics"),
            0 => good("None of your topics is muted."),
            muted if muted == topics.len() => bad("All of your topics are muted.").settings("Choose topics"),
            muted => good(&format!("{muted} of your {} topics will not alert you.", topics.len())),
        }
    }

    fn check_location(&self) -> Finding {
        let without = |cause: &str| match self.profile().places.is_empty() {
            true => bad(&format!("{cause} Without it, only places that you watch can alert you.")),
            false => doubtful(&format!("{cause} The places that you watch still alert you.")),
        };
        if !self.uses_real_gps() {
            return good("The position comes from the mock GPS.");
        }
        if self.device.access(Permission::Location) != Access::Granted {
            return without("Nearcast may not use your location.").permit("Allow location", Permission::Location);
        }
        if !self.device.is_location_enabled {
            return without("Location is switched off on this device.").permit("Switch it on", Permission::Location);
        }
        if self.device.is_approximate {
            let detail = "Your location is only approximate, to a kilometre or more. Notices for a whole town \
                reach you, but one for a street may be missed, or come when you are not there.";
            return doubtful(detail).permit("Allow precise location", Permission::Location);
        }
        good("Nearcast may use your precise location.")
    }

    fn check_connection(&self) -> Finding {
        let link = self.link();
        let is_local = self.settings.mode == Mode::Server && profile::is_local(&self.settings.server);
        let is_barred = matches!(self.device.access(Permission::LocalNetwork), Access::Ask | Access::Denied);
        let cause = link.detail.unwrap_or_else(|| format!("{}.", link.label));
        let detail = format!("{cause} Notices that are already on this device still alert you.");
        match link.health {
            Health::Good if self.settings.mode == Mode::Demo => good("The demo needs no server."),
            Health::Good => good("The server is connected."),
            _ if is_local && is_barred => bad("The server is on your local network, which Nearcast may not use.")
                .permit("Allow the local network", Permission::LocalNetwork),
            Health::Waiting => doubtful(&detail).send("Try again now", Command::Reconnect),
            Health::Bad => bad(&detail).settings("Check the server"),
        }
    }

    fn check_background(&self) -> Finding {
        let display = self.settings.display.clone();
        if !display.background {
            let switch_on = Command::SetDisplay(Display { background: true, ..display });
            return bad("Alerts stop when you leave Nearcast or lock the screen.").send("Keep alerting", switch_on);
        }
        let wanted = self.power.wanted.unwrap_or_default();
        if self.power.running.is_some_and(|running| running < wanted) {
            return bad("The system has stopped Nearcast from going on.")
                .permit("Lift the limits", Permission::Battery);
        }
        if wanted == Background::WithLocation && self.device.access(Permission::BackgroundLocation) != Access::Granted {
            let detail = "Alerts go on. But after the phone restarts, Nearcast cannot locate you until you open it.";
            return doubtful(detail).permit("Allow location all the time", Permission::BackgroundLocation);
        }
        good("Alerts go on while the phone is in your pocket.")
    }

    fn check_battery(&self) -> Finding {
        match self.device.access(Permission::Battery) {
            Access::Granted => good("The system does not hold Nearcast back."),
            _ => doubtful("While the phone lies still, the system may cut Nearcast off, and an alert comes late.")
                .permit("Lift the limits", Permission::Battery),
        }
    }

    fn check_pulse(&self) -> Finding {
        let recent = self.pulse.last_silence.filter(|(_, until)| self.now.since(*until) < SILENCE_IS_NEWS);
        let Some((from, until)) = recent else {
            return good("Just now. Nearcast has noticed no break in the last week.");
        };
        let span = words::span(until.since(from).as_secs());
        let end = words::age(cards::seconds(until), cards::seconds(self.now));
        doubtful(&format!("Nearcast did not run for {span}, until {end}. The phone was off, or it stopped the app."))
            .permit("Check the limits", Permission::Battery)
    }
}

impl Finding {
    fn permit(self, label: &str, permission: Permission) -> Self {
        self.send(label, Command::Permit(permission, true))
    }

    fn send(self, label: &str, command: Command) -> Self {
        Self { remedy: Some((label.into(), Remedy::Send(Box::new(command)))), ..self }
    }

    fn settings(self, label: &str) -> Self {
        Self { remedy: Some((label.into(), Remedy::OpenSettings)), ..self }
    }
}

fn good(detail: &str) -> Finding {
    Finding { health: Health::Good, detail: detail.into(), remedy: None }
}

fn doubtful(detail: &str) -> Finding {
    Finding { health: Health::Waiting, ..good(detail) }
}

fn bad(detail: &str) -> Finding {
    Finding { health: Health::Bad, ..good(detail) }
}
