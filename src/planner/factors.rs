//! One pass over a formula: simplify, count each component, multiply.

use std::borrow::Cow;

use dashu_int::UBig;
use rustc_hash::FxHashMap;

use super::contest;
use super::engine::Engine;
use crate::engines::search::Branching;
use crate::engines::{ComponentCounts, ComponentTask, PartialCount};
use crate::error::{Error, Result, Stop};
use crate::formula::Formula;
use crate::numbers::{NO_CEILING, Polynomial};
use crate::run::simd::Simd;
use crate::run::{Budget, Journal, Shard};
use crate::simplify::{Component, Scaling, Simplified};

/// Components this small are counted again faster than they are read back.
const SMALLEST_JOURNALLED: usize = 12;

/// How the components of a pass are to be counted.
#[derive(Clone)]
pub(crate) struct Planner {
    pub engine: Engine,
    pub branching: Branching,
    /// Where no forecast fits the budget, the seconds for which `auto` lets a promising search run.
    pub patience: f64,
    /// Even with a checkpoint, no pass is started that will not finish.
    pub must_finish: bool,
    pub simd: Simd,
    pub shard: Shard,
    pub journal: Journal,
}

impl Default for Planner {
    fn default() -> Self {
        Self {
            engine: Engine::Auto,
            branching: Branching::Any,
            patience: f64::INFINITY,
            must_finish: false,
            simd: Simd::best(),
            shard: Shard::WHOLE,
            journal: Journal::default(),
        }
    }
}

impl Planner {
    /// Gives up unless a forecast fits the budget, or search finishes within `seconds`.
    pub fn with_patience(seconds: f64) -> Self {
        Self { patience: seconds, ..Self::default() }
    }

    pub fn task<'a>(&self, formula: &'a Formula, ceiling: u64, budget: &Budget) -> ComponentTask<'a> {
        let ceiling = if ceiling < formula.weight_sum() { ceiling } else { NO_CEILING };
        let journal = match self.journal.is_kept() && formula.variables() >= SMALLEST_JOURNALLED {
            true => self.journal.entry(format!("{}:{ceiling}", formula.fingerprint())),
            false => Journal::default(),
        };
        let is_resumable = self.shard.count > 1 || journal.is_kept() && !self.must_finish;
        ComponentTask { formula, ceiling, budget: budget.clone(), shard: self.shard, journal, is_resumable }
    }

    /// All of one component's counts, up to `ceiling` at least.
    pub fn count(&self, formula: &Formula, ceiling: u64, budget: &Budget) -> Result<ComponentCounts> {
        let task = self.task(formula, ceiling, budget);
        let done = task.journal.entry("done");
        if let Some(counted) = done.load()? {
            return Ok(counted);
        }
        let counted = contest::count(&task, self)?
            .finish(budget)?
            .ok_or_else(|| task.journal.damaged("a part of the work is missing"))?;
        task.journal.clear();
        done.record(&counted);
        Ok(counted)
    }

    /// This shard's part of one component's counts.
    pub fn share(&self, formula: &Formula, ceiling: u64, budget: &Budget) -> Result<PartialCount> {
        contest::count(&self.task(formula, ceiling, budget), self)
    }
}

/// A simplified formula, of which the costs up to a ceiling are wanted.
pub(crate) struct Factors {
    pub reduced: Simplified,
    pub ceiling: u64,
}

impl Factors {
    /// `None` if simplification shows that there is no assignment up to the ceiling.
    pub fn new(formula: &Formula, ceiling: u64, budget: &Budget) -> Result<Option<Self>> {
        let hardens = formula.soft().any(|(weight, _)| weight > ceiling);
        let formula =
            if hardens { Cow::Owned(formula.hardened_above(ceiling)) } else { Cow::Borrowed(formula) };
        let reduced =
            Simplified::using_symmetry(&formula, budget)?.filter(|reduced| reduced.scaling.offset <= ceiling);
        Ok(reduced.map(|reduced| Self { reduced, ceiling }))
    }

    /// The ceiling in a component's own costs.
    pub fn ceiling_of(&self, component: &Component) -> u64 {
        if self.ceiling == NO_CEILING {
            NO_CEILING
        } else {
            (self.ceiling - self.reduced.scaling.offset) / component.scale
        }
    }

    /// Appends the counts of the components that `done` lacks. Equal components are counted once.
    pub fn count(&self, done: &mut Vec<ComponentCounts>, planner: &Planner, budget: &Budget) -> Result<()> {
        let mut first_seen: FxHashMap<_, usize> = FxHashMap::default();
        for component in &self.reduced.components[done.len()..] {
            budget.check()?;
            let ceiling = self.ceiling_of(component);
            let twin = *first_seen.entry((component.formula.fingerprint(), ceiling)).or_insert(done.len());
            let counted =
                match done.get(twin).or(done.last().filter(|counted| counted.counts.terms().is_empty())) {
                    // After a component with no model, the rest do not matter.
                    Some(counted) => counted.clone(),
                    None => planner.count(&component.formula, ceiling, budget)?,
                };
            done.push(counted);
        }
        Ok(())
    }

    pub fn product(&self, done: Vec<ComponentCounts>, budget: &Budget) -> Result<Polynomial> {
        let parts = done
            .into_iter()
            .zip(&self.reduced.components)
            .map(|(counted, component)| (counted.counts, component.scale));
        product(parts, self.reduced.scaling, self.ceiling, budget)
    }
}

/// The density of a formula up to `ceiling`, from those of its components and their scales.
pub(crate) fn product(
    parts: impl Iterator<Item = (Polynomial, u64)>,
    scaling: Scaling,
    ceiling: u64,
    budget: &Budget,
) -> Result<Polynomial> {
    let factors = parts.map(|(counts, scale)| counts.relabelled(|cost| cost * scale)).collect();
    let counts = Polynomial::product(factors, ceiling.saturating_sub(scaling.offset), budget)?;
    if (scaling.doublings as u64 / 8).saturating_mul(counts.terms().len() as u64) > budget.memory() / 10 {
        return Err(Error::Stopped(Stop::Memory));
    }
    Ok(counts.relabelled(|cost| cost + scaling.offset).doubled(scaling.doublings))
}

/// The exact counts of all costs up to `ceiling`.
pub(crate) fn count_up_to(
    formula: &Formula,
    ceiling: u64,
    planner: &Planner,
    budget: &Budget,
) -> Result<Polynomial> {
    let Some(pass) = Factors::new(formula, ceiling, budget)? else { return Ok(Polynomial::default()) };
    let mut done = Vec::new();
    pass.count(&mut done, planner, budget)?;
    pass.product(done, budget)
}

/// The number of models of the hard clauses.
pub(crate) fn count_models(formula: &Formula, planner: &Planner, budget: &Budget) -> Result<UBig> {
    Ok(count_up_to(&formula.hard_part(), NO_CEILING, planner, budget)?.total())
}
