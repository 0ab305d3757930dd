//! One pass over a formula: simplify, count each component, multiply.

use std::borrow::Cow;

use dashu_int::UBig;
use rustc_hash::FxHashMap;

use super::contest::Contest;
use super::engine::Engine;
use super::options::PlannerOptions;
use super::partial::{ComponentCounts, PartialCount};
use super::peeling::Peeled;
use crate::error::{Result, unless_stopped};
use crate::formula::Formula;
use crate::numbers::count::Count;
use crate::numbers::{Ceiling, Polynomial};
use crate::run::{Budget, Journal};
use crate::simplify::{Component, Simplified};

/// All of one component's counts, up to `ceiling` at least. `None` if no engine is expected to finish.
pub(crate) fn count_component(
    formula: &Formula,
    ceiling: Ceiling,
    options: &PlannerOptions,
    budget: &Budget,
) -> Result<Option<ComponentCounts>> {
    let task = options.task(formula, ceiling, budget);
    let done = task.journal.entry("done");
    if let Some(counted) = done.load()? {
        return Ok(Some(counted));
    }
    if let Some(peeled) = (options.engine == Engine::Auto).then(|| Peeled::new(formula)).flatten() {
        let counts = peeled.count(|rest| count_up_to(rest, ceiling, options, budget))?;
        return Ok(counts.map(|counts| ComponentCounts { engine: "simplify".to_owned(), counts }));
    }
    let Some(partial) = Contest::new(&task, options, None).count()? else { return Ok(None) };
    let counted =
        partial.finish(budget)?.ok_or_else(|| task.journal.damaged("a part of the work is missing"))?;
    task.journal.clear();
    done.record(&counted);
    Ok(Some(counted))
}

/// A simplified formula, of which the costs up to a ceiling are wanted.
pub(crate) struct Factors {
    pub simplified: Simplified,
    pub ceiling: Ceiling,
}

impl Factors {
    /// `None` if simplification shows that there is no assignment up to the ceiling.
    pub fn new(formula: &Formula, ceiling: Ceiling, budget: &Budget) -> Result<Option<Self>> {
        let hardens = formula.soft().any(|(weight, _)| !ceiling.admits(weight));
        let formula = if hardens {
            Cow::Owned(formula.hardened_above(ceiling.highest()))
        } else {
            Cow::Borrowed(formula)
        };
        let simplified = Simplified::using_symmetry(&formula, budget)?;
        Ok(simplified
            .filter(|own| ceiling.admits(own.scaling.offset))
            .map(|simplified| Self { simplified, ceiling }))
    }

    /// The ceiling in a component's own costs.
    pub fn ceiling_of(&self, component: &Component) -> Ceiling {
        self.ceiling.less(self.simplified.scaling.offset).over(component.scale)
    }

    /// Appends the counts of the components that `done` lacks, and returns whether all are in. Equal components
    /// are counted once.
    pub fn count(
        &self,
        done: &mut Vec<ComponentCounts>,
        options: &PlannerOptions,
        budget: &Budget,
    ) -> Result<bool> {
        let mut first_seen: FxHashMap<_, usize> = FxHashMap::default();
        for component in &self.simplified.components[done.len()..] {
            budget.check()?;
            let ceiling = self.ceiling_of(component);
            let twin = *first_seen.entry((component.formula.fingerprint(), ceiling)).or_insert(done.len());
            // After a component with no model, the rest do not matter.
            let known =
                done.get(twin).or(done.last().filter(|counted| counted.counts.terms().is_empty())).cloned();
            match known.map_or_else(
                || count_component(&component.formula, ceiling, options, budget),
                |known| Ok(Some(known)),
            )? {
                Some(counted) => done.push(counted),
                None => return Ok(false),
            }
        }
        Ok(true)
    }

    /// This shard's part of each component's counts. `None` if no engine is expected to finish one.
    pub fn count_share(
        &self,
        options: &PlannerOptions,
        budget: &Budget,
    ) -> Result<Option<Vec<PartialCount>>> {
        let share = |own: &Component| {
            Contest::new(&options.task(&own.formula, self.ceiling_of(own), budget), options, None).count()
        };
        self.simplified.components.iter().map(share).collect()
    }
}

/// The exact counts of all costs up to `ceiling`. `None` if no engine is expected to finish.
pub(crate) fn count_up_to(
    formula: &Formula,
    ceiling: Ceiling,
    options: &PlannerOptions,
    budget: &Budget,
) -> Result<Option<Polynomial>> {
    let Some(factors) = Factors::new(formula, ceiling, budget)? else {
        return Ok(Some(Polynomial::default()));
    };
    let (mut done, Simplified { scaling, components, .. }) = (Vec::new(), &factors.simplified);
    if !factors.count(&mut done, options, budget)? {
        return Ok(None);
    }
    let stretched =
        done.into_iter().zip(components).map(|(own, part)| own.counts.relabelled(|cost| cost * part.scale));
    Ok(Some(
        scaling
            .apply(Polynomial::product(stretched.collect(), ceiling.less(scaling.offset), budget)?, budget)?,
    ))
}

/// The number of models of the hard clauses. `None` if no engine is expected to finish.
pub(crate) fn count_models(
    formula: &Formula,
    options: &PlannerOptions,
    budget: &Budget,
) -> Result<Option<UBig>> {
    Ok(count_up_to(&formula.hard_part(), Ceiling::OPEN, options, budget)?.map(|counts| counts.total()))
}

/// The same, unless it takes more than so many seconds.
pub(crate) fn models_within(
    formula: &Formula,
    seconds: f64,
    journal: &Journal,
    budget: &Budget,
) -> Result<Option<Count>> {
    let planner = PlannerOptions {
        journal: journal.clone(),
        must_finish: true,
        ..PlannerOptions::with_patience(seconds)
    };
    Ok(unless_stopped(count_models(formula, &planner, &budget.for_seconds(seconds)))?.flatten().map(Count))
}
