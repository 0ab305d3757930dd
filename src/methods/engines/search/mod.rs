//! Component-caching DPLL over polynomials: for many hard clauses, large weights, and the ends of a density.
//!
//! It follows the model counters Cachet and sharpSAT, with the polynomial of a component in place of its
//! count, and without clause learning. A soft clause that has one open literal left becomes a penalty on that
//! variable, so that components which were reached by different paths coincide. Under a ceiling, a literal
//! whose penalty exceeds what is left is propagated like a hard one. With no soft clauses this is a #SAT counter.

mod assignment;
mod cache;
mod components;
mod index;
mod polynomials;
mod trace;
mod worker;

use cache::Cache;
use dashu_int::UBig;
pub(crate) use index::Branching;
use index::Index;
use polynomials::Polynomials;
pub(crate) use trace::trace;
use worker::Worker;

use super::contract::ExactEngine;
use super::cubes::{CubeSum, Cubes};
use super::pace::Pace;
use super::task::CountingTask;
use crate::base::error::Result;
use crate::base::numbers::{Coefficient, Polynomial};
use crate::model::formula::Lit;

pub(crate) const NAME: &str = "search";

pub(crate) struct Search(pub Branching);

impl Search {
    fn run_with<C: Coefficient>(&self, task: &CountingTask) -> Result<Option<CubeSum>> {
        let ceiling = task.ceiling.unless_above(task.formula.weight_sum());
        let index = Index::new(task.formula, self.0, !ceiling.is_open(), &task.budget);
        let cache = Cache::new(&task.budget);
        let worker = || Worker::new(Polynomials::new(&cache, &task.budget), &index, ceiling, &task.budget);
        let mut sum = CubeSum::resume(task, NAME, || Ok(Cubes::Listed(worker().cubes()?)))?;
        let count = |worker: &mut Worker<Polynomials<C>>, cube: &[Lit]| {
            let (counts, paid) = worker.count(cube)?;
            Ok(Some(Polynomial::shifted_sum((&counts, paid), (&Polynomial::default(), 0), ceiling).widened()))
        };
        Ok(sum.extend(task, NAME, Pace::unwatched(), worker, count)?.then_some(sum))
    }
}

impl ExactEngine for Search {
    type Output = CubeSum;

    fn run(&mut self, task: &CountingTask) -> Result<Option<CubeSum>> {
        match task.formula.variables() {
            ..64 => self.run_with::<u64>(task),
            64..128 => self.run_with::<u128>(task),
            _ => self.run_with::<UBig>(task),
        }
    }
}
