//! Counts what can be counted of a formula, and retreats to the end levels for the rest.

use super::deepening::Deepening;
use super::engine::Engine;
use super::factors::Factors;
use super::options::PlannerOptions;
use super::partial::{ComponentCounts, engine_names};
use crate::engines::search;
use crate::error::{Error, Result, Stop};
use crate::numbers::Ends;
use crate::run::Budget;
use crate::simplify::{Component, Simplified};

/// Without a time limit, a pass that has no forecast and the end levels take turns, first of this length.
const FIRST_TURN_SECONDS: f64 = 10.0;
/// With one, the pass gets this share of it; more under a ceiling, where the end levels are the same work.
const PASS_SHARE: f64 = 0.4;
const WINDOW_SHARE: f64 = 0.8;

const RETREAT_WARNING: &str = "no engine is expected to finish, so the end levels are counted until a limit or \
                               Ctrl-C; hybrid also estimates the others";

/// What was counted of a formula.
pub(crate) struct Harvest {
    pub ends: Ends,
    /// The engines behind it, as in `eliminate+search`.
    pub engines: String,
    /// Why something under the ceiling is unknown, if it is.
    pub stop: Option<Stop>,
}

impl Factors {
    pub fn count_or_retreat(&self, options: &PlannerOptions, budget: &Budget) -> Result<Harvest> {
        let (components, seconds) = (&self.simplified.components, budget.seconds_left());
        let share = if self.ceiling.is_open() { PASS_SHARE } else { WINDOW_SHARE };
        let mut turn = if seconds.is_finite() { share * seconds } else { FIRST_TURN_SECONDS };
        // With no soft clauses there are no end levels to retreat to.
        let is_plain = components.iter().all(|component| component.formula.weight_sum() == 0);
        let (mut done, mut rest) = (Vec::new(), Vec::<Deepening>::new());
        loop {
            let patience = if is_plain { f64::INFINITY } else { turn };
            let stop = match self.count(&mut done, &PlannerOptions { patience, ..options.clone() }, budget) {
                Ok(true) => return self.harvest(done, &[], None, budget),
                // An engine is declined for the time that it would take.
                Ok(false) => Stop::Time,
                Err(Error::Stopped(stop)) => stop,
                Err(error) => return Err(error),
            };
            let uncounted = &components[done.len()..];
            if rest.is_empty() {
                if options.engine == Engine::Auto && !budget.is_spent() {
                    budget.warn(RETREAT_WARNING);
                }
                let start = |own: &Component| {
                    Deepening::new(&own.formula, self.ceiling_of(own), &options.journal, budget)
                };
                rest = uncounted.iter().map(start).collect::<Result<_>>()?;
            }
            rest.drain(..rest.len() - uncounted.len());
            if options.engine == Engine::Auto {
                let is_last_turn = seconds.is_finite() || stop == Stop::Memory;
                Deepening::advance_all(
                    &mut rest,
                    &budget.for_seconds(if is_last_turn { f64::INFINITY } else { turn }),
                )?;
                if !is_last_turn && !budget.is_spent() && !rest.iter().all(Deepening::is_finished) {
                    turn *= 3.0;
                    continue;
                }
            }
            let finished = rest.iter().all(Deepening::has_reached_its_goal);
            return self.harvest(done, &rest, (!finished).then(|| budget.stop().unwrap_or(stop)), budget);
        }
    }

    fn harvest(
        &self,
        done: Vec<ComponentCounts>,
        rest: &[Deepening],
        stop: Option<Stop>,
        budget: &Budget,
    ) -> Result<Harvest> {
        let Simplified { components, scaling, .. } = &self.simplified;
        let engines =
            engine_names(done.iter().map(|own| &own.engine[..]).chain(rest.first().map(|_| search::NAME)));
        let counted = done.into_iter().zip(components).map(|(own, component)| {
            Ends::up_to(self.ceiling_of(component), own.counts, component.formula.weight_sum())
        });
        let ends = counted.chain(rest.iter().map(|deepening| deepening.ends().clone()));
        let parts = ends.zip(components.iter().map(|component| component.scale)).collect();
        let (ends, cut) = Ends::product(parts, *scaling, self.ceiling, budget)?;
        Ok(Harvest { ends, engines, stop: stop.or(cut) })
    }
}
