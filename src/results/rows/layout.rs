//! Finds the columns of costs and values in a table.

use dashu_ratio::RBig;

use super::Scale;
use super::values::{Row, Rows};
use crate::base::error::{Error, Result};
use crate::base::numbers::floats::{as_float, meant};
use crate::base::numbers::{EnergyScale, FloatPrecision, common_unit, parse_rational};
use crate::base::run::source::numbered_lines;
use crate::base::table::{Dialect, Table, ignored_columns, is_number, plain};

const DIALECT: Dialect = Dialect {
    is_comment: |line| line.starts_with("c "),
    is_row: |cells| {
        let mut filled = cells.iter().filter(|cell| !cell.is_empty());
        let (first, others) = (filled.next().is_some_and(|cell| is_number(cell)), filled.clone().count());
        first && others > 0 || others > 1 && filled.all(|cell| is_number(cell))
    },
    knows_titles: |titles| {
        titles.iter().any(|title| level_rank(title).is_some() || Scale::of_column(title).is_some())
    },
};

fn is_energy(title: &str) -> bool {
    title.to_lowercase().starts_with("energ") || title.eq_ignore_ascii_case("e")
}

/// For a title that names the levels: the lower, the surer.
fn level_rank(title: &str) -> Option<u8> {
    let title = title.to_lowercase();
    match () {
        _ if title.starts_with("cost") || is_energy(&title) => Some(0),
        _ => title.starts_with("level").then_some(1),
    }
}

fn is_error(title: &str) -> bool {
    ["err", "std", "sigma"].iter().any(|word| title.to_lowercase().contains(word))
}

/// Which column holds what.
struct Columns {
    level: usize,
    value: usize,
    error: Option<usize>,
    scale: Option<Scale>,
    doubt: Option<String>,
}

impl Columns {
    fn by_titles(titles: &[&str]) -> Self {
        let ranked = (0..titles.len()).filter_map(|column| Some((level_rank(titles[column])?, column))).min();
        let unscaled = || {
            (0..titles.len())
                .find(|&column| Scale::of_column(titles[column]).is_none() && !is_error(titles[column]))
        };
        let level = ranked.map(|best| best.1).or_else(unscaled).unwrap_or(0);
        let others = || {
            (0..titles.len()).filter(|&column| {
                column != level && !is_error(titles[column]) && level_rank(titles[column]).is_none()
            })
        };
        let named = others().find_map(|column| Some((column, Scale::of_column(titles[column])?)));
        let value = named.map(|best| best.0).or(others().next()).unwrap_or(usize::from(level == 0));
        // Among several values, an error is about the one before it.
        let error = (0..titles.len())
            .find(|&column| is_error(titles[column]) && (column == value + 1 || others().count() == 1));
        // Another measure of the level or of its value adds nothing.
        let is_idle = |&column: &usize| {
            ![Some(level), Some(value), error].contains(&Some(column))
                && level_rank(titles[column]).is_none()
                && (is_error(titles[column]) || Scale::of_column(titles[column]).is_none())
        };
        let idle: Vec<&str> = (0..titles.len()).filter(is_idle).map(|column| titles[column]).collect();
        Self { level, value, error, scale: named.map(|best| best.1), doubt: ignored_columns(&idle) }
    }

    /// The first two; or the next two, where those can only be levels in order with their counts.
    fn by_places(table: &Table) -> Self {
        let number = |column: usize| {
            table.rows().map(move |row| row.1.get(column).and_then(|cell| parse_rational(&plain(cell))))
        };
        let is_wide = table.rows().next().is_some_and(|row| row.1.len() > 2);
        let has_index = is_wide
            && table.counts_rows(0)
            && (number(1).is_sorted_by(|a, b| a < b) || number(1).is_sorted_by(|a, b| a > b))
            && number(2).all(|value| value.is_some_and(|count| count.is_int() && count > RBig::ZERO));
        let level = usize::from(has_index);
        let doubt = is_wide.then(|| {
            format!(
                "there is no header: column {} is read as the cost, column {} as its value, and the others are ignored; \
                 a header such as `cost count` settles it",
                level + 1,
                level + 2
            )
        });
        Self { level, value: level + 1, error: None, scale: None, doubt }
    }
}

