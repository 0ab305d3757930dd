//! A density as a table for people, and the way back.

use std::io;
use std::io::Write;

use super::caveat::Caveat;
use super::errors::Measured;
use super::level::{Level, Record, Value};
use super::moments::Moments;
use super::result::Density;
use super::writing::Ending;
use crate::base::error::{Error, Result, Stop};
use crate::base::numbers::count::Count;
use crate::base::numbers::logs::{ln_sum, scientific};
use crate::base::numbers::{EnergyScale, Ranges, count, parse_rational, rational_text};
use crate::base::run::Budget;
use crate::model::formula::Instance;

const BAR_WIDTH: f64 = 30.0;
/// Longer counts are rounded in the table, and marked so.
const MOST_DIGITS: f64 = 60.0;
/// The error of a logarithm that is shown with four decimals.
const ROUNDING_ERROR: f64 = 3e-5;
const ENERGY: &str = "energy = ";
const DOUBTFUL: &str = "doubtful";
const UNKNOWN: &str = "unknown at costs ";
const NO_MODEL: &str = "no assignment satisfies the hard clauses";

fn shown(count: &Count) -> String {
    if count.log10() < MOST_DIGITS { count.to_string() } else { format!("{}*", scientific(count.log10())) }
}

fn count_and_kind(level: &Level) -> (String, String) {
    let rounded = scientific(level.value.log10());
    match &level.value {
        Value::Exact(count) => (shown(count), "exact".to_owned()),
        Value::Estimate { guarantee: Some((epsilon, delta)), .. } => {
            (format!("~{rounded}"), format!("within {}x {:.1}% sure", 1.0 + epsilon, 100.0 * (1.0 - delta)))
        }
        Value::Estimate { log10_stderr: Some(error), .. } => {
            (format!("~{rounded}"), format!("+-{error:.1e}"))
        }
        Value::Estimate { .. } => (format!("~{rounded}"), "estimate".to_owned()),
        Value::LowerBound { confidence, .. } => {
            (format!(">={rounded}"), format!("{:.1}% sure", (1000.0 * confidence).floor() / 10.0))
        }
        Value::Model { .. } => (format!("~{rounded}"), "model".to_owned()),
    }
}

/// One word: `-` if it is unknown, and with a `?` if it is doubtful.
fn mean_text(moments: Option<&Moments>, order: usize) -> String {
    let Some(moments) = moments else { return "-".to_owned() };
    let Measured { value, error } = moments.means()[order];
    let error = if error > 0.0 { format!("+-{error:.1e}") } else { String::new() };
    format!("{value:.6e}{error}{}", if moments.doubtful { "?" } else { "" })
}

fn read_moments(words: &[&str]) -> Option<Moments> {
    let mean = |word: &str| {
        let word = word.trim_end_matches('?');
        let (value, error) = word.split_once("+-").unwrap_or((word, "0"));
        Some(Measured { value: value.parse().ok()?, error: error.parse().ok()? })
    };
    let &[absolute, square, fourth] = words else { return None };
    Some(Moments::new([mean(absolute)?, mean(square)?, mean(fourth)?], fourth.ends_with('?')))
}

