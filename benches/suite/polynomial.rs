//! dosx beside ganak's polynomial mode, which `DOSX_GANAK` names a native build for.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use dosx::{Budget, Formula, ReadOptions};

use crate::methods::{formulas, label};
use crate::{Bench, Result};

/// Each soft clause gets a variable that holds where it is violated, and then weighs x0 to the clause's weight.
fn weighted_cnf(file: &Path) -> Result<String> {
    let formula = Formula::open(file, &ReadOptions::default(), &Budget::default())?;
    let (text, mut variables) = (formula.to_string(), formula.variables());
    let (header, body) = text.split_once('\n').ok_or("no header")?;
    let (top, mut clauses, mut weights) = (header.split(' ').nth(4), Vec::new(), String::new());
    for line in body.lines() {
        let (weight, clause) =
            if top.is_some() { line.split_once(' ').ok_or("no weight")? } else { ("1", line) };
        if Some(weight) == top {
            clauses.push(clause.to_owned());
            continue;
        }
        variables += 1;
        clauses.push(format!("{variables} {clause}"));
        let literals = clause.split(' ').filter_map(|word| word.parse::<i64>().ok()).filter(|&lit| lit != 0);
        clauses.extend(literals.map(|lit| format!("-{variables} {} 0", -lit)));
        writeln!(weights, "c p weight {variables} 1*x0^{weight} 0\nc p weight -{variables} 1 0")?;
    }
    Ok(format!("p cnf {variables} {}\nc t wmc\n{weights}{}\n", clauses.len(), clauses.join("\n")))
}

/// The terms of a line such as `c s exact poly 3*x0^2 + x0 + 5`.
fn terms(output: &str) -> Option<BTreeMap<u64, String>> {
    let term = |text: &str| {
        let (count, power) = text
            .trim()
            .split_once(|own: char| own.is_alphabetic())
            .map_or((text.trim(), None), |own| (own.0, Some(own.1)));
        let cost =
            power.map_or(Some(0), |own| own.split_once('^').map_or(Some(1), |own| own.1.parse().ok()))?;
        Some((
            cost,
            Some(count.trim_end_matches('*')).filter(|own| !own.is_empty()).unwrap_or("1").to_owned(),
        ))
    };
    let line = output.lines().find_map(|line| line.strip_prefix("c s exact poly "))?;
    line.split('+').filter(|own| own.trim() != "0").map(term).collect()
}

/// Fails if a density differs.
pub fn compare(bench: &Bench, folder: Option<&Path>, seconds: f64) -> Result<String> {
    let Some(ganak) = std::env::var_os("DOSX_GANAK") else {
        return Ok("DOSX_GANAK is not set, so ganak's polynomial mode was skipped.\n\n".to_owned());
    };
    let (input, output) = (bench.folder.join("weighted.cnf"), bench.folder.join("ganak.txt"));
    let mut table = "| formula | dosx | ganak --mode 3 | ratio |\n|---|--:|--:|--:|\n".to_owned();
    for file in formulas(bench, folder)? {
        let own = bench.run("exact", Some(&file), &format!("--time-limit {seconds} --format json"))?;
        std::fs::write(&input, weighted_cnf(&file)?)?;
        let (mut command, started) = (Command::new(&ganak), Instant::now());
        command.args(["--mode", "3", "--npolyvars", "1"]).arg(&input).stderr(Stdio::null());
        let mut child = command.stdout(std::fs::File::create(&output)?).spawn()?;
        while child.try_wait()?.is_none() && started.elapsed().as_secs_f64() < seconds {
            std::thread::sleep(Duration::from_millis(2));
        }
        let elapsed = started.elapsed().as_secs_f64();
        let is_whole = child.kill().and_then(|()| child.wait())?.success();
        let theirs = terms(&std::fs::read_to_string(&output)?).filter(|_| is_whole);
        if own.code == 0 && theirs.as_ref().is_some_and(|theirs| *theirs != own.counts()) {
            return Err(format!("{}: ganak's polynomial differs", file.display()).into());
        }
        let times = [(own.code == 0).then_some(own.seconds), theirs.map(|_| elapsed)];
        let cells = [times[0], times[1], times[0].zip(times[1]).map(|(own, theirs)| theirs / own)];
        writeln!(
            table,
            "| {} | {} |",
            label(&file),
            cells.map(|cell| cell.map_or("-".to_owned(), |own| format!("{own:.3}"))).join(" | ")
        )?;
    }
    Ok(table + "\n")
}
