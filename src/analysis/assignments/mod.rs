//! Reads another sampler's assignments: `v` lines, tables of values or literals, and dosx's own JSON.

mod columns;
mod costs;
mod words;

use std::path::Path;

use serde::Deserialize;

use crate::base::error::{Error, Result};
use crate::base::numbers::floats::as_float;
use crate::base::run::source::numbered_lines;
use crate::base::run::{Budget, source};
use crate::base::table::{Table, plain};
use crate::model::formula::{Formula, Projection};
use columns::{Columns, DIALECT, starts_with_titles};
use costs::{Costs, Given};
use words::is_v_line;

/// A column of energies may be off by this share of the greatest energy's size, as after rounding for print.
const ENERGY_TOLERANCE: f64 = 1e-4;

#[derive(Deserialize)]
struct Document {
    assignments: Vec<Record>,
}

#[derive(Deserialize)]
struct Record {
    literals: Vec<i32>,
}

/// The assignments in a file, in order. There is one at least.
pub(super) fn assignments_in(path: &Path, formula: &Formula, budget: &Budget) -> Result<Vec<Given>> {
    parse(&source::read_to_end(path)?, path.display().to_string(), formula, budget)
}

/// A sampler's assignments, in the order in which it gave them.
#[derive(Clone, Debug)]
pub struct Samples(pub(super) Vec<Given>);

impl Samples {
    /// Each row has a value for each of the input's own variables. Those of hidden ones do not matter.
    pub fn new(formula: &Formula, rows: impl IntoIterator<Item = Vec<bool>>) -> Result<Self> {
        let given =
            |values: Vec<bool>| Given { cost: formula.stated_cost(&values), values, times: 1, line: None };
        let (all, variables) = (Vec::from_iter(rows.into_iter().map(given)), formula.own_variables());
        match all.iter().find(|own| own.values.len() != variables) {
            _ if all.is_empty() => Err(Error::refused("there is no assignment")),
            Some(own) => Err(Error::refused(format!(
                "an assignment has {} values for {variables} variables",
                own.values.len()
            ))),
            None => Ok(Self(all)),
        }
    }

    /// Reads a file. Under a projection, it may have all variables or the shown ones alone.
    pub fn open(
        path: impl AsRef<Path>,
        formula: &Formula,
        show: Option<&Projection>,
        budget: &Budget,
    ) -> Result<Self> {
        let (path, shown) = (path.as_ref(), formula.shown_by(show)?);
        let bytes = source::read_to_end(path)?;
        let read =
            |formula: &Formula, budget: &Budget| parse(&bytes, path.display().to_string(), formula, budget);
        let whole = read(formula, budget);
        if whole.is_ok() || !shown.contains(&false) {
            return whole.map(Self);
        }
        let mut all = read(&formula.variables_alone(&shown)?, &budget.silenced())?;
        for own in &mut all {
            let mut values = own.values.iter();
            let whole = shown.iter().map(|&is_shown| is_shown && values.next() == Some(&true)).collect();
            (own.values, own.cost) = (whole, None);
        }
        Ok(Self(all))
    }

    /// The cost of each. It is an error if one violates a hard clause.
    pub fn costs(&self) -> Result<Vec<u64>> {
        let cost = |(place, own): (usize, &Given)| {
            own.cost.ok_or_else(|| Error::refused(format!("{} violates a hard clause", self.describe(place))))
        };
        self.0.iter().enumerate().map(cost).collect()
    }

    pub(super) fn describe(&self, place: usize) -> String {
        self.0[place]
            .line
            .map_or(format!("assignment {}", place + 1), |line| format!("the assignment in line {line}"))
    }
}

