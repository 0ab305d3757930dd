//! A sampler's test, in words.

use dosx::{EnergyScale, Judgement, TestVerdict};

use crate::output::{Format, Report, rounded, row};

pub(crate) fn report(found: &Judgement, scale: &EnergyScale, format: Format) -> Report {
    let bins = found.bins.iter().map(|bin| {
        row![scale.text(bin.cost), scale.text(bin.cost_max), format.number(bin.expected), bin.observed]
    });
    let rows = [row!["energy", "energy_max", "expected", "observed"]].into_iter().chain(bins).collect();
    let mut summary =
        vec![format!("assignments: {}, of which {} are impossible", found.assignments, found.impossible)];
    summary.extend(found.temperature.map(|own| match own.error {
        Some(error) => format!("fitted temperature: {} ± {}", rounded(own.value), rounded(error)),
        None => format!("fitted temperature: {}, at the end of its range", own.value),
    }));
    for test in &found.tests {
        let mark = if test.passes { "pass" } else { "FAIL" };
        summary.push(format!("{:<11} {mark}  p = {:<8.1e} {}", test.name, test.p_value, test.finding));
    }
    let ruled_out = found.tests.iter().filter(|_| found.passes).filter_map(|test| test.rules_out.as_ref());
    summary.extend(ruled_out.map(|bias| format!("this rules out {bias}")));
    let failures = Vec::from_iter(found.tests.iter().filter(|test| !test.passes).map(|test| test.name));
    summary.push(match found.verdict {
        TestVerdict::Pass => "the assignments fit".to_owned(),
        TestVerdict::Fail if found.impossible > 0 => {
            "the assignments do not fit: some are impossible".to_owned()
        }
        TestVerdict::Fail => format!("the assignments do not fit: {}", failures.join(", ")),
        _ => "inconclusive: the tests have too little power".to_owned(),
    });
    Report { json: serde_json::json!(found), rows, summary }
}
