//! Gathers all models of some levels by annealing. Their count is known, so it is known when none is missing.

use std::ops::RangeInclusive;

use rand::RngExt;
use rand_distr::Exp1;
use rustc_hash::FxHashSet;

use super::share::miscount;
use crate::base::error::Result;
use crate::base::run::{Budget, random};
use crate::model::flips::{Flipping, Landscape, Position, Score};
use crate::model::formula::Formula;

/// An annealing run goes from the first to the second inverse temperature, in units of the mean weight.
const INVERSE_TEMPERATURES: (f64, f64) = (0.3, 6.0);
/// The runs take 2 to the power of each of these sweeps, in turn.
const SWEEP_POWERS: RangeInclusive<u32> = 4..=9;

struct Gathering<'a> {
    landscape: &'a Landscape,
    costs: RangeInclusive<u64>,
    seen: FxHashSet<Vec<bool>>,
    models: Vec<Vec<bool>>,
}

impl Gathering<'_> {
    fn wants(&self, score: Score) -> bool {
        score.violations == 0 && self.costs.contains(&score.cost)
    }

    /// Adds a model, and all that flips of one variable or of all lead to within the levels.
    fn flood(&mut self, start: &[bool], budget: &Budget) -> Result<()> {
        let mut open = Vec::from_iter((!self.seen.contains(start)).then(|| start.to_vec()));
        while let Some(values) = open.pop() {
            budget.spend(self.landscape.flip_price * values.len() as u64)?;
            let position = Position::new(self.landscape, &values);
            if !self.wants(position.score()) || !self.seen.insert(values.clone()) {
                continue;
            }
            let mut next = values.clone();
            for (variable, _) in position.scores_after_flips().enumerate().filter(|own| self.wants(own.1)) {
                next[variable] ^= true;
                open.extend((!self.seen.contains(&next)).then(|| next.clone()));
                next[variable] ^= true;
            }
            open.push(values.iter().map(|value| !value).collect());
            self.models.push(values);
        }
        Ok(())
    }
}

/// The `count` models with these costs, of a formula without hard clauses. It goes on until the budget ends.
pub(super) fn gather(
    formula: &Formula,
    costs: RangeInclusive<u64>,
    count: usize,
    budget: &Budget,
) -> Result<Vec<Vec<bool>>> {
    let (landscape, mut random, variables) = (&Landscape::new(formula), random(0, 0), formula.variables());
    let unit = formula.weight_sum() as f64 / formula.soft().count().max(1) as f64;
    let distance = |score: Score| score.cost.abs_diff(score.cost.clamp(*costs.start(), *costs.end())) as f64;
    let mut found =
        Gathering { landscape, costs: costs.clone(), seen: FxHashSet::default(), models: Vec::new() };
    let (mut position, (hot, cold)) =
        (Position::new(landscape, &vec![false; variables]), INVERSE_TEMPERATURES);
    let schedule = SWEEP_POWERS
        .cycle()
        .flat_map(|power| (0..1 << power).map(move |sweep| f64::from(sweep) / f64::from(1 << power)));
    for progress in schedule {
        let (temperature, mut flips) = (unit / (hot * (cold / hot).powf(progress)), 0);
        for variable in 0..variables {
            let score = position.score_after_flip(variable);
            if distance(score) - distance(position.score()) < temperature * random.sample::<f64, _>(Exp1)
                && random.random_ratio(15, 16)
            {
                position.flip(variable);
                flips += 1;
            }
        }
        budget.spend(100 + 8 * variables as u64 + landscape.flip_price * flips)?;
        if found.wants(position.score()) {
            found.flood(position.values(), budget)?;
        }
        if found.models.len() >= count {
            break;
        }
    }
    Some(found.models).filter(|models| models.len() == count).ok_or_else(miscount)
}
