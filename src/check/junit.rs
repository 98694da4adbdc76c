//! A check as JUnit XML, which CI services show as test results.

use std::collections::BTreeMap;

use super::{Finding, Outcome, Subject};
use crate::report::printable;
use crate::tables::Number;

/// Some CI services refuse a file of many megabytes.
const MOST_LINES_PER_CASE: usize = 50;

pub(super) fn document(outcome: &Outcome) -> String {
    let mut failures: BTreeMap<(&str, &str, &str), Vec<&Finding>> = BTreeMap::new();
    for finding in &outcome.findings {
        failures
            .entry((&finding.survey, &finding.room, &finding.table))
            .or_default()
            .push(finding);
    }
    let subjects: Vec<&Subject> = outcome.subjects.iter().collect();
    let mut xml = format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites name=\"roomdecay check\" tests=\"{}\" failures=\"{}\">\n",
        subjects.len(),
        failures.len()
    );
    for suite in subjects.chunk_by(|a, b| a.survey == b.survey) {
        let name = escape(if suite[0].survey.is_empty() {
            "all surveys"
        } else {
            &suite[0].survey
        });
        let found: Vec<_> = suite
            .iter()
            .map(|subject| failures.get(&(&*subject.survey, &*subject.room, subject.table)))
            .collect();
        xml += &format!(
            "  <testsuite name=\"{name}\" tests=\"{}\" failures=\"{}\" errors=\"0\">\n",
            suite.len(),
            found.iter().flatten().count()
        );
        for (subject, findings) in suite.iter().zip(found) {
            let case = if subject.room.is_empty() {
                subject.table.to_owned()
            } else {
                format!("{}: {}", subject.room, subject.table)
            };
            let body = findings.map_or_else(String::new, |findings| failure(findings));
            xml += &format!(
                "    <testcase classname=\"{name}\" name=\"{}\">{body}</testcase>\n",
                escape(&case)
            );
        }
        xml += "  </testsuite>\n";
    }
    xml + "</testsuites>\n"
}

/// `findings` has at least one, the worst first.
fn failure(findings: &[&Finding]) -> String {
    let mut lines: Vec<String> = findings
        .iter()
        .take(MOST_LINES_PER_CASE)
        .map(|finding| escape(&sentence(finding)))
        .collect();
    if findings.len() > lines.len() {
        lines.push(format!("and {} more", findings.len() - lines.len()));
    }
    format!(
        "<failure type=\"{}\" message=\"{}\">{}</failure>",
        findings[0].change,
        lines[0],
        lines.join("\n")
    )
}

fn sentence(finding: &Finding) -> String {
    let labelled = |label: &str, number: Number, unit: &str| {
        number
            .get()
            .map_or_else(String::new, |value| format!("{label} {value} {unit}"))
    };
    let parts = [
        format!("{}: {} {}", finding.change, finding.case, finding.quantity),
        finding
            .band_hz
            .map_or_else(String::new, |hz| format!("{hz} Hz")),
        labelled("baseline", finding.baseline, ""),
        labelled("current", finding.current, ""),
        labelled("difference", finding.difference, &finding.unit),
        labelled("tolerance", finding.tolerance, &finding.unit),
        finding.detail.to_string(),
    ];
    parts
        .iter()
        .map(|part| part.trim())
        .filter(|part| !part.is_empty())
        .collect::<Vec<_>>()
        .join(", ")
}

/// XML 1.0 has no way to write a control character or a non-character.
fn escape(text: &str) -> String {
    quick_xml::escape::escape(printable(text).replace(['\u{FFFE}', '\u{FFFF}'], "\u{FFFD}"))
        .into_owned()
}
