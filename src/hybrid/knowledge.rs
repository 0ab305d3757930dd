//! What can be found out exactly about a component that no pass finishes.

use dosx_solvers::Backend;
use serde::{Deserialize, Serialize};

use super::both_ends::BothEnds;
use crate::bounds::{Bounds, Goal, find_bounds};
use crate::compiler::ModelEstimate;
use crate::density::Density;
use crate::engines::{CnfCounter, CountingTask};
use crate::error::{Result, unless_stopped};
use crate::exact::{PerLevelOptions, verify};
use crate::formula::Formula;
use crate::numbers::count::Count;
use crate::numbers::{Ceiling, End, Ends, Polynomial};
use crate::planner::models_within;
use crate::run::{Budget, Journal};
use crate::sample::{Prior, Subject, flips_link_models, guess_models, has_many_costs};
use crate::sat::SatOracle;
use crate::simplify::Component;

const SEARCH: &str = "search";
/// Without a model, no later stage finds anything.
const FIRST_MODEL_SHARE: f64 = 0.7;

#[derive(Serialize, Deserialize)]
pub(super) struct ExactKnowledge {
    pub ends: Ends,
    pub models: Option<Count>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub estimated_models: Option<ModelEstimate>,
    pub witnesses: Vec<Vec<bool>>,
    #[serde(default)]
    pub flips_have_failed: bool,
    /// Whether a probabilistic counter made the ends.
    #[serde(default)]
    pub is_probabilistic: bool,
    /// Whether it is from a checkpoint that does not name its counter.
    #[serde(skip)]
    pub is_unattributed: bool,
}

impl ExactKnowledge {
    /// The stages are the seconds for the bounds, the number of models, and the end levels. Where sampling
    /// needs an anchor that they did not find, the search for one goes on within `last_chance`.
    pub fn find(
        formula: &Formula,
        (per_level, sat): (Option<&PerLevelOptions>, Backend),
        stages: [f64; 3],
        last_chance: &Budget,
        journal: &Journal,
        budget: &Budget,
    ) -> Result<Self> {
        // The walkers' cells depend on this, so a resumed run must find it as it was.
        let by = per_level.map_or(SEARCH.to_owned(), |own| own.counter.identity());
        let unattributed = journal.entry(format!("known:{}", formula.fingerprint())).about(formula);
        let settled = unattributed.entry("attributed");
        match settled.load::<(String, Self)>()? {
            Some((counter, known)) if counter == by => return Ok(known),
            Some((counter, _)) => {
                return Err(
                    journal.damaged(&format!("its end levels were counted by {counter}, not by {by}"))
                );
            }
            None => {}
        }
        if let Some(known) = unattributed.load()? {
            return Ok(Self { is_unattributed: true, ..known });
        }
        let mut bounds =
            find_bounds(formula, sat, Goal::WitnessesWithoutPass, &budget.for_seconds(stages[0]))?;
        if bounds.satisfiable.is_none() {
            unless_stopped(seek_model(formula, sat, &mut bounds, &last_chance.for_share(FIRST_MODEL_SHARE)))?;
        }
        let mut witnesses: Vec<_> =
            [bounds.min.witness.clone(), bounds.max.witness.clone()].into_iter().flatten().collect();
        if bounds.satisfiable == Some(false) {
            return Ok(Self {
                ends: Ends::whole(Polynomial::default()),
                models: None,
                estimated_models: None,
                witnesses,
                flips_have_failed: false,
                is_probabilistic: false,
                is_unattributed: false,
            });
        }
        // Beside bins, one level is a poor anchor. And models that can be counted can often be compiled.
        let extra = if has_many_costs(formula) { stages[2] } else { 0.0 };
        let mut models = models_within(formula, stages[1] + extra, journal, budget)?;
        budget.note(format!(
            "hybrid: a component of {} variables has costs within {}..{}, and {}",
            formula.variables(),
            bounds.min.lower,
            bounds.max.upper,
            if models.is_some() { "a known number of models" } else { "models that were not counted" }
        ));
        let (mut is_probabilistic, mut estimated_models, mut flips_have_failed) = (false, None, false);
        let ending = budget.for_seconds(stages[2]);
        let ends = match per_level {
            Some(settings) => {
                let task = CountingTask::whole(formula, &unattributed.entry("levels"), &ending);
                let density = Density::or_nothing(settings.count_each(&(0..=u64::MAX), &task), formula)?;
                verify(formula, &density)?;
                is_probabilistic = density.run.probabilistic_counter;
                ends_of(&density, formula.weight_sum())
            }
            None => {
                let mut search = BothEnds::new(formula, &bounds, sat, journal);
                search.advance(usize::MAX, &ending)?;
                // Without a counted level or the total, walkers that cannot leave the models measure nothing.

                let mut seconds = stages[2];
                let is_needed = !search.has_level()
                    && models.is_none()
                    && !unless_stopped(flips_link_models(formula, budget))?.unwrap_or(true);

                flips_have_failed = is_needed;
                estimated_models = is_needed.then(|| guess_models(formula, budget)).flatten();

                while is_needed
                    && estimated_models.is_none()
                    && !search.has_level()
                    && models.is_none()
                    && !last_chance.is_spent()
                {
                    seconds *= 3.0;
                    search.advance(1, &last_chance.for_seconds(seconds))?;
                    if !search.has_level() {
                        models = models_within(formula, seconds / 3.0, journal, last_chance)?;
                    }
                }
                witnesses = Some(search.witnesses()).filter(|found| !found.is_empty()).unwrap_or(witnesses);
                search.ends()
            }
        };
        // Once the counted levels hold every model, the others are empty.
        let counts = ends.clone().into_counts()?;
        budget.note(format!("hybrid: {} of its levels are counted", counts.terms().len()));
        let ends = if models.as_ref().is_some_and(|models| models.0 == counts.total()) {
            Ends::whole(counts)
        } else {
            ends
        };
        let known = Self {
            ends,
            models,
            estimated_models,
            witnesses,
            flips_have_failed,
            is_probabilistic,
            is_unattributed: false,
        };
        if !budget.is_spent() {
            settled.record(&(by, &known));
        }
        Ok(known)
    }

