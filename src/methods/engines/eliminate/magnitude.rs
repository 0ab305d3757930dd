//! A proven limit on every count, which sets the number of primes.

use std::sync::Mutex;

use dashu_int::UBig;
use rand::RngExt;

use super::grid::EvaluationGrid;
use super::kernel::LANES;
use super::pool::Pool;
use crate::base::error::Result;
use crate::base::numbers::Progression;
use crate::base::run::parallel::{self, lock};
use crate::base::run::random;
use crate::model::formula::Formula;

const TRIAL_ASSIGNMENTS: usize = 8;
/// With more evaluations than this, counting the models first costs little.
const EVALUATIONS_WORTH_A_MODEL_COUNT: u64 = 16 * LANES as u64;

/// The grid for these costs, with as few primes as can be proven enough.
pub(super) fn smallest_grid(formula: &Formula, costs: Progression, pool: &Pool) -> Result<EvaluationGrid> {
    let greatest = greatest_count(formula);
    let grid = EvaluationGrid::new(costs, &greatest, 1)?;
    if !formula.has_hard()
        || grid.fields().len() == 1
        || grid.evaluations() <= EVALUATIONS_WORTH_A_MODEL_COUNT
    {
        let is_worth_a_mirror = grid.evaluations() > EVALUATIONS_WORTH_A_MODEL_COUNT / 4;
        return Ok(grid.mirrored(is_worth_a_mirror.then(|| formula.mirror_sum()).flatten()));
    }
    EvaluationGrid::new(costs, &count_models(&grid, pool)?, 1)
}

/// No level holds more. A clause of d literals excludes 2^(n - d) assignments, and a cost that is a polynomial of
/// degree d and not constant differs from any one value on as many. That saves a prime when n is a multiple of 50.
pub(super) fn greatest_count(formula: &Formula) -> UBig {
    let (variables, mut random) = (formula.variables(), random(0, 0));
    let mut costs = (0..TRIAL_ASSIGNMENTS)
        .map(|_| formula.soft_cost(&(0..variables).map(|_| random.random()).collect::<Vec<bool>>()));
    let degree = formula.hard().map(<[_]>::len).min().or_else(|| {
        let first = costs.next()?;
        formula.soft().map(|(_, clause)| clause.len()).max().filter(|_| costs.any(|cost| cost != first))
    });
    (UBig::ONE << variables) - degree.map_or(UBig::ZERO, |degree| UBig::ONE << (variables - degree))
}

/// The polynomial's value at 1, modulo each of the grid's primes, is the number of models of the hard clauses.
fn count_models(grid: &EvaluationGrid, pool: &Pool) -> Result<UBig> {
    let (fields, slices) = (grid.fields(), pool.slices);
    let residues = Mutex::new(vec![vec![0]; fields.len()]);
    let units =
        (0..fields.len()).step_by(LANES).flat_map(|first| (0..slices).map(move |slice| (first, slice)));
    pool.for_each(units, |machine, (first, slice)| {
        let points = std::array::from_fn(|lane| (fields[(first + lane) % fields.len()], 1));
        let values = machine.evaluate(points, slice)?;
        for ((residue, value), (field, _)) in lock(&residues)[first..].iter_mut().zip(values).zip(points) {
            residue[0] = field.plus(residue[0], value);
        }
        Ok(())
    })?;
    Ok(grid.combine(&parallel::into_inner(residues), 0..1, pool.budget)?.remove(0))
}
