//! The one-pass engines that the planner knows.

use super::engine::Engine;
use super::options::PlannerOptions;
use super::partial::PartialCount;
use crate::engines::eliminate::Elimination;
use crate::engines::enumerate::Enumeration;
use crate::engines::search::Search;
use crate::engines::{BranchAndBound, Compilation, CountingTask, ExactEngine, Forecast, ParityEnumeration};
use crate::error::Result;
use crate::run::Budget;

/// Those with a forecast come first, the quickest to set up in front.
pub(super) const ONE_PASS_ENGINES: [Engine; 6] =
    [Engine::Enumerate, Engine::Parity, Engine::Eliminate, Engine::Search, Engine::Compile, Engine::Bound];

pub(crate) type Entrant = Box<dyn ExactEngine<Output = PartialCount> + Send>;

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
        Engine::Bound => BranchAndBound::new(task, options.simd).map(boxed),
        Engine::Enumerate => Enumeration::new(task, options.simd).map(boxed),
        Engine::Eliminate => Elimination::new(task, options.simd)?.map(boxed),
        Engine::Search => Ok(boxed(Search::new(task, options.branching))),
        Engine::Auto | Engine::Levels | Engine::Packed => Err("it is no one-pass engine".to_owned()),
    })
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
