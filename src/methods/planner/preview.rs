//! The planner's choices for a formula, with its forecasts, and nothing counted.

use serde::Serialize;

use super::candidates::{Candidate, enter};
use super::choice::Planner;
use super::duration::duration;
use super::engine::Engine;
use super::factors::Factors;
use super::options::PlannerOptions;
use super::shape::Shape;
use crate::base::error::{Error, Result, unless_stopped};
use crate::base::run::{Budget, SECOND};
use crate::base::tuning::{IMPOSSIBLE_SECONDS, LEAD_SHARE, TRIVIAL_SECONDS};
use crate::methods::engines::CountingTask;
use crate::model::network::Network;
use crate::model::simplify::Component;
use crate::results::BYTES_PER_LEVEL;

const PLANNING_STEPS: f64 = 3.0 * SECOND;
const GLANCE_STEPS: f64 = 0.2 * SECOND;
/// Only the largest components are shown.
const MOST_SHOWN: usize = 12;
/// Multiplying, checking and writing one level.
const FINISHING_SECONDS_PER_LEVEL: f64 = 6e-7;

/// What [`exact`](crate::exact) would do, from [`preview`](crate::preview).
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Preview {
    /// The number of components after simplification.
    pub components: usize,
    /// Each engine on each of the largest components, the largest first.
    pub options: Vec<EngineForecast>,
    /// About how many levels the result can have.
    pub levels: f64,
    /// The time for putting that many levels together and writing them.
    pub result_seconds: f64,
    /// The memory that they take.
    pub result_bytes: u64,
}

/// One engine on one component.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct EngineForecast {
    /// The component's number, from 1.
    pub component: usize,
    /// The component's variables.
    pub variables: usize,
    /// The engine's name.
    pub engine: &'static str,
    /// Whether the planner chooses it.
    pub chosen: bool,
    /// The predicted wall time, where there is one.
    pub seconds: Option<f64>,
    /// The predicted memory; for a search, the limit of its cache.
    pub bytes: Option<u64>,
    /// What else there is to say, such as why it cannot count the component.
    pub remark: String,
}

impl Factors {
    /// The core seconds of the chosen engines after a glance at each component. `None` if one has no forecast.
    pub fn rough_seconds(&self, options: &PlannerOptions, budget: &Budget) -> Result<Option<f64>> {
        let (planning, mut seconds) = (budget.for_steps(GLANCE_STEPS), Some(0.0));
        for component in self.simplified.components.iter().rev().take(MOST_SHOWN) {
            let task = options.task(&component.formula, self.ceiling_of(component), budget);
            let own = match planned(&task, options, &planning)? {
                Some((planner, _)) => planner.chosen().map_or(Some(f64::INFINITY), |place| {
                    planner.candidates[place].counter.forecast().map(|forecast| forecast.core_seconds)
                }),
                None => Some(f64::INFINITY),
            };
            seconds = seconds.zip(own).map(|(sum, more)| sum + more);
        }
        Ok(seconds)
    }

    pub fn preview(&self, options: &PlannerOptions, is_resumable: bool, budget: &Budget) -> Result<Preview> {
        let (components, planning) = (&self.simplified.components, budget.for_steps(PLANNING_STEPS));
        let mut forecasts = Vec::new();
        for (component, number) in components.iter().rev().take(MOST_SHOWN).zip(1..) {
            let task = options.task(&component.formula, self.ceiling_of(component), budget);
            let task = CountingTask { is_resumable: is_resumable || task.is_resumable, ..task };
            forecasts.extend(forecasts_of(&task, number, options, &planning)?);
        }
        let combinations: f64 = components.iter().map(|component| component.formula.most_levels()).product();
        let costs =
            Component::joined(components).formula.possible_costs().steps().min(self.ceiling.highest());
        let levels = combinations.min(costs as f64 + 1.0).ceil();
        let bits = self.simplified.scaling.doublings
            + components.iter().map(|component| component.formula.variables()).sum::<usize>();
        Ok(Preview {
            components: components.len(),
            options: forecasts,
            levels,
            result_seconds: levels * FINISHING_SECONDS_PER_LEVEL * (1 + bits / 256) as f64,
            result_bytes: (levels * (BYTES_PER_LEVEL + bits / 8) as f64) as u64,
        })
    }
}

/// The planner after as much planning as pays, and whether `planning` ended before that. `None` if a forced engine
/// refuses.
fn planned<'a>(
    task: &'a CountingTask,
    options: &'a PlannerOptions,
    planning: &Budget,
) -> Result<Option<(Planner<'a>, bool)>> {
    let mut planner = match Planner::new(task, options) {
        Err(Error::Refused(_)) => return Ok(None),
        planner => planner?,
    };
    loop {
        match unless_stopped(planner.plan_further(planning))? {
            Some(true) => {}
            outcome => return Ok(Some((planner, outcome.is_none()))),
        }
    }
}

