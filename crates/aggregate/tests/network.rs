//! Routers joined in memory.

mod common;

use std::collections::BTreeSet;
use std::time::Duration;

use common::{id, spot, taxis, unguarded};
use lamqtt_aggregate::{Function, Message, Network, Peer, Query, QueryEvent, Router, Sensor, Settings};
use lamqtt_protocol::{Region, Time};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use serde_json::Value;

fn query(east: f64, radius: f64, minimum: usize, function: Function) -> Query {
    Query::new(id("speed"), Region::circle(spot(east), radius).unwrap(), minimum, function, Duration::from_secs(2))
        .unwrap()
}

/// One round of two seconds, in which each sensor of the list reads its value.
fn step(network: &mut Network, clock: &mut u64, readings: &[(usize, usize, f64)]) {
    for (router, sensor, value) in readings {
        network.read(*router, *sensor, *value);
    }
    network.round();
    *clock += 2_000;
    network.advance(Time::from_millis(*clock));
}

fn last_answer(network: &mut Network, router: usize) -> Option<(usize, f64)> {
    let answers = network
        .events(router)
        .filter_map(|(_, event)| if let QueryEvent::Answer(answer) = event { Some(answer) } else { None });
    answers.last().map(|answer| (answer.sources, answer.values[0]))
}

/// Producer `i` reads 4^i, so a sum spells out how often each one is in it.
#[test]
fn p1_p2_and_p3_hold_on_random_graphs_with_cycles_and_silent_producers() {
    let mut answers = 0;
    let mut chained = 0;
    for seed in 0..150 {
        let mut rng = StdRng::seed_from_u64(seed);
        let mut settings = Settings::default();
        settings.pools = seed % 3 > 0;
        settings.guard = seed % 2 > 0;
        let routers = rng.random_range(3..8);
        let all: Vec<(usize, Sensor)> = (0..24)
            .map(|index| {
                let kind = id(if index % 8 == 7 { "noise" } else { "speed" });
                (
                    rng.random_range(0..routers),
                    Sensor::new(&index.to_string(), kind, spot(rng.random_range(0.0..3000.0)), rng.random_range(1..7)),
                )
            })
            .collect();
        let mut edges: Vec<_> = (0..routers).map(|router| (router, (router + 1) % routers)).collect();
        edges.extend((0..routers / 2).map(|_| (rng.random_range(0..routers), rng.random_range(0..routers))));
        let domains = (0..routers)
            .map(|router| all.iter().filter(|(owner, _)| *owner == router).map(|(_, sensor)| sensor.clone()).collect());
        let mut network = Network::new(domains.collect(), &edges, &settings);
        let decode = |sum: f64| -> BTreeSet<usize> {
            assert!((0..24).all(|index| sum as u64 >> (2 * index) & 3 <= 1), "P2, seed {seed}");
            (0..24).filter(|index| sum as u64 >> (2 * index) & 1 == 1).collect()
        };
        let is_hidden = |set: &BTreeSet<usize>| set.iter().all(|index| all[*index].1.k as usize <= set.len());
        let regions: Vec<(usize, f64, f64)> = (0..3)
            .map(|_| (rng.random_range(0..routers), rng.random_range(0.0..3000.0), rng.random_range(500.0..2500.0)))
            .collect();
        for round in 0..16 {
            for (index, (owner, _)) in all.iter().enumerate().filter(|_| round < 10 || rng.random_bool(0.9)) {
                network.read(
                    *owner,
                    all[..index].iter().filter(|(other, _)| other == owner).count(),
                    4_f64.powi(index as i32),
                );
            }
            network.round();
            for (name, (router, east, radius)) in regions.iter().enumerate().filter(|(name, _)| round == 3 * name) {
                network.ask(*router, id(&name.to_string()), query(*east, *radius, 2, Function::Sum));
            }
            network.advance_with(Time::from_millis(2_000 * (round as u64 + 1)), &mut |from, to, message| {
                let Some(sum) = serde_json::to_value(message).unwrap()["window"]["part"]["summary"][0].as_f64() else {
                    return;
                };
                let set = decode(sum);
                let is_own_value = set.len() == 1 && set.iter().all(|index| all[*index].0 == from);
                assert!(edges.contains(&(from, to)) && (is_hidden(&set) || is_own_value), "P3, seed {seed}");
                chained += usize::from(set.iter().map(|index| all[*index].0).collect::<BTreeSet<_>>().len() > 2);
            });
            for (name, event) in (0..routers).flat_map(|router| network.events(router).collect::<Vec<_>>()) {
                let QueryEvent::Answer(answer) = event else { continue };
                let set = decode(answer.values[0]);
                let (_, east, radius) = regions[name.as_str().parse::<usize>().unwrap()];
                assert!(
                    set.iter()
                        .all(|index| all[*index].1.kind == id("speed")
                            && all[*index].1.at.distance(spot(east)) <= radius),
                    "P1, seed {seed}"
                );
                assert!(is_hidden(&set) && set.len() == answer.sources && answer.sources >= 2, "P3, seed {seed}");
                answers += 1;
            }
        }
    }
    assert!(answers > 2_000 && chained > 200, "{answers} answers, {chained} chained");
}

