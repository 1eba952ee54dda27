//! The answers to "Will I be alerted?".

use std::time::Duration;

use nearcast_view::{Access, Check, Command, Display, Health, Mode, Permission, Remedy};

use super::Core;
use crate::{Background, cards, profile};

/// How long a time without the app stays worth mentioning.
const SILENCE_IS_NEWS: Duration = Duration::from_secs(7 * 24 * 3600);

/// A check without its name.
struct Finding {
    health: Health,
    detail: String,
    /// With the id of its label.
    remedy: Option<(&'static str, Remedy)>,
}

impl Core {
    pub(super) fn checks(&self) -> Vec<Check> {
        let mut findings = vec![
            ("notifications", self.check_notifications()),
            ("topics", self.check_topics()),
            ("check-location", self.check_location()),
            ("check-connection", self.check_connection()),
        ];
        if let Some(outage) = self.outage() {
            findings.push(("check-warnings", Finding::new(Health::Waiting, outage)));
        }
        if self.quiet_until().is_some() {
            findings.push(("quiet-hours", self.finding(Health::Waiting, "quiet-now")));
        }
        if self.setup.page.is_some() {
            findings.push(("check-browser", self.finding(Health::Waiting, "browser-only-open")));
        }
        if self.setup.is_phone {
            findings.push(("check-background", self.check_background()));
        }
        if self.setup.is_phone && self.settings.display.background {
            findings.push(("check-battery", self.check_battery()));
            findings.push(("check-pulse", self.check_liveness()));
        }
        let words = self.words();
        let check = |(name, Finding { health, detail, remedy })| {
            let remedy = remedy.map(|(label, remedy)| (words.say(label).into(), remedy));
            Check { name: words.say(name).into(), health, detail, remedy }
        };
        findings.into_iter().map(check).collect()
    }

    fn check_notifications(&self) -> Finding {
        match self.device.access(Permission::Notifications) {
            Access::Granted => self.finding(Health::Good, "notifications-good"),
            _ => {
                self.finding(Health::Bad, "notifications-bad").permit("allow-notifications", Permission::Notifications)
            }
        }
    }

    fn check_topics(&self) -> Finding {
        let topics = &self.profile().topics;
        let bad = |id| self.finding(Health::Bad, id).with("choose-topics", Remedy::OpenSettings);
        match topics.iter().filter(|topic| topic.muted).count() {
            _ if topics.is_empty() => bad("topics-bad"),
            0 => self.finding(Health::Good, "topics-good"),
            muted if muted == topics.len() => bad("topics-all-muted"),
            muted => {
                let counts = [("muted", muted.into()), ("count", topics.len().into())];
                Finding::new(Health::Good, self.words().fill("topics-some-muted", counts))
            }
        }
    }

    fn check_location(&self) -> Finding {
        let words = self.words();
        let without = |cause| {
            let cause = [("cause", words.say(cause).into())];
            match self.profile().places.is_empty() {
                true => Finding::new(Health::Bad, words.fill("without-places", cause)),
                false => Finding::new(Health::Waiting, words.fill("with-places", cause)),
            }
        };
        if !self.uses_real_gps() {
            return self.finding(Health::Good, "location-mock");
        }
        if self.device.access(Permission::Location) != Access::Granted {
            return without("location-denied").permit("allow-location", Permission::Location);
        }
        if !self.device.is_location_enabled {
            return without("location-disabled").permit("switch-on", Permission::Location);
        }
        if self.device.is_approximate {
            return self.finding(Health::Waiting, "location-rough").permit("allow-precise", Permission::Location);
        }
        self.finding(Health::Good, "location-good")
    }

    fn check_connection(&self) -> Finding {
        let link = self.link();
        let is_local = self.settings.mode == Mode::Server && profile::is_local(&self.settings.server);
        let is_barred = matches!(self.device.access(Permission::LocalNetwork), Access::Ask | Access::Denied);
        let cause = link.detail.unwrap_or_else(|| format!("{}.", link.label));
        let down = Finding::new(link.health, self.words().fill("connection-down", [("cause", cause.into())]));
        match link.health {
            Health::Good if self.settings.mode == Mode::Demo => self.finding(Health::Good, "connection-demo"),
            Health::Good => self.finding(Health::Good, "connection-good"),
            _ if is_local && is_barred => {
                self.finding(Health::Bad, "connection-barred").permit("allow-network", Permission::LocalNetwork)
            }
            Health::Waiting => down.send("try-again", Command::Reconnect),
            Health::Bad => down.with("check-server", Remedy::OpenServer),
        }
    }

    fn check_background(&self) -> Finding {
        let display = self.settings.display.clone();
        if !display.background {
            let switch_on = Command::SetDisplay(Display { background: true, ..display });
            return self.finding(Health::Bad, "background-off").send("keep-alerting", switch_on);
        }
        let wanted = self.power.wanted.unwrap_or_default();
        if self.power.running.is_some_and(|running| running < wanted) {
            return self.finding(Health::Bad, "background-stopped").permit("lift-limits", Permission::Battery);
        }
        if wanted == Background::WithLocation && self.device.access(Permission::BackgroundLocation) != Access::Granted {
            let finding = self.finding(Health::Waiting, "background-until-restart");
            return finding.permit("allow-always", Permission::BackgroundLocation);
        }
        self.finding(Health::Good, "background-good")
    }

    fn check_battery(&self) -> Finding {
        match self.device.access(Permission::Battery) {
            Access::Granted => self.finding(Health::Good, "battery-good"),
            _ => self.finding(Health::Waiting, "battery-limited").permit("lift-limits", Permission::Battery),
        }
    }

    fn check_liveness(&self) -> Finding {
        let recent = self.liveness.last_silence.filter(|(_, until)| self.now.since(*until) < SILENCE_IS_NEWS);
        let Some((from, until)) = recent else { return self.finding(Health::Good, "pulse-good") };
        let words = self.words();
        let span = words.span(until.since(from).as_secs());
        let end = words.age(cards::seconds(until), cards::seconds(self.now));
        let detail = words.fill("pulse-break", [("span", span.into()), ("end", end.into())]);
        Finding::new(Health::Waiting, detail).permit("check-limits", Permission::Battery)
    }

    fn finding(&self, health: Health, detail: &'static str) -> Finding {
        Finding::new(health, self.words().say(detail).into())
    }
}

impl Finding {
    fn new(health: Health, detail: String) -> Self {
        Self { health, detail, remedy: None }
    }

    fn permit(self, label: &'static str, permission: Permission) -> Self {
        self.send(label, Command::Permit(permission, true))
    }

    fn send(self, label: &'static str, command: Command) -> Self {
        self.with(label, Remedy::Send(Box::new(command)))
    }

    fn with(self, label: &'static str, remedy: Remedy) -> Self {
        Self { remedy: Some((label, remedy)), ..self }
    }
}
