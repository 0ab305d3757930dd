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
use crate::run::Budget;
use crate::run::simd::Simd;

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
        Engine::Compile => Ok(boxed(Compilation(options.techniques))),
        _ if task.formula.shown().is_some() => Err("it counts no projection".to_owned()),
        Engine::Parity => ParityEnumeration::new(task, options.simd).map(boxed),
        Engine::Sparse => SparseElimination::new(task, options.simd).map(boxed),
        Engine::Cover => Covering::new(task, options.simd, options.engine == engine).map(boxed),
        Engine::Fold => Folding::new(task)?.map(boxed),
        Engine::Orbits => return enter_orbits(task, options),
        Engine::Bound => BranchAndBound::new(task, options.simd).map(boxed),
        Engine::Enumerate => Enumeration::new(task, options.simd).map(boxed),
        Engine::Eliminate => Elimination::new(task, options.simd)?.map(boxed),
        Engine::Search => Ok(boxed(Search(options.branching))),
        Engine::Auto | Engine::Levels | Engine::Packed => Err("it is no one-pass engine".to_owned()),
    })
}

/// Whether `auto` sets an engine with a forecast up.
pub(super) fn is_worth_a_forecast(engine: Engine, task: &CountingTask, options: &PlannerOptions) -> bool {
    let (formula, has_costs) = (task.formula, task.formula.weight_sum() > 0);
    match engine {
        Engine::Enumerate | Engine::Eliminate => true,
        Engine::Parity => formula.has_hard(),
        Engine::Sparse => formula.has_hard() && has_costs,
        Engine::Cover => cover::is_promising(formula),
        Engine::Fold => formula.variables() >= fold::FEWEST_VARIABLES && has_costs,
        Engine::Orbits => options.uses_symmetry && has_costs,
        _ => false,
    }
}

/// The core seconds of the quickest dense engine, after a little planning.
fn quick_forecast(task: &CountingTask) -> Result<f64> {
    let mut best = f64::INFINITY;
    let dense =
        [Enumeration::new(task, Simd::best()).map(boxed), Elimination::new(task, Simd::best())?.map(boxed)];
    for mut entrant in dense.into_iter().flatten() {
        while entrant.planning_effort(best).is_some_and(|effort| effort <= QUICK_PLANNING_SECONDS) {
            entrant.plan_further(&task.budget)?;
        }
        best = entrant.forecast().map_or(best, |own| best.min(own.core_seconds));
    }
    Ok(best)
}

fn enter_orbits(task: &CountingTask, options: &PlannerOptions) -> Result<Result<Entrant, String>> {
    let (helpers, is_forced) = (
        Helpers { forecast: quick_forecast, count: options.counter.count_orbit },
        options.engine == Engine::Orbits,
    );
    let mut engine = match OrbitCounting::new(task, helpers) {
        Ok(engine) => engine,
        Err(reason) => return Ok(Err(reason)),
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
