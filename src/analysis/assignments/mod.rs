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
use crate::model::formula::Formula;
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
    let (bytes, name) = (source::read_to_end(path)?, path.display().to_string());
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
    let (text, named) = (String::from_utf8_lossy(&bytes), formula.named_variables());
    if bytes.trim_ascii_start().starts_with(b"{") {
        let document: Document = serde_json::from_slice(&bytes)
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
