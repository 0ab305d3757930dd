//! The built-in model counter beside each installed one, on one thread.

use std::fmt::Write;
use std::path::Path;

use crate::methods::{formulas_in, installed_counters, label};
use crate::{Bench, Result};

const FAMILIES: [(&str, &str); 8] = [
    ("latin-6", "latin --order 6"),
    ("latin-7", "latin --order 7"),
    ("langford-8", "langford --order 8"),
    ("langford-11", "langford --order 11"),
    ("pigeons-9-9", "pigeonhole --pigeons 9 --holes 9"),
    ("random-60-120", "random -n 60 -m 120"),
    ("random-80-240", "random -n 80 -m 240"),
    ("random-150-600", "random -n 150 -m 600"),
];

/// Fails if two counters differ.
pub fn compare(bench: &Bench, folder: Option<&Path>, seconds: f64) -> Result<String> {
    let files = folder.map_or_else(
        || FAMILIES.iter().map(|(name, family)| bench.generate(name, family)).collect(),
        formulas_in,
    )?;
    let counters = [vec!["builtin".to_owned()], installed_counters(bench)?].concat();
    let mut table = format!(
        "Seconds to the number of models; a dash is unfinished after {seconds} s.\n\n| formula | {} | builtin / best other |\n|---|{}\n",
        counters.join(" | "),
        "--:|".repeat(counters.len() + 1)
    );
    for file in &files {
        let options =
            |counter| format!("--plain --counter {counter} --threads 1 --time-limit {seconds} --format json");
        let runs = counters
            .iter()
            .map(|counter| bench.run("count", Some(file), &options(counter)))
            .collect::<Result<Vec<_>>>()?;
        let counts: Vec<_> =
            runs.iter().filter(|run| run.code == 0).map(|run| &run.result["count"]).collect();
        if counts.windows(2).any(|pair| pair[0] != pair[1]) {
            return Err(format!("{}: the counters differ: {counts:?}", file.display()).into());
        }
        let times: Vec<Option<f64>> = runs.iter().map(|run| (run.code == 0).then_some(run.seconds)).collect();
        let ratio =
            times[0].zip(times[1..].iter().flatten().copied().reduce(f64::min)).map(|(own, best)| own / best);
        let cells: Vec<_> = times
            .into_iter()
            .chain([ratio])
            .map(|cell| cell.map_or("-".to_owned(), |own| format!("{own:.2}")))
            .collect();
        writeln!(table, "| {} | {} |", label(file), cells.join(" | "))?;
    }
    Ok(table + "\nAll counts agree.\n\n")
}
