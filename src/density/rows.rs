//! Densities as rows of text: dosx's own CSV, and what other people's samplers write.

use std::path::Path;

use super::level::Record;
use super::{Count, Density, Instance, Level, Ranges, Value};
use crate::error::{Error, Result};
use crate::formula::read::source;

/// What the numbers in a column are. They may be normalised or not.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Scale {
    Count,
    Ln,
    Log10,
}

impl Scale {
    pub fn name(self) -> String {
        format!("{self:?}").to_lowercase()
    }

    fn of_column(title: &str) -> Option<Self> {
        let title: String = title.to_lowercase().chars().filter(char::is_ascii_alphanumeric).collect();
        match &title[..] {
            _ if title.contains("log10") => Some(Self::Log10),
            _ if title.starts_with("ln") || title.ends_with("ln") => Some(Self::Ln),
            // A bare "log" may be either.
            _ if title.contains("log") || title.starts_with("lg") => None,
            "n" | "g" | "p" | "ge" | "ne" | "nc" | "pe" | "dos" => Some(Self::Count),
            _ => ["count", "densit", "prob", "states", "freq"]
                .iter()
                .any(|word| title.contains(word))
                .then_some(Self::Count),
        }
    }
}

struct Row {
    line: u64,
    cost: u64,
    value: String,
    error: Option<f64>,
}

/// Rows whose scale may still be open.
pub(crate) struct Rows {
    name: String,
    rows: Vec<Row>,
    scale: Option<Scale>,
}

pub(crate) enum Stored {
    Density(Box<Density>),
    Rows(Rows),
}

impl Stored {
    /// Reads a JSON result or rows of text, compressed or not.
    pub fn open(path: &Path) -> Result<Self> {
        Self::parse(&source::read_to_end(path)?, &path.display().to_string())
    }

    pub fn parse(bytes: &[u8], name: &str) -> Result<Self> {
        if bytes.trim_ascii_start().starts_with(b"{") {
            return Ok(Self::Density(Box::new(Density::from_json(bytes, name)?)));
        }
        let text = String::from_utf8_lossy(bytes)
            .replace("\r\n", "\n")
            .replace('\r', "\n")
            .replace('\u{2212}', "-")
            .replace('\u{1a}', "");
        Table::split(&text, name)?.read()
    }

    /// The density, with rows read on `scale` if they do not show their own.
    pub fn density(self, scale: Option<Scale>) -> Result<Density> {
        match self {
            Self::Density(density) => Ok(*density),
            Self::Rows(rows) => {
                let unclear = || {
                    Error::input(
                        &rows.name,
                        None,
                        "the values may be counts or logarithms",
                        "pass --scale, or add a header such as `cost ln_count`",
                    )
                };
                rows.density(scale.or(rows.evident_scale()).ok_or_else(unclear)?)
            }
        }
    }
}

/// The decimal logarithm of a number of any size; minus infinity for 0.
fn log10_of(text: &str) -> Option<f64> {
    if let Ok(count) = Count::try_from(text.to_owned()) {
        return Some(count.log10());
    }
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let mantissa =
        mantissa.parse::<f64>().ok().filter(|mantissa| mantissa.is_finite() && *mantissa >= 0.0)?;
    Some(mantissa.log10() + f64::from(exponent.parse::<i32>().ok()?))
}

impl Rows {
    /// The scale that the header names, or counts if the values are whole or too large for logarithms.
    pub fn evident_scale(&self) -> Option<Scale> {
        let is_huge = |row: &Row| log10_of(&row.value).is_some_and(|log10| log10 > 8.0);
        self.scale.or((self.are_whole() || self.rows.iter().any(is_huge)).then_some(Scale::Count))
    }

    fn are_whole(&self) -> bool {
        self.rows.iter().all(|row| row.value.bytes().all(|byte| byte.is_ascii_digit()))
    }

