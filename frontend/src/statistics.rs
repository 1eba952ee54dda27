//! The counts, and the paper's two measures over time.

use nearcast_view::words::percent;
use nearcast_view::{Method, Privacy, Sample, Stats};
use yew::prelude::*;

use crate::text::{fill, say, words};

#[derive(Properties, PartialEq)]
pub struct Props {
    pub stats: Stats,
    pub privacy: Privacy,
    pub is_listening: bool,
}

#[component]
pub fn Statistics(Props { stats, privacy, is_listening }: &Props) -> Html {
    let figure = |class: &'static str, name: &'static str, value: String, hint: String| {
        html! {
            <div class={classes!("panel", "figure", class)}><dt>{name}</dt><dd><b>{value}</b><small>{hint}</small></dd></div>
        }
    };
    let sent = match privacy.method {
        _ if *is_listening => say("sent-nothing"),
        _ if !privacy.enabled => say("sent-exact"),
        Method::Listen | Method::Area => say("sent-areas"),
        Method::Decoys => say("sent-decoys"),
    };
    let precision = stats.overall.sp.map_or(say("sp-none"), |_| say("sp-hint"));
    let pp_hint = if *is_listening { "pp-hint-cell" } else { "pp-hint" };
    let distance = stats
        .pp_metres
        .map_or(say("nothing-sent").into(), |metres| fill(pp_hint, "distance", words().distance(metres)));
    html! {
        <div class="page">
            <h1>{say("statistics")}</h1>
            <dl class="figures">
                {figure("sent", say("sent"), stats.sent.to_string(), sent.into())}
                {figure("received", say("received"), stats.received.to_string(), fill("received-hint", "count", stats.relevant))}
                {figure("sp", say("sp"), percent(stats.overall.sp), precision.into())}
                {figure("pp", say("pp"), percent(stats.overall.pp), distance)}
            </dl>
            if let Some(tuning) = stats.tuning {
                <section>
                    <h2>{say("self-tuning")}</h2>
                    <div class="panel tuning">
                        <div class="row">
                            <span>
                                <b>{format!("b = {}, d = {}", tuning.dummies, tuning.digits)}</b>
                                <small>{match tuning.dummies {
                                    0 => say("tuning-none").into(),
                                    count => words().fill("tuning-decoys", [("count", count.into()), ("distance", words().spread(tuning.digits).into())]),
                                }}</small>
                            </span>
                            <mark>{if tuning.exploring { say("exploring") } else { say("settled") }}</mark>
                        </div>
                        <p class="hint">{if tuning.exploring { say("exploring-hint") } else { say("settled-hint") }}</p>
                    </div>
                </section>
            }
            <section>
                <h2>{say("over-time")}</h2>
                <div class="panel">{chart(&stats.history)}</div>
            </section>
        </div>
    }
}

fn chart(history: &[Sample]) -> Html {
    // At least five minutes wide, and then a whole number of minutes.
    let minutes = (history.len() as u64 * Stats::SAMPLE_SECONDS).div_ceil(60).max(5);
    let step = 300.0 * Stats::SAMPLE_SECONDS as f32 / (minutes * 60) as f32;
    let line = |measure: fn(&Sample) -> Option<f32>| {
        let mut path = String::new();
        let mut drawing = false;
        for (age, sample) in history.iter().rev().enumerate() {
            if let Some(share) = measure(sample) {
                path += &format!(
                    "{}{} {}h0",
                    if drawing { 'L' } else { 'M' },
                    (300.0 - age as f32 * step).round() as i32,
                    (100.0 - share * 100.0).round() as i32
                );
            }
            drawing = measure(sample).is_some();
        }
        path
    };
    let latest = history.last().copied().unwrap_or_default();
    let blanks = [("minutes", minutes.into()), ("sp", percent(latest.sp).into()), ("pp", percent(latest.pp).into())];
    let label = words().fill("chart", blanks);
    html! {
        <div class="chart">
            <p class="legend"><span class="sp">{say("precision")}</span><span class="pp">{say("privacy")}</span></p>
            <div class="axis" aria-hidden="true"><small>{"100%"}</small><small>{"50%"}</small><small>{"0%"}</small></div>
            <svg viewBox="0 0 300 100" preserveAspectRatio="none" role="img" aria-label={label}>
                <path class="rules" d="M0 0H300M0 50H300M0 100H300" />
                <path class="sp" d={line(|sample| sample.sp)} />
                <path class="pp" d={line(|sample| sample.pp)} />
            </svg>
            <p class="times"><small>{words().age(0, minutes * 60)}</small><small>{say("age-now")}</small></p>
        </div>
    }
}
