//! Whole counts, for callers that have no use for less.

use dashu_int::UBig;
use dosx_solvers::Backend;

use super::portfolio::Portfolio;
use super::product::Solved;
use crate::base::error::{Error, Result, Stop, unless_stopped};
use crate::base::numbers::{Ceiling, Polynomial};
use crate::base::run::simd::Simd;
use crate::base::run::{Budget, Journal, SECOND, Shard};
use crate::base::tuning::{LEAD_SHARE, LONGEST_SHARED_TRY_SECONDS, TRIVIAL_SECONDS};
use crate::methods::compiler::Techniques;
use crate::methods::engines::CountingTask;
use crate::methods::engines::diagram::DiagramCounting;
use crate::methods::engines::search::Branching;
use crate::methods::planner::{
    ComponentCounts, Engine, InnerCounter, PartialCount, Planner, PlannerOptions, Shape, enter,
};
use crate::methods::{Goal, Record};
use crate::model::formula::Formula;
use crate::model::network::Network;

impl Default for PlannerOptions {
    fn default() -> Self {
        Self {
            engine: Engine::Auto,
            branching: Branching::Any,
            sat: Backend::default(),
            longest_pass: None,
            uses_symmetry: true,
            has_first_engines_only: false,
            simd: Simd::best(),
            techniques: Techniques::default(),
            shard: Shard::WHOLE,
            journal: Journal::default(),
            counter: InnerCounter { count_up_to, count_orbit },
        }
    }
}

/// The exact counts of all costs up to `ceiling`.
pub(crate) fn count_up_to(
    formula: &Formula,
    ceiling: Ceiling,
    options: &PlannerOptions,
    budget: &Budget,
) -> Result<Polynomial> {
    let Solved { records, product, stop } = Solved::new(formula, ceiling, Goal::Count, options, budget)?;
    Ok(stop.map_or_else(|| product.counts(records, budget), Err)?)
}

/// The number of models of the hard clauses.
pub(crate) fn count_models(formula: &Formula, options: &PlannerOptions, budget: &Budget) -> Result<UBig> {
    Ok(count_up_to(&formula.hard_part(), Ceiling::OPEN, options, budget)?.total())
}

/// The counts up to `ceiling` of a formula as it stands.
pub(crate) fn count_component(
    formula: &Formula,
    ceiling: Ceiling,
    options: &PlannerOptions,
    budget: &Budget,
) -> Result<ComponentCounts> {
    let record = Record::open(formula.clone(), ceiling, &options.journal)?;
    let stop = Portfolio::new([&record], Goal::Count, options, budget)?.run()?;
    let mut known = record.known();
    known.is_counted_up_to(record.ceiling).then_some(()).ok_or(stop)?;
    let engine = known.engine.take().unwrap_or_else(|| "simplify".to_owned());
    Ok(ComponentCounts { engine, counts: std::mem::take(&mut known.ends.low.counts).truncated(ceiling) })
}

fn count_orbit(task: &CountingTask) -> Result<Option<Polynomial>> {
    let options = PlannerOptions { uses_symmetry: false, ..PlannerOptions::default() };
    match count_component(task.formula, task.ceiling, &options, &task.budget) {
        Err(Error::Stopped(Stop::Time)) if !task.budget.is_spent() => Ok(None),
        counted => Ok(Some(counted?.counts)),
    }
}

/// One shard's part of a component's counts. Every shard chooses alike, whatever its machine.
pub(crate) fn count_share(
    formula: &Formula,
    ceiling: Ceiling,
    options: &PlannerOptions,
    budget: &Budget,
) -> Result<PartialCount> {
    let task = options.task(formula, ceiling, budget);
    // A whole count fits whatever the other shards did, so the memory may decide this.
    let is_fresh = options.engine == Engine::Auto && !task.journal.entry("engine").has_value();
    if let Some(network) =
        (is_fresh && formula.linears().is_some()).then(|| Network::if_structured(formula)).flatten()
        && let Ok(diagram) = DiagramCounting::new(&task, network)?
    {
        let counts = diagram.count(&task)?;
        return Ok(PartialCount::Whole(ComponentCounts { engine: Engine::Diagram.to_string(), counts }));
    }
    let (mut planner, shape) = (Planner::new(&task, options)?, Shape::of(formula, task.ceiling));
    let trying = (LEAD_SHARE * shape.promise() * planner.best_seconds()).min(LONGEST_SHARED_TRY_SECONDS);
    if !planner.is_settled && trying >= TRIVIAL_SECONDS {
        let whole =
            PlannerOptions { longest_pass: Some(0.0), uses_symmetry: false, ..PlannerOptions::default() };
        let trying = budget.muted().with_threads(1).repeatable().for_steps(trying * SECOND);
        if let Some(counted) = unless_stopped(count_component(formula, ceiling, &whole, &trying))? {
            return Ok(PartialCount::Whole(counted));
        }
        budget.check()?;
    }
    while planner.plan_further(budget)? {}
    let mut candidate = planner.choose()?;
    let mut tries: Vec<_> = Planner::known_engines(options)
        .filter(|&engine| shape.weight(engine, options.branching) > 0.0)
        .collect();
    tries.sort_by(|&a, &b| shape.weight(a, options.branching).total_cmp(&shape.weight(b, options.branching)));
    while let Some(engine) = tries.pop().filter(|_| candidate.is_none() && options.engine == Engine::Auto) {
        candidate = enter(engine, &task, options)?.ok();
    }
    let mut candidate = candidate.ok_or(budget.stop().unwrap_or(Stop::Time))?;
    task.journal.entry("engine").record(&candidate.engine.name());
    Ok(candidate.counter.run(&task)?.ok_or(budget.stop().unwrap_or(Stop::Time))?)
}
