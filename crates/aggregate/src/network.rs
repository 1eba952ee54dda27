use lamqtt_protocol::{Id, Time};

use crate::{Message, Peer, Query, QueryEvent, Router, Sensor, Settings};

/// Routers joined in memory, on a clock that the caller moves. Messages arrive at once.
pub struct Network {
    routers: Vec<Router>,
    /// For each router's each peer: that router, and our place among its peers.
    wiring: Vec<Vec<(usize, usize)>>,
    /// Routers that are off neither act nor hear.
    is_off: Vec<bool>,
    now: Time,
}

/// What [`Network::settle_with`] passes each piece of work through, with the router that does it.
type Observer<'a> = dyn FnMut(usize, &mut dyn FnMut()) + 'a;

impl Network {
    /// One router for each list of sensors. Along each edge the first gives offers and values to the second.
    pub fn new(domains: Vec<Vec<Sensor>>, edges: &[(usize, usize)], settings: &Settings) -> Self {
        let mut wiring = vec![Vec::<(usize, usize)>::new(); domains.len()];
        let mut shares = vec![Vec::new(); domains.len()];
        for &(from, to) in edges.iter().filter(|(from, to)| from != to) {
            if let Some(place) = wiring[from].iter().position(|(router, _)| *router == to) {
                shares[from][place] = Peer::Values;
                continue;
            }
            let ours = wiring[from].len();
            let theirs = wiring[to].len();
            wiring[from].push((to, theirs));
            shares[from].push(Peer::Values);
            wiring[to].push((from, ours));
            shares[to].push(Peer::Nothing);
        }
        let router = |(index, sensors): (usize, &Vec<Sensor>)| {
            Router::new(&(index as u64).to_le_bytes(), sensors, &shares[index], settings.clone(), Time::default())
        };
        Self {
            routers: domains.iter().enumerate().map(router).collect(),
            is_off: vec![false; wiring.len()],
            wiring,
            now: Time::default(),
        }
    }

    /// One of the routers.
    pub fn router(&mut self, router: usize) -> &mut Router {
        &mut self.routers[router]
    }

    /// Cuts a router off, or joins it again.
    pub fn set_off(&mut self, router: usize, is_off: bool) {
        self.is_off[router] = is_off;
    }

    /// A reading of one of a router's sensors.
    pub fn read(&mut self, router: usize, sensor: usize, value: f64) {
        self.routers[router].handle_reading(sensor, value, self.now);
    }

    /// Starts a query, and lets its streams be granted.
    pub fn ask(&mut self, router: usize, name: Id, query: Query) {
        self.routers[router].ask(name, query);
        self.settle_with([router], &mut |_, work| work(), &mut |_, _, _| {});
    }

    /// Every router announces, and then all hear each other.
    pub fn round(&mut self) {
        for (router, is_off) in self.routers.iter_mut().zip(&self.is_off) {
            if !is_off {
                router.handle_round(self.now);
            }
        }
        self.settle_with(0..self.routers.len(), &mut |_, work| work(), &mut |_, _, _| {});
    }

    /// Moves the clock on, and closes each window on time.
    pub fn advance(&mut self, to: Time) {
        self.advance_with(to, &mut |_, _, _| {});
    }

    /// The same, showing each message to `spy` with its sender and receiver.
    pub fn advance_with(&mut self, to: Time, spy: &mut dyn FnMut(usize, usize, &Message)) {
        let deadline = |network: &Self| {
            network
                .routers
                .iter()
                .zip(&network.is_off)
                .filter(|(_, is_off)| !**is_off)
                .filter_map(|(router, _)| router.deadline())
                .min()
        };
        while let Some(due) = deadline(self).filter(|due| *due <= to) {
            self.now = self.now.max(due);
            self.settle_with(0..self.routers.len(), &mut |_, work| work(), spy);
        }
        self.now = to;
    }

    /// A router's events since the last call.
    pub fn events(&mut self, router: usize) -> impl Iterator<Item = (Id, QueryEvent)> {
        std::iter::from_fn(move || self.routers[router].poll_event())
    }

    /// Lets these routers act, and passes messages until there are none. `observe` must call the work it is given.
    pub fn settle_with(
        &mut self,
        first: impl IntoIterator<Item = usize>,
        observe: &mut Observer,
        spy: &mut dyn FnMut(usize, usize, &Message),
    ) {
        let mut active: Vec<usize> = first.into_iter().collect();
        while !active.is_empty() {
            let mut sent = Vec::new();
            for index in active.drain(..).filter(|index| !self.is_off[*index]) {
                let router = &mut self.routers[index];
                observe(index, &mut || router.handle_timeout(self.now));
                while let Some((peer, message)) = router.poll_message() {
                    sent.push((index, self.wiring[index][peer], message));
                }
            }
            for (from, (to, place), message) in sent.into_iter().filter(|(_, (to, _), _)| !self.is_off[*to]) {
                spy(from, to, &message);
                let mut message = Some(message);
                observe(to, &mut || {
                    let Some(message) = message.take() else { return };
                    let handled = self.routers[to].handle_message(place, message, self.now);
                    debug_assert!(handled.is_ok(), "routers send only sound messages");
                });
                active.push(to);
            }
            active.sort_unstable();
            active.dedup();
        }
    }
}
