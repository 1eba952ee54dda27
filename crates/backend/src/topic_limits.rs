//! What a broker cannot carry in a topic. It may hang up on such a delivery, so the cause is refused by name.

use lamqtt_protocol::{Code, Error, Id, Namespace, Topic};

#[derive(Default)]
pub(crate) struct TopicLimits {
    pub unusable: Vec<char>,
    pub most_slashes: Option<usize>,
}

impl TopicLimits {
    pub fn check_id(&self, id: &Id) -> Result<(), Error> {
        self.check_characters(id.as_str())
    }

    pub fn check_topic(&self, namespace: &Namespace, topic: &Topic) -> Result<(), Error> {
        self.check_characters(topic.as_str())?;
        let Some(most) = self.most_slashes else { return Ok(()) };
        let slashes = namespace.notifications(&Id::anonymous(), topic).matches('/').count();
        if slashes <= most {
            return Ok(());
        }
        let why = format!("this broker takes {most} slashes in a topic, and a delivery would have {slashes}");
        Err(Error::new(Code::InvalidTopic, format!("{why}; use fewer levels")))
    }

    fn check_characters(&self, text: &str) -> Result<(), Error> {
        let Some(character) = self.unusable.iter().find(|character| text.contains(**character)) else { return Ok(()) };
        let why = format!("this broker cannot carry {character:?} in a topic, so ids and topics must do without it");
        Err(Error::new(Code::InvalidTopic, why))
    }
}
