//! Counts the levels that a law draws from, and gathers their models if they are few.

use std::collections::BTreeMap;
use std::sync::Arc;

use dashu_int::UBig;
use rand::RngExt;

use super::descent::count_with;
use super::gathering::gather;
use super::race::Circuits;
use crate::base::error::{Result, unless_stopped};
use crate::base::numbers::{Ceiling, Polynomial};
use crate::base::run::{Budget, SECOND, random};
use crate::base::tuning::{EARLY_COUNT_SECONDS, GATHERING_COUNTS, GATHERING_SECONDS, MOST_GATHERED_VALUES};
use crate::methods::Goal;
use crate::methods::compiler::RootedCircuit;
use crate::methods::planner::PlannerOptions;
use crate::methods::sampler::Law;
use crate::model::formula::Formula;
use crate::schedule::Solved;

/// The exact counts of the levels that a law draws from, with what the count leaves for drawing.
#[derive(Default)]
pub(super) struct Levels {
    pub counts: Polynomial,
    /// The core seconds that it took.
    pub seconds: f64,
    pub circuit: Option<Arc<RootedCircuit>>,
    pub optima: Option<Arc<Formula>>,
    /// All of them, if they are few and the law is uniform.
    pub models: Option<Vec<Vec<bool>>>,
}

/// Hard clauses are left to the circuits, since annealing is weak among them.
fn may_gather(formula: &Formula, law: Law) -> bool {
    (law.costs().is_some() || law == Law::Tilted(f64::INFINITY))
        && !formula.has_hard()
        && formula.shown().is_none()
}

/// Whether a normal curve through the costs of random assignments expects few at the law's costs. The bar is low, since
/// such a curve falls too slowly.
fn seems_rare(formula: &Formula, law: Law) -> bool {
    let (Some(costs), mut random) = (law.costs(), random(0, 0)) else { return true };
    let lanes = Vec::from_iter((0..formula.variables()).map(|_| random.random()));
    let drawn = Vec::from_iter(formula.costs_of_lanes(&lanes).into_iter().flatten().map(|cost| cost as f64));
    let mean = drawn.iter().sum::<f64>() / drawn.len() as f64;
    let variance = drawn.iter().map(|cost| (cost - mean).powi(2)).sum::<f64>() / drawn.len() as f64;
    (mean.clamp(*costs.start() as f64, *costs.end() as f64) - mean).powi(2)
        > 0.5 * variance * formula.variables() as f64
}

impl Levels {
    pub fn count(formula: &Formula, law: Law, circuits: &Circuits, counting: &Budget) -> Result<Self> {
        Self::within(formula, law, f64::INFINITY, circuits, counting)
    }

    /// A brief try, before dearer methods that need no count.
    pub fn early(
        formula: &Formula,
        law: Law,
        circuits: &Circuits,
        counting: &Budget,
    ) -> Result<Option<Self>> {
        if formula.shown().is_some() {
            return Self::projected(formula, law, circuits, counting);
        }
        let is_promising = may_gather(formula, law) && seems_rare(formula, law);
        let levels =
            is_promising.then(|| Self::within(formula, law, EARLY_COUNT_SECONDS, circuits, counting));
        Ok(unless_stopped(levels.transpose())?.flatten())
    }

    /// Where all whole models up to the law's last cost can be gathered, they give each projection its least cost.
    fn projected(
        formula: &Formula,
        law: Law,
        circuits: &Circuits,
        counting: &Budget,
    ) -> Result<Option<Self>> {
        let Some(lower) = law.costs().and_then(|costs| Law::within(0..=*costs.end())) else {
            return Ok(None);
        };
        let Some(Self { models: Some(models), seconds, .. }) =
            Self::early(&formula.unprojected(), lower, circuits, counting)?
        else {
            return Ok(None);
        };
        let mut cheapest = BTreeMap::<Vec<bool>, u64>::new();
        for model in models {
            let shown = model.iter().enumerate().map(|(variable, &value)| value && formula.shows(variable));
            let least = cheapest.entry(shown.collect()).or_insert(u64::MAX);
            *least = formula.soft_cost(&model).min(*least);
        }
        cheapest.retain(|_, cost| law.admits(*cost));
        let counts = Polynomial::from_terms(cheapest.values().map(|&cost| (cost, UBig::ONE)));
        Ok(Some(Self { counts, seconds, models: Some(cheapest.into_keys().collect()), ..Self::default() }))
    }

    fn gathered(&self, formula: &Formula, law: Law, budget: &Budget) -> Result<Option<Vec<Vec<bool>>>> {
        let count = usize::try_from(&self.counts.total()).ok().filter(|_| may_gather(formula, law));
        let count = count.filter(|count| count.saturating_mul(formula.variables()) <= MOST_GATHERED_VALUES);
        let Some((count, (first, last))) = count.zip(self.counts.lowest().zip(self.counts.highest())) else {
            return Ok(None);
        };
        let budget = budget.for_steps((GATHERING_SECONDS + GATHERING_COUNTS * self.seconds) * SECOND);
        unless_stopped(gather(formula, first..=last, count, &budget))
    }

    fn within(
        formula: &Formula,
        law: Law,
        seconds: f64,
        circuits: &Circuits,
        counting: &Budget,
    ) -> Result<Self> {
        let budget = &counting.muted().for_steps(seconds * SECOND);
        let levels = circuits.alone(|| -> Result<Self> {
            let goal = match law {
                Law::Tilted(f64::INFINITY) => Goal::Optima,
                Law::Tilted(_) if formula.shown().is_none() => Goal::Count,
                _ => {
                    let counts = count_with(formula, &[], law.costs().unwrap_or(0..=u64::MAX), budget)?;
                    return Ok(Self { counts, ..Self::default() });
                }
            };
            let Solved { records, product, stop } =
                Solved::new(formula, Ceiling::OPEN, goal, &PlannerOptions::default(), budget)?;
            stop.map_or(Ok(()), Err)?;
            let known = product.sole_record(formula, &records).map(|record| record.known());
            let (circuit, optima) =
                known.map(|known| (known.circuit.clone(), known.optima.clone())).unwrap_or_default();
            let counts = if goal == Goal::Optima {
                product.lowest(1, &records, budget)?.counts
            } else {
                product.counts(records, budget)?
            };
            Ok(Self { counts, circuit, optima, ..Self::default() })
        })?;
        let levels = Self { seconds: budget.steps_used() / SECOND, ..levels };
        Ok(Self { models: circuits.alone(|| levels.gathered(formula, law, counting))?, ..levels })
    }
}