/// What each engine would do on one component.
fn forecasts_of(
    task: &CountingTask,
    component: usize,
    options: &PlannerOptions,
    planning: &Budget,
) -> Result<Vec<EngineForecast>> {
    let (shape, planner) = (Shape::of(task.formula, task.ceiling), planned(task, options, planning)?);
    let weight = |engine: Engine| shape.weight(engine, options.branching);
    let first_try = [Engine::Tropical, Engine::Bound, Engine::Compile, Engine::Search]
        .into_iter()
        .max_by(|&a, &b| weight(a).total_cmp(&weight(b)));
    let (mut chosen, mut lead, mut candidates, mut is_cut_short) =
        (options.engine.name(), 0.0, Vec::new(), false);
    if let Some((planner, is_cut)) = planner {
        let winner = planner.chosen().map(|place| planner.candidates[place].engine.name());
        chosen = winner.or(first_try.map(Engine::name)).unwrap_or_default();
        lead = if planner.is_settled || winner.is_none() {
            0.0
        } else {
            LEAD_SHARE * shape.promise() * planner.best_seconds()
        };
        (candidates, is_cut_short) = (planner.candidates, is_cut);
    }
    let network = Network::if_structured(task.formula);
    if network.is_some()
        && options.engine == Engine::Auto
        && let Some(Ok(diagram)) = unless_stopped(enter(
            Engine::Diagram,
            &task.with_budget(task.budget.for_steps(PLANNING_STEPS)),
            options,
        ))?
    {
        let seconds = |candidate: &Candidate| {
            candidate.counter.forecast().map_or(f64::INFINITY, |own| own.core_seconds)
        };
        if candidates.iter().all(|other| seconds(&diagram) < seconds(other)) {
            (chosen, lead) = (diagram.engine.name(), 0.0);
        }
        candidates.push(diagram);
    }
    let variables = network.map_or(task.formula.variables(), |network| network.domains.len());
    let slicing = task.with_budget(task.budget.for_steps(planning.steps_left().max(PLANNING_STEPS / 4.0)));
    let is_planned = |name: &str| {
        candidates.iter().any(|candidate| {
            candidate.engine.name() == name
                && candidate
                    .counter
                    .forecast()
                    .is_some_and(|forecast| forecast.core_seconds < IMPOSSIBLE_SECONDS)
        })
    };
    let enters =
        |&engine: &Engine| engine.name() == chosen || weight(engine) > 0.0 || is_planned(engine.name());
    let others: Vec<_> = [
        Engine::Compile,
        Engine::Bound,
        Engine::Parity,
        Engine::Dual,
        Engine::Sparse,
        Engine::Fold,
        Engine::Orbits,
        Engine::Cover,
        Engine::Diagram,
        Engine::Tropical,
    ]
    .into_iter()
    .filter(enters)
    .collect();
    let mut row = |engine: Engine| {
        let place = candidates.iter().position(|candidate| candidate.engine.name() == engine.name());
        let candidate = place
            .map(|place| Ok(Ok(candidates.remove(place))))
            .unwrap_or_else(|| enter(engine, task, options))?;
        let (forecast, mut remark) = candidate.as_ref().map_or_else(
            |reason| Ok((None, reason.clone())),
            |candidate| candidate.counter.describe(&slicing),
        )?;
        let is_try = candidate.is_ok() && forecast.is_none();
        remark += &match options.engine {
            Engine::Auto if is_try && chosen == engine.name() => {
                "no forecast; if it does not finish, it counts the end levels".to_owned()
            }
            Engine::Auto if is_try && lead >= TRIVIAL_SECONDS && weight(engine) > 0.0 => {
                format!("no forecast; tried first, for {}", duration(lead / task.budget.threads() as f64))
            }
            _ if is_try => "no forecast".to_owned(),
            _ if engine == Engine::Eliminate && is_cut_short => {
                "; a real run plans longer, and may need less".to_owned()
            }
            _ => String::new(),
        };
        let bytes =
            forecast.map(|forecast| forecast.bytes_per_thread.saturating_mul(task.budget.threads() as u64));
        Ok(EngineForecast {
            component,
            variables,
            engine: engine.name(),
            chosen: engine.name() == chosen,
            seconds: forecast.map(|forecast| forecast.wall_seconds(task)),
            bytes: bytes.or(is_try.then(|| task.budget.working_memory())),
            remark,
        })
    };

    [Engine::Eliminate, Engine::Enumerate, Engine::Search].into_iter().chain(others).map(&mut row).collect()
}

impl EngineForecast {
    /// The predicted time in the unit that suits it, such as `3 min`.
    pub fn time(&self) -> Option<String> {
        self.seconds.map(duration)
    }
}
