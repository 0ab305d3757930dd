//! A density as a table for people, and as CSV.

use std::io::{
    Write, {self},
};

use super::level::{Level, Record, Value};
use super::result::Density;
use crate::numbers::count;
use crate::numbers::count::Count;
use crate::numbers::logs::{ln_sum, scientific};

const BAR_WIDTH: f64 = 30.0;
/// Longer counts are rounded in the table, and marked so.
const MOST_DIGITS: f64 = 60.0;

/// Keeps a spreadsheet from taking a user's text for a formula.
pub(crate) fn spreadsheet_text(text: &str) -> String {
    if text.starts_with(['=', '+', '-', '@', '\t', '\r']) { format!("'{text}") } else { text.to_owned() }
}

/// Writes rows under their header. Columns with numbers are aligned right, and the others left.
pub(crate) fn aligned(rows: &[Vec<String>], out: &mut dyn Write) -> io::Result<()> {
    let layout = |column: usize| {
        let is_number = |row: &Vec<String>| {
            row[column]
                .trim_start_matches(['~', '>', '=', '+', '-'])
                .starts_with(|first: char| first.is_ascii_digit())
        };
        (
            rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0).min(1000),
            rows.iter().any(is_number),
        )
    };
    let layouts: Vec<(usize, bool)> = (0..rows.first().map_or(0, Vec::len)).map(layout).collect();
    rows.iter().try_for_each(|row| {
        let padded = |(cell, &(width, right)): (&String, _)| {
            if right { format!("{cell:>width$}") } else { format!("{cell:width$}") }
        };
        writeln!(
            out,
            "{}",
            row.iter()
                .zip(&layouts)
                .map(padded)
                .collect::<Vec<_>>()
                .join("  ")
                .replace(char::is_control, "?")
                .trim_end()
        )
    })
}

fn shown(count: &Count) -> String {
    if count.log10() < MOST_DIGITS { count.to_string() } else { format!("{}*", scientific(count.log10())) }
}

fn count_and_kind(level: &Level) -> (String, String) {
    let rounded = scientific(level.value.log10());
    match &level.value {
        Value::Exact(count) => (shown(count), "exact".to_owned()),
        Value::Estimate { guarantee: Some((epsilon, _)), .. } => {
            (format!("~{rounded}"), format!("within {}x", 1.0 + epsilon))
        }
        Value::Estimate { log10_stderr: Some(error), .. } => {
            (format!("~{rounded}"), format!("+-{error:.1e}"))
        }
        Value::Estimate { .. } => (format!("~{rounded}"), "estimate".to_owned()),
        Value::LowerBound { confidence, .. } => {
            (format!(">={rounded}"), format!("{:.1}% sure", 100.0 * confidence))
        }
        Value::Model { .. } => (format!("~{rounded}"), "model".to_owned()),
    }
}

impl Density {
    /// Writes a table for people.
    pub fn write_table(&self, out: &mut dyn Write) -> io::Result<()> {
        let top = self.levels.iter().map(|level| level.value.log10()).fold(f64::MIN_POSITIVE, f64::max);
        let mixed = self.levels.iter().any(|level| level.count().is_none());
        let row = |cost: String, count: String, log10: String, kind: String, bar: String| {
            [Some(cost), Some(count), Some(log10), mixed.then_some(kind), Some(bar)]
                .into_iter()
                .flatten()
                .collect()
        };
        let mut rows =
            vec![row("cost".into(), "count".into(), "log10".into(), "error".into(), String::new())];
        for level in &self.levels {
            let (log10, (count, kind)) = (level.value.log10(), count_and_kind(level));
            let bar = "#".repeat(1 + ((BAR_WIDTH - 1.0) * log10 / top).round() as usize);
            rows.push(row(level.costs(), count, format!("{log10:.4}"), kind, bar));
        }
        if !self.levels.is_empty() {
            aligned(&rows, out)?;
        }
        if self.levels.iter().filter_map(Level::count).any(|count| count.log10() >= MOST_DIGITS) {
            writeln!(out, "* exact, but rounded here: JSON and CSV give every digit")?;
        }
        writeln!(out, "{}: {}", self.instance.name.escape_debug(), self.summary())
    }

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
        if self.is_complete() {
            let total: dashu_int::UBig =
                self.levels.iter().filter_map(Level::count).map(|count| &count.0).sum();
            parts.push(match count::log10(&total) {
                f64::NEG_INFINITY => "no assignment satisfies the hard clauses".to_owned(),
                ..MOST_DIGITS => format!("{total} assignments"),
                log10 => format!("about {} assignments", scientific(log10)),
            });
            parts.push("complete".to_owned());
        } else if self.levels.iter().any(|level| level.value.kind() == "estimate") {
            let total = ln_sum(self.levels.iter().map(|level| level.value.ln())) / std::f64::consts::LN_10;
            parts.push(format!("about {} assignments in them", scientific(total)));
        }
        parts.extend((!self.unknown.is_empty()).then(|| format!("unknown at costs {}", self.unknown)));
        parts.extend((self.run.converged == Some(false)).then(|| "NOT CONVERGED".to_owned()));
        parts.extend(self.run.probabilistic_counter.then(|| "by a probabilistic counter".to_owned()));
        format!("{} ({})", parts.join(", "), self.run.engine.escape_debug())
    }

    /// Writes one row for each level, and one of kind `unknown` for each unknown range.
    pub fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        let unknown = self.unknown.iter().map(|(cost, last)| Record {
            cost,
            cost_max: (last > cost).then_some(last),
            kind: "unknown".to_owned(),
            ..Record::default()
        });
        let mut records: Vec<Record> = self.levels.iter().cloned().map(Record::from).chain(unknown).collect();
        records.sort_by_key(|record| record.cost);
        let mut writer = csv::Writer::from_writer(out);
        let header = [
            "cost",
            "count",
            "log10",
            "kind",
            "cost_max",
            "log10_stderr",
            "confidence",
            "epsilon",
            "delta",
            "method",
        ];
        writer.write_record(header).map_err(csv_error)?;
        for Record {
            cost,
            cost_max,
            kind,
            count,
            log10,
            log10_stderr,
            confidence,
            epsilon,
            delta,
            method,
            ..
        } in records
        {
            let row = (
                cost,
                count,
                log10,
                kind,
                cost_max,
                log10_stderr,
                confidence,
                epsilon,
                delta,
                spreadsheet_text(&method),
            );
            writer.serialize(row).map_err(csv_error)?;
        }
        writer.flush()
    }
}

/// Keeps the kind of the error, by which a closed pipe is told from a full disk.
pub(crate) fn csv_error(error: csv::Error) -> io::Error {
    match error.into_kind() {
        csv::ErrorKind::Io(error) => error,
        other => io::Error::other(format!("{other:?}")),
    }
}
