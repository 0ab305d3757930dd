//! One part's sampler, from its first flip to its estimate.

use super::component::{SampledComponent, Scheme};
use super::contract::Sampler;
use super::fit::estimate::{LARGEST_CONVERGED_ERROR, Prior, SamplerEstimate};
use super::fit::observations::Observations;
use super::race::{Race, Runner, Span};
use crate::base::error::Result;
use crate::base::numbers::count::Count;
use crate::base::run::scheduler::Turn;
use crate::base::run::{Budget, Journal};

pub(crate) struct Walk<'a> {
    pub(super) component: &'a SampledComponent,
    pub(super) sampler: Box<dyn Sampler + 'a>,
    pub(super) journal: Journal,
    pub(super) race: &'a Race,
    pub(super) is_shard: bool,
    pub(super) span: Span,
}

/// What a walk leaves.
pub(crate) struct Sampled {
    pub(super) estimate: SamplerEstimate,
    /// For a shard.
    pub(super) observations: Option<Observations<'static>>,
    pub flips: u64,
    pub(super) is_of_circuit: bool,
}

impl Sampled {
    /// Of two walks of one part, the one that says more.
    pub fn or_better(self, earlier: Option<Self>, prior: &Prior) -> Self {
        let Some(earlier) = earlier else { return self };
        let faults = |sampled: &Self| {
            (
                sampled.estimate.settled_error(prior).unwrap_or(f64::INFINITY),
                sampled.estimate.curve.0.is_empty(),
                sampled.flips == 0,
            )
        };
        let flips = self.flips + earlier.flips;
        Self { flips, ..if faults(&earlier) < faults(&self) { earlier } else { self } }
    }
}

impl Walk<'_> {
    /// Walks until the flips, the precision or the budget are reached, and then returns true. Between turns it asks
    /// `news` for what is known by now, and returns false if there is no answer.
    pub fn advance(&mut self, turn: &Turn, mut news: impl FnMut() -> Result<Option<Prior>>) -> Result<bool> {
        let Span { walking: budget, .. } = &self.span;
        while !budget.is_spent()
            && budget.seconds_left() > self.sampler.finishing_seconds()
            && let Some(most_flips) = self.race.allowance()
        {
            let Some(prior) = news()? else { return Ok(false) };
            self.span.note_flips(self.race, Runner::Walkers, self.sampler.flips(), turn);
            let Some(is_measuring) = self.sampler.advance(most_flips, &budget.for_lockstep())? else { break };
            self.sampler.save(&self.journal, false);
            let is_costly = self.sampler.cells().is_scattered && self.race.precision.is_none();
            if is_measuring && self.race.is_watched() && !is_costly {
                self.race.report(Runner::Walkers, &self.sampler.estimate(&prior), &prior, turn);
            }
        }
        Ok(true)
    }

    /// Whether the estimate so far is too good to be given up for other moves. Any is, that a checkpoint has kept.
    pub fn is_worth_keeping(&self, prior: &Prior, was_resumed: bool) -> bool {
        let estimate = self.sampler.estimate(prior);
        was_resumed && !estimate.curve.0.is_empty()
            || !estimate.is_floating
                && estimate.settled_error(prior).is_some_and(|error| error <= LARGEST_CONVERGED_ERROR)
    }

    /// Keeps the walkers in the checkpoint, unless they never started: those may be laid out from unfinished counts.
    pub fn save(&self) {
        if self.sampler.flips() > 0 {
            self.sampler.save(&self.journal, true);
            self.journal.flush();
        }
    }

    /// Tests the walk for a missed phase. `count` is asked for the number of models if that would be a further test.
    pub fn finish(
        mut self,
        prior: &Prior,
        count: impl FnOnce(&Budget) -> Result<Option<Count>>,
    ) -> Result<Sampled> {
        let (flips, auditing) = (self.sampler.flips(), self.span.working.for_finishing());
        let wants_count =
            self.component.formula.has_hard() && flips > 0 && self.sampler.audit(self.is_shard, &auditing)?;
        let counted_models = if wants_count && prior.models.is_none() { count(&auditing)? } else { None };
        let observations = self.sampler.observations().filter(|_| self.is_shard);
        Ok(Sampled {
            observations: observations
                .map(|seen| Observations { counted_models: counted_models.clone(), ..seen.into_owned() }),
            estimate: SamplerEstimate { counted_models, ..self.sampler.estimate(prior) },
            flips,
            is_of_circuit: matches!(self.component.scheme, Scheme::Circuit(_)),
        })
    }
}