fn parse(bytes: &[u8], name: String, formula: &Formula, budget: &Budget) -> Result<Vec<Given>> {
    let names = formula.as_dimacs(&vec![true; formula.own_variables()]);
    let mut costs = Costs::new(formula, &names);
    let refusal = |line: Option<u64>, cause: String| {
        Error::input(
            &name,
            line,
            cause,
            "give each assignment whole, as a `v` line of literals or as a row of values",
        )
    };
    let (text, named) = (String::from_utf8_lossy(bytes), formula.named_variables());
    if bytes.trim_ascii_start().starts_with(b"{") {
        let document: Document = serde_json::from_slice(bytes)
            .map_err(|error| refusal(None, format!("this is not the JSON of dosx's draws ({error})")))?;
        let mut literals =
            document.assignments.iter().flat_map(|assignment| assignment.literals.iter().chain(&[0]));
        literals.try_for_each(|&lit| costs.take_literal(lit)).map_err(|cause| refusal(None, cause))?;
    } else if costs.has_names()
        && numbered_lines(&text).any(|line| line.1.starts_with("v ") && line.1.contains('='))
    {
        for (number, line) in
            numbered_lines(&text).filter(|line| !line.1.trim().is_empty() && !(DIALECT.is_comment)(line.1))
        {
            budget.check()?;
            costs.line = Some(number);
            costs.take_pairs(line).map_err(|cause| refusal(Some(number), cause))?;
        }
    } else {
        // SPUR's statistics come first.
        let start = numbered_lines(&text).find(|line| line.1 == "#START_SAMPLES").map(|line| line.0);
        let mut table = Table::new(numbered_lines(&text).filter(|line| Some(line.0) > start), &DIALECT);
        // Values beyond 1 look like the variables' numbers.
        let first = table.rows().next().map_or(Vec::new(), |row| row.1);
        let has_names = named.iter().all(|own| first.contains(&own.name()));
        if table.header.is_empty() && has_names && starts_with_titles(&table) {
            table.promote_first_row(&DIALECT);
        }
        if let Some(caption) = table.captions.iter().find(|line| line.1.starts_with(['#', '"'])) {
            return Err(refusal(Some(caption.0), format!("{:.40?} is no assignment", caption.1)));
        }
        let columns =
            match table.header.is_empty() || table.rows().next().is_some_and(|row| is_v_line(&row.1)) {
                true => Columns::by_places(
                    &table,
                    if named.is_empty() { names.len() } else { named.len() },
                    start.is_some(),
                ),
                false => {
                    Columns::by_titles(&table.header, &names, named).map_err(|cause| refusal(None, cause))?
                }
            };
        columns.doubt.iter().for_each(|doubt| budget.warn(format!("{name}: {doubt}")));
        let (scale, mut misfit) = (formula.energy_scale(), None);
        let tolerance = ENERGY_TOLERANCE
            * [0, formula.weight_sum()]
                .map(|cost| as_float(&scale.energy(cost)).abs())
                .into_iter()
                .fold(0.0, f64::max);
        for (line, cells) in table.rows() {
            budget.check()?;
            let before = costs.given.len();
            costs.line = Some(line);
            columns.take(&cells, &mut costs).map_err(|cause| refusal(Some(line), cause))?;
            let stated = columns.energy.and_then(|column| plain(cells.get(column)?).parse::<f64>().ok());
            let computed =
                stated.and_then(|_| costs.given.get(before)?.cost).map(|cost| as_float(&scale.energy(cost)));
            misfit = misfit.or(stated
                .zip(computed)
                .filter(|pair| (pair.0 - pair.1).abs() > tolerance)
                .map(|pair| (line, pair)));
        }
        if let Some((line, (stated, computed))) = misfit {
            budget.warn(format!(
                "{name}: line {line} states the energy {stated}, but the formula gives its assignment {computed}"
            ));
        }
    }
    let last = costs.line;
    costs.close().map_err(|cause| refusal(last, cause))?;
    costs.given.retain(|given| given.times > 0);
    Some(costs.given)
        .filter(|given| !given.is_empty())
        .ok_or_else(|| refusal(last, "there is no assignment".to_owned()))
}
