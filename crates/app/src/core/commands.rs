//! What each command from the UI does.

use std::collections::HashSet;

use lamqtt_protocol::Point;
use nearcast_view::map::LatLon;
use nearcast_view::{Command, Display, FileKind, Gps, Mode, Profile};

use super::changes::{Change, Sequel};
use super::loading::Loading;
use super::{Core, ScreenState};
use crate::stored::Settings;
use crate::{CommandError, Effect, Step, Store, profile};

/// What is left to do for a command that was not refused.
pub(super) enum Outcome {
    Done,
    /// It takes effect once these steps have been taken.
    Commit(Vec<Step>, Box<Change>),
    /// It gives its own answer later.
    UnderWay,
}

impl Core {
    pub(super) fn handle_command(&mut self, command: Command) {
        match self.carry_out(command) {
            Ok(Outcome::Done) => self.answer(Ok(())),
            Ok(Outcome::Commit(steps, change)) => self.begin_change(steps, change),
            Ok(Outcome::UnderWay) => {}
            Err(error) => self.answer(Err(error)),
        }
    }

    pub(super) fn answer(&mut self, result: Result<(), CommandError>) {
        self.screen_state = ScreenState::Needed;
        self.emit(Effect::Answer(result));
    }

    fn carry_out(&mut self, command: Command) -> Result<Outcome, CommandError> {
        let needs_settings = !matches!(command, Command::Visible(_) | Command::Dismiss | Command::FollowLink(_));
        if needs_settings && self.loading != Loading::Done {
            return Err(CommandError::NotLoaded);
        }
        match command {
            Command::StartDemo => return Ok(self.switch_to(Mode::Demo)),
            Command::LeaveDemo if self.settings.server.broker.is_empty() => return Ok(self.switch_to(Mode::Welcome)),
            Command::LeaveDemo => return Ok(self.switch_to(Mode::Server)),
            Command::Connect(login) => return self.connect(login, self.settings.clone()),
            Command::AnswerInvitation(true) => return self.accept_invitation(),
            Command::SetProfile(profile) => return self.set_profile(profile),
            Command::SetDisplay(display) => return Ok(self.set_display(display)),
            Command::Upload { kind, name, offset, base64, last } => {
                let piece = Step::Upload { name: name.clone(), offset, base64 };
                return Ok(if last {
                    self.use_upload(piece, kind, name)
                } else {
                    self.change(vec![piece], Sequel::Nothing)
                });
            }
            Command::CancelDownload => {
                let settings = Settings { town_map: None, ..self.settings.clone() };
                return Ok(self.change_settings(Vec::new(), settings, Sequel::Nothing));
            }
            Command::Erase => return Ok(self.erase()),
            Command::OpenInvitation(link) => self.invitation = Some(self.read_invitation(&link)?),
            Command::FollowLink(link) => {
                let invitation = self.read_invitation(&link);
                self.invitation = self.show_if_error(invitation);
            }
            Command::AnswerInvitation(false) => self.invitation = None,
            Command::SetGps(gps) => self.set_gps(gps)?,
            Command::Jump(to) => self.jump(to)?,
            Command::Permit(permission, is_agreed) => self.permit(permission, is_agreed),
            Command::Visible(is_visible) => self.set_visible(is_visible),
            Command::Dismiss => self.dismiss_message(),
            Command::ShowOpened => self.device.opened = None,
            Command::SendTestNotice => self.schedule_test_notice(),
            Command::Browse(address) => self.browse(&address)?,
            Command::Share(text) => self.emit(Effect::Share(text)),
            Command::Acknowledge(name) => self.acknowledge(&name),
            Command::Publish(command) => self.handle_publish(command)?,
            Command::Reconnect => self.emit(Effect::Reconnect),
            Command::ClearHistory => self.clear_history(),
        }
        Ok(Outcome::Done)
    }

    fn switch_to(&self, mode: Mode) -> Outcome {
        self.change_settings(Vec::new(), Settings { mode, ..self.settings.clone() }, Sequel::SwitchMode)
    }

    fn set_profile(&mut self, mut profile: Profile) -> Result<Outcome, CommandError> {
        for topic in &mut profile.topics {
            topic.filter = topic.filter.trim().into();
        }
        let mut seen = HashSet::new();
        profile.topics.retain(|topic| seen.insert(topic.filter.clone()));
        profile::config(&profile, self.settings.random_id.clone())?;
        if self.settings.mode != Mode::Demo {
            let settings = Settings { profile, ..self.settings.clone() };
            return Ok(self.change_settings(Vec::new(), settings, Sequel::ApplyProfile));
        }
        self.demo_profile = profile;
        self.apply_profile();
        Ok(Outcome::Done)
    }

    fn set_display(&self, mut display: Display) -> Outcome {
        display.tiles = display.tiles.trim().into();
        let check = (display.tiles != self.settings.display.tiles).then(|| Step::CheckTiles(display.tiles.clone()));
        let sequel = if check.is_some() { Sequel::OpenTiles } else { Sequel::Nothing };
        self.change_settings(check.into_iter().collect(), Settings { display, ..self.settings.clone() }, sequel)
    }

    fn use_upload(&self, last_piece: Step, kind: FileKind, name: String) -> Outcome {
        if kind == FileKind::Track {
            return self.change(vec![last_piece, Step::UseAsTrack(name.clone())], Sequel::ReplayTrack(name));
        }
        let mut settings = self.settings.clone();
        // Named without its folder, which iOS moves at each update.
        settings.display.tiles = Store::Map.name().into();
        // Checked before it replaces the map that works.
        let steps = vec![last_piece, Step::CheckTiles(Store::Upload.name().into()), Step::UseAsMap(Store::Upload)];
        self.change_settings(steps, settings, Sequel::OpenMap)
    }

    /// Any other scheme could start another app or open a file.
    fn browse(&mut self, address: &str) -> Result<(), CommandError> {
        let link: lamqtt_protocol::Link = address.parse().map_err(|_| CommandError::NotHttps)?;
        self.emit(Effect::Browse(link.to_string()));
        Ok(())
    }

    fn acknowledge(&mut self, name: &str) {
        if let Some(session) = &mut self.session {
            session.client.inbox_mut().acknowledge(name);
        }
    }

    fn set_gps(&mut self, gps: Gps) -> Result<(), CommandError> {
        if gps == Gps::Device && !self.setup.has_gps() {
            return Err(CommandError::NoGps);
        }
        if gps == Gps::Replay && self.device.track.is_none() {
            return Err(CommandError::NoTrack);
        }
        let from = self.device.last_fix.map_or(self.setup.demo.centre, |last_fix| last_fix.position);
        self.switch_gps(gps, from);
        Ok(())
    }

    fn jump(&mut self, to: LatLon) -> Result<(), CommandError> {
        Point::new(to.lat, to.lon)?;
        self.switch_gps(Gps::Stand, to);
        Ok(())
    }

    fn dismiss_message(&mut self) {
        self.messages.pop_front();
    }

    fn clear_history(&mut self) {
        if let Some(session) = &mut self.session {
            session.client.inbox_mut().clear_history();
        }
        self.emit(Effect::ClearNotifications);
    }
}
