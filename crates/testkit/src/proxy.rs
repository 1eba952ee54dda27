use std::io::{self, Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use crate::Recording;
use crate::strict::Strict;

/// A TCP relay in front of a broker, to stand for a network or an older broker.
pub struct Proxy {
    port: u16,
    network: Arc<Mutex<Network>>,
}

#[derive(Default)]
struct Network {
    cut: bool,
    stalled: bool,
    silent: bool,
    slow: bool,
    strict: bool,
    clients: Vec<Arc<TcpStream>>,
    /// Set once it is to record.
    recordings: Option<Vec<Recording>>,
    /// Both ends of each connection that lost something to the silence.
    broken: Vec<Arc<TcpStream>>,
}

#[derive(Clone, Copy, PartialEq)]
enum Mqtt5 {
    Relayed,
    Refused,
}

#[derive(Clone, Copy, PartialEq)]
enum Direction {
    /// With the index of its recording.
    ToBroker(Option<usize>),
    ToClient,
}

impl Proxy {
    /// Relays everything to this loopback port.
    pub fn to(port: u16) -> Self {
        Self::start(port, Mqtt5::Relayed)
    }

    /// Answers MQTT 5 as a 3.1.1 broker does, and relays the rest.
    pub fn refusing_mqtt5(port: u16) -> Self {
        Self::start(port, Mqtt5::Refused)
    }

    /// The same, and it hangs up on a packet that is past the limits of AWS IoT Core on filters and slashes.
    pub fn with_aws_limits(port: u16) -> Self {
        let proxy = Self::refusing_mqtt5(port);
        proxy.network.lock().unwrap().strict = true;
        proxy
    }

    /// The loopback port to connect to.
    pub fn port(&self) -> u16 {
        self.port
    }

    /// The address to connect to.
    pub fn url(&self) -> String {
        format!("mqtt://127.0.0.1:{}", self.port)
    }

    /// Ends every connection and turns away new ones, or lets them through again.
    pub fn set_cut(&self, cut: bool) {
        let mut network = self.network.lock().unwrap();
        network.cut = cut;
        close_all(&mut network.clients);
        close_all(&mut network.broken);
    }

    /// Holds back what clients send, as a broker that has fallen behind does, or lets it through again.
    pub fn set_stalled(&self, stalled: bool) {
        self.network.lock().unwrap().stalled = stalled;
    }

    /// Swallows both directions of old and new connections, hang-ups included, as a dead network does.
    ///
    /// TCP never leaves a gap in a stream, so when the silence ends, the connections that lost something are closed.
    pub fn set_silent(&self, silent: bool) {
        let mut network = self.network.lock().unwrap();
        network.silent = silent;
        if !silent {
            close_all(&mut network.broken);
        }
    }

    /// Passes at most 10 kB a second to each client, or lifts that limit.
    pub fn set_slow(&self, slow: bool) {
        self.network.lock().unwrap().slow = slow;
    }

    /// Keeps every byte that clients send on later connections.
    pub fn record(&self) {
        self.network.lock().unwrap().recordings = Some(Vec::new());
    }

    /// What has been kept, a connection each.
    pub fn recordings(&self) -> Vec<Recording> {
        self.network.lock().unwrap().recordings.clone().expect("it was told to record")
    }

    fn start(target: u16, mqtt5: Mqtt5) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let proxy = Self { port: listener.local_addr().unwrap().port(), network: Arc::default() };
        let network = Arc::downgrade(&proxy.network);
        std::thread::spawn(move || {
            while let (Ok((client, _)), Some(network)) = (listener.accept(), network.upgrade()) {
                let client = Arc::new(client);
                if network.lock().unwrap().admit(&client) {
                    std::thread::spawn(move || relay(&client, target, mqtt5, &network));
                }
            }
        });
        proxy
    }
}

impl Drop for Proxy {
    fn drop(&mut self) {
        self.set_cut(true);
        self.set_silent(false);
    }
}

