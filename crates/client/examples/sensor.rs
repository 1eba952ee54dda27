//! A car park that tells everyone within 300 m how many spaces it has, every five seconds.
//!
//! Start `lamqtt serve`, then: `cargo run -p lamqtt-client --example sensor [BROKER]`

use std::time::Duration;

use lamqtt_client::Source;
use lamqtt_client::protocol::{Content, Namespace, Notice, Point, Region};

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let broker = std::env::args().nth(1).unwrap_or("localhost".into()).parse()?;
    let mut source = Source::connect(broker, Namespace::default(), "example-sensor".parse()?);
    let region = Region::circle(Point::new(44.4945, 11.3435)?, 300.0)?;

    for spaces in (0..=12).rev().cycle() {
        let content = Content::new(&serde_json::json!({ "free_spaces": spaces }))?;
        let mut notice = Notice::new("parking".parse()?, content, region.clone());
        // If this sensor dies, its last count disappears after a minute.
        notice.ttl = Some(Duration::from_secs(60));
        match source.publish(notice).await {
            Ok(receipt) => println!("published version {}", receipt.seq),
            Err(error) => eprintln!("{error}"),
        }
        tokio::time::sleep(Duration::from_secs(5)).await;
    }
    Ok(())
}
