//! Elimination on whole polynomials, in a balanced order: for long chains, trees and narrow strips.
//!
//! A small part of the formula has a short polynomial of small numbers, and the few large products are single products
//! of big integers. So the work stays near the size of the answer.

mod order;
mod outline;
mod table;

use dashu_int::UBig;

use super::contract::{ExactEngine, Forecast};
use super::cubes::{CubeSum, Cubes};
use super::pace::Pace;
use super::task::CountingTask;
use crate::base::error::Result;
use crate::base::numbers::{Ceiling, Polynomial};
use crate::base::run::Budget;
use crate::model::formula::Lit;
use outline::Outline;
use table::{Ring, contract};

pub(crate) const NAME: &str = "fold";
/// Below this, evaluation at points is as quick.
pub(crate) const FEWEST_VARIABLES: usize = 500;
/// Elimination at points takes at least this long for each variable and evaluation.
const SECONDS_PER_EVALUATION: f64 = 4e-9;
const BITS_PER_EVALUATION: f64 = 50.0;

pub(crate) struct Folding {
    order: Vec<usize>,
    forecast: Forecast,
    is_decisive: bool,
}

struct Polynomials<'a>(Ceiling, &'a Budget);

impl Ring for Polynomials<'_> {
    type Entry = Polynomial;

    fn monomial(&self, cost: Option<u64>) -> Polynomial {
        Polynomial::from_terms(cost.map(|cost| (cost, UBig::ONE)))
    }

    fn plus(&self, left: Polynomial, right: Polynomial) -> Polynomial {
        match (left.terms().is_empty(), right.terms().is_empty()) {
            (true, _) => right,
            (_, true) => left,
            _ => left.plus(&right),
        }
    }

    fn times(&self, left: &Polynomial, right: &Polynomial) -> Result<Polynomial> {
        Ok(left.times(right, self.0, self.1)?)
    }

    fn threads(&self, entries: &[Polynomial]) -> usize {
        if entries.iter().any(|entry| entry.terms().len() > 200) { self.1.threads() } else { 1 }
    }
}

impl Folding {
    /// The engine, or the reason why the formula is beyond it.
    pub fn new(task: &CountingTask) -> Result<Result<Self, String>> {
        let Some(order) = order::balanced(task.formula, &task.budget)? else {
            return Ok(Err("it is too wide".to_owned()));
        };
        let forecaster = outline::Forecaster::default();
        let whole: Outline = contract(task.formula, &order, &forecaster, &task.budget)?;
        let forecast = Forecast {
            core_seconds: forecaster.seconds(),
            slowdown: 1.0,
            bytes_per_thread: (12.0 * whole.bytes()) as u64,
        };
        let evaluations = whole.terms() * (whole.bits() / BITS_PER_EVALUATION).ceil();
        let is_in_time = task.is_shared() || forecast.wall_seconds(task) < task.budget.seconds_left();
        let is_decisive =
            is_in_time && forecast.core_seconds < SECONDS_PER_EVALUATION * evaluations * order.len() as f64;
        Ok(Some(Self { order, forecast, is_decisive })
            .filter(|_| task.is_shared() || forecast.bytes_per_thread < task.budget.memory())
            .ok_or_else(|| "its polynomials would not fit in memory".to_owned()))
    }
}

impl ExactEngine for Folding {
    type Output = CubeSum;

    fn forecast(&self) -> Option<Forecast> {
        Some(self.forecast)
    }

    fn is_decisive(&self) -> bool {
        self.is_decisive
    }

    fn run(&mut self, task: &CountingTask) -> Result<Option<CubeSum>> {
        let mut sum = CubeSum::resume(task, NAME, || Ok(Cubes::Listed(vec![Vec::new()])))?;
        let count = |(): &mut (), _: &[Lit]| {
            contract(task.formula, &self.order, &Polynomials(task.ceiling, &task.budget), &task.budget)
                .map(Some)
        };
        Ok(sum.extend(task, NAME, Pace::unwatched(), || (), count)?.then_some(sum))
    }
}
