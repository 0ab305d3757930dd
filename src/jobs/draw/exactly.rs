//! Chooses how to draw exactly from one formula.

use dashu_int::UBig;
use rand::RngExt;
use rand::distr::weighted::WeightedIndex;
use rand::seq::{IndexedRandom, SliceRandom};

use super::boltzmann::{Aimed, Collected, Source, unless_too_large};
use super::circuit::CircuitSource;
use super::codes::Code;
use super::descent::{Descent, are_at_hand};
use super::levels::Levels;
use super::lowest::from_lowest_levels;
use super::networks::NetworkLaw;
use super::race::{Circuits, Race};
use super::rejection::by_rejection;
use super::share::Share;
use super::tables::Narrow;
use crate::base::error::Result;
use crate::base::numbers::logs::{ln_sum, tilt};
use crate::base::numbers::{Polynomial, count};
use crate::base::run::{Budget, Random};
use crate::base::tuning::*;
use crate::methods::sampler::Law;
use crate::model::formula::Formula;

const TABLES: &str = "elimination in floats";
const CIRCUIT: &str = "a circuit";
const NETWORK: &str = "its network";
const TROPICAL: &str = "tropical elimination";
const GATHERING: &str = "all models, gathered by annealing";
const REJECTION: &str = "elimination without the longest clauses, and rejection";
const SPLITTING: &str = "splitting by exact counts";
/// Small tables give way to a circuit if a level would take them more steps.
const TABLE_PATIENCE: f64 = 1e8;
const MOST_COUNTED_COSTS: u64 = 1 << 36;

/// The core seconds of the first tries at a circuit.
pub(super) fn first_seconds(formula: &Formula) -> f64 {
    FIRST_TRACE_SECONDS + f64::from(formula.has_hard()) * FIRST_COMPILE_SECONDS
}

/// Whether the costs are so finely divided, as those from literal weights are, that no count of the levels is in reach
/// where no circuit is.
pub(super) fn needs_circuit(formula: &Formula, law: Law) -> bool {
    matches!(law, Law::Tilted(beta) if beta.is_finite())
        && formula.has_hard()
        && formula.weight_sum() > MOST_COUNTED_COSTS
}

/// The logarithm of each level's weight, relative to cost `lowest`.
pub(super) fn ln_weights(levels: &Polynomial, law: Law, lowest: u64) -> impl Iterator<Item = f64> + Clone {
    let beta = law.beta();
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
    levels: Option<Levels>,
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

    /// Returns whether the draws are whole.
    fn by_gathered(&mut self) -> bool {
        let Some(models) = self.levels.as_ref().and_then(|levels| levels.models.as_ref()) else {
            return false;
        };
        let draws = (0..self.collected.missing()).filter_map(|_| models.choose(self.random).cloned());
        self.collected.draws.extend(draws);
        true
    }

    /// The methods that need no long count, the cheapest first. Returns the name of the one that finished.
    fn without_counts(&mut self, circuits: &Circuits, is_code: bool) -> Result<Option<&'static str>> {
        let (formula, law) = (self.formula, self.law);
        let narrow = Narrow::new(formula);
        let mut tables =
            self.aim(narrow.as_ref().and_then(|narrow| narrow.small_tables(self.budget)), law)?;
        if self.take_from(&mut tables, TABLE_PATIENCE)? {
            return Ok(Some(TABLES));
        }
        self.levels = Levels::early(formula, law, circuits, self.counting)?;
        if self.by_gathered() {
            return Ok(Some(GATHERING));
        }
        if !is_code && self.by_circuit(circuits, FIRST_TRACE_SECONDS)? {
            return Ok(Some(CIRCUIT));
        }
        if tables.is_none() {
            if let Law::Tilted(beta @ ..f64::INFINITY) = law
                && formula.shown().is_none()
                && by_rejection(formula, beta, &mut self.collected, self.random, self.budget)?
            {
                return Ok(Some(REJECTION));
            }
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
        if needs_circuit(formula, law) && code.is_none() && self.by_circuit(circuits, f64::INFINITY)? {
            return Ok(CIRCUIT);
        }
        if self.levels.is_none() {
            self.levels = Some(Levels::count(formula, law, circuits, self.counting)?);
        }
        if self.by_gathered() {
            return Ok(GATHERING);
        }
        let Levels { counts: levels, seconds, circuit, optima, .. } = self.levels.take().unwrap_or_default();
        let Some(lowest) = levels.lowest() else { return Ok(SPLITTING) };
        // Among hard clauses, listing may search long for each model. The shares that decide are not those that are
        // drawn, which would favour the cheap ones.
        let is_at_hand = match formula.has_hard() {
            true => levels.total() < UBig::from(64u8) && formula.shown().is_none(),
            false => are_at_hand(shares(&levels, law, self.collected.missing(), self.random), formula),
        };
        let code = code.filter(|code| code.keeps_up_with(seconds));
        if code.is_none() && !is_at_hand {
            if let Some(network) =
                circuits.alone(|| NetworkLaw::lowest(formula, law, (lowest, seconds), self.budget))?
            {
                return self.by_network(network);
            }
            if law.costs().is_some() || law == Law::Tilted(f64::INFINITY) {
                let wanted = shares(&levels, law, self.collected.missing(), self.random);
                if let Some(mut draws) = circuits.alone(|| {
                    from_lowest_levels(
                        formula,
                        &wanted,
                        (levels.highest().unwrap_or(lowest), seconds),
                        self.random,
                        self.budget,
                    )
                })? {
                    draws.shuffle(self.random);
                    self.collected.draws.append(&mut draws);
                    return Ok(TROPICAL);
                }
            }
            match law {
                Law::Level(_) | Law::Window(..) => circuits.narrow(levels.highest().unwrap_or(lowest)),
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
        Law::Level(last) | Law::Window(_, last) => formula.hardened_above(last),
        Law::Tilted(0.0) => formula.hard_part(),
        Law::Tilted(_) => formula.clone(),
    };
    let mut drawing =
        Drawing { formula, law, collected: Collected::new(count), levels: None, random, counting, budget };
    let method = Race::run(formula, false, counting, |circuits| drawing.finish(circuits))?;
    budget.note(format!("draw: {method}, for {} variables", formula.variables()));
    Ok(drawing.collected.draws)
}
