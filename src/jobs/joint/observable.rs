//! The joint density of the energy and an observable, counted or sampled.

use std::f64::consts::LN_10;

use super::density::{JointCell, JointDensity};
use super::packing::{Cell, Packing, walkers_bytes};
use crate::base::error::{Error, Result, unless_stopped};
use crate::base::numbers::Ranges;
use crate::base::run::Budget;
use crate::base::tuning::MOST_JOINT_FITTING_STEPS;
use crate::jobs::exact::{ExactOptions, exact};
use crate::jobs::observed::ObservedRun;
use crate::jobs::sample::sample;
use crate::methods::sampler::{Features, JOINT_BINS, LARGEST_CONVERGED_ERROR, MOST_LEVELS, SampleOptions};
use crate::model::formula::{Formula, Instance};
use crate::model::observable::ObservedSum;
use crate::results::{Caveat, CaveatKind, Density, Deviations, Level, Value, length};

/// For each thread, the tallies of a cell take so many bytes, and about as many again are needed to write it.
const BYTES_PER_CELL: f64 = 200.0;
/// Putting a cell together and writing it takes so long.
const SECONDS_PER_CELL: f64 = 2e-6;
const TYPICAL_ONLY: &str = "there are too many cells for walkers to cover, so each level has only the values of the \
                            observable that are typical of it; the others are unknown";

fn assembled(
    formula: &Formula,
    sum: &ObservedSum,
    source: &Density,
    cells: Vec<Cell>,
    unknown: Ranges,
) -> JointDensity {
    let mut joint = JointDensity::like(formula, source);
    let cell = |(level, steps): Cell| JointCell {
        violations: Vec::new(),
        energy: joint.instance.energy.as_ref().map(|scale| scale.text(level.cost)),
        observable: Some(sum.scale.text(steps)),
        level,
    };
    joint.cells = cells.into_iter().map(cell).collect();
    joint.complete = unknown.is_empty() && joint.cells.iter().all(|cell| cell.level.count().is_some());
    (joint.observable, joint.observable_reach, joint.unknown) =
        (Some(sum.name.clone()), Some(sum.reach()), unknown);
    joint
}

/// At a limit it holds the cells that were finished.
pub(crate) fn count_with_observable(
    formula: &Formula,
    sum: &ObservedSum,
    budget: &Budget,
) -> Result<JointDensity> {
    let possible = sum.possible_steps()?;
    let uncapped = unless_stopped(formula.without_top(budget))?.flatten();
    let (counted, top) = uncapped.as_ref().map_or((formula, None), |(own, top)| (own, Some(*top)));
    let Some(packing) = Packing::new(counted, sum, true) else {
        return count_value_by_value(formula, sum, &possible, budget);
    };
    let options =
        ExactOptions { costs: top.map(|top| 0..=packing.below(top).unwrap_or(0)), ..ExactOptions::default() };
    let density = exact(&packing.formula, &options, budget)?;
    let (mut cells, mut unknown) = packing.unpack(&density)?;
    if let Some(top) = top {
        cells.retain(|cell| cell.0.cost < top);
        unknown = unknown.without(&Ranges::span(top, u64::MAX));
    }
    Ok(assembled(formula, sum, &density, cells, unknown))
}

/// Where the costs leave no room for a second digit, each value is a linear constraint.
fn count_value_by_value(
    formula: &Formula,
    sum: &ObservedSum,
    possible: &Ranges,
    budget: &Budget,
) -> Result<JointDensity> {
    let (mut cells, mut unknown) = (Vec::new(), Ranges::default());
    for steps in possible.iter().flat_map(|(first, last)| first..=last) {
        let count = || exact(&formula.with_sum(&sum.terms, steps, budget)?, &ExactOptions::default(), budget);
        let Some(density) = unless_stopped(count())?.filter(Density::is_complete) else {
            unknown = Ranges::span(0, formula.weight_sum());
            break;
        };
        cells.extend(density.levels.into_iter().map(|level| (level, steps)));
    }
    cells.sort_by_key(|(level, steps)| (level.cost, *steps));
    Ok(assembled(formula, sum, &Density::nothing_known(Instance::of(formula), "none"), cells, unknown))
}

