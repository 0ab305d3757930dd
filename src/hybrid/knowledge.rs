//! What can be found out exactly about a component that no pass finishes.

use serde::{Deserialize, Serialize};

use crate::bounds::{Bounds, Extreme, Goal, find_bounds};
use crate::density::Density;
use crate::ends::{EndOptions, Findings, find_end};
use crate::engines::{CnfCounter, CountingTask};
use crate::error::{Error, Result, unless_stopped};
use crate::exact::{PerLevelOptions, verify};
use crate::formula::Formula;
use crate::formula::mirror::Mirror;
use crate::numbers::count::Count;
use crate::numbers::{Ceiling, End, Ends, Polynomial};
use crate::planner::{PlannerOptions, count_models};
use crate::run::{Budget, Journal};
use crate::sample::{Prior, Subject};
use crate::simplify::Component;

const SEARCH: &str = "search";

#[derive(Serialize, Deserialize)]
pub(super) struct ExactKnowledge {
    pub ends: Ends,
    pub models: Option<Count>,
    pub witnesses: Vec<Vec<bool>>,
    /// Whether a probabilistic counter made the ends.
    #[serde(default)]
    pub is_probabilistic: bool,
    /// Whether it is from a checkpoint that does not name its counter.
    #[serde(skip)]
    pub is_unattributed: bool,
}

impl ExactKnowledge {
    /// The stages are the seconds for the bounds, the number of models, and the end levels.
    pub fn find(
        formula: &Formula,
        per_level: Option<&PerLevelOptions>,
        stages: [f64; 3],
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
        let sat = per_level.map(|settings| settings.sat).unwrap_or_default();
        let bounds = find_bounds(formula, sat, Goal::WitnessesWithoutPass, &budget.for_seconds(stages[0]))?;
        let witnesses =
            [bounds.min.witness.clone(), bounds.max.witness.clone()].into_iter().flatten().collect();
        if bounds.satisfiable == Some(false) {
            return Ok(Self {
                ends: Ends::whole(Polynomial::default()),
                models: None,
                witnesses,
                is_probabilistic: false,
                is_unattributed: false,
            });
        }
        let planner = PlannerOptions {
            journal: journal.clone(),
            must_finish: true,
            ..PlannerOptions::with_patience(stages[1])
        };
        let models = unless_stopped(count_models(formula, &planner, &budget.for_seconds(stages[1])))?
            .flatten()
            .map(Count);

        let mut is_probabilistic = false;
        let ending = budget.for_seconds(stages[2]);
        let ends = match per_level {
            Some(settings) => {
                let task = CountingTask::whole(formula, &unattributed.entry("levels"), &ending);
                let density = Density::or_nothing(settings.count_each(&(0..=u64::MAX), &task), formula)?;
                verify(formula, &density)?;
                is_probabilistic = density.run.probabilistic_counter;
                ends_of(&density, formula.weight_sum())
            }
            None => both_ends(formula, &bounds, journal, &ending)?,
        };
        // Once the counted levels hold every model, the others are empty.
        let counts = ends.clone().into_counts()?;
        let ends = if models.as_ref().is_some_and(|models| models.0 == counts.total()) {
            Ends::whole(counts)
        } else {
            ends
        };
        let known = Self { ends, models, witnesses, is_probabilistic, is_unattributed: false };
        if !budget.is_spent() {
            settled.record(&(by, &known));
        }
        Ok(known)
    }

    pub fn into_subject(self, component: Component) -> Result<Subject> {
        let Subject { formula, prior: blank, .. } = Subject::new(component);
        let prior = Prior {
            unknown: self.ends.unknown().intersection(&blank.unknown),
            counts: self.ends.into_counts()?,
            models: self.models.or(blank.models),
            witnessed: self.witnesses.iter().filter_map(|witness| formula.cost(witness)).collect(),
            ..blank
        };
        Ok(Subject { formula, prior, starts: self.witnesses })
    }
}

/// As many levels from each end as the budget allows.
fn both_ends(formula: &Formula, bounds: &Bounds, journal: &Journal, budget: &Budget) -> Result<Ends> {
    let options = EndOptions {
        planner: PlannerOptions { journal: journal.clone(), ..PlannerOptions::default() },
        ..EndOptions::default()
    };
    let end_of = |formula: &Formula, floor: u64, extreme: &Extreme, budget: &Budget| {
        let known = Findings {
            end: End { unknown_from: Some(floor), ..End::nothing_known() },
            engine: None,
            witness: extreme.witness.clone(),
        };
        Ok::<_, Error>(find_end(formula, usize::MAX, known, &options, &budget.muted())?.end)
    };
    let Some(Mirror { formula: mirrored, top }) = Mirror::new(formula) else {
        return Ok(Ends {
            low: end_of(formula, bounds.min.lower, &bounds.min, budget)?,
            ..Ends::nothing_known(bounds.max.upper)
        });
    };
    let low = end_of(formula, bounds.min.lower, &bounds.min, &budget.for_share(0.5))?;
    let high = match low.unknown_from {
        Some(_) => end_of(&mirrored, top.saturating_sub(bounds.max.upper), &bounds.max, budget)?,
        None => End::nothing_known(),
    };
    Ok(Ends { low, high, top })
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
