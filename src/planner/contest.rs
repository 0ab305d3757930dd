//! Chooses the engine for one component.
//!
//! Enumeration and elimination have forecasts, and elimination's improves with effort. The other engines
//! have none, so they get tries that are bounded by a share of the best forecast, in instalments between rounds of planning.

use super::duration::duration;
use super::engine::Engine;
use super::entrants::{ONE_PASS_ENGINES, enter, enter_orbits, is_worth_a_forecast};
use super::options::PlannerOptions;
use super::partial::{Entrant, PartialCount};
use super::promise::{PROMISING_SHARE, is_encoded, promise, share_of_tries};
use super::tries::{Round, run_round};
use crate::engines::{CountingTask, Forecast};
use crate::error::{Error, Result, Stop, unless_stopped};
use crate::numbers::Polynomial;
use crate::run::Budget;

/// Work that is predicted to take less than this is not worth planning.
const TRIVIAL_SECONDS: f64 = 0.0006;
/// Work that is predicted to take longer than this counts as impossible.
pub(super) const IMPOSSIBLE_SECONDS: f64 = 3e6;
const FORECAST_MARGIN: f64 = 1.15;
/// A forced engine is started unless it is predicted to need this many times the time that there is.
const BENEFIT_OF_DOUBT: f64 = 4.0;
/// Every shard repeats the try, so it stays short.
const LONGEST_SHARED_TRY_SECONDS: f64 = 1.0;
/// Where nothing else can finish, the tries take turns for ever. Each is longer than all before it by this factor.
const TURN_GROWTH: f64 = 1.5;
const FIRST_TURN_SECONDS: f64 = 0.05;
const FIRST_ENGINES: [Engine; 3] = [Engine::Enumerate, Engine::Eliminate, Engine::Search];

fn fits(forecast: Forecast, task: &CountingTask) -> bool {
    if task.is_shared() {
        // Nothing here may depend on the machine.
        return forecast.core_seconds / (task.shard.count as f64) < 100.0 * IMPOSSIBLE_SECONDS;
    }
    let seconds = forecast.wall_seconds(task);
    seconds < IMPOSSIBLE_SECONDS
        && (task.is_resumable || seconds * FORECAST_MARGIN < task.budget.seconds_left())
}

pub(super) enum Decision {
    /// A try finished the count.
    Counted(PartialCount),
    Run(Entrant),
    /// No engine is expected to finish.
    Declined,
}

pub(super) struct Contest<'a> {
    task: &'a CountingTask<'a>,
    options: &'a PlannerOptions,
    /// For a dry run: the budget of the planning. Tries are then granted but not run.
    rehearsal: Option<Budget>,
    /// Planning would have gone on, but for the rehearsal's budget.
    pub is_cut_short: bool,
    /// The engines that were set up and not chosen.
    pub entrants: Vec<Entrant>,
    /// Core seconds granted to tries so far.
    pub tried: f64,
}

impl<'a> Contest<'a> {
    pub fn new(task: &'a CountingTask<'a>, options: &'a PlannerOptions, rehearsal: Option<Budget>) -> Self {
        Self { task, options, rehearsal, is_cut_short: false, entrants: Vec::new(), tried: 0.0 }
    }

    /// Counts the task's share of one component. `None` if no engine is expected to finish.
    pub fn count(mut self) -> Result<Option<PartialCount>> {
        let (task, paused) = (self.task, self.options.paused.as_ref());
        if let Some((paused, mut entrant)) = paused.and_then(|paused| Some((paused, paused.take(task)?))) {
            let outcome = entrant.run(task);
            if !matches!(outcome, Ok(Some(_)) | Err(Error::Stopped(Stop::Memory))) {
                paused.keep(task, [entrant]);
            }
            return outcome;
        }
        let decision = self.decide()?;
        if let (Some(paused), Decision::Declined) = (paused, &decision)
            && is_encoded(task.formula)
        {
            paused.keep(task, std::mem::take(&mut self.entrants));
        }
        // The losers' caches make room.
        drop(self);
        match decision {
            Decision::Counted(counts) => Ok(Some(counts)),
            Decision::Run(mut engine) => {
                task.journal.entry("engine").record(&engine.name());
                engine.run(task)
            }
            Decision::Declined => Ok(None),
        }
    }

