//! Draws from a Markov chain, where nothing exact can: parallel tempering among the models.

use std::ops::RangeInclusive;

use rand::RngExt;
use rand_distr::Exp1;

use super::moves::AmongModels;
use crate::base::error::Result;
use crate::base::run::{Budget, Random};
use crate::model::formula::{Formula, Lit};

const REPLICAS: usize = 12;
/// The share of the time in which the chain forgets its start.
const BURN_IN: f64 = 0.25;
/// Without a time limit, the rounds for that and between two draws.
const BURN_IN_ROUNDS: u64 = 2000;
const ROUNDS_PER_DRAW: u64 = 8;
const SWEEPS_PER_ROUND: usize = 4;

/// A distribution over the models.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Law {
    Level(u64),
    /// Uniform over the costs from the first to the second, which is greater.
    Window(u64, u64),
    /// Each model in proportion to exp(-this times its cost). At infinity that is the lowest level.
    Tilted(f64),
}

impl Law {
    /// Uniform over these costs. `None` if there is none.
    pub fn within(costs: RangeInclusive<u64>) -> Option<Self> {
        let (first, last) = costs.into_inner();
        (first <= last).then_some(if first == last { Self::Level(first) } else { Self::Window(first, last) })
    }

    /// The inverse temperature, which is 0 within a level or a window.
    pub fn beta(self) -> f64 {
        if let Self::Tilted(beta) = self { beta } else { 0.0 }
    }

    /// Those of a level or a window.
    pub fn costs(self) -> Option<RangeInclusive<u64>> {
        match self {
            Self::Level(cost) => Some(cost..=cost),
            Self::Window(first, last) => Some(first..=last),
            Self::Tilted(_) => None,
        }
    }

    /// Whether the cost is within its level or window, if it has one.
    pub fn admits(self, cost: u64) -> bool {
        self.costs().is_none_or(|costs| costs.contains(&cost))
    }

    /// Minus the logarithm of a cost's weight, at a strength of 1.
    fn potential(self, cost: u64) -> f64 {
        match self {
            Self::Level(wanted) => cost.abs_diff(wanted) as f64,
            Self::Window(first, last) => cost.abs_diff(cost.clamp(first, last)) as f64,
            Self::Tilted(_) => cost as f64,
        }
    }
}

/// Up to `count` states of a chain that starts at the model `start`. They are spread over the time that is left, and are
/// neither independent nor of a known distribution.
pub(crate) fn draw_by_chain(
    formula: &Formula,
    law: Law,
    start: &[bool],
    count: usize,
    random: &mut Random,
    budget: &Budget,
) -> Result<Vec<Vec<bool>>> {
    let among = AmongModels::new(formula, budget)?;
    let (moves, mut completer) = (among.moves(), among.completer());
    let literals: Vec<Lit> =
        start.iter().enumerate().map(|(variable, &value)| Lit::new(variable, value)).collect();
    let given = completer.as_mut().map(|completer| completer.model(&literals, budget)).transpose()?;
    let given = [given.unwrap_or_else(|| start.to_vec())];
    let replica = |_| Ok((moves.start(0, &given, random, budget).ok_or(budget.reason())?, 0));
    let mut replicas = (0..REPLICAS).map(replica).collect::<Result<Vec<_>>>()?;
    let mean_weight = (formula.weight_sum() as f64 / formula.soft().count().max(1) as f64).max(1.0);
    let strongest = if let Law::Tilted(beta) = law { beta } else { 5.0 / mean_weight };
    let weakest = strongest.min(0.3 / mean_weight).max(f64::MIN_POSITIVE);
    let strength = |place: usize| {
        strongest * (weakest / strongest.max(weakest)).powf(place as f64 / (REPLICAS - 1) as f64)
    };
    let (seconds, steps, mut draws) = (budget.seconds_left(), budget.steps_left(), Vec::new());
    for round in (0u64..).take_while(|_| !budget.is_spent()) {
        for (number, (place, cost)) in replicas.iter_mut().enumerate() {
            let strength = strength(number);
            *cost = moves.equilibrate(
                place,
                &|cost| strength * law.potential(cost),
                SWEEPS_PER_ROUND,
                random,
                budget,
            );
        }
        for place in (round as usize % 2..REPLICAS - 1).step_by(2) {
            let gap = law.potential(replicas[place + 1].1) - law.potential(replicas[place].1);
            if (strength(place) - strength(place + 1)) * gap <= random.sample(Exp1) {
                replicas.swap(place, place + 1);
            }
        }
        let left = (budget.seconds_left() / seconds).min(budget.steps_left() / steps);
        let by_time = (1.0 - left - BURN_IN) / (0.95 - BURN_IN) * count as f64;
        let by_rounds = (round as f64 - BURN_IN_ROUNDS as f64) / ROUNDS_PER_DRAW as f64;
        if law.admits(replicas[0].1) && by_rounds.max(by_time) > draws.len() as f64 {
            let ((values, _), _) = &replicas[0];
            draws.push(match among.literals(values).zip(completer.as_mut()) {
                Some((literals, completer)) => completer.model(&literals, &budget.for_finishing())?,
                None => values.clone(),
            });
            budget.progress("draw", draws.len() as f64 / count as f64);
        }
        if draws.len() == count {
            break;
        }
    }
    Ok(draws)
}