impl Network {
    /// Returns whether the new connection is to be relayed.
    fn admit(&mut self, client: &Arc<TcpStream>) -> bool {
        if self.cut || self.swallow(&[client]) {
            return false;
        }
        self.clients.push(client.clone());
        true
    }

    fn begin_recording(&mut self, greeting: &[u8]) -> Option<usize> {
        let recordings = self.recordings.as_mut()?;
        recordings.push(Recording(greeting.into()));
        Some(recordings.len() - 1)
    }

    /// Returns whether what has just come on this connection is lost.
    fn swallow(&mut self, ends: &[&Arc<TcpStream>]) -> bool {
        if self.silent {
            self.broken.extend(ends.iter().copied().cloned());
        }
        self.silent
    }
}

fn close_all(streams: &mut Vec<Arc<TcpStream>>) {
    for stream in streams.drain(..) {
        // The other side may have closed it first.
        let _ = stream.shutdown(Shutdown::Both);
    }
}

fn relay(client: &Arc<TcpStream>, target: u16, mqtt5: Mqtt5, network: &Mutex<Network>) -> io::Result<()> {
    const UNACCEPTABLE_VERSION: [u8; 4] = [0x20, 2, 0, 1];
    let mut buffer = [0; 4096];
    let length = client.as_ref().read(&mut buffer)?;
    let greeting = &buffer[..length];
    let recording = network.lock().unwrap().begin_recording(greeting);
    if network.lock().unwrap().swallow(&[client]) {
        return Ok(());
    }
    if mqtt5 == Mqtt5::Refused && greeting.windows(5).any(|bytes| bytes == b"MQTT\x05") {
        client.as_ref().write_all(&UNACCEPTABLE_VERSION)?;
        return client.shutdown(Shutdown::Both);
    }
    let Ok(mut broker) = TcpStream::connect(("127.0.0.1", target)) else { return client.shutdown(Shutdown::Both) };
    broker.write_all(greeting)?;
    let broker = Arc::new(broker);
    std::thread::scope(|scope| {
        scope.spawn(|| copy(&broker, client, Direction::ToClient, network));
        copy(client, &broker, Direction::ToBroker(recording), network)
    })
}

fn copy(from: &Arc<TcpStream>, to: &Arc<TcpStream>, direction: Direction, network: &Mutex<Network>) -> io::Result<()> {
    const TICK: Duration = Duration::from_millis(10);
    const SLOW_BYTES_PER_TICK: usize = 100;
    let mut buffer = vec![0; 1 << 16];
    let is_strict = direction != Direction::ToClient && network.lock().unwrap().strict;
    let mut strict = is_strict.then(Strict::default);
    to.set_nodelay(true)?;
    loop {
        let is_slow = direction == Direction::ToClient && network.lock().unwrap().slow;
        let most = if is_slow { SLOW_BYTES_PER_TICK } else { buffer.len() };
        let length = from.as_ref().read(&mut buffer[..most]).unwrap_or(0);
        if let (Direction::ToBroker(Some(index)), Some(recordings)) =
            (direction, &mut network.lock().unwrap().recordings)
        {
            recordings[index].0.extend(&buffer[..length]);
        }
        if is_slow {
            std::thread::sleep(TICK);
        }
        while length > 0 && direction != Direction::ToClient && network.lock().unwrap().stalled {
            std::thread::sleep(TICK);
        }
        let is_lost = network.lock().unwrap().swallow(&[from, to]);
        if is_lost && length == 0 {
            return Ok(());
        }
        if is_lost {
            continue;
        }
        let checked = strict.as_mut().map(|strict| strict.pass(&buffer[..length]));
        let (bytes, is_refused) =
            checked.as_ref().map_or((&buffer[..length], false), |(bytes, is_refused)| (bytes, *is_refused));
        if length == 0 || to.as_ref().write_all(bytes).is_err() || is_refused {
            return to.shutdown(Shutdown::Both);
        }
    }
}