pub(super) fn sample_with_observable(
    formula: &Formula,
    sum: &ObservedSum,
    options: &SampleOptions,
    budget: &Budget,
) -> Result<JointDensity> {
    sum.possible_steps()?;
    let (levels, values) = (formula.possible_costs().steps() as f64 + 1.0, sum.span as f64 + 1.0);
    let is_coverable = levels * values * levels.min(values).powi(2) <= MOST_JOINT_FITTING_STEPS
        && levels.max(values) < MOST_LEVELS as f64
        && walkers_bytes(levels * values, levels.min(values)) <= budget.working_memory() as f64;
    let Some(packing) = Packing::new(formula, sum, false).filter(|_| is_coverable && options.bins.is_none())
    else {
        return sample_within_levels(formula, sum, options, budget);
    };
    let density =
        sample(&packing.formula, &SampleOptions { bins: Some(JOINT_BINS), ..options.clone() }, budget)?;
    let (cells, unknown) = packing.unpack(&density)?;
    let met: Ranges = cells.iter().map(|cell| (cell.0.cost, cell.0.cost)).collect();
    let unknown = if density.is_complete() { unknown } else { unknown.without(&met) };
    let mut joint = assembled(formula, sum, &density, cells, unknown);
    joint.complete = density.is_complete();
    Ok(joint)
}

/// Each level's count, times the distribution of the observable within it.
fn sample_within_levels(
    formula: &Formula,
    sum: &ObservedSum,
    options: &SampleOptions,
    budget: &Budget,
) -> Result<JointDensity> {
    let values = sum.span as f64 + 1.0;
    let room = budget.working_memory() as f64 / (BYTES_PER_CELL * budget.threads().max(2) as f64 * values);
    if room < 16.0 {
        return Err(Error::refused(format!(
            "the observable's {values} steps do not fit in memory; raise option `memory_limit`, or get its moments from \
             sample or hybrid with option `observable`"
        )));
    }
    let is_roomy = formula.possible_costs().steps().min(MOST_LEVELS) < room as u64;
    let options =
        SampleOptions { bins: options.bins.or((!is_roomy).then_some(room as u64)), ..options.clone() };
    let mut run = ObservedRun::new((formula, sum), &options, budget, |options, budget| {
        sample(formula, options, budget)
    })?;
    let (left, finishing) =
        (run.budget.seconds_left(), SECONDS_PER_CELL * values * run.density.levels().len() as f64);
    run.budget = run.budget.for_seconds((left - finishing).max(left / 2.0));
    let observation =
        run.observe(Features::Values { count: values as usize, is_mirrored: sum.is_mirrored_in(formula) })?;
    let width = run.density.levels().iter().map(|level| level.deviations.len()).max().unwrap_or(0);
    let (mut cells, mut unmet) = (Vec::new(), Vec::new());
    for (number, level) in run.density.levels().iter().enumerate() {
        let Some(means) = observation.at(number) else {
            unmet.push((level.cost, level.cost_max));
            continue;
        };
        for (mean, steps) in means.list.iter().zip(0..).filter(|own| own.0.value > 0.0) {
            let own = level.deviations.parts(level.ln_error()).chain(std::iter::repeat(0.0)).take(width);
            let parts = Vec::from_iter(own.chain(mean.deviations.iter().map(|part| part / mean.value)));
            let (log10, error) = (level.value.log10() + mean.value.log10(), length(&parts).max(1e-9));
            let is_rough = means.is_doubtful || mean.is_rare || error > LARGEST_CONVERGED_ERROR;
            let (value, deviations) = match level.value {
                Value::LowerBound { .. } => (Value::OCCUPIED, Deviations::default()),
                _ => (Value::estimate(log10, error / LN_10), Deviations::of(&parts)),
            };
            cells.push((
                Level { value, deviations, doubtful: level.doubtful || is_rough, ..level.clone() },
                steps,
            ));
        }
    }
    let unknown = run.density.unknown_ranges().union(&unmet.into_iter().collect());
    let mut joint = assembled(formula, sum, &run.density, cells, unknown);
    if !run.density.is_complete() || !run.density.levels().is_empty() {
        budget.warn(TYPICAL_ONLY);
        (joint.complete, joint.converged) = (false, Some(false));
        joint.caveats.push(Caveat::new(CaveatKind::Unfinished, TYPICAL_ONLY));
    }
    Ok(joint)
}
