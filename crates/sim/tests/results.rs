//! The figures that the project promises, at sizes that run quickly.

use std::sync::Arc;

use lamqtt_files::{Pace, Track};
use lamqtt_privacy::{Method, Settings};
use lamqtt_protocol::Point;
use lamqtt_sim::attack::{Flaw, Target};
use lamqtt_sim::paper::Report;
use lamqtt_sim::{Outcome, Scenario, simulate};

fn settings(method: Method, dummies: u8, burst: bool) -> Settings {
    let mut settings = Scenario::default().privacy;
    settings.method = method;
    settings.dummies = dummies.try_into().unwrap();
    settings.burst = burst;
    settings
}

fn run(change: impl FnOnce(&mut Scenario)) -> Outcome {
    let mut scenario = Scenario::default();
    change(&mut scenario);
    simulate(&scenario, |_| {})
}

/// A stroll that turns at every corner of a skewed street grid.
fn recorded() -> Scenario {
    let start = Point::new(45.27, 13.72).unwrap();
    let corners = (0..40).map(|i| start.moved(f64::from(i / 2 * 90 + i * 7), f64::from((i + 1) / 2 % 5 * 110)));
    let mut scenario = Scenario::default();
    scenario.tracks.push(Arc::new(Track::new(corners.collect()).unwrap().replay(Pace::Speed(1.4))));
    scenario
}

fn hit_rate(target: Target, attacker: &str) -> f64 {
    target
        .attack(&Scenario::default(), 200)
        .attackers
        .iter()
        .find(|success| success.attacker == attacker)
        .unwrap()
        .hit_rate
}

#[test]
fn plain_mqtt_sends_every_version_to_every_subscriber() {
    let outcome = run(|scenario| {
        scenario.plain = true;
        scenario.topics = 1;
    });
    assert!((29_900..=50 * 20 * 30).contains(&outcome.received) && outcome.sp < Some(0.06), "{outcome:?}");
}

#[test]
fn no_mechanism_raises_a_notice_outside_its_region() {
    for method in
        [Method::Off, Method::Perturb, Method::Dummies, Method::Routes, Method::Auto, Method::Area, Method::Laplace]
    {
        let outcome = run(|scenario| scenario.privacy = settings(method, 3, false));
        assert!(outcome.false_alerts == 0 && outcome.sr > Some(0.2), "{method:?}: {outcome:?}");
    }
}

#[test]
fn recorded_tracks_meet_the_sources_placed_along_them() {
    let outcome = simulate(&recorded(), |_| {});
    assert!(outcome.owed > 500 && outcome.sr > Some(0.95), "{outcome:?}");
}

#[test]
fn each_attacker_finds_the_flaw_that_it_is_made_for() {
    let flawed = |method, flaw| Target::new(settings(method, 3, true), Some(flaw));
    assert!(hit_rate(flawed(Method::Routes, Flaw::Lagging), "first mover") > 0.8);
    assert!(hit_rate(flawed(Method::Routes, Flaw::Lagging), "shape") > 0.8);
    assert!(hit_rate(flawed(Method::Routes, Flaw::Forgetful), "intersection") > 0.8);
    let averaged = |flaw| {
        Target::new(settings(Method::Laplace, 0, false), flaw).attack(&Scenario::default(), 200).attackers[3]
            .error_metres
    };
    assert!(averaged(Some(Flaw::FreshNoise)) < 50.0 && averaged(None) > 250.0);
}

#[test]
fn a_floor_of_one_decoy_holds_against_intersection() {
    let mut auto = settings(Method::Auto, 0, true);
    assert!(hit_rate(Target::new(auto.clone(), None), "intersection") > 0.8);
    auto.floor = 1.try_into().unwrap();
    assert!(hit_rate(Target::new(auto, None), "intersection") < 0.6);
}

#[test]
fn on_recorded_tracks_the_wire_does_not_give_the_real_route_away() {
    let verdict = Target::new(settings(Method::Routes, 3, true), None).attack(&recorded(), 1_000);
    assert!(verdict.attackers.iter().all(|success| (success.hit_rate <= 0.30) == success.wire_only), "{verdict:?}");
}

