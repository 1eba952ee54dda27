//! The driver's part in publishing: a source's connection, and the reading of region files.

use base64::Engine;
use lamqtt_client::Input;
use lamqtt_files::Document;
use lamqtt_link::{Link, LinkEvent, Message, Options};
use lamqtt_protocol::{Id, Namespace};
use nearcast_app::{DriverError, Event, ReadRegion, SourceEffect};

use super::Driver;

pub(super) struct SourceLink {
    link: Link<()>,
    namespace: Namespace,
    id: Id,
}

impl Driver {
    pub(super) async fn act_as_source(&mut self, effect: SourceEffect) {
        match effect {
            SourceEffect::Connect(broker, namespace, id) => {
                let link = Link::start(Options::new(broker, namespace.source_filters(&id)));
                self.source = Some(SourceLink { link, namespace, id });
            }
            SourceEffect::Send(request, reference) => {
                let Some(source) = &self.source else { return };
                let (topic, payload) = source.namespace.encode_request(&request, Some(&reference));
                source.link.publish(Message::new(topic, payload), ());
            }
            SourceEffect::Disconnect => self.source = None,
            SourceEffect::ReadRegion { name, base64 } => {
                let reading = tokio::task::spawn_blocking(move || read_region(&name, &base64)).await;
                self.handle(Event::RegionRead(reading.unwrap_or_else(|error| Err(error.into()))));
            }
        }
    }
}

/// Safe to cancel.
pub(super) async fn next_source_input(source: &mut Option<SourceLink>) -> Option<Input> {
    let SourceLink { link, namespace, id } = source.as_mut()?;
    loop {
        let input = match link.next().await? {
            LinkEvent::Down(failure) => Some(Input::Disconnected(failure)),
            LinkEvent::Dropped((), reason) => Some(Input::Dropped(reason)),
            LinkEvent::Received(message, _) => Input::from_message(&message, namespace, id),
            _ => None,
        };
        if input.is_some() {
            return input;
        }
    }
}

fn read_region(name: &str, base64: &str) -> Result<ReadRegion, DriverError> {
    let bytes = base64::prelude::BASE64_STANDARD.decode(base64)?;
    let read = Document::from_bytes(name, &bytes)?.region_with_notes(None)?;
    Ok(ReadRegion { region: read.value, notes: read.notes })
}
