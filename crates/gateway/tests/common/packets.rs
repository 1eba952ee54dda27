//! Packets as the standard and the papers lay them out, written with none of the gateway's code.

/// Latitude and longitude.
pub type At = (f64, f64);

/// A packet in parts, so that a location can go between them.
#[derive(Clone)]
pub struct Draft {
    pub first: u8,
    pub header: Vec<u8>,
    /// `None` in MQTT 3.1.1, and in packets that have none.
    pub properties: Option<Vec<u8>>,
    pub payload: Vec<u8>,
}

/// The MQTT version: 4 for 3.1.1, or 5.
#[derive(Clone, Copy, PartialEq)]
pub struct Level(pub u8);

pub const V3: Level = Level(4);
pub const V5: Level = Level(5);

impl Level {
    pub fn connect(self, client_id: &str) -> Draft {
        self.draft(0x10, [b"\0\x04MQTT", &[self.0, 0x02, 0, 0][..]].concat(), text(client_id))
    }

    pub fn subscribe(self, filter: &str, qos: u8) -> Draft {
        self.draft(0x82, vec![0, 1], [text(filter), vec![qos]].concat())
    }

    pub fn unsubscribe(self, filter: &str) -> Draft {
        self.draft(0xA2, vec![0, 1], text(filter))
    }

    pub fn publish(self, topic: &str, payload: &str, qos: u8) -> Draft {
        let id = if qos == 0 { vec![] } else { vec![0, 1] };
        self.draft(0x30 | qos << 1, [text(topic), id].concat(), payload.into())
    }

    fn draft(self, first: u8, header: Vec<u8>, payload: Vec<u8>) -> Draft {
        Draft { first, header, properties: (self == V5).then(Vec::new), payload }
    }
}

pub fn bare(first: u8, header: &[u8]) -> Draft {
    Draft { first, header: header.into(), properties: None, payload: Vec::new() }
}

impl Draft {
    pub fn property(mut self, bytes: &[u8]) -> Self {
        self.properties.get_or_insert_default().extend(bytes);
        self
    }

    pub fn user(self, key: &str, value: &str) -> Self {
        self.property(&[vec![0x26], text(key), text(value)].concat())
    }

    /// With GLP's position.
    pub fn at(self, (lat, lon): At) -> Self {
        self.user("gpl_current_pos", &format!("{lat};{lon}"))
    }

    /// With MQTT-G's location.
    pub fn located(mut self, (lat, lon): At) -> Self {
        self.first |= if self.first >> 4 == 3 { 0xF0 } else { 0x04 };
        self.payload =
            [&[1][..], &lat.to_le_bytes(), &lon.to_le_bytes(), &409_f32.to_le_bytes(), &self.payload].concat();
        self
    }

    pub fn retained(mut self) -> Self {
        self.first |= 1;
        self
    }

    /// A CONNECT whose session outlives it.
    pub fn lasting(mut self) -> Self {
        self.header[7] &= !0x02;
        if self.properties.is_some() { self.property(&[0x11, 0, 0, 14, 16]) } else { self }
    }

    pub fn will(mut self, topic: &str, payload: &str) -> Self {
        self.header[7] |= 0x04;
        self.payload.extend(self.properties.as_ref().map(|_| 0));
        self.payload.extend([text(topic), text(payload)].concat());
        self
    }

    pub fn login(mut self, name: &str, password: &str) -> Self {
        self.header[7] |= 0xC0;
        self.payload.extend([text(name), text(password)].concat());
        self
    }

    pub fn bytes(&self) -> Vec<u8> {
        let properties = self.properties.as_deref().map(with_length).unwrap_or_default();
        [vec![self.first], with_length(&[&self.header[..], &properties, &self.payload].concat())].concat()
    }
}

/// A CONNECT, a SUBSCRIBE, and then one packet of each further kind, for fuzzers to start from.
pub fn samples(level: Level, home: At, away: At) -> Vec<Draft> {
    let glp = |packet: Draft| match level {
        V5 => packet.at(home).user("gpl_circleDynamic", "1;m;1;500").user("gpl_rectangleStatic", "2;m;0;44;11;9;9"),
        _ => packet,
    };
    vec![
        glp(level.connect("a").will("w", "x").login("lbs", "pw")).located(home),
        glp(level.subscribe("news/#", 1)).located(home),
        glp(level.unsubscribe("news/#")),
        glp(level.publish("news", "x", 2)),
        glp(level.publish("position", "44.49,11.34", 1)),
        level.publish("news", "x", 1).located(away),
        level.publish("$/SYS/MQTT/a", "dynamic;-500,-500;500,-500;0,500", 1),
        level.publish("$/SYS/MQTT/b", "static;44,11;45,11;45,12", 0),
        level.publish("CHANGE", "a,news/#,other,,more", 3),
        bare(0xC0, &[]).at(home),
        bare(0x62, &[0, 1]).located(home),
        bare(0x90, &[255, 255, 0, 0x87]),
    ]
}

fn text(text: &str) -> Vec<u8> {
    [&(text.len() as u16).to_be_bytes(), text.as_bytes()].concat()
}

fn with_length(bytes: &[u8]) -> Vec<u8> {
    let mut out = Vec::new();
    let mut length = bytes.len();
    while length > 127 {
        out.push(length as u8 | 128);
        length /= 128;
    }
    out.push(length as u8);
    out.extend(bytes);
    out
}
