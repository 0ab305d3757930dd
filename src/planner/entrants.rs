//! The one-pass engines that the planner knows.

use super::engine::Engine;
use super::options::PlannerOptions;
use super::partial::{Entrant, PartialCount};
use crate::engines::eliminate::Elimination;
use crate::engines::enumerate::Enumeration;
use crate::engines::search::Search;
use crate::engines::{
    BranchAndBound, Compilation, CountingTask, Covering, ExactEngine, Folding, Forecast, Helpers,
    OrbitCounting, ParityEnumeration, SparseElimination, cover, fold,
};
use crate::error::Result;
use crate::numbers::Polynomial;
use crate::run::Budget;

/// Those with a forecast come first, the quickest to set up in front.
pub(super) const ONE_PASS_ENGINES: [Engine; 10] = [
    Engine::Enumerate,
    Engine::Parity,
    Engine::Fold,
    Engine::Eliminate,
    Engine::Sparse,
    Engine::Orbits,
    Engine::Cover,
    Engine::Search,
    Engine::Compile,
    Engine::Bound,
];

const QUICK_PLANNING_SECONDS: f64 = 0.012;

/// An engine set up for a task, or the reason why the task is beyond it.
pub(crate) fn enter(
    engine: Engine,
    task: &CountingTask,
    options: &PlannerOptions,
) -> Result<Result<Entrant, String>> {
    Ok(match engine {
        Engine::Compile => Ok(boxed(Compilation::new(task, options.techniques))),
        _ if task.formula.shown().is_some() => Err("it counts no projection".to_owned()),
        Engine::Parity => ParityEnumeration::new(task, options.simd).map(boxed),
        Engine::Sparse => SparseElimination::new(task, options.simd).map(boxed),
        Engine::Cover => Covering::new(task, options.simd, options.engine == engine).map(boxed),
        Engine::Fold => Folding::new(task)?.map(boxed),
        Engine::Orbits => Err("it needs the other engines".to_owned()),
        Engine::Bound => BranchAndBound::new(task, options.simd).map(boxed),
        Engine::Enumerate => Enumeration::new(task, options.simd).map(boxed),
        Engine::Eliminate => Elimination::new(task, options.simd)?.map(boxed),
        Engine::Search => Ok(boxed(Search::new(task, options.branching))),
        Engine::Auto | Engine::Levels | Engine::Packed => Err("it is no one-pass engine".to_owned()),
    })
}

/// Whether `auto` sets an engine with a forecast up. `None` for one without a forecast.
pub(super) fn is_worth_a_forecast(
    engine: Engine,
    task: &CountingTask,
    options: &PlannerOptions,
) -> Option<bool> {
    match engine {
        Engine::Enumerate | Engine::Eliminate => Some(true),
        Engine::Parity => Some(task.formula.has_hard()),
        Engine::Sparse => Some(task.formula.has_hard() && task.formula.weight_sum() > 0),
        Engine::Cover => Some(cover::is_promising(task.formula)),
        Engine::Fold => {
            Some(task.formula.variables() >= fold::FEWEST_VARIABLES && task.formula.weight_sum() > 0)
        }
        Engine::Orbits => Some(options.uses_symmetry && task.formula.weight_sum() > 0),
        _ => None,
    }
}

/// The core seconds of the quickest dense engine, after a little planning.
fn quick_forecast(task: &CountingTask) -> Result<f64> {
    let mut best = f64::INFINITY;
    for engine in [Engine::Enumerate, Engine::Eliminate] {
        let Ok(mut entrant) = enter(engine, task, &PlannerOptions::default())? else { continue };
        while entrant.planning_effort(best).is_some_and(|effort| effort <= QUICK_PLANNING_SECONDS) {
            entrant.plan_further(&task.budget)?;
        }
        best = entrant.forecast().map_or(best, |own| best.min(own.core_seconds));
    }
    Ok(best)
}

/// Like [`enter`], for the engine that leaves each orbit to `count`.
pub(super) fn enter_orbits(
    task: &CountingTask,
    is_forced: bool,
    count: fn(&CountingTask) -> Result<Option<Polynomial>>,
) -> Result<Result<Entrant, String>> {
    let mut engine = match OrbitCounting::new(task, Helpers { forecast: quick_forecast, count }) {
        Ok(engine) if task.formula.shown().is_none() => engine,
        refused => return Ok(Err(refused.err().unwrap_or_else(|| "it counts no projection".to_owned()))),
    };
    if is_forced {
        engine.plan_further(&task.budget)?;
    }
    Ok((!is_forced || engine.has_plan())
        .then(|| boxed(engine))
        .ok_or_else(|| "no symmetry was found that would help".to_owned()))
}

fn boxed(engine: impl ExactEngine<Output: Into<PartialCount>> + Send + 'static) -> Entrant {
    Box::new(Uniform(engine))
}

/// An engine whose output is in the form that all share.
struct Uniform<E>(E);

impl<E: ExactEngine<Output: Into<PartialCount>>> ExactEngine for Uniform<E> {
    type Output = PartialCount;

    fn name(&self) -> &'static str {
        self.0.name()
    }

    fn forecast(&self) -> Option<Forecast> {
        self.0.forecast()
    }

    fn describe(&self, task: &CountingTask) -> Result<(Option<Forecast>, String)> {
        self.0.describe(task)
    }

    fn steps_per_second(&self) -> f64 {
        self.0.steps_per_second()
    }

    fn is_decisive(&self) -> bool {
        self.0.is_decisive()
    }

    fn is_resumed(&self) -> bool {
        self.0.is_resumed()
    }

    fn planning_effort(&self, rival: f64) -> Option<f64> {
        self.0.planning_effort(rival)
    }

    fn plan_further(&mut self, budget: &Budget) -> Result<()> {
        self.0.plan_further(budget)
    }

    fn run(&mut self, task: &CountingTask) -> Result<Option<PartialCount>> {
        Ok(self.0.run(task)?.map(Into::into))
    }
}