    pub fn decide(&mut self) -> Result<Decision> {
        if self.options.engine != Engine::Auto {
            return self.force(self.options.engine);
        }
        let pinned: Option<String> = self.task.journal.entry("engine").load()?;
        let is_known =
            |engine: &Engine| !self.options.has_first_engines_only || FIRST_ENGINES.contains(engine);
        for engine in ONE_PASS_ENGINES.into_iter().filter(is_known) {
            let is_wanted = is_worth_a_forecast(engine, self.task, self.options)
                .unwrap_or_else(|| promise(engine.name(), self.task, self.options) > 0.0);
            if !pinned.as_deref().map_or(is_wanted, |name| name == engine.name()) {
                continue;
            }
            let Ok(entrant) = self.enter(engine)? else { continue };
            let is_trivial = matches!(engine, Engine::Enumerate | Engine::Parity)
                && core_seconds(&entrant) < TRIVIAL_SECONDS;
            if is_trivial
                || entrant.is_decisive()
                || entrant.is_resumed()
                || pinned.as_deref() == Some(entrant.name())
            {
                return Ok(Decision::Run(entrant));
            }
            self.entrants.push(entrant);
        }
        self.compete()
    }

    pub fn enter(&self, engine: Engine) -> Result<Result<Entrant, String>> {
        match engine {
            Engine::Orbits => enter_orbits(self.task, self.options.engine == engine, count_orbit),
            _ => enter(engine, self.task, self.options),
        }
    }

    /// The most core seconds that a pass could be given.
    fn horizon(&self) -> f64 {
        if self.task.is_resumable {
            f64::INFINITY
        } else {
            self.task.budget.seconds_left() * self.task.budget.threads() as f64
        }
    }

    /// Says at once if the engine has no chance.
    fn force(&mut self, engine: Engine) -> Result<Decision> {
        let task = self.task;
        let mut entrant = self.enter(engine)?.map_err(|reason| {
            Error::refused(format!("{engine} cannot count this formula: {reason}; try option `engine: auto`"))
        })?;
        while !self.is_cut_short && entrant.planning_effort(self.horizon()).is_some() {
            self.is_cut_short = !plan_further(&mut entrant, task, self.rehearsal.as_ref())?;
        }
        let has_no_chance = |own: &Forecast| {
            !fits(Forecast { core_seconds: own.core_seconds / BENEFIT_OF_DOUBT, ..*own }, task)
        };
        let Some(forecast) = entrant.forecast().filter(has_no_chance).filter(|_| self.rehearsal.is_none())
        else {
            return Ok(Decision::Run(entrant));
        };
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
        Ok(Decision::Declined)
    }

    /// The entrant with the shortest forecast, leaving one out.
    fn favourite(&self, except: Option<usize>) -> Option<(usize, Forecast)> {
        let forecasts =
            self.entrants.iter().enumerate().filter_map(|(place, own)| Some((place, own.forecast()?)));
        forecasts
            .filter(|own| Some(own.0) != except)
            .min_by(|a, b| a.1.core_seconds.total_cmp(&b.1.core_seconds))
    }

    /// The entrant that is worth another round of planning, with its effort after that round.
    fn next_to_plan(&self) -> Option<(usize, f64)> {
        let efforts = (0..self.entrants.len()).filter(|_| !self.is_cut_short).filter_map(|place| {
            let rival = self.favourite(Some(place)).map_or(f64::INFINITY, |rival| rival.1.core_seconds);
            Some((place, self.entrants[place].planning_effort(rival.min(self.horizon()))?))
        });
        efforts.min_by(|a, b| a.1.total_cmp(&b.1))
    }

    /// A forecast that nearly fills the time is made again, for the memory and the threads at hand.
    fn fits_in_detail(&self, place: usize, rough: Forecast) -> bool {
        let doubled = Forecast { core_seconds: 2.0 * rough.core_seconds, ..rough };
        if self.task.is_resumable || self.rehearsal.is_some() || fits(doubled, self.task) {
            return true;
        }
        let detailed = self.entrants[place].describe(self.task).ok().and_then(|own| own.0);
        detailed.is_none_or(|own| own.wall_seconds(self.task) < self.task.budget.seconds_left())
    }