impl Density {
    pub(super) fn write_table(
        &self,
        out: &mut dyn Write,
        budget: Option<&Budget>,
    ) -> io::Result<Option<Stop>> {
        let top = self.levels.iter().map(|level| level.value.log10()).fold(f64::MIN_POSITIVE, f64::max);
        let (scale, is_mixed) =
            (self.instance.energy.as_ref(), self.levels.iter().any(|level| level.count().is_none()));
        let has_moments = self.has_moments();
        let row = |cost, energy, means: &dyn Fn(usize) -> String, count, log10, kind| {
            let [absolute, square, fourth] = [0, 1, 2].map(|order| has_moments.then(|| means(order)));
            [Some(cost), energy, absolute, square, fourth, Some(count), Some(log10), is_mixed.then_some(kind)]
        };
        let cells = |level: &Level| {
            let energies = |scale: &EnergyScale| match level.cost < level.cost_max {
                true => format!("{}..{}", scale.text(level.cost), scale.text(level.cost_max)),
                false => scale.text(level.cost),
            };
            let (count, kind) = count_and_kind(level);
            let kind = if level.doubtful { format!("{kind} {DOUBTFUL}") } else { kind };
            let means = |order| mean_text(level.moments.as_deref(), order);
            row(
                level.costs(),
                scale.map(energies),
                &means,
                count,
                format!("{:.4}", level.value.log10()),
                kind,
            )
        };
        let header = row(
            "cost".into(),
            scale.map(|_| "energy".into()),
            &|order| Moments::TITLES[order].into(),
            "count".into(),
            "log10".into(),
            "error".into(),
        );
        // The widths come from a sample, so that millions of levels are formatted once.
        let sample = self
            .levels
            .iter()
            .rev()
            .step_by(self.levels.len() / 20_000 + 1)
            .map(cells)
            .chain([header.clone()]);
        let widths = sample.fold([0; 8], |widths, row| {
            std::array::from_fn(|at| widths[at].max(row[at].as_ref().map_or(0, String::len)))
        });
        let mut write = |row: [Option<String>; 8], bar: usize| {
            let padded =
                row.into_iter().zip(widths).filter_map(|(cell, width)| Some(format!("{:>width$}", cell?)));
            writeln!(
                out,
                "{}",
                padded.chain((bar > 0).then(|| "#".repeat(bar))).collect::<Vec<_>>().join("  ")
            )
        };
        if !self.levels.is_empty() {
            write(header, 0)?;
        }
        let bar = |level: &Level| 1 + ((BAR_WIDTH - 1.0) * level.value.log10() / top).round() as usize;
        let ending = self.write_levels(budget, |level| write(cells(level), bar(level)))?;
        if ending.levels.iter().filter_map(Level::count).any(|count| count.log10() >= MOST_DIGITS) {
            writeln!(out, "* exact, but rounded here: JSON and CSV give every digit")?;
        }
        scale.iter().try_for_each(|scale| {
            writeln!(out, "{ENERGY}{} + {} * cost", scale.text(0), rational_text(scale.unit()))
        })?;
        ending.run.caveats.iter().try_for_each(|caveat| writeln!(out, "{caveat}"))?;
        writeln!(out, "{}: {}", self.instance.name.escape_debug(), ending.summary()).map(|()| ending.cut)
    }
}

impl Ending<'_> {
    fn summary(&self) -> String {
        let mut parts = Vec::new();
        for (kind, name) in
            [("exact", "exact"), ("estimate", "estimated"), ("lower_bound", "bounded"), ("model", "modelled")]
        {
            match self.levels.iter().filter(|level| level.value.kind() == kind).count() {
                0 => {}
                1 => parts.push(format!("1 {name} level")),
                levels => parts.push(format!("{levels} {name} levels")),
            }
        }
        let doubtful = self.levels.iter().filter(|level| level.doubtful).count();
        parts.extend((doubtful > 0).then(|| format!("{doubtful} {DOUBTFUL}")));
        if self.is_complete() {
            let total: dashu_int::UBig =
                self.levels.iter().filter_map(Level::count).map(|count| &count.0).sum();
            parts.push(match count::log10(&total) {
                f64::NEG_INFINITY => NO_MODEL.to_owned(),
                ..MOST_DIGITS => format!("{total} assignments"),
                log10 => format!("about {} assignments", scientific(log10)),
            });
            parts.push("complete".to_owned());
        } else if self.levels.iter().any(|level| level.value.kind() == "estimate") {
            let total = ln_sum(self.levels.iter().map(|level| level.value.ln())) / std::f64::consts::LN_10;
            parts.push(format!("about {} assignments in them", scientific(total)));
        }
        parts.extend((!self.unknown.is_empty()).then(|| format!("{UNKNOWN}{}", self.unknown)));
        parts.extend((self.run.converged == Some(false)).then(|| "NOT CONVERGED".to_owned()));
        parts.extend(self.run.probabilistic_counter.then(|| "by a probabilistic counter".to_owned()));
        format!("{} ({})", parts.join(", "), self.run.engine.escape_debug())
    }
}

fn is_summary(line: &str) -> bool {
    line.ends_with(')')
        && [" level", UNKNOWN, NO_MODEL].iter().any(|words| line.contains(words))
        && !line.starts_with(['#', '%'])
        && line.contains(": ")
        && Caveat::parse(line).is_none()
}

