//! A sampler's test, in words.

use dosx::{EnergyScale, Judgement, TestVerdict};

use crate::output::{Format, Report, rounded, row};

pub(crate) fn report(found: &Judgement, scale: &EnergyScale, format: Format) -> Report {
    let bins = found.bins.iter().map(|bin| {
        row![scale.text(bin.cost), scale.text(bin.cost_max), format.number(bin.expected), bin.observed]
    });
    let rows = [row!["energy", "energy_max", "expected", "observed"]]
        .into_iter()
        .chain(bins.filter(|_| found.bins.len() > 1 || format != Format::Table))
        .collect();
    let mut summary =
        vec![format!("assignments: {}, of which {} are impossible", found.assignments, found.impossible)];
    summary.extend(found.temperature.map(|own| match own.error {
        Some(error) => format!("fitted temperature: {} ± {}", rounded(own.value), rounded(error)),
        None => format!("fitted temperature: {}, at the end of its range", own.value),
    }));
    for test in &found.tests {
        let mark = if test.passes { "pass" } else { "FAIL" };
        let p_value = match test.p_value {
            0.001.. => format!("= {:.3}", test.p_value),
            1e-99.. => format!("= {:.0e}", test.p_value),
            _ => "< 1e-99".to_owned(),
        };
        summary.push(format!("{:<11}  {mark}  p {p_value:<7}  {}", test.name, test.finding));
    }
    let passed = found.tests.iter().filter(|_| found.passes);
    summary.extend(
        passed.filter_map(|test| Some(format!("ruled out by {}: {}", test.name, test.rules_out.as_ref()?))),
    );
    let failures = Vec::from_iter(found.tests.iter().filter(|test| !test.passes).map(|test| test.name));
    summary.push(match found.verdict {
        TestVerdict::Pass if found.bins.len() > 1 => "the energies fit, and so do the assignments".to_owned(),
        TestVerdict::Pass => "the assignments fit".to_owned(),
        _ if failures.contains(&"energies") => "the energies do not fit".to_owned(),
        TestVerdict::Fail if found.impossible > 0 => {
            "the assignments do not fit: some are impossible".to_owned()
        }
        TestVerdict::Fail => format!("the assignments do not fit: {}", failures.join(", ")),
        _ => "inconclusive: the tests have too little power".to_owned(),
    });
    Report { json: serde_json::json!(found), rows, summary }
}
