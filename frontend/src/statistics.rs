//! The counts, and the paper's two measures over time.

use nearcast_view::{Method, Privacy, Sample, Stats, words};
use yew::prelude::*;

#[derive(Properties, PartialEq)]
pub struct Props {
    pub stats: Stats,
    pub privacy: Privacy,
}

#[component]
pub fn Statistics(Props { stats, privacy }: &Props) -> Html {
    let figure = |class: &'static str, name: &'static str, value: String, hint: String| {
        html! {
            <div class={classes!("panel", "figure", class)}><dt>{name}</dt><dd><b>{value}</b><small>{hint}</small></dd></div>
        }
    };
    let sent = match privacy.method {
        _ if !privacy.enabled => "Your exact position",
        Method::Area => "Areas, never a point",
        Method::Decoys => "Yours and the decoys'",
    };
    let precision =
        stats.overall.sp.map_or("No notice has arrived yet", |_| "Share of notices that applied on arrival");
    let distance = stats.pp_metres.map_or("Nothing has been sent yet".into(), |metres| {
        format!("Reports are {} from you on average", whole(words::distance(metres)))
    });
    html! {
        <div class="page">
            <h1>{"Statistics"}</h1>
            <dl class="figures">
                {figure("sent", "Positions sent", stats.sent.to_string(), sent.into())}
                {figure("received", "Notices received", stats.received.to_string(), format!("{} applied on arrival", stats.relevant))}
                {figure("sp", "Spatial precision (SP)", words::percent(stats.overall.sp), precision.into())}
                {figure("pp", "Privacy preservation (PP)", words::percent(stats.overall.pp), distance)}
            </dl>
            if let Some(tuning) = stats.tuning {
                <section>
                    <h2>{"Self-tuning"}</h2>
                    <div class="panel tuning">
                        <div class="row">
                            <span>
                                <b>{format!("b = {}, d = {}", tuning.dummies, tuning.digits)}</b>
                                <small>{match tuning.dummies {
                                    0 => "No decoys: your position is visible".into(),
                                    1 => format!("1 decoy, perturbed by up to {}", whole(words::spread(tuning.digits))),
                                    many => format!("{many} decoys, perturbed by up to {}", whole(words::spread(tuning.digits))),
                                }}</small>
                            </span>
                            <mark>{if tuning.exploring { "Exploring" } else { "Settled" }}</mark>
                        </div>
                        <p class="hint">{if tuning.exploring { "It tries another setting every 3 minutes while you move, and settles within about an hour." } else { "It mostly uses what has worked best, and keeps learning." }}</p>
                    </div>
                </section>
            }
            <section>
                <h2>{"Over time"}</h2>
                <div class="panel">{chart(&stats.history)}</div>
            </section>
        </div>
    }
}

/// Keeps a number and its unit on one line.
fn whole(measure: String) -> String {
    measure.replace(' ', "\u{a0}")
}

fn chart(history: &[Sample]) -> Html {
    // At least five minutes wide, and then a whole number of minutes.
    let minutes = (history.len() as u64 * Stats::SAMPLE_SECONDS).div_ceil(60).max(5);
    let step = 300.0 * Stats::SAMPLE_SECONDS as f32 / (minutes * 60) as f32;
    let line = |measure: fn(&Sample) -> Option<f32>| {
        let (mut path, mut drawing) = (String::new(), false);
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
    let label = format!(
        "SP and PP over the last {minutes} minutes. Now SP is {} and PP is {}.",
        words::percent(latest.sp),
        words::percent(latest.pp)
    );
    html! {
        <div class="chart">
            <p class="legend"><span class="sp">{"Precision"}</span><span class="pp">{"Privacy"}</span></p>
            <div class="axis" aria-hidden="true"><small>{"100%"}</small><small>{"50%"}</small><small>{"0%"}</small></div>
            <svg viewBox="0 0 300 100" preserveAspectRatio="none" role="img" aria-label={label}>
                <path class="rules" d="M0 0H300M0 50H300M0 100H300" />
                <path class="sp" d={line(|sample| sample.sp)} />
                <path class="pp" d={line(|sample| sample.pp)} />
            </svg>
            <p class="times"><small>{format!("{minutes} min ago")}</small><small>{"now"}</small></p>
        </div>
    }
}
