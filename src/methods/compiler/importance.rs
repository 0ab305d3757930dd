//! An estimate of the number of models, by importance sampling of the independent variables.
//!
//! A SAT call tells whether each choice was free, as in SampleSearch. Pilot rounds fit the probabilities to the weighted
//! samples, and only the last round is measured.

use rand::RngExt;
use serde::{Deserialize, Serialize};

use super::blocks::BlockSpace;
use crate::base::numbers::logs::ln_sum;
use crate::base::run::{Budget, Random, random};
use crate::methods::cdcl::{Allowance, Solver};
use crate::model::formula::Lit;

const PILOT_ROUNDS: u64 = 3;
const PILOT_STEPS: u64 = 15_000_000;
const MEASURING_STEPS: u64 = 60_000_000;
const MOST_SAMPLES: usize = 40_000;
/// With fewer effective samples, or a smaller share of them, the weights' spread says too little of their tail.
const FEWEST_EFFECTIVE: f64 = 100.0;
const LEAST_EFFECTIVE_SHARE: f64 = 0.01;
/// A fit starts as if it had seen each value so often.
const PRIOR_SAMPLES: f64 = 5.0;

/// The natural logarithm of a number of models, with its standard error.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct ModelEstimate {
    pub ln_count: f64,
    pub error: f64,
}

/// A model's free choices, and the logarithm of 1 over their probability.
struct Sample {
    choices: Vec<Lit>,
    ln_weight: f64,
}

fn draw(
    solver: &mut Solver,
    order: &[u32],
    chances: &[f64],
    random: &mut Random,
    allowance: Allowance,
) -> Option<Sample> {
    solver.settle_units();
    (solver.assume(&[]) && solver.complete(allowance)?).then_some(())?;
    let mut sample = Sample { choices: Vec::new(), ln_weight: 0.0 };
    for variable in order.iter().map(|&variable| variable as usize) {
        if !solver.is_open(variable) {
            continue;
        }
        let known = Lit::new(variable, solver.model()[variable]);
        let is_free = solver.branch(!known) && solver.complete(allowance)?;
        let lit = if is_free { Lit::new(variable, random.random_bool(chances[variable])) } else { known };
        if is_free {
            sample.choices.push(lit);
            sample.ln_weight -=
                if lit.is_positive() { chances[variable] } else { 1.0 - chances[variable] }.ln();
        }
        if lit == known {
            solver.pop();
            (solver.assume(&[known]) && solver.complete(allowance)?).then_some(())?;
        }
    }
    Some(sample)
}

/// The weights' shares of their sum, and the effective number of samples.
fn shares(samples: &[Sample]) -> (Vec<f64>, f64) {
    let ln_total = ln_sum(samples.iter().map(|sample| sample.ln_weight));
    let shares: Vec<f64> = samples.iter().map(|sample| (sample.ln_weight - ln_total).exp()).collect();
    let effective = shares.iter().map(|share| share * share).sum::<f64>().recip();
    (shares, effective)
}

/// `None` unless the weights are even enough to be trusted. All effort is counted in steps, and the seed is fixed.
pub(crate) fn estimate_models(space: &BlockSpace, budget: &Budget) -> Option<ModelEstimate> {
    let (mut solver, mut random) = (space.solver(), random(0, 0));
    let mut chances = vec![0.5; space.variables()];
    let mut round = |chances: &[f64], steps: u64| {
        let allowance = Allowance::new(budget, solver.steps + steps);
        let next = || {
            (!solver.has_used(allowance))
                .then(|| draw(&mut solver, &space.independent, chances, &mut random, allowance))?
        };
        Some(std::iter::from_fn(next).take(MOST_SAMPLES).collect::<Vec<_>>()).filter(|samples| {
            (samples.len() as u64 * MEASURING_STEPS / steps) as f64 >= FEWEST_EFFECTIVE && !budget.is_spent()
        })
    };
    for _ in 0..PILOT_ROUNDS {
        let samples = round(&chances, PILOT_STEPS)?;
        let (shares, effective) = shares(&samples);
        let mut seen: Vec<f64> = chances
            .iter()
            .flat_map(|chance| [*chance, 1.0 - chance].map(|side| 2.0 * PRIOR_SAMPLES * side))
            .collect();
        for (sample, share) in samples.iter().zip(shares) {
            sample.choices.iter().for_each(|lit| seen[lit.index()] += effective * share);
        }
        chances =
            seen.chunks(2).map(|counts| (counts[0] / (counts[0] + counts[1])).clamp(0.005, 0.995)).collect();
    }
    let samples = round(&chances, MEASURING_STEPS)?;
    let (effective, count) = (shares(&samples).1, samples.len() as f64);
    (effective >= FEWEST_EFFECTIVE.max(LEAST_EFFECTIVE_SHARE * count)).then(|| ModelEstimate {
        ln_count: ln_sum(samples.iter().map(|sample| sample.ln_weight)) - count.ln(),
        // Twice the weights' own standard error, which a rare heavy sample would raise.
        error: 2.0 * (1.0 / effective - 1.0 / count).max(count.powi(-2)).sqrt(),
    })
}
