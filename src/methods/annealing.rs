//! Witnesses by simulated annealing. A violated hard clause costs more than any one flip can gain.

use rand::RngExt;
use rand_distr::Exp1;

use super::method::{Attempt, Bid, Method, Situation};
use super::record::Side;
use crate::base::error::Result;
use crate::base::run::{Budget, Random, random};
use crate::base::tuning;
use crate::model::flips::{Flipping, Landscape, Position, Score};
use crate::model::formula::Formula;

const STAGES: u64 = 64;
const SWEEPS_PER_RUN: u64 = 3000;
const STEPS_PER_PROPOSAL: u64 = 30;
const FLIPS_BETWEEN_CHECKS: u64 = 1 << 14;
const FIRST_RUN_FLIPS: u64 = 30_000;

pub(crate) const ANNEALING: Method = Method { bid, run };

fn bid(&Situation { known, side, goal, .. }: &Situation) -> Option<Bid> {
    let is_of_use = !known.is_attained(side) && (known.levels(side) == 0 || goal.wants_witnesses());
    Bid::of(tuning::ANNEALING_WEIGHT).filter(|_| is_of_use)
}

/// Each run starts from the witness, and is longer than the last.
fn run(attempt @ &Attempt { record, side, ref budget, .. }: &Attempt) -> Result<()> {
    let (mut random, mut flips) = (random(0, side as u64), FIRST_RUN_FLIPS);
    loop {
        budget.spend(50 * record.formula.size() as u64)?;
        let start = record.known().witnesses[side as usize].as_ref().map(|witness| witness.values.clone());
        let (formula, is_high) = (&record.formula, side == Side::High);
        let found =
            anneal(formula, record.landscape(), start.as_deref(), is_high, flips, &mut random, budget);
        found.into_iter().try_for_each(|values| attempt.report(|record| record.offer(values)))?;
        flips = (2 * flips).min(FIRST_RUN_FLIPS.max(SWEEPS_PER_RUN * formula.variables() as u64));
    }
}

/// The model of least or greatest cost that about `flips` proposals meet, if they meet any.
pub(crate) fn anneal(
    formula: &Formula,
    landscape: &Landscape,
    start: Option<&[bool]>,
    greatest: bool,
    flips: u64,
    random: &mut Random,
    budget: &Budget,
) -> Option<Vec<bool>> {
    let variables = formula.variables();
    let mut position = Position::new(
        landscape,
        &start.map_or_else(|| (0..variables).map(|_| random.random()).collect(), <[bool]>::to_vec),
    );
    let weights = formula.soft().map(|(weight, _)| weight as f64);
    let (lightest, heaviest) = (weights.clone().reduce(f64::min).unwrap_or(1.0), weights.fold(1.0, f64::max));
    let penalty = if formula.has_hard() { 1.5 * heaviest } else { 0.0 };
    let height = |score: Score| {
        penalty * score.violations as f64 + if greatest { -1.0 } else { 1.0 } * score.cost as f64
    };
    let per_stage = (flips.min(SWEEPS_PER_RUN * variables as u64) / STAGES).max(1);
    let mut best =
        (position.score().violations == 0).then(|| (height(position.score()), position.values().to_vec()));
    // Copying at every improvement would be quadratic, so a record is copied only when the walk is about to leave
    // it.
    let mut keep = |position: &Position| {
        if position.score().violations == 0
            && best.as_ref().is_none_or(|(record, _)| height(position.score()) < *record)
        {
            best = Some((height(position.score()), position.values().to_vec()));
        }
    };
    let (mut temperature, mut steps) = (0.0, 0);
    for step in 0..if variables == 0 { 0 } else { flips } {
        if step % FLIPS_BETWEEN_CHECKS == 0 && budget.spend(std::mem::take(&mut steps)).is_err() {
            break;
        }
        steps += STEPS_PER_PROPOSAL;
        if step % per_stage == 0 {
            let cooled = (step / per_stage % STAGES) as f64 / (STAGES - 1) as f64;
            temperature = 1.5 * heaviest * (0.08 * lightest.max(heaviest / 1e3) / heaviest).powf(cooled);
        }
        let variable = random.random_range(0..variables);
        let rise = height(position.score_after_flip(variable)) - height(position.score());
        if rise <= 0.0 || rise < temperature * random.sample::<f64, _>(Exp1) {
            if rise > 0.0 || position.score_after_flip(variable).violations > 0 {
                keep(&position);
            }
            position.flip(variable);
            steps += landscape.flip_price;
        }
    }
    keep(&position);
    best.map(|(_, values)| values)
}
