use std::io::{self, Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::{Arc, Mutex};

/// A TCP relay in front of a broker, to stand for a network or an older broker.
pub struct Proxy {
    port: u16,
    state: Arc<Mutex<State>>,
}

#[derive(Default)]
struct State {
    cut: bool,
    streams: Vec<TcpStream>,
}

impl Proxy {
    /// Relays everything to this loopback port.
    pub fn to(port: u16) -> Self {
        Self::start(port, false)
    }

    /// Answers MQTT 5 as a 3.1.1 broker does, and relays the rest.
    pub fn refusing_mqtt5(port: u16) -> Self {
        Self::start(port, true)
    }

    /// The address to connect to.
    pub fn url(&self) -> String {
        format!("mqtt://127.0.0.1:{}", self.port)
    }

    /// Ends every connection and turns away new ones, or lets them through again.
    pub fn set_cut(&self, cut: bool) {
        let mut state = self.state.lock().unwrap();
        state.cut = cut;
        state.streams.drain(..).for_each(|stream| drop(stream.shutdown(Shutdown::Both)));
    }

    fn start(target: u16, refuse_mqtt5: bool) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let proxy = Self { port: listener.local_addr().unwrap().port(), state: Arc::default() };
        let state = Arc::downgrade(&proxy.state);
        std::thread::spawn(move || {
            while let (Ok((client, _)), Some(state)) = (listener.accept(), state.upgrade()) {
                let mut state = state.lock().unwrap();
                if !state.cut {
                    state.streams.push(client.try_clone().unwrap());
                    std::thread::spawn(move || relay(client, target, refuse_mqtt5));
                }
            }
        });
        proxy
    }
}

impl Drop for Proxy {
    fn drop(&mut self) {
        self.set_cut(true);
    }
}

fn relay(mut client: TcpStream, target: u16, refuse_mqtt5: bool) -> io::Result<()> {
    let mut greeting = [0; 4096];
    let length = client.read(&mut greeting)?;
    let broker = if refuse_mqtt5 && greeting[..length].windows(5).any(|bytes| bytes == b"MQTT\x05") {
        const UNACCEPTABLE_VERSION: [u8; 4] = [0x20, 2, 0, 1];
        client.write_all(&UNACCEPTABLE_VERSION)?;
        None
    } else {
        TcpStream::connect(("127.0.0.1", target)).ok()
    };
    let Some(mut broker) = broker else { return client.shutdown(Shutdown::Both) };
    broker.write_all(&greeting[..length])?;
    let pour = |mut from: TcpStream, mut to: TcpStream| {
        let _ = io::copy(&mut from, &mut to);
        to.shutdown(Shutdown::Both)
    };
    let (client_copy, broker_copy) = (client.try_clone()?, broker.try_clone()?);
    std::thread::spawn(move || pour(broker_copy, client_copy));
    pour(client, broker)
}