    /// Whole counts are taken as an exact and complete density. Anything else is an estimate.
    pub fn density(&self, scale: Scale) -> Result<Density> {
        let is_exact = scale == Scale::Count && self.are_whole();
        let is_grouped = |row: &&Row| {
            row.value.split_once('.').is_some_and(|(first, rest)| {
                (1..=3).contains(&first.len())
                    && first != "0"
                    && rest.split('.').all(|group| group.len() == 3)
            })
        };
        let with_point: Vec<&Row> = self.rows.iter().filter(|row| row.value.contains('.')).collect();
        if let Some(row) = with_point.first().filter(|_| {
            scale == Scale::Count && with_point.len() < self.rows.len() && with_point.iter().all(is_grouped)
        }) {
            let cause = format!("the point in {:?} may separate thousands or decimals", row.value);
            return Err(Error::input(
                &self.name,
                Some(row.line),
                cause,
                "write counts with no separators, or give every value decimals",
            ));
        }
        let mut levels = Vec::new();
        for row in &self.rows {
            let logarithm =
                || row.value.parse::<f64>().ok().filter(|log| log.abs() < 1e15 || *log == f64::NEG_INFINITY);
            let (log10, error) = match scale {
                Scale::Count => (
                    log10_of(&row.value),
                    log10_of(&row.value)
                        .zip(row.error)
                        .map(|(log10, error)| error / 10f64.powf(log10) / std::f64::consts::LN_10),
                ),
                Scale::Ln => (
                    logarithm().map(|ln| ln / std::f64::consts::LN_10),
                    row.error.map(|error| error / std::f64::consts::LN_10),
                ),
                Scale::Log10 => (logarithm(), row.error),
            };
            let cause = || format!("{:?} is not a {} value", row.value, scale.name());
            let log10 = log10.ok_or_else(|| {
                Error::input(&self.name, Some(row.line), cause(), "mend the row, or pass the right --scale")
            })?;
            let value = match Count::try_from(row.value.clone()) {
                Ok(count) if is_exact => Value::Exact(count),
                _ => Value::Estimate {
                    log10,
                    log10_stderr: error.filter(|error| (0.0..1e15).contains(error)),
                    guarantee: None,
                },
            };
            levels.extend(log10.is_finite().then(|| Level::new(row.cost, value, "file")));
        }
        let open = if is_exact { Ranges::default() } else { Ranges::span(0, u64::MAX) };
        Ok(Density::new(unnamed_instance(&self.name), "file", levels, &open))
    }
}

fn unnamed_instance(file: &str) -> Instance {
    Instance {
        name: Path::new(file).file_name().map_or(file.into(), |name| name.to_string_lossy()).into_owned(),
        ..Instance::default()
    }
}

/// A whole cost, also as `17.0` or `1.7e1`.
fn cost_of(text: &str) -> Option<u64> {
    text.parse().ok().or_else(|| {
        text.parse::<f64>()
            .ok()
            .filter(|cost| cost.fract() == 0.0 && (0.0..9e15).contains(cost))
            .map(|cost| cost as u64)
    })
}

/// Cells, with the last line before the numbers as the header.
struct Table<'a> {
    name: &'a str,
    header: Vec<String>,
    body: Vec<(u64, Vec<String>)>,
}

fn cells(line: &str, separator: Option<char>) -> Vec<String> {
    let clean = |cell: &str| cell.trim().trim_matches(['"', '\'']).trim().to_owned();
    let Some(separator) = separator else { return line.split_whitespace().map(clean).collect() };
    let mut quoted = false;
    line.split(|character| {
        quoted ^= character == '"';
        character == separator && !quoted
    })
    .map(clean)
    .collect()
}

