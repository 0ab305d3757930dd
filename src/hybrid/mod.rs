//! Spends one budget on counting what can be counted and sampling the rest.

use serde::{Deserialize, Serialize};

use crate::bounds::{
    Goal, {self},
};
use crate::density::{Density, End, Ends, merge};
use crate::engines::levels;
use crate::error::{Result, unless_stopped};
use crate::exact::{ExactOptions, exact, verify};
use crate::formula::{Formula, Instance};
use crate::numbers::count::Count;
use crate::numbers::{NO_CEILING, Polynomial, Ranges};
use crate::planner::{Deepening, Engine, Planner, count_models, count_up_to};
use crate::run::{Budget, Journal};
use crate::sample::{SampleOptions, Sampling, Subject, needs_joining, with_few_parts};
use crate::simplify::{Component, Scaling, Simplified};

/// Without a time limit, the stages before sampling divide this much among them.
const NOMINAL_SECONDS: f64 = 60.0;
/// Shares of the time that is left when each stage starts.
const PASS_SHARE: f64 = 0.85;
const SEARCH_SHARE: f64 = 0.12;
const BOUNDS_SHARE: f64 = 0.05;
const MODELS_SHARE: f64 = 0.1;
const ENDS_SHARE: f64 = 0.2;

/// The best answer within the budget: exact if a pass fits the time, and otherwise exact at the ends and
/// sampled in between.
///
/// Exact levels anchor the estimates, and all levels sum to the number of models where that is known.
pub fn hybrid(formula: &Formula, options: &SampleOptions, budget: &Budget) -> Result<Density> {
    run(formula, options, None, budget)
}

/// With `per_level`, the end levels are counted one by one, and not by search under a ceiling.
pub(crate) fn run(
    formula: &Formula,
    options: &SampleOptions,
    per_level: Option<&levels::PerLevelOptions>,
    budget: &Budget,
) -> Result<Density> {
    let (options, budget) = options.with_an_end(budget);
    let counting =
        if budget.seconds_left().is_finite() { budget.clone() } else { budget.for_seconds(NOMINAL_SECONDS) };
    let instance = Instance::of(formula);
    let Some(Simplified { scaling, components }) = Simplified::new(formula, &budget)? else {
        return Ok(Density::new(instance, "simplify", Vec::new(), &Ranges::default()));
    };
    let (mut counted, mut rest) = count_components(components, &options.journal, &counting)?;
    if counted.iter().any(|(_, counts)| counts.terms().is_empty()) {
        rest.clear();
    }
    if !rest.is_empty()
        && needs_joining(counted.iter().map(|(component, _)| component).chain(&rest), options.bins)
    {
        // Bins cannot be convolved, so the counted components are sampled along with the others.
        rest.extend(counted.drain(..).map(|(component, _)| component));
        rest = vec![Component::joined(&rest)];
    }
    let factors =
        counted.into_iter().map(|(component, counts)| counts.relabelled(|cost| cost * component.scale));
    let counted = Polynomial::product(factors.collect(), NO_CEILING, &budget.for_finishing())?;
    let counted = counted.doubled(scaling.doublings).relabelled(|cost| cost + scaling.offset);

    let (mut parts, mut subjects) = (vec![(Ends::whole(counted.clone()), 1)], Vec::new());
    let rest = with_few_parts(rest);
    let share = 1.0 / rest.len() as f64;
    let stages =
        [BOUNDS_SHARE, MODELS_SHARE, ENDS_SHARE].map(|stage| stage * share * counting.seconds_left());
    for component in rest {
        let known = ExactKnowledge::find(&component.formula, per_level, stages, &options.journal, &budget)?;
        parts.push((known.ends.clone(), component.scale));
        subjects.push(known.into_subject(component)?);
    }
    let mut density =
        Ends::product(parts, Scaling::default(), &budget.for_finishing())?.density(instance, "exact")?;
    verify(formula, &density)?;
    if !density.is_complete() {
        let sampled =
            Sampling { formula, subjects: &subjects, counted: &counted, options: &options }.run(&budget)?;
        let joined = merge::merge(&[density, sampled.clone()])?;
        density = joined.stopped_by(sampled.stop());
        density.run = sampled.run;
    }
    options.journal.flush();
    density.run.engine = "hybrid".to_owned();
    per_level.into_iter().for_each(|settings| settings.counter.credit(&mut density));
    Ok(density)
}

