//! Made-up CAP documents.

use std::fmt;

/// A message from `town` on the first day of 2030. `Display` writes it.
#[derive(Clone)]
pub struct Cap {
    head: String,
    infos: Vec<String>,
}

impl Cap {
    /// A time at which these messages are in force.
    pub const NOW: &str = "2030-01-01T12:00:00Z";
    /// A degree square around 44.5 N, 11.5 E.
    pub const WEST: &str = "<polygon>44,11 45,11 45,12 44,12 44,11</polygon>";
    /// The square east of that.
    pub const EAST: &str = "<polygon>44,12 45,12 45,13 44,13 44,12</polygon>";

    /// A severe flood in [`WEST`](Self::WEST) until 18:00, with `name` as its identifier and headline.
    pub fn alert(name: &str) -> Self {
        Self::message(name, "Alert", &[]).with(Self::info(name, Self::WEST))
    }

    /// The same as an update of `earlier`, which is sent a minute later for each.
    pub fn update(name: &str, earlier: &[&str]) -> Self {
        Self::message(name, "Update", earlier).with(Self::info(name, Self::WEST))
    }

    /// A message of this type with no `info`.
    pub fn message(name: &str, kind: &str, earlier: &[&str]) -> Self {
        let sent = |minute: usize| format!("2030-01-01T11:{minute:02}:00-00:00");
        let references = earlier.iter().enumerate().map(|(minute, name)| format!("town,{name},{}", sent(minute)));
        let head = format!(
            "<identifier>{name}</identifier><sender>town</sender><sent>{}</sent><status>Actual</status>\
             <msgType>{kind}</msgType><scope>Public</scope><references>{}</references>",
            sent(earlier.len()),
            references.collect::<Vec<_>>().join(" ")
        );
        Self { head, infos: Vec::new() }
    }

    /// An `info` in English, whose one area holds `area`.
    pub fn info(headline: &str, area: &str) -> String {
        format!(
            "<info><language>en-GB</language><category>Met</category><event>Flood</event>\
             <responseType>Prepare</responseType><urgency>Immediate</urgency><severity>Severe</severity>\
             <certainty>Likely</certainty><expires>2030-01-01T18:00:00-00:00</expires>\
             <senderName>Town Hall</senderName><headline>{headline}</headline>\
             <description>The river is rising.</description><instruction>Go upstairs.</instruction>\
             <web>https://town.example/flood</web><area><areaDesc>Valley</areaDesc>{area}</area></info>"
        )
    }

    /// With one more `info`.
    pub fn with(mut self, info: String) -> Self {
        self.infos.push(info);
        self
    }

    /// With `new` wherever it had `old`.
    #[track_caller]
    pub fn but(self, old: &str, new: &str) -> Self {
        assert!(self.to_string().contains(old), "it has no {old}");
        Self { head: self.head.replace(old, new), infos: self.infos.iter().map(|it| it.replace(old, new)).collect() }
    }

    /// An Atom feed that holds these messages.
    pub fn feed(messages: &[Self]) -> String {
        let entry = |message| format!(r#"<entry><content type="text/xml">{message}</content></entry>"#);
        Self::atom(&messages.iter().map(entry).collect::<String>())
    }

    /// An Atom index with these links.
    pub fn index(links: &[&str]) -> String {
        let entry = |link| format!(r#"<entry><link type="application/cap+xml" href="{link}"/></entry>"#);
        Self::atom(&links.iter().map(entry).collect::<String>())
    }

    /// An Atom feed around these entries, in which `cap:` is CAP's prefix.
    pub fn atom(entries: &str) -> String {
        format!(
            r#"<feed xmlns="http://www.w3.org/2005/Atom" xmlns:cap="urn:oasis:names:tc:emergency:cap:1.2">
            <title>Town</title>{entries}</feed>"#
        )
    }
}

impl fmt::Display for Cap {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, r#"<alert xmlns="urn:oasis:names:tc:emergency:cap:1.2">{}{}</alert>"#, self.head, self.infos.concat())
    }
}