impl<'a> Table<'a> {
    fn split(text: &str, name: &'a str) -> Result<Self> {
        let is_blank = |line: &str| {
            line.chars().all(|character| character.is_whitespace() || ",;\"".contains(character))
        };
        let lines: Vec<(u64, &str)> =
            (1..).zip(text.lines().map(str::trim_end)).filter(|(_, line)| !is_blank(line)).collect();
        let is_number = |cell: &String| {
            cell.contains(|digit: char| digit.is_ascii_digit())
                && cell.replace(',', ".").parse::<f64>().is_ok()
        };
        let separator_of = |line: &str| {
            let starts_with_numbers = |separator: &Option<char>| matches!(&cells(line, *separator)[..], [first, _, ..] if is_number(first));
            // In `17 1,5` the comma is a decimal one.
            [Some(';'), Some('\t'), Some(','), None].into_iter().find(starts_with_numbers)
        };
        let Some((start, separator)) =
            lines.iter().enumerate().find_map(|(at, (_, line))| Some((at, separator_of(line)?)))
        else {
            let remedy = "give a JSON result, or rows of a cost and its count, ln or log10";
            return Err(Error::input(
                name,
                lines.first().map(|line| line.0),
                "there is no row of numbers",
                remedy,
            ));
        };
        // A short row of a file that is separated by spaces, or the like, must not decide for the whole file.
        let split = |line: &str| {
            Some(cells(line, separator)).filter(|cells| cells.len() > 1).unwrap_or_else(|| cells(line, None))
        };
        let is_comment = |line: &str| line.trim_start().starts_with(['#', '%']) || line.starts_with("c ");
        let is_spoilt_row = |line: &str| {
            !is_comment(line)
                && split(line).len() == split(lines[start].1).len()
                && split(line).iter().any(is_number)
        };
        if let Some((number, _)) = lines[..start].iter().find(|(_, line)| is_spoilt_row(line)) {
            return Err(Error::input(
                name,
                Some(*number),
                "this row has a value, but does not start with a cost",
                "mend it, or start it with # if it is a title",
            ));
        }
        let header =
            start.checked_sub(1).map(|before| split(lines[before].1.trim_start_matches(['#', '%', ' '])));
        let body = lines[start..]
            .iter()
            .filter(|(_, line)| !is_comment(line))
            .map(|&(number, line)| (number, split(line)));
        let body: Vec<_> = body.collect();
        let width =
            |cells: &[String]| cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1);
        // A line of another width is a title.
        let header = header.filter(|header| {
            width(header) == width(&body[0].1) || header.iter().any(|title| title == "kind")
        });
        let header = header.unwrap_or_default().iter().map(|title| title.to_lowercase()).collect();
        Ok(Self { name, header, body }.without_empty_columns())
    }

    fn without_empty_columns(mut self) -> Self {
        let is_filled = |column: usize| {
            self.body.iter().any(|(_, cells)| cells.get(column).is_some_and(|cell| !cell.is_empty()))
        };
        let filled: Vec<bool> = (0..self.body[0].1.len()).map(is_filled).collect();
        for cells in self.body.iter_mut().map(|(_, cells)| cells).chain([&mut self.header]) {
            let mut columns = filled.iter();
            cells.retain(|_| columns.next().is_none_or(|&is_filled| is_filled));
        }
        self
    }

    fn column(&self, title: &str) -> Option<usize> {
        self.header.iter().position(|own| own == title)
    }

    fn read(self) -> Result<Stored> {
        if self.column("kind").is_some() {
            return Ok(Stored::Density(Box::new(self.read_own_csv()?)));
        }
        let is_error = |title: &String| ["err", "std", "sigma"].iter().any(|word| title.contains(word));
        let is_cost = |title: &String| {
            ["cost", "energy", "level"].iter().any(|word| title.starts_with(word)) || title == "e"
        };
        let cost_column = self.header.iter().position(is_cost).unwrap_or(0);
        let others = || (0..self.header.len()).filter(|&at| at != cost_column && !is_error(&self.header[at]));
        let named = others().find_map(|at| Some((at, Scale::of_column(&self.header[at])?)));
        let value_column = named.map(|(at, _)| at).or(others().next()).unwrap_or(1);
        let error_column = self.header.iter().position(is_error).filter(|&at| at == value_column + 1);
        let columns = self.body[0].1.iter().filter(|cell| !cell.is_empty()).count();

        let mut rows = Vec::new();
        for (line, cells) in &self.body {
            let fault = |cause: String, remedy: &str| Error::input(self.name, Some(*line), cause, remedy);
            let cell = |column: usize| cells.get(column).map_or("", String::as_str);
            if cell(value_column).is_empty() || cells.iter().filter(|cell| !cell.is_empty()).count() > columns
            {
                return Err(fault(
                    "this row has other columns than the first".to_owned(),
                    "give each row a cost and a value, with no thousands separators",
                ));
            }
            let cost = cost_of(&cell(cost_column).replace(',', "."));
            let cost = cost.ok_or_else(|| {
                fault(
                    format!("{:?} is not a cost", cell(cost_column)),
                    "costs are whole numbers from 0; start comments with #",
                )
            })?;
            let error = error_column.and_then(|column| cell(column).replace(',', ".").parse().ok());
            rows.push(Row {
                line: *line,
                cost,
                value: cell(value_column).trim_start_matches('+').to_owned(),
                error,
            });
        }
        self.settle_commas(&mut rows)?;
        rows.sort_by_key(|row| row.cost);
        if let Some(pair) = rows.windows(2).find(|pair| pair[0].cost == pair[1].cost) {
            return Err(Error::input(
                self.name,
                Some(pair[1].line),
                format!("cost {} is listed twice", pair[1].cost),
                "give each cost one row",
            ));
        }
        Ok(Stored::Rows(Rows { name: self.name.to_owned(), rows, scale: named.map(|(_, scale)| scale) }))
    }

    /// Commas in values are decimal ones, unless all of them could as well separate thousands.
    fn settle_commas(&self, rows: &mut [Row]) -> Result<()> {
        let with_comma: Vec<&Row> = rows.iter().filter(|row| row.value.contains(',')).collect();
        let could_be_thousands = |row: &&Row| {
            row.value
                .split(',')
                .skip(1)
                .all(|group| group.split('.').next().is_some_and(|digits| digits.len() == 3))
        };
        if let Some(row) = with_comma.first().filter(|_| with_comma.iter().all(could_be_thousands)) {
            let cause = format!("the comma in {:?} may separate thousands or decimals", row.value);
            return Err(Error::input(
                self.name,
                Some(row.line),
                cause,
                "write numbers with a decimal point and no separators",
            ));
        }
        rows.iter_mut().for_each(|row| row.value = row.value.replace(',', "."));
        Ok(())
    }

    fn read_own_csv(&self) -> Result<Density> {
        let (header, mut levels, mut unknown) =
            (csv::StringRecord::from(self.header.clone()), Vec::<Level>::new(), Vec::new());
        for (line, cells) in &self.body {
            let fault = |cause: String| {
                Error::input(self.name, Some(*line), cause, "use the file as dosx wrote it, or its JSON form")
            };
            let mut cells = cells.clone();
            cells.resize(header.len(), String::new());
            let record: Record = csv::StringRecord::from(cells)
                .deserialize(Some(&header))
                .map_err(|error| fault(error.to_string()))?;
            if record
                .count
                .as_ref()
                .zip(record.log10)
                .is_some_and(|(count, log10)| (count.log10() - log10).abs() > 0.01)
            {
                return Err(fault("the count and its log10 disagree".to_owned()));
            }
            if record.kind == "unknown" {
                unknown.push((record.cost, record.cost_max.unwrap_or(record.cost)));
            } else {
                levels.push(record.try_into().map_err(fault)?);
            }
        }
        let density =
            Density::new(unnamed_instance(self.name), "file", levels, &unknown.into_iter().collect());
        density
            .fault()
            .map_or(Ok(density), |fault| Err(Error::input(self.name, None, fault, "give each cost one row")))
    }
}
