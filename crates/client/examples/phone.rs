//! A phone that stands in Piazza Maggiore and prints the parking notices that apply there.
//!
//! Start `lamqtt serve`, then: `cargo run -p lamqtt-client --example phone [BROKER]`

use lamqtt_client::privacy::Fix;
use lamqtt_client::protocol::{Namespace, Point};
use lamqtt_client::{Client, ClientEvent, Config};

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let broker = std::env::args().nth(1).unwrap_or("localhost".into()).parse()?;
    let config = Config::new("example-phone".parse()?, vec!["parking".parse()?]);
    let mut client = Client::connect(broker, Namespace::default(), config);
    client.set_position(Fix::new(Point::new(44.4938, 11.3430)?));

    while let Some(event) = client.next_event().await {
        match event {
            ClientEvent::Alert(version) => println!("{}: {}", version.notice.topic, version.notice.content.json()),
            ClientEvent::Connection(state) => eprintln!("{state}"),
            other => eprintln!("{other:?}"),
        }
    }
    Ok(())
}