type Finished = Vec<(Component, Polynomial)>;

/// The components that a pass finishes in its share of the time, with their counts, and the others.
fn count_components(
    components: Vec<Component>,
    journal: &Journal,
    budget: &Budget,
) -> Result<(Finished, Vec<Component>)> {
    let (passing, searching) = (budget.for_attempt().for_share(PASS_SHARE), budget.for_share(SEARCH_SHARE));
    let (mut counted, mut rest) = (Vec::new(), Vec::new());
    for component in components {
        let planner = Planner {
            journal: journal.clone(),
            must_finish: true,
            ..Planner::with_patience(searching.seconds_left())
        };
        match unless_stopped(count_up_to(&component.formula, NO_CEILING, &planner, &passing))? {
            Some(counts) => counted.push((component, counts)),
            None => rest.push(component),
        }
    }
    Ok((counted, rest))
}

/// What can be found out exactly about a component that no pass finishes.
#[derive(Serialize, Deserialize)]
struct ExactKnowledge {
    ends: Ends,
    models: Option<Count>,
    witnesses: Vec<Vec<bool>>,
}

impl ExactKnowledge {
    /// The stages are the seconds for the bounds, the number of models, and the end levels.
    fn find(
        formula: &Formula,
        per_level: Option<&levels::PerLevelOptions>,
        stages: [f64; 3],
        journal: &Journal,
        budget: &Budget,
    ) -> Result<Self> {
        // The walkers' cells depend on this, so a resumed run must find it as it was.
        let settled = journal.entry(format!("known:{}", formula.fingerprint()));
        if let Some(known) = settled.load()? {
            return Ok(known);
        }
        let sat = per_level.map(|settings| settings.sat).unwrap_or_default();
        let bounds = bounds::find(formula, sat, Goal::WitnessesWithoutPass, &budget.for_seconds(stages[0]))?;
        let witnesses =
            [bounds.min.witness.clone(), bounds.max.witness.clone()].into_iter().flatten().collect();
        if bounds.satisfiable == Some(false) {
            return Ok(Self { ends: Ends::whole(Polynomial::default()), models: None, witnesses });
        }
        let planner =
            Planner { journal: journal.clone(), must_finish: true, ..Planner::with_patience(stages[1]) };
        let models =
            unless_stopped(count_models(formula, &planner, &budget.for_seconds(stages[1])))?.map(Count);

        let ending = budget.for_seconds(stages[2]);
        let ends = match per_level {
            Some(settings) => {
                let options = ExactOptions {
                    engine: Engine::Levels,
                    costs: None,
                    levels: settings.clone(),
                    journal: settled.entry("levels"),
                };
                ends_of(&exact(formula, &options, &ending)?, formula.weight_sum())
            }
            None => {
                let mut deepening = [Deepening::new(formula, NO_CEILING, journal, budget)?];
                deepening[0].narrow(bounds.min.lower, bounds.max.upper);
                Deepening::advance_all(&mut deepening, &ending)?;
                deepening[0].ends().clone()
            }
        };
        let known = Self { ends, models, witnesses };
        if !budget.is_spent() {
            settled.record(&known);
        }
        Ok(known)
    }

    fn into_subject(self, component: Component) -> Result<Subject> {
        let blank = Subject::new(component);
        let unknown = self.ends.unknown().intersection(&blank.unknown);
        Ok(Subject {
            counts: self.ends.counts()?,
            unknown,
            models: self.models.map(|models| models.0).or(blank.models),
            starts: self.witnesses,
            ..blank
        })
    }
}

/// The levels of a partial result that lie outside all of its unknown ranges.
fn ends_of(density: &Density, top: u64) -> Ends {
    let (counts, unknown) = (density.counts(), density.unknown_ranges());
    let Some((first, last)) = unknown.first_from(0).zip(unknown.last_up_to(top)) else {
        return Ends::whole(counts);
    };
    let up_to = |counts: Polynomial, reach: u64| {
        reach.checked_sub(1).map_or(End::default(), |ceiling| End::up_to(ceiling, counts.truncated(ceiling)))
    };
    Ends {
        high: up_to(counts.clone().relabelled(|cost| top - cost), top - last),
        low: up_to(counts, first),
        top,
    }
}
