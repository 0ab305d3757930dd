//! The list of methods, and the tasks that they make for some records.

use super::shares::{Aim, Setting, URGENT, head_start, memory_parts, share};
use crate::base::error::{Result, Stop};
use crate::base::run::scheduler::{self, Tasks, Turn, Want};
use crate::base::run::{Budget, SECOND};
use crate::base::tuning::{BYTES_PER_METHOD_AND_LITERAL, GLANCE_SECONDS, MOST_OPEN_RECORDS, TINY_VARIABLES};
use crate::methods::planner::PlannerOptions;
use crate::methods::{Attempt, Goal, Knowledge, Method, PassStage, Record, Side, Situation};
use crate::methods::{
    annealing, circuit, cores, descent, exhaustion, models, networks, pass, tries, tropical,
};

/// Where memory is short, the earlier ones start first.
const METHODS: [(Method, Aim); 23] = [
    (exhaustion::EXHAUSTION, Aim::Shortcut),
    (pass::PASS, Aim::Pass),
    (networks::DIAGRAM, Aim::Diagram),
    (circuit::COMPILE, Aim::Whole),
    (cores::CORES, Aim::End(Side::Low)),
    (annealing::ANNEALING, Aim::End(Side::Low)),
    (tries::SEARCH, Aim::Whole),
    (tries::BOUND, Aim::Whole),
    (models::MODELS, Aim::Models),
    (tries::BOUND_AN_END, Aim::End(Side::Low)),
    (tries::SEARCH_AN_END, Aim::End(Side::Low)),
    (descent::DESCENT, Aim::End(Side::Low)),
    (networks::BUCKETS, Aim::End(Side::Low)),
    (networks::CONSISTENCY, Aim::End(Side::Low)),
    (cores::CORES, Aim::End(Side::High)),
    (annealing::ANNEALING, Aim::End(Side::High)),
    (tries::BOUND_AN_END, Aim::End(Side::High)),
    (tries::SEARCH_AN_END, Aim::End(Side::High)),
    (descent::DESCENT, Aim::End(Side::High)),
    (networks::CONSISTENCY, Aim::End(Side::High)),
    (tropical::TROPICAL_END, Aim::End(Side::Low)),
    (tropical::TROPICAL_END, Aim::End(Side::High)),
    (tropical::TROPICAL_WINDOW, Aim::Whole),
];

const RETREAT_WARNING: &str = "no engine is expected to finish, so the end levels are counted until a limit or \
                               Ctrl-C; hybrid also estimates the others";

/// The work on the components of one formula.
pub(crate) struct Portfolio<'a> {
    records: Vec<&'a Record>,
    goal: Goal,
    options: &'a PlannerOptions,
    budget: &'a Budget,
    /// The core seconds that the budget had at the start.
    pub horizon: f64,
    /// How many records are worked on at a time.
    width: usize,
}

fn side_of(aim: Aim) -> Side {
    if let Aim::End(side) = aim { side } else { Side::Low }
}

impl<'a> Portfolio<'a> {
    fn of(records: Vec<&'a Record>, goal: Goal, options: &'a PlannerOptions, budget: &'a Budget) -> Self {
        // Where only the whole is of use, each component has all the memory in its turn.
        let is_serial = matches!(goal, Goal::Count | Goal::Lowest(_) | Goal::Optima);
        let width = if is_serial { 1 } else { records.len().clamp(1, MOST_OPEN_RECORDS) };
        let horizon = budget.core_seconds_left().min(options.longest_pass.unwrap_or(f64::INFINITY));
        Self { records, goal, options, budget, horizon, width }
    }

    /// Settles the records that take no time, one by one, and leaves the others to be scheduled.
    pub fn new(
        records: impl IntoIterator<Item = &'a Record>,
        goal: Goal,
        options: &'a PlannerOptions,
        budget: &'a Budget,
    ) -> Result<Self> {
        let (records, mut open) = (Vec::from_iter(records), Vec::new());
        for &record in &records {
            let is_tiny = record.formula.variables() <= TINY_VARIABLES;
            if records.len() > 1 && is_tiny || records.len() > MOST_OPEN_RECORDS {
                let glance = budget.for_steps(if is_tiny { f64::INFINITY } else { GLANCE_SECONDS * SECOND });
                let quiet = if is_tiny { glance } else { glance.silenced() };
                Portfolio::of(vec![record], goal, options, &quiet).run()?;
                record.known().pass = PassStage::Unplanned;
            }
            let known = record.known();
            // After a component with no model, the rest do not matter.
            if known.is_refuted() {
                return Ok(Self::of(Vec::new(), goal, options, budget));
            }
            open.extend((!goal.is_met(record, &known)).then_some(record));
        }
        Ok(Self::of(open, goal, options, budget))
    }

    /// Works until the goal is met, or no method can go on. Returns the stop to blame in that case.
    pub fn run(&self) -> Result<Stop> {
        // An engine is declined for the time that it would take.
        Ok(scheduler::run(self, self.budget)?.unwrap_or(Stop::Time))
    }

