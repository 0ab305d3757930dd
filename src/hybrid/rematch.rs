//! More time for a compilation that the first try left unfinished. On tight encodings it is a better bet than sampling.

use super::passes::{Finished, product};
use super::stages::Prepared;
use crate::error::{Error, Result, Stop, unless_stopped};
use crate::numbers::{Ceiling, Ends, Polynomial, Scaling};
use crate::planner::{PlannerOptions, count_up_to};
use crate::run::Budget;
use crate::run::parallel::race;
use crate::simplify::Component;

pub(super) struct Rematch {
    counted: Finished,
    component: Component,
    scaling: Scaling,
    planner: PlannerOptions,
}

pub(super) enum Outcome {
    Counted(Ends, Option<Stop>),
    Prepared(Box<Prepared>),
}

impl Rematch {
    /// `None` unless one compilation is all that is missing.
    pub fn new(
        counted: &Finished,
        rest: &[Component],
        scaling: Scaling,
        planner: PlannerOptions,
    ) -> Option<Self> {
        let [component] = rest else { return None };
        planner.paused.as_ref().filter(|paused| !paused.is_empty())?;
        let planner = PlannerOptions { patience: 0.0, ..planner };
        Some(Self { counted: counted.clone(), component: component.clone(), scaling, planner })
    }

    fn advance(&self, budget: &Budget) -> Result<Option<Polynomial>> {
        let budget = budget.for_attempt().muted();
        Ok(unless_stopped(count_up_to(&self.component.formula, Ceiling::OPEN, &self.planner, &budget))?
            .flatten())
    }

    /// Compiles beside the preparation for sampling. If walkers turn out to move badly, it goes on within `extension`.
    pub fn beside(
        mut self,
        prepare: impl FnOnce(&Budget) -> Result<Prepared>,
        extension: &Budget,
        budget: &Budget,
    ) -> Result<Outcome> {
        let (mut prepared, mut counts) = (Err(Stop::Time.into()), None);
        if budget.threads() == 1 {
            prepared = prepare(budget);
        } else {
            race(
                budget,
                |own| {
                    prepared = prepare(&own.clone().with_threads(budget.threads() - 1));
                    Ok(true)
                },
                |own| {
                    counts = self.advance(&own.clone().with_threads(1))?;
                    Ok(counts.is_some())
                },
            )?;
        }
        let is_stuck = |own: &Prepared| {
            !own.density.is_complete() && !own.subjects.iter().all(|subject| subject.moves_freely(extension))
        };
        if counts.is_none() && !extension.is_spent() && prepared.as_ref().is_ok_and(is_stuck) {
            budget.note("hybrid: walkers would move badly, so the compilation gets more time");
            counts = self.advance(extension)?;
        }
        let Some(counts) = counts else { return prepared.map(|own| Outcome::Prepared(Box::new(own))) };
        self.counted.push((self.component, counts));
        let (ends, cut) = product(self.counted, self.scaling, budget)?;
        if let (Some(prepared), None) = (unless_stopped(prepared)?, cut) {
            let (whole, known) = (ends.clone().into_counts()?, prepared.density.counts());
            if !known.terms().iter().all(|term| whole.terms().binary_search(term).is_ok()) {
                return Err(Error::Inconsistent("an end level differs from the whole density".to_owned()));
            }
        }
        Ok(Outcome::Counted(ends, cut))
    }
}