#[test]
fn without_the_guard_a_silent_producer_costs_a_window_only_when_k_is_at_stake_and_the_query_recovers() {
    let mut network = Network::new(vec![taxis(4, 3), vec![], vec![]], &[(0, 1), (1, 2)], &unguarded());
    let mut clock = 0;
    let readings = [(0, 0, 10.0), (0, 1, 20.0), (0, 2, 30.0), (0, 3, 60.0)];
    network.ask(2, id("q"), query(0.0, 1000.0, 2, Function::Mean));
    assert!(
        matches!(network.events(2).next(), Some((_, QueryEvent::Unmet(why))) if why.starts_with("0 producers of `speed`"))
    );
    for _ in 0..5 {
        step(&mut network, &mut clock, &readings);
    }
    assert_eq!(last_answer(&mut network, 2), Some((4, 30.0)));
    step(&mut network, &mut clock, &readings[..3]);
    assert_eq!(last_answer(&mut network, 2), Some((3, 20.0)));
    step(&mut network, &mut clock, &readings[..2]);
    let events: Vec<QueryEvent> = network.events(2).map(|(_, event)| event).collect();
    assert!(
        matches!(&events[..], [QueryEvent::Withheld(..), QueryEvent::Unmet(why)] if why.contains("only 0 can be shared")),
        "{events:?}"
    );
    for _ in 0..6 {
        step(&mut network, &mut clock, &readings);
    }
    assert_eq!(last_answer(&mut network, 2), Some((4, 30.0)));
}

#[test]
fn a_stream_takes_another_way_when_a_router_goes_and_equal_streams_are_shared() {
    let edges = [(0, 1), (0, 2), (1, 3), (2, 3), (3, 4), (4, 0)];
    let mut network = Network::new(vec![taxis(3, 3), vec![], vec![], vec![], vec![]], &edges, &Settings::default());
    let mut clock = 0;
    let readings = [(0, 0, 10.0), (0, 1, 20.0), (0, 2, 30.0)];
    for _ in 0..5 {
        step(&mut network, &mut clock, &readings);
    }
    network.ask(4, id("mean"), query(0.0, 1000.0, 3, Function::Mean));
    let streams = |network: &mut Network| (0..5).map(|router| network.router(router).count_streams()).sum::<usize>();
    let alone = streams(&mut network);
    network.ask(4, id("sum"), query(50.0, 900.0, 3, Function::Sum));
    assert_eq!(streams(&mut network), alone);
    network.router(4).cancel(&id("sum"));
    for off in [1, 2] {
        for router in [1, 2] {
            network.set_off(router, router == off);
        }
        for _ in 0..12 {
            step(&mut network, &mut clock, &readings);
        }
        network.events(4).count();
        step(&mut network, &mut clock, &readings);
        assert_eq!(last_answer(&mut network, 4), Some((3, 20.0)));
    }
}

#[test]
fn the_guard_refuses_a_query_that_differs_from_another_by_one_producer() {
    for (guard, is_answered) in [(false, true), (true, false)] {
        let mut settings = Settings::default();
        let mut clock = 0;
        settings.guard = guard;
        let mut network = Network::new(vec![taxis(4, 3)], &[], &settings);
        let readings = [(0, 0, 10.0), (0, 1, 20.0), (0, 2, 30.0), (0, 3, 60.0)];
        step(&mut network, &mut clock, &readings);
        network.ask(0, id("all"), query(0.0, 1000.0, 3, Function::Sum));
        network.ask(0, id("but-one"), query(0.0, 250.0, 3, Function::Sum));
        for _ in 0..2 {
            step(&mut network, &mut clock, &readings);
        }
        let events: Vec<QueryEvent> =
            network.events(0).filter(|(name, _)| *name == id("but-one")).map(|(_, event)| event).collect();
        assert_eq!(events.iter().any(|event| matches!(event, QueryEvent::Answer(_))), is_answered);
        assert_eq!(
            events.iter().any(|event| matches!(event, QueryEvent::Unmet(why) if why.contains("subtraction"))),
            !is_answered
        );
    }
}

