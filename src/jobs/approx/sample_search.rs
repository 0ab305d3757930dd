//! SampleSearch (Gogate and Dechter, 2007): importance sampling from the backtrack-free distribution.
//!
//! Each variable in turn is drawn from the proposal, unless only one of its values extends to a model. A sample's
//! weight is 1 over the product of the probabilities of its free choices, and the mean weight is the count.

use std::f64::consts::LN_10;
use std::sync::Mutex;

use dosx_solvers::Backend;
use rand::RngExt;
use rustc_hash::FxHashSet;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::markov::{MarkovBound, unbroken};
use super::proposal::Proposal;
use super::residue::Residue;
use crate::base::error::{Error, Result, Stop, unless_stopped};
use crate::base::numbers::logs::ln_sum;
use crate::base::run::parallel::lock;
use crate::base::run::{Budget, Random, parallel, random};
use crate::methods::sat::SatOracle;
use crate::model::formula::{Formula, Lit, Propagator};
use crate::results::Value;

/// An estimate from fewer samples has no usable error.
const FEWEST_SAMPLES: usize = 10;

/// How SampleSearch weighs its samples.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum SampleWeights {
    /// A SAT call decides whether each choice was free: unbiased
    Exact,
    /// A choice counts as free unless some sample's search refuted the other value: cheaper, and too high until
    /// samples are many
    Traces,
}

/// SampleSearch's parameters.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct SampleSearch {
    /// The number of samples, from 2.
    pub samples: u64,
    /// How they are weighed.
    pub weights: SampleWeights,
    /// The most variables in a cluster of the proposal, up to 12; 0 is the uniform proposal.
    pub i_bound: usize,
    /// Gives a lower bound, always from exact weights, and not an estimate.
    pub lower_bound: Option<MarkovBound>,
}

/// One sample's choices, each named by a hash of the assignment before it.
#[derive(Default)]
struct Trace {
    /// With the logarithm of the probability of the value that was taken.
    choices: Vec<(u64, f64)>,
    /// Choices at which one value was refuted.
    forced: Vec<u64>,
}

struct Drawer<'a> {
    formula: &'a Formula,
    proposal: &'a Proposal,
    oracle: Result<SatOracle, Stop>,
    propagator: Option<Propagator>,
    weights: SampleWeights,
}

impl Drawer<'_> {
    fn draw(&mut self, mut random: Random, budget: &Budget) -> Result<Trace> {
        let lost = || Error::Inconsistent("a satisfiable formula lost its models".to_owned());
        let propagator = self.propagator.as_mut().ok_or_else(lost)?;
        // This model always agrees with the choices so far, which proves one value of each variable possible.
        let oracle = self.oracle.as_mut().map_err(|stop| *stop)?;
        let mut model = oracle.solve(&[], budget)?.map_err(|_| lost())?;
        let (root, mut trace, mut decisions, mut name) =
            (propagator.trail().len(), Trace::default(), Vec::new(), 0);
        for variable in 0..self.formula.variables() {
            if propagator.value(variable).is_some() {
                continue;
            }
            let probability = self.proposal.probability(variable, &model);
            let (wanted, other) = (random.random_bool(probability), Lit::new(variable, !model[variable]));
            let before = propagator.trail().len();
            let mut is_forced = !propagator.assume(other);
            propagator.backtrack(before);
            if !is_forced && (wanted != model[variable] || self.weights == SampleWeights::Exact) {
                match oracle.solve(&[&decisions[..], &[other]].concat(), budget)? {
                    Ok(found) if wanted != model[variable] => model = found,
                    Ok(_) => {}
                    Err(_) => is_forced = true,
                }
            }
            if is_forced {
                trace.forced.push(name);
            } else {
                trace.choices.push((name, if wanted { probability } else { 1.0 - probability }.ln()));
            }
            let lit = Lit::new(variable, model[variable]);
            decisions.push(lit);
            name = xxh3_64_with_seed(&i32::from(lit).to_le_bytes(), name);
            propagator.assume(lit).then_some(()).ok_or_else(lost)?;
        }
        propagator.backtrack(root);
        Ok(trace)
    }
}

impl Default for SampleSearch {
    fn default() -> Self {
        Self { samples: 2000, weights: SampleWeights::Exact, i_bound: 3, lower_bound: None }
    }
}

impl SampleSearch {
    /// The logarithms of the samples' weights, in order. At a stop, those that were drawn.
    pub(super) fn ln_weights(
        &self,
        core: &Residue,
        sat: Backend,
        seed: u64,
        budget: &Budget,
    ) -> Result<Vec<f64>> {
        let (formula, samples) =
            (&core.formula, self.lower_bound.map_or(self.samples, |markov| markov.runs(self.samples)));
        let weights = if self.lower_bound.is_some() { SampleWeights::Exact } else { self.weights };
        let (proposal, traces) =
            (Proposal::new(formula, self.i_bound, budget)?, Mutex::new(std::collections::BTreeMap::new()));
        let drawer = || Drawer {
            formula,
            proposal: &proposal,
            oracle: SatOracle::new(formula, sat, &budget.for_one_of(samples as usize)),
            propagator: Propagator::new(formula),
            weights,
        };
        unless_stopped(parallel::for_each(
            budget.for_racing().threads(),
            0..samples,
            drawer,
            |drawer, number| {
                budget.progress("sample-search", number as f64 / samples as f64);
                let trace = drawer.draw(random(seed, number), budget)?;
                lock(&traces).insert(number, trace);
                Ok(())
            },
        ))?;
        let traces = unbroken(parallel::into_inner(traces));
        let forced: FxHashSet<u64> = traces
            .iter()
            .filter(|_| weights == SampleWeights::Traces)
            .flat_map(|trace| trace.forced.iter().copied())
            .collect();
        let ln_weight = |trace: &Trace| {
            core.ln_factor
                - trace
                    .choices
                    .iter()
                    .filter(|(name, _)| !forced.contains(name))
                    .map(|(_, ln_chance)| ln_chance)
                    .sum::<f64>()
        };
        Ok(traces.iter().map(ln_weight).collect())
    }

    pub(super) fn count(&self, core: &Residue, sat: Backend, seed: u64, budget: &Budget) -> Result<Value> {
        let ln_weights = self.ln_weights(core, sat, seed, budget)?;
        let samples = ln_weights.len() as f64;
        match self.lower_bound {
            Some(markov) => Ok(markov.bound(&ln_weights).ok_or(budget.reason())?),
            None if ln_weights.len() >= FEWEST_SAMPLES.min(self.samples as usize) => {
                let ln_mean = ln_sum(ln_weights.iter().copied()) - samples.ln();
                let variance =
                    ln_weights.iter().map(|ln_weight| (ln_weight - ln_mean).exp_m1().powi(2)).sum::<f64>()
                        / (samples - 1.0)
                        / samples;
                Ok(Value::estimate(ln_mean / LN_10, variance.sqrt() / LN_10))
            }
            _ => Err(budget.reason().into()),
        }
    }
}
