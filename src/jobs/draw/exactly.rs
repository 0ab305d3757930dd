//! Chooses how to draw exactly from one formula.

use std::sync::Arc;

use dashu_int::UBig;
use rand::RngExt;
use rand::distr::weighted::WeightedIndex;
use rand::seq::SliceRandom;

use super::boltzmann::{Aimed, Collected, Source, unless_too_large};
use super::circuit::CircuitSource;
use super::codes::Code;
use super::descent::{Descent, are_at_hand, count_with};
use super::networks::NetworkLaw;
use super::race::{Circuits, Race};
use super::share::Share;
use super::tables::Narrow;
use crate::base::error::Result;
use crate::base::numbers::logs::{ln_sum, tilt};
use crate::base::numbers::{Ceiling, Polynomial, count};
use crate::base::run::{Budget, Random, SECOND};
use crate::base::tuning::*;
use crate::methods::Goal;
use crate::methods::compiler::RootedCircuit;
use crate::methods::planner::PlannerOptions;
use crate::methods::sampler::Law;
use crate::model::formula::Formula;
use crate::schedule::Solved;

const TABLES: &str = "elimination in floats";
const CIRCUIT: &str = "a circuit";
const NETWORK: &str = "its network";
const SPLITTING: &str = "splitting by exact counts";
/// Small tables give way to a circuit if a level would take them more steps.
const TABLE_PATIENCE: f64 = 1e8;

/// The exact counts of the levels that a law draws from, with what the count leaves for drawing.
#[derive(Default)]
pub(super) struct Levels {
    pub counts: Polynomial,
    /// The core seconds that it took.
    pub seconds: f64,
    circuit: Option<Arc<RootedCircuit>>,
    optima: Option<Arc<Formula>>,
}

impl Levels {
    pub fn count(formula: &Formula, law: Law, circuits: &Circuits, counting: &Budget) -> Result<Self> {
        let budget = &counting.muted().for_steps(f64::INFINITY);
        let levels = circuits.alone(|| -> Result<Self> {
            let goal = match law {
                Law::Level(cost) => {
                    return Ok(Self {
                        counts: count_with(formula, &[], cost..=cost, budget)?,
                        ..Self::default()
                    });
                }
                Law::Tilted(beta) => {
                    if beta == f64::INFINITY {
                        Goal::Optima
                    } else {
                        Goal::Count
                    }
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
            Ok(Self { counts, seconds: 0.0, circuit, optima })
        })?;
        Ok(Self { seconds: budget.steps_used() / SECOND, ..levels })
    }
}

/// The core seconds of the first tries at a circuit.
pub(super) fn first_seconds(formula: &Formula) -> f64 {
    FIRST_TRACE_SECONDS + f64::from(formula.has_hard()) * FIRST_COMPILE_SECONDS
}

/// The logarithm of each level's weight, relative to cost `lowest`.
pub(super) fn ln_weights(levels: &Polynomial, law: Law, lowest: u64) -> impl Iterator<Item = f64> + Clone {
    let beta = if let Law::Tilted(beta) = law { beta } else { 0.0 };
    levels.terms().iter().map(move |(cost, count)| count::ln(count) + tilt(beta, cost - lowest))
}

fn shares(levels: &Polynomial, law: Law, count: usize, random: &mut Random) -> Vec<Share> {
    let weights = ln_weights(levels, law, levels.lowest().unwrap_or(0));
    let ln_total = ln_sum(weights.clone());
    let chances = WeightedIndex::new(weights.map(|ln_weight| (ln_weight - ln_total).exp()))
        .expect("some level has weight");
    let mut draws = vec![0; levels.terms().len()];
    (0..count).for_each(|_| draws[random.sample(&chances)] += 1);
    let drawn = levels.terms().iter().zip(draws).filter(|share| share.1 > 0);
    drawn.map(|((cost, models), draws)| Share { cost: *cost, models: models.clone(), draws }).collect()
}

/// The draws of one formula, to which one method after another adds.
struct Drawing<'a> {
    formula: &'a Formula,
    law: Law,
    collected: Collected,
    random: &'a mut Random,
    counting: &'a Budget,
    budget: &'a Budget,
}

impl Drawing<'_> {
    fn aim<S: Source>(&mut self, source: Option<S>, law: Law) -> Result<Option<Aimed<S>>> {
        let aimed = source.map(|source| Aimed::new(source, law, self.random, self.budget)).transpose();
        unless_too_large(aimed, self.budget)
    }

    /// Returns whether the draws are whole.
    fn take_from<S: Source>(&mut self, source: &mut Option<Aimed<S>>, patience: f64) -> Result<bool> {
        let Some(source) = source else { return Ok(false) };
        source.fill(&mut self.collected, patience, self.random, self.budget)
    }