    fn compete(&mut self) -> Result<Decision> {
        let task = self.task;
        let (share, patience) = (share_of_tries(task), self.options.patience * task.budget.threads() as f64);
        loop {
            let favourite = self.favourite(None);
            let best = favourite.map_or(f64::INFINITY, |favourite| favourite.1.core_seconds);
            let feasible = favourite.filter(|favourite| fits(favourite.1, task));
            let mut allowance = match feasible {
                _ if task.is_shared() => (share * best).min(LONGEST_SHARED_TRY_SECONDS),
                Some(_) => (share * best).min((self.horizon() - FORECAST_MARGIN * best) / 2.0 + self.tried),
                None => patience * (share / PROMISING_SHARE),
            };
            let planning = self.next_to_plan();
            if let Some((place, effort)) = planning {
                // The further off the planned engine is, the more of the time goes to the search.
                let distance = core_seconds(&self.entrants[place]).min(best).clamp(1.0, 1e30).log10();
                allowance = allowance.min(share / PROMISING_SHARE * (0.5 + 3.0 * distance) * effort);
            } else if feasible.is_none() && (task.is_shared() || patience.is_infinite()) {
                return self.last_resort();
            }
            if let Some(counts) = self.run_tries(allowance)? {
                return Ok(Decision::Counted(counts));
            }
            let Some((place, _)) = planning else {
                let feasible = feasible.filter(|&(place, forecast)| self.fits_in_detail(place, forecast));
                return Ok(feasible
                    .map_or(Decision::Declined, |(place, _)| Decision::Run(self.entrants.remove(place))));
            };
            self.is_cut_short = !plan_further(&mut self.entrants[place], task, self.rehearsal.as_ref())?;
        }
    }

    /// The places of the entrants without a forecast, each with its promise.
    fn tries(&self) -> Vec<(usize, f64)> {
        let open = self.entrants.iter().enumerate().filter(|(_, entrant)| entrant.forecast().is_none());
        open.map(|(place, entrant)| (place, promise(entrant.name(), self.task, self.options))).collect()
    }

    /// No forecast fits, and there is no end to the patience. Shards must agree, so they take the most promising.
    fn last_resort(&mut self) -> Result<Decision> {
        self.entrants.retain(|entrant| entrant.forecast().is_none());
        while self.entrants.len() > 1 && !self.task.is_shared() && self.rehearsal.is_none() {
            if let Some(counts) =
                self.run_tries(self.tried + FIRST_TURN_SECONDS.max(TURN_GROWTH * self.tried))?
            {
                return Ok(Decision::Counted(counts));
            }
        }
        let best = self.tries().into_iter().max_by(|a, b| a.1.total_cmp(&b.1));
        Ok(best.map_or(Decision::Declined, |(place, _)| Decision::Run(self.entrants.remove(place))))
    }

    /// Lets the tries go on until they have had `allowance` core seconds in all. One that runs out of memory leaves.
    fn run_tries(&mut self, allowance: f64) -> Result<Option<PartialCount>> {
        let (budget, seconds) = (&self.task.budget, allowance - self.tried);
        if seconds < TRIVIAL_SECONDS {
            return Ok(None);
        }
        self.tried = allowance;
        let left =
            if self.task.is_shared() { seconds } else { budget.seconds_left() * budget.threads() as f64 };
        if self.rehearsal.is_none() {
            let open = self.entrants.iter_mut().filter(|entrant| entrant.forecast().is_none());
            let Round { counts, exhausted } =
                run_round(open.collect(), seconds.min(left), self.task, self.options)?;
            if let Some(sum) = counts {
                return Ok(sum.finish(budget)?.map(PartialCount::Whole));
            }
            self.entrants.retain(|entrant| !exhausted.contains(&entrant.name()));
            let is_hopeless =
                |own: &Entrant| own.forecast().is_some_and(|own| own.core_seconds.is_infinite());
            if !exhausted.is_empty() && self.entrants.iter().all(is_hopeless) {
                return Err(Stop::Memory.into());
            }
        }
        Ok(budget.check().map(|()| None)?)
    }
}

fn count_orbit(task: &CountingTask) -> Result<Option<Polynomial>> {
    let options = PlannerOptions { uses_symmetry: false, ..PlannerOptions::default() };
    let counted =
        Contest::new(task, &options, None).count()?.map(|own| own.finish(&task.budget)).transpose()?;
    Ok(counted.flatten().map(|own| own.counts))
}

fn core_seconds(entrant: &Entrant) -> f64 {
    entrant.forecast().map_or(f64::INFINITY, |forecast| forecast.core_seconds)
}

/// One round of planning. Returns false if a rehearsal's time is up.
fn plan_further(entrant: &mut Entrant, task: &CountingTask, rehearsal: Option<&Budget>) -> Result<bool> {
    match rehearsal {
        Some(budget) => Ok(unless_stopped(entrant.plan_further(budget))?.is_some()),
        None => entrant.plan_further(&task.budget).map(|()| true),
    }
}