    pub fn into_subject(self, component: Component) -> Result<Subject> {
        let Subject { formula, prior: blank, moves, .. } = Subject::new(component);
        let prior = Prior {
            unknown: self.ends.unknown().intersection(&blank.unknown),
            counts: self.ends.into_counts()?,
            models: self.models.or(blank.models),
            estimated_models: self.estimated_models,
            witnessed: self.witnesses.iter().filter_map(|witness| formula.cost(witness)).collect(),
            ..blank
        };
        let flips_have_failed = self.flips_have_failed || self.estimated_models.is_some();
        Ok(Subject { formula, prior, starts: self.witnesses, moves, flips_have_failed })
    }
}

fn seek_model(formula: &Formula, sat: Backend, bounds: &mut Bounds, budget: &Budget) -> Result<()> {
    match SatOracle::new(formula, sat, budget)?.solve(&[], budget)? {
        Ok(model) => bounds.offer(formula, model),
        Err(_) => bounds.satisfiable = Some(false),
    }
    Ok(())
}

/// The levels of a partial result that lie outside all of its unknown ranges.
fn ends_of(density: &Density, top: u64) -> Ends {
    let estimated = density
        .levels()
        .iter()
        .filter(|level| level.count().is_none())
        .map(|level| (level.cost, level.cost_max));
    let (counts, unknown) = (density.counts(), density.unknown_ranges().union(&estimated.collect()));
    let Some((first, last)) = unknown.first_from(0).zip(unknown.last_up_to(top)) else {
        return Ends::whole(counts);
    };
    let up_to = |counts: Polynomial, first: u64| {
        first.checked_sub(1).map_or(End::nothing_known(), |last| End::up_to(Ceiling::at(last), counts))
    };
    Ends {
        high: up_to(counts.clone().relabelled(|cost| top - cost), top - last),
        low: up_to(counts, first),
        top,
    }
}
