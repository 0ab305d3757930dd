//! Chooses and runs the engine for one component.
//!
//! Enumeration and elimination have forecasts, and elimination's improves with effort. Search has none, so it
//! gets a try that is bounded by a share of the best forecast, in instalments between rounds of planning.

use super::engine::Engine;
use super::factors::Planner;
use crate::engines::eliminate::EliminationPlan;
use crate::engines::search::Search;
use crate::engines::{ComponentCounts, ComponentTask, PartialCount, eliminate, enumerate, search};
use crate::error::{Error, Result, Stop, unless_stopped};
use crate::run::Shard;
use crate::run::simd::{InstructionSet, Simd};

/// PartialCount that is predicted to take less than this is not worth planning.
const TRIVIAL_SECONDS: f64 = 0.0006;
/// PartialCount that is predicted to take longer than this counts as impossible.
pub(crate) const IMPOSSIBLE_SECONDS: f64 = 3e6;
const FORECAST_MARGIN: f64 = 1.15;
/// Every shard repeats the try, so it stays short.
const LONGEST_SHARED_TRY_SECONDS: f64 = 1.0;
/// Search wins through propagation, pruning or sparse polynomials. Without those it gets only a glance.
const PROMISING_SHARE: f64 = 0.25;
const UNPROMISING_SHARE: f64 = 0.01;
const SPARSE_MEAN_WEIGHT: u64 = 20;

pub(crate) fn search_share(task: &ComponentTask) -> f64 {
    let formula = task.formula;
    let sparse = formula.weight_sum() > SPARSE_MEAN_WEIGHT * formula.soft().count() as u64;
    if formula.has_hard() || sparse || task.ceiling < formula.weight_sum() {
        PROMISING_SHARE
    } else {
        UNPROMISING_SHARE
    }
}

/// The wall time of a forecast on this machine.
pub(crate) fn wall_seconds(core_seconds: f64, is_elimination: bool, task: &ComponentTask) -> f64 {
    let slowdown = match Simd::best().instruction_set() {
        _ if !is_elimination => 1.0,
        InstructionSet::Portable => 5.0,
        #[cfg(target_arch = "x86_64")]
        InstructionSet::Avx2 => 3.0,
        #[cfg(target_arch = "x86_64")]
        InstructionSet::Avx512 => 1.0,
    };
    core_seconds * slowdown / task.budget.threads() as f64 / task.shard.count as f64
}

fn fits(core_seconds: f64, is_elimination: bool, task: &ComponentTask) -> bool {
    if task.is_shared() {
        // Nothing here may depend on the machine.
        return core_seconds / (task.shard.count as f64) < 100.0 * IMPOSSIBLE_SECONDS;
    }
    let seconds = wall_seconds(core_seconds, is_elimination, task);
    seconds < IMPOSSIBLE_SECONDS
        && (task.is_resumable || seconds * FORECAST_MARGIN < task.budget.seconds_left())
}

/// Counts the task's share of one component. Stops early, as at a time limit, if `auto` sees no way to finish.
pub(crate) fn count(task: &ComponentTask, planner: &Planner) -> Result<PartialCount> {
    let mut contest = Contest { task, planner, plan: None, search: None, searched: 0.0 };
    match planner.engine {
        Engine::Search => contest.search_to_the_end(),
        Engine::Enumerate => {
            if let Some(forecast) = enumerate::forecast(task.formula) {
                insist_on_fit(enumerate::NAME, forecast.core_seconds, task)?;
            }
            contest.enumerate()
        }
        Engine::Eliminate => {
            let refusal = |reason| {
                Error::refused(format!("elimination cannot count this formula: {reason}; try --engine auto"))
            };
            let mut plan = EliminationPlan::new(task).map_err(refusal)?;
            if !plan.resume(task)? {
                while plan.deserves_effort(contest.horizon()) {
                    plan.improve(&task.budget)?;
                }
            }
            insist_on_fit(eliminate::NAME, plan.forecast().core_seconds, task)?;
            contest.eliminate(&plan)
        }
        Engine::Auto | Engine::Levels | Engine::Packed => contest.choose(),
    }
}

/// Says at once if a forced engine has no chance.
fn insist_on_fit(engine: &str, core_seconds: f64, task: &ComponentTask) -> Result<()> {
    const BENEFIT_OF_DOUBT: f64 = 4.0;
    let is_elimination = engine == eliminate::NAME;
    if fits(core_seconds / BENEFIT_OF_DOUBT, is_elimination, task) {
        return Ok(());
    }
    let seconds = wall_seconds(core_seconds, is_elimination, task);
    let reason = format!(
        "--engine {engine} would need about {} for a component of {} variables",
        duration(seconds),
        task.formula.variables()
    );
    if seconds >= IMPOSSIBLE_SECONDS {
        return Err(Error::refused(format!("{reason}; try --engine auto, or dosx hybrid")));
    }
    task.budget.warn(format!("{reason}; raise --time-limit, or keep the work with --checkpoint"));
    Err(Stop::Time.into())
}

struct Contest<'a> {
    task: &'a ComponentTask<'a>,
    planner: &'a Planner,
    plan: Option<EliminationPlan>,
    search: Option<Box<dyn Search>>,
    /// Core seconds granted to the search so far.
    searched: f64,
}

