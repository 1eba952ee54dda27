use super::Report;
use crate::figure;

impl Report {
    /// The findings, and every figure with its plots and numbers.
    pub fn html(&self) -> String {
        let findings = self.findings().into_iter().map(|finding| {
            let verdict = if finding.holds { "holds" } else { "fails" };
            format!("<tr><td><b class={verdict}>{verdict}</b><td>{}<td>{}", finding.claim, finding.evidence)
        });
        let introduction = format!(
            "<p>The production client and engine on a virtual clock, in the scenario of the paper's Table 3 \
             (doi:10.1145/3529978). Each result is the mean of {} runs from seed {}. SP is the share of received notices \
             that applied on arrival, SR the share of owed versions that were raised, and PP the distance from reports \
             to the user.<h2>Findings</h2><table class=findings>{}</table>",
            self.runs,
            self.seed,
            findings.collect::<String>(),
        );
        figure::page("The LA-MQTT experiments, run on lamqtt", &introduction, &self.figures)
    }
}
