//! Finds the separator, the header and the columns in rows of text.

use dashu_ratio::RBig;

use super::Scale;
use super::values::{Row, Rows};
use crate::error::{Error, Result};
use crate::numbers::{EnergyScale, parse_rational};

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
pub(crate) struct Columns<'a> {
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

impl<'a> Columns<'a> {
    pub fn split(text: &str, name: &'a str) -> Result<Self> {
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
            let starts_with_numbers = |separator: &Option<char>| {
                let cells = cells(line, *separator);
                cells.len() > 1 && is_number(&cells[0])
            };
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
        let header = header.filter(|header| width(header) == width(&body[0].1));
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

    pub fn read(self) -> Result<Rows> {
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

        let (mut rows, energy) = (Vec::new(), self.energy_scale(cost_column));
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
            let text = cell(cost_column).replace(',', ".");
            let cost =
                energy.as_ref().map_or_else(|| cost_of(&text), |scale| scale.cost(&parse_rational(&text)?));
            let cost = cost.ok_or_else(|| {
                fault(
                    format!("{:?} is not a cost", cell(cost_column)),
                    "costs are whole numbers from 0, unless the header says `energy`; start comments with #",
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
        Ok(Rows { name: self.name.to_owned(), rows, scale: named.map(|(_, scale)| scale), energy })
    }

    /// For a column of energies that are not all costs: the least, and the greatest step that reaches the others.
    fn energy_scale(&self, column: usize) -> Option<EnergyScale> {
        self.header.get(column).filter(|title| title.starts_with("energ") || *title == "e")?;
        let texts: Vec<String> =
            self.body.iter().filter_map(|(_, cells)| Some(cells.get(column)?.replace(',', "."))).collect();
        let energies: Vec<RBig> = texts.iter().filter_map(|text| parse_rational(text)).collect();
        let least = energies.iter().min().filter(|_| texts.iter().any(|text| cost_of(text).is_none()))?;
        let step = energies.iter().map(|energy| energy - least).fold(RBig::ZERO, |mut step, mut other| {
            while !other.is_zero() {
                let rest = &step - &other * RBig::from((&step / &other).floor());
                step = std::mem::replace(&mut other, rest);
            }
            step
        });
        EnergyScale::new(least.clone(), if step.is_zero() { RBig::ONE } else { step })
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
}

/// A spreadsheet's error also starts with `#`, but stands for a lost number.
fn is_comment(line: &str) -> bool {
    const ERRORS: [&str; 7] = ["#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!"];
    let text = line.trim_start();
    text.starts_with(['#', '%']) && !ERRORS.iter().any(|error| text.starts_with(error))
        || line.starts_with("c ")
}
