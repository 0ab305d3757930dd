//! Draws from a Markov chain, where nothing exact can: parallel tempering among the models.

use rand::RngExt;
use rand_distr::Exp1;

use super::model_walk::ModelTerrain;
use super::models::{BlockMover, Cascade};
use crate::cdcl::Completer;
use crate::compiler::{BlockSpace, pick};
use crate::error::Result;
use crate::formula::{Flipping, Formula, Landscape, Lit, Position};
use crate::run::{Budget, Random};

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
    /// Each model in proportion to exp(-this times its cost). At infinity that is the lowest level.
    Tilted(f64),
}

impl Law {
    /// Minus the logarithm of a cost's weight, at a strength of 1.
    fn potential(self, cost: u64) -> f64 {
        match self {
            Self::Level(wanted) => cost.abs_diff(wanted) as f64,
            Self::Tilted(_) => cost as f64,
        }
    }
}

enum Rung<'a> {
    Flips(Position<'a>),
    Models(Box<Cascade<'a>>, Box<BlockMover>, Vec<bool>),
}

impl Rung<'_> {
    fn cost(&self) -> u64 {
        match self {
            Self::Flips(position) => position.score().cost,
            Self::Models(cascade, ..) => cascade.cost,
        }
    }

    fn advance(
        &mut self,
        potential: impl Fn(u64) -> f64,
        terrain: Option<&ModelTerrain>,
        random: &mut Random,
        budget: &Budget,
    ) {
        match (self, terrain) {
            (Self::Models(cascade, mover, model), Some(terrain)) => {
                for _ in 0..SWEEPS_PER_ROUND * terrain.chain.sweep() {
                    let before = potential(cascade.cost);
                    if cascade.propose(random).is_some_and(|ratio| {
                        potential(cascade.cost) - before - ratio.ln() > random.sample(Exp1)
                    }) {
                        cascade.undo();
                    }
                }
                cascade.write(model);
                mover.redraw(model, (&terrain.blocks, terrain.work), random, budget, |terms, random| {
                    let least = terms.iter().map(|term| potential(term.0)).fold(f64::INFINITY, f64::min);
                    pick(
                        terms.iter().map(|&(cost, count)| (cost, count * (least - potential(cost)).exp())),
                        random,
                    )
                });
                cascade.jump_to(model);
            }
            (Self::Flips(position), _) => {
                // An odd step now and then, or free flips would keep their parity.
                let variables = position.values().len();
                for _ in 0..SWEEPS_PER_ROUND * variables + random.random_range(0..2) {
                    let variable = random.random_range(0..variables);
                    if potential(position.score_after_flip(variable).cost) - potential(position.score().cost)
                        <= random.sample(Exp1)
                    {
                        position.flip(variable);
                    }
                }
            }
            (Self::Models(..), None) => unreachable!("a replica on the models has their terrain"),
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
    let explicit = formula.has_hard().then(|| formula.with_unit_soft_clauses());
    let mut completer = explicit.as_ref().map(Completer::new);
    let literals: Vec<Lit> = start.iter().enumerate().map(|(own, &value)| Lit::new(own, value)).collect();
    let given = completer.as_mut().map(|own| own.model(&literals, budget)).transpose()?;
    let space = explicit.as_ref().map(|own| BlockSpace::new(own, budget)).transpose()?;
    let (terrain, landscape) = (space.as_ref().map(ModelTerrain::new), Landscape::new(formula));
    let replica = |_| match space.as_ref().zip(terrain.as_ref()) {
        Some((space, terrain)) => {
            let (mover, model) =
                BlockMover::new(space, given.as_ref(), true, random, budget).ok_or(budget.reason())?;
            Ok(Rung::Models(Box::new(Cascade::new(&terrain.chain, &model)), Box::new(mover), model))
        }
        None => Ok(Rung::Flips(Position::new(&landscape, start))),
    };
    let mut replicas = (0..REPLICAS).map(replica).collect::<Result<Vec<_>>>()?;
    let mean_weight = (formula.weight_sum() as f64 / formula.soft().count().max(1) as f64).max(1.0);
    let strongest = if let Law::Tilted(beta) = law { beta } else { 5.0 / mean_weight };
    let weakest = strongest.min(0.3 / mean_weight).max(f64::MIN_POSITIVE);
    let strength = |place: usize| {
        strongest * (weakest / strongest.max(weakest)).powf(place as f64 / (REPLICAS - 1) as f64)
    };
    let (seconds, mut draws) = (budget.seconds_left(), Vec::new());
    for round in (0u64..).take_while(|_| !budget.is_spent()) {
        for (place, replica) in replicas.iter_mut().enumerate() {
            let strength = strength(place);
            replica.advance(|cost| strength * law.potential(cost), terrain.as_ref(), random, budget);
        }
        for place in (round as usize % 2..REPLICAS - 1).step_by(2) {
            let gap = law.potential(replicas[place + 1].cost()) - law.potential(replicas[place].cost());
            if (strength(place) - strength(place + 1)) * gap <= random.sample(Exp1) {
                replicas.swap(place, place + 1);
            }
        }
        let by_time = (1.0 - budget.seconds_left() / seconds - BURN_IN) / (0.95 - BURN_IN) * count as f64;
        let by_rounds = (round as f64 - BURN_IN_ROUNDS as f64) / ROUNDS_PER_DRAW as f64;
        let is_hit = if let Law::Level(cost) = law { replicas[0].cost() == cost } else { true };
        if is_hit && by_rounds.max(by_time) > draws.len() as f64 {
            draws.push(match (&replicas[0], space.as_ref().zip(completer.as_mut())) {
                (Rung::Models(_, _, model), Some((space, completer))) => {
                    completer.model(&space.named(model), &budget.for_finishing())?
                }
                (Rung::Flips(position), _) => position.values().to_vec(),
                (Rung::Models(..), None) => unreachable!("a replica on the models has their space"),
            });
            budget.progress("draw", draws.len() as f64 / count as f64);
        }
        if draws.len() == count {
            break;
        }
    }
    Ok(draws)
}