/// A peer is believed about its own data, and about nothing else.
#[test]
fn a_peer_that_asks_for_too_few_or_sends_damaged_messages_gets_no_value() {
    let start = || {
        let mut router =
            Router::new(b"secret", &taxis(3, 3), &[Peer::Aggregates], Settings::default(), Time::default());
        for sensor in 0..3 {
            router.handle_reading(sensor, 1.0, Time::default());
        }
        router.handle_round(Time::default());
        router
    };
    let table = serde_json::to_value(start().poll_message().unwrap().1).unwrap()["state"]["table"].take();
    let pool = &table["offers"][0]["offer"];
    let [a, b, c] = [0, 1, 2].map(|index| &pool["members"][index]["id"]);
    assert_eq!(table["sensors"], Value::Array(Vec::new()));
    let plan = |members: String| format!(r#"{{"plan":{{"offer":{},"members":{members}}}}}"#, pool["id"]);
    let wants = [
        plan(format!("[{a},{b},{c}]")),
        format!(r#"{{"value":{a}}}"#),
        plan(format!("[{a},{b}]")),
        plan(format!("[{a},{a},{b}]")),
        plan(format!(r#"[{a},{b}],"base":[{{"offer":5,"members":[9]}}]"#)),
    ];
    let seeds = wants.map(|want| format!(r#"{{"state":{{"holds":0,"wants":[[1,{{"want":{want},"function":"sum","window_ms":1000}}]],"table":{table}}}}}"#));
    let sums = |text: &[u8]| {
        let mut router = start();
        let _ =
            serde_json::from_slice::<Message>(text).map(|message| router.handle_message(0, message, Time::default()));
        for sensor in 0..3 {
            router.handle_reading(sensor, 1.0, Time::default());
        }
        router.handle_round(Time::from_millis(1_500));
        router.handle_timeout(Time::from_millis(1_500));
        let messages =
            std::iter::from_fn(|| router.poll_message()).map(|(_, message)| serde_json::to_value(message).unwrap());
        messages.filter_map(|message| message["window"]["part"]["summary"][0].as_f64()).collect::<Vec<_>>()
    };
    assert_eq!(seeds.each_ref().map(|seed| sums(seed.as_bytes()).len()), [1, 0, 0, 0, 0]);
    assert!(
        lamqtt_testkit::mutations(&seeds.each_ref().map(String::as_str))
            .flat_map(|text| sums(&text))
            .all(|sum| sum == 3.0)
    );
}

#[test]
fn a_refusal_that_names_nothing_in_the_plan_does_not_bring_the_same_plan_again() {
    let mut network = Network::new(vec![taxis(3, 3), vec![], vec![]], &[(0, 1), (1, 2)], &Settings::default());
    let mut clock = 0;
    for _ in 0..3 {
        step(&mut network, &mut clock, &[(0, 0, 1.0), (0, 1, 1.0), (0, 2, 1.0)]);
    }
    let router = network.router(2);
    let now = Time::from_millis(clock);
    router.ask(id("q"), query(0.0, 1000.0, 3, Function::Sum));
    let asked = std::iter::from_fn(|| {
        router.handle_timeout(now);
        let stream = serde_json::to_value(router.poll_message()?.1).unwrap()["state"]["wants"][0][0].as_u64()?;
        let refusal = format!(r#"{{"refused":{{"stream":{stream},"refusal":{{"offer":1,"cause":"invalid"}}}}}}"#);
        router.handle_message(0, serde_json::from_str(&refusal).unwrap(), now).ok()
    });
    assert_eq!(asked.take(50).count(), 2);
}

/// Once an offer is withdrawn, routers in a cycle may each take the next for the way to it, until their next rounds.
#[test]
fn a_stream_that_is_asked_for_and_ended_does_not_chase_itself_around_a_cycle() {
    let now = Time::default();
    let start = |secret: &[u8], sensors| Router::new(secret, sensors, &[Peer::Aggregates], Settings::default(), now);
    let sensors = taxis(3, 3);
    let mut owner = start(b"owner", &sensors);
    for sensor in 0..3 {
        owner.handle_reading(sensor, 1.0, now);
    }
    owner.handle_round(now);
    let (_, announcement) = owner.poll_message().unwrap();
    let mut routers = [start(b"first", &[]), start(b"second", &[])];
    for router in &mut routers {
        router.handle_message(0, announcement.clone(), now).unwrap();
    }

    routers[0].ask(id("q"), query(0.0, 1000.0, 3, Function::Sum));
    routers[0].handle_timeout(now);
    routers[0].cancel(&id("q"));
    routers[0].handle_timeout(now);
    for from in [0, 1].repeat(100) {
        while let Some((_, message)) = routers[from].poll_message() {
            routers[1 - from].handle_message(0, message, now).unwrap();
            routers[1 - from].handle_timeout(now);
        }
    }
    assert!(routers.iter_mut().all(|router| router.poll_message().is_none()));
}