/// For energies that are not all costs: the least, and the greatest step that reaches the others.
fn scale_of(energies: &[RBig]) -> EnergyScale {
    let least = energies
        .iter()
        .min()
        .filter(|_| energies.iter().any(|energy| EnergyScale::default().cost(energy).is_none()));
    let step =
        |least: &RBig| common_unit(energies.iter().map(|energy| energy - least).collect::<Vec<_>>().iter());
    least.and_then(|least| EnergyScale::new(least.clone(), step(least))).unwrap_or_default()
}

pub(crate) fn read_rows(text: &str, name: &str) -> Result<Rows> {
    let table = Table::new(numbered_lines(text), &DIALECT);
    let fault = |line: u64, cause: &str, remedy: &str| Error::input(name, Some(line), cause, remedy);
    let Some(first) = table.rows().next() else {
        let remedy = "give a JSON result, or rows of a cost and its count, ln or log10";
        return Err(Error::input(
            name,
            numbered_lines(text).next().map(|line| line.0),
            "there is no row of numbers",
            remedy,
        ));
    };
    if let Some((line, true)) = table.doubtful_caption() {
        let cause = "this row has a value, but does not start with a cost";
        return Err(fault(line, cause, "mend it, or start it with # if it is a title"));
    }
    let columns =
        if table.header.is_empty() { Columns::by_places(&table) } else { Columns::by_titles(&table.header) };
    let are_energies = table.header.get(columns.level).is_some_and(|title| is_energy(title));
    let not_a_cost = |line: u64, cell: &str| {
        let remedy = "costs are whole numbers from 0, unless the header says `energy`; start comments with #";
        fault(line, &format!("{cell:.40?} is not a cost"), remedy)
    };

    let (mut rows, mut levels) = (Vec::new(), Vec::new());
    for (line, cells) in table.rows() {
        let cell = |column: usize| cells.get(column).copied().unwrap_or_default();
        if cell(columns.value).is_empty() || cells.len() > first.1.len().max(table.header.len()) {
            let remedy = "give each row a cost and a value, with no thousands separators";
            return Err(fault(line, "this row has other columns than the first", remedy));
        }
        levels.push(
            parse_rational(&plain(cell(columns.level)))
                .ok_or_else(|| not_a_cost(line, cell(columns.level)))?,
        );
        let error = columns.error.and_then(|column| plain(cell(column)).parse().ok());
        rows.push(Row {
            line,
            cost: 0,
            value: cell(columns.value).trim_start_matches('+').to_owned(),
            error,
        });
    }
    settle_commas(&mut rows, name)?;
    let magnitude = levels.iter().map(|level| as_float(level).abs()).fold(0.0, f64::max);
    let meant = meant(&levels, magnitude, FloatPrecision::Double);
    let scale = if are_energies { scale_of(&meant) } else { EnergyScale::default() };
    for ((row, level), (_, cells)) in rows.iter_mut().zip(&meant).zip(table.rows()) {
        row.cost = scale.cost(level).ok_or_else(|| not_a_cost(row.line, cells[columns.level]))?;
    }
    let mut rows: Vec<(Row, RBig)> = rows.into_iter().zip(levels).collect();
    rows.sort_by_key(|row| row.0.cost);
    // Counts of energies that differ by rounding alone are of one level.
    rows.dedup_by(|next, last| {
        next.0.cost == last.0.cost && next.1 != last.1 && last.0.absorb(&next.0, columns.scale)
    });
    let rows: Vec<Row> = rows.into_iter().map(|row| row.0).collect();
    if let Some(pair) = rows.windows(2).find(|pair| pair[0].cost == pair[1].cost) {
        let cause = format!(
            "{} {} is listed twice",
            if are_energies { "energy" } else { "cost" },
            scale.text(pair[1].cost)
        );
        return Err(fault(pair[1].line, &cause, "give each level one row"));
    }
    Ok(Rows {
        name: name.to_owned(),
        rows,
        scale: columns.scale,
        energy: are_energies.then_some(scale),
        doubt: columns.doubt,
    })
}

/// Commas in values are decimal ones, unless all of them could as well separate thousands.
fn settle_commas(rows: &mut [Row], name: &str) -> Result<()> {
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
            name,
            Some(row.line),
            cause,
            "write numbers with a decimal point and no separators",
        ));
    }
    rows.iter_mut().for_each(|row| row.value = row.value.replace(',', "."));
    Ok(())
}