    /// Draws from the circuits that are ready within so many core seconds. Returns whether the draws are whole.
    fn by_circuit(&mut self, circuits: &Circuits, seconds: f64) -> Result<bool> {
        let served = circuits.first(seconds, |circuit| {
            let law = if circuit.is_of_optima { Law::Tilted(0.0) } else { self.law };
            let mut aimed = self.aim(Some(circuit), law)?;
            Ok(self.take_from(&mut aimed, f64::INFINITY)?.then_some(()))
        });
        Ok(served?.is_some())
    }

    fn by_network(&mut self, law: NetworkLaw) -> Result<&'static str> {
        let draws = law.draws(self.collected.missing(), self.random, self.budget)?;
        self.collected.draws.extend(draws);
        Ok(NETWORK)
    }

    /// The methods that need no count, the cheapest first. Returns the name of the one that finished.
    fn without_counts(&mut self, circuits: &Circuits, is_code: bool) -> Result<Option<&'static str>> {
        let (formula, law) = (self.formula, self.law);
        let narrow = Narrow::new(formula);
        let mut tables =
            self.aim(narrow.as_ref().and_then(|narrow| narrow.small_tables(self.budget)), law)?;
        if self.take_from(&mut tables, TABLE_PATIENCE)? {
            return Ok(Some(TABLES));
        }
        if !is_code && self.by_circuit(circuits, FIRST_TRACE_SECONDS)? {
            return Ok(Some(CIRCUIT));
        }
        if tables.is_none() {
            tables = self.aim(narrow.and_then(|tables| tables.large_tables(self.budget)), law)?;
        }
        if self.take_from(&mut tables, TABLE_PATIENCE)? {
            return Ok(Some(TABLES));
        }
        if !is_code && self.by_circuit(circuits, first_seconds(formula))? {
            return Ok(Some(CIRCUIT));
        }
        Ok(self.take_from(&mut tables, f64::INFINITY)?.then_some(TABLES))
    }

    /// Returns the name of the method that finished.
    fn finish(&mut self, circuits: &Circuits) -> Result<&'static str> {
        let (formula, law) = (self.formula, self.law);
        let code = formula.has_hard().then(|| Code::new(formula, self.budget)).flatten();
        if let Some(method) = self.without_counts(circuits, code.is_some())? {
            return Ok(method);
        }
        if let Some(network) = circuits.alone(|| NetworkLaw::tilted(formula, law, self.counting))? {
            return self.by_network(network);
        }
        let Levels { counts: levels, seconds, circuit, optima } =
            Levels::count(formula, law, circuits, self.counting)?;
        let Some(lowest) = levels.lowest() else { return Ok(SPLITTING) };
        // Among hard clauses, listing may search long for each model. The shares that decide are not those that are
        // drawn, which would favour the cheap ones.
        let is_at_hand = match formula.has_hard() {
            true => levels.total() < UBig::from(64u8),
            false => are_at_hand(shares(&levels, law, self.collected.missing(), self.random), formula),
        };
        let code = code.filter(|code| code.keeps_up_with(seconds));
        if code.is_none() && !is_at_hand {
            if let Some(network) =
                circuits.alone(|| NetworkLaw::lowest(formula, law, (lowest, seconds), self.budget))?
            {
                return self.by_network(network);
            }
            match law {
                Law::Level(_) => circuits.narrow(lowest),
                Law::Tilted(f64::INFINITY) => {
                    circuits.narrow(lowest);
                    circuits.add_optima(optima);
                }
                Law::Tilted(_) => circuit
                    .into_iter()
                    .for_each(|circuit| circuits.add(CircuitSource::compiled(formula, Some(circuit)))),
            }
            let for_draws = LATER_SECONDS_PER_DRAW * self.collected.missing() as f64;
            if self.by_circuit(circuits, LATER_CIRCUIT_SECONDS.max(for_draws).max(LATER_COUNTS * seconds))? {
                return Ok(CIRCUIT);
            }
        }
        let wanted = shares(&levels, law, self.collected.missing(), self.random);
        let mut draws = match code {
            Some(code) => code.draw(&wanted, self.random, self.budget),
            None => circuits.alone(|| Descent::new(formula, self.budget)?.draw(wanted, self.random)),
        }?;
        draws.shuffle(self.random);
        self.collected.draws.append(&mut draws);
        Ok(SPLITTING)
    }
}

/// So many independent models, or none if the law has none. They may have further variables at their end.
pub(super) fn draw_exactly(
    formula: &Formula,
    law: Law,
    count: usize,
    random: &mut Random,
    (counting, budget): (&Budget, &Budget),
) -> Result<Vec<Vec<bool>>> {
    let formula = &match law {
        Law::Level(cost) => formula.hardened_above(cost),
        Law::Tilted(0.0) => formula.hard_part(),
        Law::Tilted(_) => formula.clone(),
    };
    let mut drawing = Drawing { formula, law, collected: Collected::new(count), random, counting, budget };
    let method = Race::run(formula, false, counting, |circuits| drawing.finish(circuits))?;
    budget.note(format!("draw: {method}, for {} variables", formula.variables()));
    Ok(drawing.collected.draws)
}
