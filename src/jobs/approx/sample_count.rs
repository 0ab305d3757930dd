//! SampleCount (Gomes, Hoffmann, Sabharwal and Selman, 2007): a lower bound from random restrictions.
//!
//! A run fixes a variable, or ties two, by a fair coin, and doubles its multiplier, until the rest can be counted
//! exactly. Whatever is chosen for restriction, the result's expectation is the count. Sampled models only help to
//! choose restrictions that split the models evenly.

use std::collections::BTreeMap;
use std::f64::consts::LN_2;
use std::sync::Mutex;

use dosx_solvers::Backend;
use rand::RngExt;

use super::markov::{MarkovBound, unbroken};
use super::residue::Residue;
use super::sample_sat;
use crate::base::error::{Result, unless_stopped};
use crate::base::numbers::count;
use crate::base::run::{Budget, Random, parallel, random};
use crate::methods::planner::PlannerOptions;
use crate::methods::sat::SatOracle;
use crate::model::formula::{Image, Lit};
use crate::results::Value;
use crate::schedule::count_models;

const RUNS: u64 = 50;
const MOST_PAIRS_TRIED: usize = 50_000;

/// SampleCount's parameters.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct SampleCount {
    /// Models drawn for each restriction, at most 64.
    pub samples: usize,
    /// A formula of this many variables is counted exactly.
    pub residual_variables: usize,
    /// How the runs become a bound.
    pub markov: MarkovBound,
}

impl Default for SampleCount {
    fn default() -> Self {
        Self { samples: 20, residual_variables: 80, markov: MarkovBound::default() }
    }
}

/// The variable that is true in nearest to half of the models, or else a pair that agrees in nearer to half.
fn most_balanced(models: &[Vec<bool>], random: &mut Random) -> (usize, Option<usize>) {
    let variables = models[0].len();
    let columns: Vec<u64> = (0..variables)
        .map(|variable| models.iter().fold(0, |bits, model| bits << 1 | u64::from(model[variable])))
        .collect();
    let imbalance = |bits: u64| (2 * bits.count_ones() as usize).abs_diff(models.len());
    let (mut least, _, variable) = (0..variables)
        .map(|variable| (imbalance(columns[variable]), random.random::<u32>(), variable))
        .min()
        .unwrap_or_default();
    let mut best = (variable, None);
    for _ in 0..MOST_PAIRS_TRIED.min(variables * variables) {
        if least <= 1 {
            break;
        }
        let (first, second) = (random.random_range(0..variables), random.random_range(0..variables));
        if first != second && imbalance(columns[first] ^ columns[second]) < least {
            (least, best) = (imbalance(columns[first] ^ columns[second]), (first, Some(second)));
        }
    }
    best
}

impl SampleCount {
    /// The logarithm of one run's count, before the slack.
    pub(super) fn run(
        &self,
        core: &Residue,
        sat: Backend,
        mut random: Random,
        budget: &Budget,
    ) -> Result<f64> {
        let (mut formula, mut ln_factor) = (core.formula.clone(), core.ln_factor);
        while formula.variables() > self.residual_variables {
            let models = sample_sat::models(
                &formula,
                self.samples,
                &mut SatOracle::new(&formula, sat, budget)?,
                &mut random,
                budget,
            )?;
            if models.is_empty() {
                return Ok(f64::NEG_INFINITY);
            }
            let ((variable, partner), coin) = (most_balanced(&models, &mut random), random.random());
            let restricted = formula.substituted(&formula.images_replacing(
                variable,
                partner.map_or(Image::Value(coin), |partner| Image::Literal(Lit::new(partner, coin))),
            ));
            let Some(rest) = Residue::new(&restricted, budget)? else { return Ok(f64::NEG_INFINITY) };
            (formula, ln_factor) = (rest.formula, ln_factor + LN_2 + rest.ln_factor);
        }
        Ok(ln_factor + count::ln(&count_models(&formula, &PlannerOptions::default(), budget)?))
    }

    pub(super) fn count(&self, core: &Residue, sat: Backend, seed: u64, budget: &Budget) -> Result<Value> {
        let (runs, ln_counts) = (self.markov.runs(RUNS), Mutex::new(BTreeMap::new()));
        unless_stopped(parallel::for_each(
            budget.for_racing().threads(),
            0..runs,
            || (),
            |(), number| {
                budget.progress("sample-count", number as f64 / runs as f64);
                let ln_count =
                    self.run(core, sat, random(seed, number), &budget.for_one_of(runs as usize))?;
                parallel::lock(&ln_counts).insert(number, ln_count);
                Ok(())
            },
        ))?;
        Ok(self.markov.bound(&unbroken(parallel::into_inner(ln_counts))).ok_or(budget.reason())?)
    }
}
