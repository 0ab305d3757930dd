//! What each technique earns: `hybrid` with and without it, on the formulas whose runs it changes.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;
use std::path::{Path, PathBuf};

use crate::{Bench, Result, Run};

/// The greatest standard error of log10 with which a converged estimate counts as an answer.
const LARGEST_ERROR: f64 = 0.1;
/// Errors beyond these are alike for the mean.
const ERRORS: (f64, f64) = (0.001, 1.0);
const FAMILIES: [(&str, &str); 3] = [
    ("ising-32.cnf", "ising --size 32x32"),
    ("random-250.cnf", "random -n 250 -m 1000"),
    ("ramsey-14.cnf", "ramsey -n 14"),
];

/// Whether a run answers, and its greatest error.
fn score(run: &Run) -> (bool, f64) {
    let levels = run.result["levels"].as_array().into_iter().flatten();
    let error = |level: &serde_json::Value| match level["kind"].as_str() {
        Some("exact") => 0.0,
        _ => level["log10_stderr"].as_f64().unwrap_or(f64::INFINITY),
    };
    let (greatest, is_complete) =
        (levels.map(error).reduce(f64::max).unwrap_or(f64::INFINITY), run.result["complete"] == true);
    (
        is_complete || run.result["run"]["converged"] == true && greatest <= LARGEST_ERROR,
        greatest.clamp(ERRORS.0, ERRORS.1),
    )
}

pub fn measure(bench: &Bench, folder: Option<&Path>, seconds: f64) -> Result<String> {
    let files: BTreeSet<PathBuf> = match folder {
        Some(folder) => std::fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<Result<_>>()?,
        None => FAMILIES.iter().map(|(name, family)| bench.generate(name, family)).collect::<Result<_>>()?,
    };
    let (options, mut pairs) =
        (format!("--time-limit {seconds} --format json"), BTreeMap::<String, Vec<_>>::new());
    for file in files.iter().filter(|file| file.extension().is_none_or(|suffix| suffix != "dos")) {
        let with = bench.run("hybrid", Some(file), &options)?;
        for technique in
            with.stderr.lines().filter_map(|line| line.strip_prefix("uses ")).collect::<BTreeSet<_>>()
        {
            let without = Bench { without: technique.to_owned(), ..bench.clone() }.run(
                "hybrid",
                Some(file),
                &options,
            )?;
            pairs.entry(technique.to_owned()).or_default().push([score(&with), score(&without)]);
        }
    }
    let mut report = "## Techniques\n\n| technique | formulas | answered | without it | error without, over with |\n|---|--:|--:|--:|--:|\n".to_owned();
    for (technique, pairs) in pairs {
        let [with, without] = [0, 1].map(|side| pairs.iter().filter(|pair| pair[side].0).count());
        let ratio =
            (pairs.iter().map(|pair| (pair[1].1 / pair[0].1).ln()).sum::<f64>() / pairs.len() as f64).exp();
        writeln!(report, "| {technique} | {} | {with} | {without} | {ratio:.2} |", pairs.len())?;
    }
    Ok(report)
}