#[test]
fn the_report_bears_out_all_findings_but_five() {
    let report = Report::run(2, 1, |_| {});
    // Where our results are not the paper's, as docs/privacy.md explains.
    let failures = [
        ("The same for regions of 100 m, which", 91.0..95.0),
        ("The same for regions of 100 m, where", 7.0..11.0),
        ("Δ = 0.5 explores too little", -0.01..0.02),
        ("Δ = 4 explores until the run ends", 0.0..1.0),
        ("The same with sources in Bologna alone", 36.0..48.0),
    ];
    let findings = report.findings();
    let failed: Vec<_> = findings.iter().filter(|finding| !finding.holds).collect();
    assert_eq!(failed.len(), failures.len(), "{findings:#?}");
    for (finding, (claim, found)) in failed.into_iter().zip(failures) {
        assert!(finding.claim.starts_with(claim) && found.contains(&finding.value), "{findings:#?}");
    }
    let large_b = findings.iter().find(|finding| finding.claim.starts_with("gamma = 1")).unwrap();
    assert!((53.0..63.0).contains(&large_b.value), "{large_b:?}");
    // Equation 6 ends the exploring after 12 actions × 4 epochs, of 180 to 240 s each.
    let (_, rewards) = report.tables().find(|(name, _)| *name == "figure-10a").unwrap();
    assert_eq!(["8100", "13500"].map(|seconds| rewards.get(seconds, "Exploring %: Δ = 4")), [Some(100.0), Some(0.0)]);
    let page = report.html();
    assert_eq!((page.matches("<svg").count(), page.matches("No plot").count()), (21, 0));
    assert!(
        report.tables().all(|(name, table)| page.contains(&format!("{name}.csv")) && table.csv().lines().count() > 3)
    );
}

#[test]
fn at_rest_every_mode_sends_only_its_heartbeat() {
    let table = lamqtt_sim::traffic(1);
    for mode in ["off", "perturb", "laplace", "routes b=7", "auto", "area"] {
        assert_eq!(table.get(mode, "messages at rest"), Some(12.0), "{mode}");
    }
    // Four points and their closing area, each 10 s.
    assert_eq!(table.get("routes b=3", "messages walking").map(f64::round), Some(5.0 * 360.0));
    assert!(table.get("area", "messages walking") < Some(20.0));
}

#[test]
fn pools_answer_with_95_percent_of_the_matching_producers_and_the_guard_costs_some() {
    let run = |pools: bool, guard: bool| {
        let mut setup = lamqtt_sim::aggregate::Setup::default();
        setup.graphs = 2;
        setup.pools = pools;
        setup.guard = guard;
        setup.run(|_| {})
    };
    let (paper, pools, guarded) = (run(false, false), run(true, false), run(true, true));
    assert!(pools.answered_share >= 0.95 && pools.answered_share <= 1.0, "{pools:?}");
    assert!(paper.answered_share > 0.3 && paper.answered_share <= paper.bound_share, "{paper:?}");
    assert!(guarded.answered_share > 0.1 && guarded.answered_share < pools.answered_share, "{guarded:?}");
    assert!(pools.stream_sizes.iter().all(|(k, size)| *size >= f64::from(*k)));
}

#[test]
fn nine_windows_of_ten_are_answered_with_the_guard_on_while_a_tenth_of_the_producers_change() {
    let mut setup = lamqtt_sim::aggregate::Setup::default();
    setup.graphs = 1;
    setup.queries = 10;
    setup.k_max = 3;
    setup.guard = true;
    let mut churn = lamqtt_sim::aggregate::Churn::default();
    churn.windows = 8;
    let outcome = churn.run(&setup, |_| {});
    assert!(outcome.window_share >= 0.9, "{outcome:?}");
    assert!((0.25..0.7).contains(&outcome.answered_share), "{outcome:?}");
}

#[test]
fn closed_offers_reach_the_papers_figure_only_if_subsets_of_them_may_be_taken() {
    let mut setup = lamqtt_sim::aggregate::Setup::default();
    setup.graphs = 2;
    setup.pools = false;
    let outcome = setup.run(|_| {});
    assert!((outcome.answered_share..0.65).contains(&outcome.inside_share.unwrap()), "{outcome:?}");
    assert!((0.8..0.95).contains(&outcome.subset_share.unwrap()), "{outcome:?}");
}