fn read_row(words: &[&str], header: &str) -> Option<Level> {
    let (first, last) = words[0].split_once("..").unwrap_or((words[0], words[0]));
    let means = if header.contains(Moments::TITLES[0]) { Moments::TITLES.len() } else { 0 };
    let (means, rest) = words[1 + usize::from(header.contains("energy"))..].split_at_checked(means)?;
    let &[count, log10, ref kind @ .., _] = rest else { return None };
    let (kind, doubtful) = kind.strip_suffix(&[DOUBTFUL]).map_or((kind, false), |rest| (rest, true));
    let number = |text: &str| text.trim_end_matches(['%', 'x']).parse::<f64>().ok();
    let record = Record {
        cost: first.parse().ok()?,
        cost_max: Some(last.parse().ok()?),
        log10: Some(number(log10)?),
        doubtful,
        method: "table".to_owned(),
        moments: read_moments(means).map(Box::new),
        ..Record::default()
    };
    let (name, record) = match *kind {
        [] | ["exact"] if count.ends_with('*') => {
            ("estimate", Record { log10_stderr: Some(ROUNDING_ERROR), ..record })
        }
        [] | ["exact"] => {
            ("exact", Record { count: Some(Count::try_from(count.to_owned()).ok()?), ..record })
        }
        ["within", factor, sure, "sure"] => (
            "estimate",
            Record {
                epsilon: Some(number(factor)? - 1.0),
                delta: Some(1.0 - number(sure)? / 100.0),
                ..record
            },
        ),
        [sure, "sure"] => ("lower_bound", Record { confidence: Some(number(sure)? / 100.0), ..record }),
        ["estimate"] | ["within", _] => ("estimate", record),
        ["model"] => ("model", record),
        [error] => (
            "estimate",
            Record { log10_stderr: Some(number(error.strip_prefix("+-")?)?.hypot(ROUNDING_ERROR)), ..record },
        ),
        _ => return None,
    };
    Record { kind: name.to_owned(), ..record }.try_into().ok()
}

/// The unknown costs that a summary names. Past those that it spells out, any gap may be one.
fn read_unknown(summary: &str) -> Ranges {
    let Some((_, list)) = summary.rsplit_once(UNKNOWN) else { return Ranges::default() };
    let range = |word: &str| {
        let (first, last) = word.split_once("..").unwrap_or((word, word));
        first.parse::<u64>().ok().zip(last.parse().ok())
    };
    let named: Ranges = list.split([',', ' ']).filter(|word| !word.is_empty()).map_while(range).collect();
    let rest = named.last_up_to(u64::MAX).filter(|_| list.contains("more ranges"));
    named.union(&rest.map(|last| (last, u64::MAX)).into_iter().collect())
}

/// `None` if the text is not a table of dosx's.
pub(super) fn read_table(text: &str, name: &str) -> Option<Result<Density>> {
    let lines: Vec<(u64, &str)> =
        (1..).zip(text.lines().map(str::trim)).filter(|(_, line)| !line.is_empty()).collect();
    let (&(_, first), &(_, last)) = lines.first().zip(lines.last())?;
    let has_rows = first.starts_with("cost ")
        && first.contains(" log10")
        && lines.get(1).is_some_and(|(_, line)| line.ends_with('#'));
    let is_bare = is_summary(last)
        && lines
            .iter()
            .all(|(_, line)| !line.starts_with(|first: char| first.is_ascii_digit()) || *line == last);
    (has_rows || is_bare).then(|| {
        let refusal =
            |line, cause| Error::input(name, line, cause, "use the table as dosx wrote it, or its JSON form");
        if !is_summary(last) {
            return Err(refusal(None, "the table is cut off: its last line is missing"));
        }
        let (mut levels, mut caveats, mut instance) = (Vec::new(), Vec::new(), Instance::of_rows(name));
        for &(number, line) in &lines[usize::from(has_rows)..lines.len() - 1] {
            if let Some((offset, unit)) =
                line.strip_prefix(ENERGY).and_then(|rest| rest.strip_suffix(" * cost")?.split_once(" + "))
            {
                instance.energy = parse_rational(offset)
                    .zip(parse_rational(unit))
                    .and_then(|(offset, unit)| EnergyScale::new(offset, unit));
            } else if let Some(caveat) = Caveat::parse(line) {
                caveats.push(caveat);
            } else if !line.starts_with("* ") {
                let words: Vec<&str> = line.split_whitespace().collect();
                let level = (words.len() > 3).then(|| read_row(&words, first)).flatten();
                levels.push(level.ok_or_else(|| refusal(Some(number), "this is no row of the table"))?);
            }
        }
        let mut density = Density::new(instance, "file", levels, &read_unknown(last));
        (density.run.caveats, density.run.converged) =
            (caveats, last.contains("NOT CONVERGED").then_some(false));
        density.run.probabilistic_counter = last.contains("by a probabilistic counter");
        Ok(density.migrated())
    })
}
