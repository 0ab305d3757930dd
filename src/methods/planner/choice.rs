//! Chooses among the engines with a forecast. Some forecasts improve with planning, which goes on for as long as it
//! pays against the best rival.

use super::candidates::{Candidate, ONE_PASS_ENGINES, enter, is_worth_a_forecast};
use super::duration::duration;
use super::engine::Engine;
use super::options::PlannerOptions;
use crate::base::error::{Error, Result};
use crate::base::run::Budget;
use crate::base::tuning::{BENEFIT_OF_DOUBT, FORECAST_MARGIN, IMPOSSIBLE_SECONDS, TRIVIAL_SECONDS};
use crate::methods::engines::{CountingTask, Forecast};

const FIRST_ENGINES: [Engine; 3] = [Engine::Enumerate, Engine::Eliminate, Engine::Search];

pub(crate) struct Planner<'a> {
    task: &'a CountingTask<'a>,
    options: &'a PlannerOptions,
    /// The engines that are set up.
    pub(super) candidates: Vec<Candidate>,
    /// Whether there is no choice to make: the one candidate is forced, trivial, far ahead, or has stored work.
    pub is_settled: bool,
}

fn core_seconds(candidate: &Candidate) -> f64 {
    candidate.counter.forecast().map_or(f64::INFINITY, |forecast| forecast.core_seconds)
}

impl<'a> Planner<'a> {
    pub fn new(task: &'a CountingTask<'a>, options: &'a PlannerOptions) -> Result<Self> {
        let settled = |candidate| Ok(Self { task, options, candidates: vec![candidate], is_settled: true });
        if let engine = options.engine
            && engine != Engine::Auto
        {
            return settled(enter(engine, task, options)?.map_err(|reason| {
                Error::refused(format!(
                    "{engine} cannot count this formula: {reason}; try option `engine: auto`"
                ))
            })?);
        }
        let (pinned, mut candidates) = (task.journal.entry("engine").load::<String>()?, Vec::new());
        for engine in Self::known_engines(options) {
            if !pinned
                .as_ref()
                .map_or_else(|| is_worth_a_forecast(engine, task, options), |name| name == engine.name())
            {
                continue;
            }
            let Ok(candidate) = enter(engine, task, options)? else { continue };
            let is_trivial = matches!(engine, Engine::Enumerate | Engine::Parity | Engine::Dual)
                && core_seconds(&candidate) < TRIVIAL_SECONDS;
            if is_trivial
                || candidate.counter.is_decisive()
                || candidate.counter.is_resumed()
                || pinned.is_some()
            {
                return settled(candidate);
            }
            candidates.push(candidate);
        }
        Ok(Self { task, options, candidates, is_settled: false })
    }

    pub fn known_engines(options: &PlannerOptions) -> impl Iterator<Item = Engine> {
        ONE_PASS_ENGINES
            .into_iter()
            .filter(|engine| !options.has_first_engines_only || FIRST_ENGINES.contains(engine))
    }

    /// The candidate with the shortest forecast, leaving one out.
    fn favourite(&self, except: Option<usize>) -> Option<(usize, Forecast)> {
        let forecasts = self
            .candidates
            .iter()
            .enumerate()
            .filter_map(|(place, candidate)| Some((place, candidate.counter.forecast()?)));
        forecasts
            .filter(|entry| Some(entry.0) != except)
            .min_by(|a, b| a.1.core_seconds.total_cmp(&b.1.core_seconds))
    }

    pub fn best_seconds(&self) -> f64 {
        self.favourite(None).map_or(f64::INFINITY, |best| best.1.core_seconds)
    }

    /// Whether the favourite is expected to finish.
    pub fn fits(&self) -> bool {
        self.favourite(None).is_some_and(|best| self.has_room(best.1, 1.0))
    }

    /// Whether so many times a forecast fits the budget.
    fn has_room(&self, forecast: Forecast, factor: f64) -> bool {
        let (task, seconds) = (self.task, factor * forecast.core_seconds);
        if task.is_shared() {
            // Nothing here may depend on the machine.
            return seconds / (task.shard.count as f64) < 100.0 * IMPOSSIBLE_SECONDS;
        }
        let wall_seconds = factor * forecast.wall_seconds(task);
        wall_seconds < IMPOSSIBLE_SECONDS
            && FORECAST_MARGIN * seconds < self.options.horizon(task)
            && (task.is_resumable || FORECAST_MARGIN * wall_seconds < task.budget.seconds_left())
    }

    /// One round of planning, for the candidate that has had least. Returns false if none pays.
    pub fn plan_further(&mut self, budget: &Budget) -> Result<bool> {
        let may_plan = !self.is_settled || self.options.engine != Engine::Auto;
        let efforts = (0..self.candidates.len()).filter(|_| may_plan).filter_map(|place| {
            let rival = self.favourite(Some(place)).map_or(f64::INFINITY, |rival| rival.1.core_seconds);
            Some((
                place,
                self.candidates[place].counter.planning_effort(rival.min(self.options.horizon(self.task)))?,
            ))
        });
        let next = efforts.min_by(|a, b| a.1.total_cmp(&b.1));
        Ok(next.map(|(place, _)| self.candidates[place].counter.plan_further(budget)).transpose()?.is_some())
    }

    /// The place of the engine that a run would take, if forecasts are taken as they are.
    pub(super) fn chosen(&self) -> Option<usize> {
        if self.is_settled {
            Some(0)
        } else {
            self.favourite(None).filter(|_| self.fits()).map(|best| best.0)
        }
    }

    /// `None` if no engine is expected to finish. A forced one that has no chance says so.
    pub fn choose(mut self) -> Result<Option<Candidate>> {
        let (task, engine) = (self.task, self.options.engine);
        let Some(candidate) = self.chosen().map(|place| self.candidates.swap_remove(place)) else {
            return Ok(None);
        };
        let Some(forecast) = candidate.counter.forecast() else { return Ok(Some(candidate)) };
        if engine == Engine::Auto {
            // A forecast that nearly fills the time is made again, for the memory and the threads at hand.
            let is_close = !self.is_settled && !task.is_resumable && !self.has_room(forecast, 2.0);
            let detailed = is_close
                .then(|| candidate.counter.describe(task).ok().and_then(|seconds| seconds.0))
                .flatten();
            return Ok(detailed
                .is_none_or(|detailed| self.has_room(detailed, 1.0 / FORECAST_MARGIN))
                .then_some(candidate));
        }
        if self.has_room(forecast, 1.0 / BENEFIT_OF_DOUBT) {
            return Ok(Some(candidate));
        }
        let (seconds, variables) = (forecast.wall_seconds(task), task.formula.variables());
        let reason = format!(
            "{engine} would need about {} for a component of {variables} variables",
            duration(seconds)
        );
        if seconds >= IMPOSSIBLE_SECONDS {
            return Err(Error::refused(format!("{reason}; try option `engine: auto`, or hybrid")));
        }
        task.budget
            .warn(format!("{reason}; raise option `time_limit`, or keep the work with option `checkpoint`"));
        Ok(None)
    }
}
