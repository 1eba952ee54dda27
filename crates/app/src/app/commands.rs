//! What each command from the UI does.

use std::io::Write;

use base64::Engine;
use lamqtt_client::privacy::Fix;
use lamqtt_demo::Scene;
use lamqtt_files::Document;
use lamqtt_protocol::Point;
use nearcast_view::{Command, Display, FileKind, Gps, Mode, Profile};

use super::State;
use crate::{profile, sentence, storage};

impl State {
    pub(super) async fn obey(&mut self, command: Command) -> Result<(), String> {
        match command {
            Command::StartDemo => self.switch_to(Mode::Demo).await?,
            Command::LeaveDemo => {
                self.switch_to(if self.settings.server.broker.is_empty() { Mode::Welcome } else { Mode::Server })
                    .await?
            }
            Command::Connect(login) => self.connect(login, None).await?,
            Command::OpenInvitation(link) => self.invitation = Some(link.parse().map_err(sentence)?),
            Command::FollowLink(link) => self.invitation = self.or_tell(link.parse().map_err(sentence)),
            Command::AnswerInvitation(accepted) => self.answer_invitation(accepted).await?,
            Command::SetProfile(profile) => self.set_profile(profile)?,
            Command::SetDisplay(display) => self.set_display(display).await?,
            Command::SetGps(mode) => self.set_gps(mode, self.device.position())?,
            Command::Jump(to) => self.set_gps(Gps::Stand, Some(Point::new(to.lat, to.lon).map_err(sentence)?))?,
            Command::Upload { kind, name, offset, base64, last } => {
                self.append_upload(offset, &base64)
                    .map_err(|error| format!("{name} could not be copied ({error})."))?;
                if last {
                    let used = self.use_upload(kind, name).await;
                    storage::remove(&self.storage.upload()).and(used)?;
                }
            }
            Command::Permit(permission, agreed) => self.permit(permission, agreed),
            Command::Visible(visible) => self.set_visible(visible),
            Command::Dismiss => drop(self.messages.pop_front()),
            Command::ClearHistory => {
                self.history = Default::default();
                self.history_due = (self.settings.mode == Mode::Server).then(tokio::time::Instant::now);
            }
            Command::Erase => self.erase().await?,
        }
        Ok(())
    }

    async fn switch_to(&mut self, mode: Mode) -> Result<(), String> {
        self.save(|settings| settings.mode = mode)?;
        if self.mock.mode == Gps::Walk && mode == Mode::Demo {
            self.set_gps(Gps::Walk, Some(Scene::bologna().centre()))?;
        }
        self.demo_profile = profile::for_demo();
        self.restart_session().await;
        Ok(())
    }

    fn set_profile(&mut self, mut new: Profile) -> Result<(), String> {
        let mut seen = std::collections::HashSet::new();
        new.topics.iter_mut().for_each(|topic| topic.filter = topic.filter.trim().into());
        new.topics.retain(|topic| seen.insert(topic.filter.clone()));
        let (filters, privacy, interest) = (profile::filters(&new)?, profile::privacy(&new)?, profile::interest(&new)?);
        match self.settings.mode {
            Mode::Demo => self.demo_profile = new,
            _ => self.save(|settings| settings.profile = new)?,
        }
        if let Some(session) = &self.session {
            session.client.set_privacy(privacy);
            session.client.set_topics(filters);
            session.client.set_interest(interest);
        }
        Ok(())
    }

    async fn set_display(&mut self, mut display: Display) -> Result<(), String> {
        display.tiles = display.tiles.trim().into();
        let changed = display.tiles != self.settings.display.tiles;
        let tiles = if changed { self.open_tiles(&display.tiles).await? } else { self.tiles.clone() };
        self.save(|settings| settings.display = display)?;
        self.tiles = tiles;
        Ok(())
    }

    fn set_gps(&mut self, mode: Gps, from: Option<Point>) -> Result<(), String> {
        match mode {
            Gps::Device if !self.platform.is_phone() => return Err("This device has no GPS.".into()),
            Gps::Replay if self.mock.track.is_none() => return Err("Choose a track file first.".into()),
            _ => self.mock.start(mode, from.unwrap_or(Scene::bologna().centre())),
        }
        self.locate(self.mock.position().map(Fix::new));
        Ok(())
    }

    fn append_upload(&self, offset: u64, base64: &str) -> Result<(), Box<dyn std::error::Error>> {
        std::fs::create_dir_all(&self.storage.folder)?;
        let mut file = std::fs::File::options().create(true).append(true).open(self.storage.upload())?;
        if offset > file.metadata()?.len() {
            return Err("a piece is missing".into());
        }
        file.set_len(offset)?;
        Ok(file.write_all(&base64::prelude::BASE64_STANDARD.decode(base64)?)?)
    }

    async fn use_upload(&mut self, kind: FileKind, name: String) -> Result<(), String> {
        let (upload, map) = (self.storage.upload(), self.storage.map());
        if kind == FileKind::Track {
            let loaded = self.mock.replay(Document::open(&upload), name.clone());
            self.read_mock();
            return loaded.map_err(|error| error.replace(&upload.display().to_string(), &name));
        }
        // Checked before it replaces the map that works.
        self.open_tiles(storage::UPLOAD).await?;
        self.tiles = None;
        std::fs::rename(upload, &map).map_err(|error| format!("{name} could not be stored ({error})."))?;
        self.tiles = self.open_tiles(storage::MAP).await?;
        self.save(|settings| settings.display.tiles = storage::MAP.into())
    }
}
