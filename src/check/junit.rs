//! A check as JUnit XML, which CI services show as test results.

use std::collections::BTreeMap;

use super::outcome::{CheckFinding, Outcome, TestCase};
use crate::report::printable;
use crate::tables::Number;

/// The most findings that one test case lists. The number is a choice that keeps the file small,
/// since some CI services refuse one of many megabytes.
const MAX_FINDINGS_PER_CASE: usize = 50;

impl Outcome {
    /// The check as JUnit XML, with a test case for each room in each table.
    pub fn junit(&self) -> String {
        document(self)
    }
}

fn document(outcome: &Outcome) -> String {
    let mut failures: BTreeMap<(&str, &str, &str), Vec<&CheckFinding>> = BTreeMap::new();
    for finding in &outcome.findings {
        failures
            .entry((&finding.survey, &finding.room, &finding.table))
            .or_default()
            .push(finding);
    }
    let test_cases: Vec<&TestCase> = outcome.test_cases.iter().collect();
    let mut xml = format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites name=\"roomdecay check\" tests=\"{}\" failures=\"{}\">\n",
        test_cases.len(),
        failures.len()
    );
    for suite in test_cases.chunk_by(|a, b| a.survey == b.survey) {
        let name = escape(if suite[0].survey.is_empty() {
            "all surveys"
        } else {
            &suite[0].survey
        });
        let findings_of_cases: Vec<_> = suite
            .iter()
            .map(|test_case| failures.get(&(&*test_case.survey, &*test_case.room, test_case.table)))
            .collect();
        xml += &format!(
            "  <testsuite name=\"{name}\" tests=\"{}\" failures=\"{}\" errors=\"0\">\n",
            suite.len(),
            findings_of_cases.iter().flatten().count()
        );
        for (test_case, findings) in suite.iter().zip(findings_of_cases) {
            let case_name = if test_case.room.is_empty() {
                test_case.table.to_owned()
            } else {
                format!("{}: {}", test_case.room, test_case.table)
            };
            let body = findings.map_or_else(String::new, |findings| failure_element(findings));
            xml += &format!(
                "    <testcase classname=\"{name}\" name=\"{}\">{body}</testcase>\n",
                escape(&case_name)
            );
        }
        xml += "  </testsuite>\n";
    }
    xml + "</testsuites>\n"
}

/// The `<failure>` element of a test case. `findings` must not be empty, and has the worst first.
fn failure_element(findings: &[&CheckFinding]) -> String {
    let mut lines: Vec<String> = findings
        .iter()
        .take(MAX_FINDINGS_PER_CASE)
        .map(|finding| escape(&describe(finding)))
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

fn describe(finding: &CheckFinding) -> String {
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

/// Escapes text for XML. Control characters and the non-characters U+FFFE and U+FFFF are replaced,
/// because XML 1.0 has no way to write them.
fn escape(text: &str) -> String {
    quick_xml::escape::escape(printable(text).replace(['\u{FFFE}', '\u{FFFF}'], "\u{FFFD}"))
        .into_owned()
}
