//! What one message may hold. Past a limit the sender gets an error that names it.

/// Bytes in a message.
pub const MESSAGE_BYTES: usize = 8 << 20;
/// Vertices in a region, over all its parts.
pub const REGION_VERTICES: usize = lamqtt_geometry::MAX_VERTICES;
/// Bytes in a notice's content, as JSON.
pub const CONTENT_BYTES: usize = 64 << 10;
/// Bytes in a notice's link.
pub const URL_BYTES: usize = 2_000;
/// Bytes in a notice's title.
pub const TITLE_BYTES: usize = 1024;
/// Subscriptions of one client.
pub const SUBSCRIPTIONS: usize = 256;
/// Bytes in an id.
pub const ID_BYTES: usize = 128;
/// Bytes in a topic or filter.
pub const TOPIC_BYTES: usize = 1024;
/// Levels in a topic or filter. Mosquitto drops a client that publishes on more than 200.
pub const TOPIC_LEVELS: usize = 64;
/// Areas in one subscription.
pub const AREAS: usize = 64;
/// Vertices in all the following areas of one subscription. They are moved at each report.
pub const FOLLOWING_VERTICES: usize = 1_000;
/// Metres from 0,0 to the farthest point of a following area.
pub const FOLLOWING_REACH: f64 = 1_000_000.0;
/// Further devices under one client id.
pub const DEVICES: usize = 8;