impl Contest<'_> {
    /// The most core seconds that a pass could be given.
    fn horizon(&self) -> f64 {
        if self.task.is_resumable {
            f64::INFINITY
        } else {
            self.task.budget.seconds_left() * self.task.budget.threads() as f64
        }
    }

    fn choose(&mut self) -> Result<PartialCount> {
        let task = self.task;
        let enumeration =
            enumerate::forecast(task.formula).map_or(f64::INFINITY, |forecast| forecast.core_seconds);
        let chosen = task.journal.entry("engine");
        if enumeration < TRIVIAL_SECONDS || chosen.load::<String>()?.as_deref() == Some(enumerate::NAME) {
            return self.enumerate();
        }
        self.plan = EliminationPlan::new(task).ok();
        if let Some(mut plan) = self.plan.take() {
            if plan.resume(task)? {
                return self.eliminate(&plan);
            }
            self.plan = Some(plan);
        }
        let (share, patience) = (search_share(task), self.planner.patience * task.budget.threads() as f64);
        loop {
            let elimination = self.plan.as_ref().map_or(f64::INFINITY, |plan| plan.forecast().core_seconds);
            let best = enumeration.min(elimination);
            let feasible = fits(best, elimination < enumeration, task);
            let allowance = match (task.is_shared(), feasible) {
                (true, _) => (share * best).min(LONGEST_SHARED_TRY_SECONDS),
                (false, true) => {
                    (share * best).min((self.horizon() - FORECAST_MARGIN * best) / 2.0 + self.searched)
                }
                (false, false) => patience * (share / PROMISING_SHARE),
            };
            let rival = enumeration.min(self.horizon());
            let planning = self
                .plan
                .as_ref()
                .filter(|plan| plan.deserves_effort(rival))
                .map(EliminationPlan::effort_after_next_round);
            if planning.is_none() && !feasible && (task.is_shared() || patience.is_infinite()) {
                return self.search_to_the_end();
            }
            // The further off elimination is, the more of the time goes to the search.
            let ratio = share / PROMISING_SHARE * (0.5 + 3.0 * elimination.max(1.0).log10());
            if let Some(work) =
                self.try_search(planning.map_or(allowance, |effort| allowance.min(ratio * effort)))?
            {
                return Ok(work);
            }
            match self.plan.take() {
                Some(mut plan) if planning.is_some() => {
                    plan.improve(&task.budget)?;
                    self.plan = Some(plan);
                }
                _ if !feasible => return Err(Stop::Time.into()),
                Some(plan) if elimination < enumeration => return self.eliminate(&plan),
                _ => {
                    chosen.record(&enumerate::NAME);
                    return self.enumerate();
                }
            }
        }
    }

    /// Lets the search go on until it has had `allowance` core seconds in all.
    fn try_search(&mut self, allowance: f64) -> Result<Option<PartialCount>> {
        let seconds = allowance - self.searched;
        if seconds < TRIVIAL_SECONDS {
            return Ok(None);
        }
        self.searched = allowance;
        self.task.budget.check()?;
        let (task, budget) = (self.task, &self.task.budget);
        let (attempt, steps) = if task.is_shared() {
            // ComponentCounts in steps on one thread, the try ends alike on every machine.
            let alone = ComponentTask {
                shard: Shard::WHOLE,
                journal: task.journal.entry("try"),
                ..task.with_budget(budget.muted().with_threads(1))
            };
            (alone, (seconds * search::STEPS_PER_SECOND) as u64)
        } else {
            (task.with_budget(budget.for_seconds(seconds / budget.threads() as f64)), u64::MAX)
        };
        let mut search = self.search.take().map_or_else(
            || search::start(&attempt.with_budget(budget.clone()), self.planner.branching),
            Ok,
        )?;
        let outcome = search.advance(&attempt, steps);
        if matches!(outcome, Err(Error::Stopped(Stop::Memory))) && self.plan.is_none() {
            return Err(Stop::Memory.into());
        }
        let counts = unless_stopped(outcome)?.flatten().and_then(|sum| sum.finish());
        self.search = Some(search);
        if counts.is_none() {
            budget.check()?;
        }
        Ok(counts
            .map(|counts| PartialCount::Whole(ComponentCounts { engine: search::NAME.to_owned(), counts })))
    }

    fn search_to_the_end(&mut self) -> Result<PartialCount> {
        let tried = self.search.take().filter(|_| !self.task.is_shared());
        let mut search = tried.map_or_else(|| search::start(self.task, self.planner.branching), Ok)?;
        search.advance(self.task, u64::MAX)?.map(PartialCount::Search).ok_or(Stop::Time.into())
    }

    fn enumerate(&mut self) -> Result<PartialCount> {
        self.search = None;
        enumerate::count(self.task, self.planner.simd).map(PartialCount::Enumerate)
    }

    fn eliminate(&mut self, plan: &EliminationPlan) -> Result<PartialCount> {
        self.search = None;
        self.task.budget.note(format!(
            "eliminate: width {}, about {:.3} core seconds",
            plan.width(),
            plan.forecast().core_seconds
        ));
        Ok(PartialCount::Eliminate(eliminate::count(self.task, plan, self.planner.simd)?.without_slices()))
    }
}

/// A length of time in the unit that suits it.
pub(crate) fn duration(seconds: f64) -> String {
    match seconds {
        ..0.001 => "under 1 ms".to_owned(),
        ..1.0 => format!("{:.0} ms", seconds * 1e3),
        ..120.0 => format!("{seconds:.1} s"),
        ..7200.0 => format!("{:.0} min", seconds / 60.0),
        ..2e5 => format!("{:.0} h", seconds / 3600.0),
        ..1e8 => format!("{:.0} days", seconds / 86_400.0),
        _ => format!("{:.0e} years", seconds / 3.156e7),
    }
}
