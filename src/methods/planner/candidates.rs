//! The one-pass engines that the planner knows.

use super::engine::Engine;
use super::options::PlannerOptions;
use super::partial::PartialCount;
use crate::base::error::Result;
use crate::base::run::Budget;
use crate::base::run::simd::Simd;
use crate::methods::engines::diagram::DiagramCounting;
use crate::methods::engines::eliminate::Elimination;
use crate::methods::engines::enumerate::Enumeration;
use crate::methods::engines::search::Search;
use crate::methods::engines::{
    BranchAndBound, Compilation, CountingTask, Covering, ExactEngine, Folding, Forecast, Helpers,
    OrbitCounting, ParityEnumeration, SparseElimination, Tropical, cover, fold,
};
use crate::model::network::Network;

/// Those with a forecast come first, the quickest to set up in front.
pub(super) const ONE_PASS_ENGINES: [Engine; 12] = [
    Engine::Enumerate,
    Engine::Parity,
    Engine::Dual,
    Engine::Fold,
    Engine::Eliminate,
    Engine::Sparse,
    Engine::Orbits,
    Engine::Cover,
    Engine::Search,
    Engine::Compile,
    Engine::Bound,
    Engine::Tropical,
];

const QUICK_PLANNING_SECONDS: f64 = 0.012;

type AnyEngine = Box<dyn ExactEngine<Output = PartialCount>>;

/// An engine that is set up for a task.
pub(crate) struct Candidate {
    pub engine: Engine,
    pub counter: AnyEngine,
}

/// An engine set up for a task, or the reason why the task is beyond it.
pub(crate) fn enter(
    engine: Engine,
    task: &CountingTask,
    options: &PlannerOptions,
) -> Result<Result<Candidate, String>> {
    let simd = options.simd;
    let counter = match engine {
        Engine::Compile => boxed(Ok(Compilation(options.techniques)), PartialCount::Compile),
        _ if task.formula.shown().is_some() => Err("it counts no projection".to_owned()),
        Engine::Parity => boxed(ParityEnumeration::new(task, simd), PartialCount::Parity),
        Engine::Dual => ParityEnumeration::of_dual(task, simd).and_then(|(engine, transform)| {
            boxed(Ok(engine), move |sum| PartialCount::Dual(sum, transform.clone()))
        }),
        Engine::Diagram => {
            boxed(DiagramCounting::new(task, Network::new(task.formula))?, PartialCount::Diagram)
        }
        Engine::Sparse => boxed(SparseElimination::new(task, simd), PartialCount::Sparse),
        Engine::Cover => boxed(Covering::new(task, simd, options.engine == engine), PartialCount::Cover),
        Engine::Fold => boxed(Folding::new(task)?, PartialCount::Fold),
        Engine::Orbits => boxed(orbits(task, options)?, PartialCount::Orbits),
        Engine::Bound => boxed(BranchAndBound::new(task, simd), PartialCount::Bound),
        Engine::Tropical => boxed(Tropical::new(task, simd)?, PartialCount::Tropical),
        Engine::Enumerate => boxed(Enumeration::new(task, simd), PartialCount::Enumerate),
        Engine::Eliminate => boxed(Elimination::new(task, simd)?, PartialCount::Eliminate),
        Engine::Search => boxed(Ok(Search(options.branching)), PartialCount::Search),
        Engine::Auto | Engine::Levels | Engine::Packed => Err("it is no one-pass engine".to_owned()),
    };
    Ok(counter.map(|counter| Candidate { engine, counter }))
}

/// Whether `auto` sets an engine with a forecast up.
pub(super) fn is_worth_a_forecast(engine: Engine, task: &CountingTask, options: &PlannerOptions) -> bool {
    let (formula, has_costs) = (task.formula, task.formula.weight_sum() > 0);
    match engine {
        Engine::Enumerate | Engine::Eliminate => true,
        Engine::Parity => formula.has_hard(),
        Engine::Dual | Engine::Sparse => formula.has_hard() && has_costs,
        Engine::Cover => cover::is_promising(formula),
        Engine::Fold => formula.variables() >= fold::FEWEST_VARIABLES && has_costs,
        Engine::Orbits => options.uses_symmetry && has_costs,
        _ => false,
    }
}

/// The core seconds of the quickest dense engine, after a little planning.
fn quick_forecast(task: &CountingTask) -> Result<f64> {
    let mut best = f64::INFINITY;
    let simd = Simd::best();
    let dense = [
        boxed(Enumeration::new(task, simd), PartialCount::Enumerate),
        boxed(Elimination::new(task, simd)?, PartialCount::Eliminate),
    ];
    for mut candidate in dense.into_iter().flatten() {
        while candidate.planning_effort(best).is_some_and(|effort| effort <= QUICK_PLANNING_SECONDS) {
            candidate.plan_further(&task.budget)?;
        }
        best = candidate.forecast().map_or(best, |forecast| best.min(forecast.core_seconds));
    }
    Ok(best)
}

fn orbits(task: &CountingTask, options: &PlannerOptions) -> Result<Result<OrbitCounting, String>> {
    let mut engine =
        OrbitCounting::new(task, Helpers { forecast: quick_forecast, count: options.counter.count_orbit });
    if let (Ok(forced), Engine::Orbits) = (&mut engine, options.engine) {
        forced.plan_further(&task.budget)?;
        if !forced.has_plan() {
            return Ok(Err("no symmetry was found that would help".to_owned()));
        }
    }
    Ok(engine)
}

fn boxed<E: ExactEngine + 'static>(
    engine: Result<E, String>,
    label: impl Fn(E::Output) -> PartialCount + 'static,
) -> Result<AnyEngine, String> {
    Ok(Box::new(Labelled(engine?, label)))
}

/// An engine whose output is in the form that all share.
struct Labelled<E, L>(E, L);

impl<E: ExactEngine, L: Fn(E::Output) -> PartialCount> ExactEngine for Labelled<E, L> {
    type Output = PartialCount;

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
        Ok(self.0.run(task)?.map(&self.1))
    }
}
