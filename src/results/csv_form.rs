//! A density as CSV, and the way back from what spreadsheets and data frames make of it.
//!
//! The last row's `about` cell holds the number of rows, the formula and the provenance. So a file that was cut at
//! a line's end shows it.

use std::io;
use std::io::Write;
use std::sync::Arc;

use dashu_int::UBig;
use serde::{Deserialize, Serialize};

use super::caveat::{Caveat, CaveatKind};
use super::errors::Measured;
use super::level::{Level, Record};
use super::moments::Moments;
use super::provenance::Provenance;
use super::result::Density;
use crate::base::error::{Error, Result, Stop};
use crate::base::numbers::count::Count;
use crate::base::numbers::{EnergyScale, Ranges, parse_rational};
use crate::base::run::Budget;
use crate::model::formula::Instance;

const COLUMNS: [&str; 11] = [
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
    "counter",
];
const MOMENTS_DOUBTFUL: &str = "moments_doubtful";
/// A float holds every whole number below this.
const EXACT_IN_A_FLOAT: u64 = 1 << 53;

#[derive(Serialize, Deserialize)]
struct About {
    rows: usize,
    instance: Instance,
    run: Provenance,
}

/// Keeps a spreadsheet from taking a user's text for a formula.
fn as_text(text: &str) -> String {
    if text.starts_with(['=', '+', '-', '@', '\t', '\r']) { format!("'{text}") } else { text.to_owned() }
}

/// Keeps the kind of the error, by which a closed pipe is told from a full disk.
fn io_error(error: csv::Error) -> io::Error {
    match error.into_kind() {
        csv::ErrorKind::Io(error) => error,
        other => io::Error::other(format!("{other:?}")),
    }
}

/// Writes each row once the next has come, since the last has more to say.
struct RowWriter<'a, W: Write> {
    writer: csv::Writer<W>,
    scale: Option<&'a EnergyScale>,
    /// Whether there is a column `doubtful`.
    has_doubts: bool,
    has_moments: bool,
    held: Option<Record>,
    rows: usize,
}

impl<W: Write> RowWriter<'_, W> {
    fn write(&mut self, row: Record, about: &str) -> io::Result<()> {
        let row = row.with_energies(self.scale);
        let energies = if self.scale.is_some() { vec![row.energy, row.energy_max] } else { Vec::new() };
        let numbers = (
            row.cost,
            row.count,
            row.log10,
            row.kind,
            row.cost_max,
            row.log10_stderr,
            row.confidence,
            row.epsilon,
            row.delta,
        );
        let (method, counter) = (as_text(&row.method), row.counter.as_deref().map(as_text));
        let mark = Vec::from_iter(self.has_doubts.then_some(row.doubtful));
        let means = row.moments.as_ref().map(|moments| moments.means());
        let means =
            [0, 1, 2].map(|order| means.map(|means| (means[order].value, means[order].error)).unzip());
        let moments =
            Vec::from_iter(self.has_moments.then(|| (means, row.moments.map(|moments| moments.doubtful))));
        self.writer.serialize((numbers, method, counter, energies, mark, moments, about)).map_err(io_error)
    }

    fn push(&mut self, row: Record) -> io::Result<()> {
        self.rows += 1;
        self.held.replace(row).map_or(Ok(()), |before| self.write(before, ""))
    }

    fn push_unknown(&mut self, (cost, last): (u64, u64)) -> io::Result<()> {
        self.push(Record {
            cost,
            cost_max: (last > cost).then_some(last),
            kind: "unknown".to_owned(),
            ..Record::default()
        })
    }
}

impl Density {
    /// Writes one row for each level, and one of kind `unknown` for each unknown range.
    pub(super) fn write_csv(&self, out: &mut dyn Write, budget: Option<&Budget>) -> io::Result<Option<Stop>> {
        let (scale, writer) =
            (self.instance.energy.as_ref(), csv::WriterBuilder::new().has_headers(false).from_writer(out));
        let has_doubts = self.levels.iter().any(|level| level.doubtful);
        let (has_moments, errors) =
            (self.has_moments(), Moments::TITLES.map(|title| format!("{title}_error")));
        let mut rows = RowWriter { writer, scale, has_doubts, has_moments, held: None, rows: 0 };
        let energies = scale.iter().flat_map(|_| ["energy", "energy_max"]);
        let titles = COLUMNS.into_iter().chain(energies).chain(has_doubts.then_some("doubtful"));
        let means = Moments::TITLES.into_iter().zip(&errors).flat_map(|(title, error)| [title, error]);
        let titles = titles.chain(means.chain([MOMENTS_DOUBTFUL]).filter(|_| has_moments));
        rows.writer.write_record(titles.chain(["about"])).map_err(io_error)?;
        let mut unknown = self.unknown.iter().peekable();
        let ending = self.write_levels(budget, |level| {
            std::iter::from_fn(|| unknown.next_if(|range| range.0 < level.cost))
                .try_for_each(|range| rows.push_unknown(range))?;
            rows.push(level.clone().into())
        })?;
        let last = ending.levels.last().map(|level| level.cost);
        ending
            .unknown
            .iter()
            .filter(|range| Some(range.0) > last)
            .try_for_each(|range| rows.push_unknown(range))?;
        let empty =
            || Record { count: Some(Count::default()), kind: "empty".to_owned(), ..Record::default() };
        let about = About { rows: rows.rows.max(1), instance: self.instance.clone(), run: ending.run };
        let last = rows.held.take().unwrap_or_else(empty);
        rows.write(last, &serde_json::to_string(&about)?)?;
        rows.writer.flush().map(|()| ending.cut)
    }
}

