use std::io::{self, Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

/// A TCP relay in front of a broker, to stand for a network or an older broker.
pub struct Proxy {
    port: u16,
    state: Arc<Mutex<State>>,
}

#[derive(Default)]
struct State {
    cut: bool,
    stalled: Arc<AtomicBool>,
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

    /// Holds back what clients send, as a broker that has fallen behind does, or lets it through again.
    pub fn set_stalled(&self, stalled: bool) {
        self.state.lock().unwrap().stalled.store(stalled, Ordering::Relaxed);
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
                    let stalled = state.stalled.clone();
                    std::thread::spawn(move || relay(client, target, refuse_mqtt5, &stalled));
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

fn relay(mut client: TcpStream, target: u16, refuse_mqtt5: bool, stalled: &AtomicBool) -> io::Result<()> {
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
    let (client_copy, broker_copy) = (client.try_clone()?, broker.try_clone()?);
    std::thread::spawn(move || pour(broker_copy, client_copy, &AtomicBool::new(false)));
    pour(client, broker, stalled)
}

fn pour(mut from: TcpStream, mut to: TcpStream, stalled: &AtomicBool) -> io::Result<()> {
    let mut buffer = vec![0; 1 << 16];
    to.set_nodelay(true)?;
    while let Ok(length @ 1..) = from.read(&mut buffer) {
        while stalled.load(Ordering::Relaxed) {
            std::thread::sleep(std::time::Duration::from_millis(10));
        }
        if to.write_all(&buffer[..length]).is_err() {
            break;
        }
    }
    to.shutdown(Shutdown::Both)
}