    /// Its tasks have the numbers below this.
    pub fn tasks(&self) -> usize {
        1 + self.records.len() * METHODS.len()
    }

    /// The core seconds for which the tries work alone in `hybrid`.
    pub fn head_start(&self) -> f64 {
        head_start(self.horizon)
    }

    pub fn is_met(&self) -> bool {
        let is_met = |record: &&Record| self.goal.is_met(record, &record.known());
        self.records.iter().all(is_met) || self.records.iter().any(|record| record.known().is_refuted())
    }

    /// The stage of each record that is still worked on.
    pub fn passes(&self) -> impl Iterator<Item = PassStage> {
        self.records
            .iter()
            .map(|record| record.known())
            .filter(|known| !known.is_whole())
            .map(|known| known.pass)
    }

    fn wants_of(
        &self,
        place: usize,
        setting: &Setting,
        has_ended: &dyn Fn(&Want) -> bool,
    ) -> Vec<(Want, Aim)> {
        let (record, goal, options) = (self.records[place], self.goal, self.options);
        let known = &*record.known();
        let bid = |(number, &(method, aim)): (usize, &(Method, Aim))| {
            let situation = Situation { record, known, side: side_of(aim), goal, options };
            let ((share, delay), bid) = (share(aim, &situation, setting)?, (method.bid)(&situation)?);
            let want = Want {
                task: 1 + place * METHODS.len() + number,
                target: bid.target,
                share,
                delay: delay * SECOND,
            };
            (!has_ended(&want)).then_some((want, aim, bid.weight))
        };
        let room =
            self.budget.memory() / (BYTES_PER_METHOD_AND_LITERAL * record.formula.size() as u64).max(1);
        let mut bids: Vec<_> =
            METHODS.iter().enumerate().filter_map(bid).take(room.max(1) as usize).collect();
        if bids.first().is_some_and(|first| first.1 == Aim::Shortcut) {
            bids.truncate(1);
        }
        let weights = |aim: Aim| bids.iter().filter(|bid| bid.1 == aim).map(|bid| bid.2).sum::<f64>();
        bids.iter()
            .map(|&(want, aim, weight)| (Want { share: want.share * weight / weights(aim), ..want }, aim))
            .collect()
    }

    /// Its wants, beside a sampler that does or does not walk well.
    pub fn wants_beside(&self, walks_well: bool, has_ended: &dyn Fn(&Want) -> bool) -> Vec<Want> {
        let setting = Setting { horizon: self.horizon, threads: self.budget.threads(), walks_well };
        if self.is_met() {
            return Vec::new();
        }
        // The ends of a product reach no further than those of its factors, so the least advanced come first.
        let advance = |(place, record): (usize, &&Record)| {
            let known = record.known();
            (!self.goal.is_met(record, &known))
                .then(|| (if self.width > 1 { known.levels(Side::Low) } else { 0 }, place))
        };
        let mut open: Vec<_> = self.records.iter().enumerate().filter_map(advance).collect();
        open.sort_unstable();
        open.truncate(self.width);
        // A pass has all threads, and all the memory that it planned for.
        let is_passing = |known: &Knowledge| known.pass == PassStage::Running && !known.is_whole();
        let passing =
            open.iter().map(|&(_, place)| place).find(|&place| is_passing(&self.records[place].known()));
        let mut wants = Vec::new();
        for &(_, place) in &open {
            for (want, aim) in self.wants_of(place, &setting, has_ended) {
                let is_paused = passing.is_some_and(|passing| passing != place || aim != Aim::Pass);
                if self.goal == Goal::Density && aim == Aim::End(Side::Low) && !is_paused {
                    wants.push(Want { delay: want.delay, ..Want::new(0, URGENT) });
                }
                wants.push(Want {
                    share: if is_paused { 0.0 } else { want.share / open.len() as f64 },
                    ..want
                });
            }
        }
        wants
    }
}

impl Tasks for Portfolio<'_> {
    fn wants(&self, has_ended: &dyn Fn(&Want) -> bool) -> Vec<Want> {
        self.wants_beside(false, has_ended)
    }

    fn work(&self, task: usize, turn: &Turn) -> Result<()> {
        let Some(task) = task.checked_sub(1) else {
            turn.budget.warn(RETREAT_WARNING);
            return Ok(());
        };
        let (record, (method, aim), goal) =
            (self.records[task / METHODS.len()], METHODS[task % METHODS.len()], self.goal);
        let parts = memory_parts(aim, goal, record.formula.weight_sum() > 0)
            * if aim == Aim::Pass { 1 } else { self.width };
        let budget = match (aim, goal) {
            (Aim::Pass, Goal::Hybrid { .. }) => turn.budget.for_attempt(),
            (Aim::Pass | Aim::Whole, Goal::Count | Goal::Density) => turn.budget.clone(),
            (Aim::End(_), Goal::Lowest(_)) => turn.budget.clone(),
            _ => turn.budget.muted(),
        };
        (method.run)(&Attempt {
            record,
            side: side_of(aim),
            goal,
            options: self.options,
            turn,
            budget: budget.sharing_memory(parts),
        })
    }
}