/// A whole number, also as `3.0` where no digit can have been lost.
fn whole(text: &str) -> Result<Count, String> {
    let as_float = || {
        UBig::try_from(parse_rational(&text.replace(',', "."))?)
            .ok()
            .filter(|number| *number < EXACT_IN_A_FLOAT.into())
    };
    let number = Count::try_from(text.to_owned()).ok().or_else(|| as_float().map(Count));
    number.ok_or_else(|| format!("{text:.40?} is no whole number, or was rounded on the way"))
}

fn read_record<'a>(cell: impl Fn(&str) -> Option<&'a str>) -> Result<Record, String> {
    let cost = |title| {
        cell(title)
            .map(|text| u64::try_from(whole(text)?.0).map_err(|_| format!("{text:.40?} is no cost")))
            .transpose()
    };
    let number = |title: &str| {
        cell(title)
            .map(|text| text.replace(',', ".").parse().map_err(|_| format!("{text:.40?} is no number")))
            .transpose()
    };
    let text = |title| cell(title).map(|text| text.strip_prefix('\'').unwrap_or(text));
    let flag = |title| match cell(title).map(str::to_lowercase).as_deref() {
        Some("true" | "1" | "1.0") => Ok(true),
        None | Some("false" | "0" | "0.0") => Ok(false),
        Some(text) => Err(format!("{text:.40?} is neither true nor false")),
    };
    let mut means = Vec::new();
    for title in Moments::TITLES {
        let pair = number(title)?.zip(number(&format!("{title}_error"))?);
        means.extend(pair.map(|(value, error)| Measured { value, error }));
    }
    let are_doubtful = flag(MOMENTS_DOUBTFUL)?;
    let record = Record {
        cost: cost("cost")?.ok_or("the row has no cost")?,
        cost_max: cost("cost_max")?,
        kind: cell("kind").unwrap_or_default().to_lowercase(),
        count: cell("count").map(whole).transpose()?,
        log10: number("log10")?,
        log10_stderr: number("log10_stderr")?,
        confidence: number("confidence")?,
        epsilon: number("epsilon")?,
        delta: number("delta")?,
        method: text("method").unwrap_or_default().to_owned(),
        counter: text("counter").map(Arc::from),
        doubtful: flag("doubtful")?,
        moments: means.try_into().ok().map(|means| Box::new(Moments::new(means, are_doubtful))),
        ..Record::default()
    };
    match record.count.as_ref().zip(record.log10) {
        Some((count, log10)) if (count.log10() - log10).abs() > 0.01 => {
            Err("the count and its log10 disagree".to_owned())
        }
        _ => Ok(record),
    }
}

/// `None` if the text is not dosx's CSV.
pub(super) fn read_csv(text: &str, name: &str) -> Option<Result<Density>> {
    let titles = |line: &str, separator: u8| -> Vec<String> {
        line.split(char::from(separator))
            .map(|title| title.trim().trim_matches(['"', '#', ' ']).to_lowercase())
            .collect()
    };
    let (above, separator, header) = text.lines().take(20).enumerate().find_map(|(above, line)| {
        let readings = [b',', b';', b'\t'].map(|separator| (above, separator, titles(line, separator)));
        readings.into_iter().find(|(_, _, header)| {
            ["cost", "kind"].iter().all(|title| header.iter().any(|column| column == title))
        })
    })?;
    let body = text.splitn(above + 2, '\n').nth(above + 1).unwrap_or_default();
    let mut reader = csv::ReaderBuilder::new();
    reader.has_headers(false).flexible(true).delimiter(separator).comment(None).trim(csv::Trim::All);
    Some(read_rows(reader.from_reader(body.as_bytes()), &header, above as u64 + 1, name))
}

fn read_rows(reader: csv::Reader<&[u8]>, header: &[String], lines_above: u64, name: &str) -> Result<Density> {
    let refusal = |line, cause: String| {
        Error::input(name, line, cause, "use the file as dosx wrote it, or its JSON form")
    };
    let (mut levels, mut unknown, mut about, mut rows) = (Vec::<Level>::new(), Vec::new(), None::<About>, 0);
    for row in reader.into_records() {
        let row = row.map_err(|error| refusal(None, error.to_string()))?;
        if row.iter().all(str::is_empty) || row.len() == 1 && row[0].starts_with("# ") {
            continue;
        }
        let fault = |cause| refusal(row.position().map(|position| lines_above + position.line()), cause);
        let cell = |title: &str| {
            row.get(header.iter().position(|column| column == title)?)
                .filter(|cell| !["", "NA", "NaN", "nan"].contains(cell))
        };
        let record = read_record(cell).map_err(fault)?;
        match &record.kind[..] {
            "unknown" => unknown.push((record.cost, record.cost_max.unwrap_or(record.cost))),
            "empty" => {}
            _ => levels.push(record.try_into().map_err(fault)?),
        }
        let own = cell("about").map(serde_json::from_str).transpose();
        about = own.map_err(|error| fault(format!("the `about` cell is damaged ({error})")))?.or(about);
        rows += 1;
    }
    let unknown: Ranges = unknown.into_iter().collect();
    let mut density = Density::new(Instance::of_rows(name), "file", levels, &unknown);
    match about {
        Some(about) if about.rows == rows => (density.instance, density.run) = (about.instance, about.run),
        Some(about) => {
            return Err(refusal(
                None,
                format!("the file has {rows} rows, but was written with {}", about.rows),
            ));
        }
        None if rows == 0 || header.iter().any(|title| title == "about") => {
            return Err(refusal(None, "the file is cut off: its last row is missing".to_owned()));
        }
        None => {
            let text =
                format!("{} has no `about` column, so nothing shows that it is whole", density.instance.name);
            density.run.caveats.push(Caveat { kind: CaveatKind::UnknownOrigin, text });
        }
    }
    density.mark_doubts();
    Ok(density)
}
