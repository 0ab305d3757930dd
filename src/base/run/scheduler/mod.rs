//! Runs tasks side by side, each with the share of the steps that is wanted for it at the moment.

use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::{Arc, Mutex};
use std::thread::{Builder, Scope};

use super::Budget;
use super::locks::{into_inner, lock};
use super::turns::{Account, Recess, Seat, Team, Terms, aside, end_turn};
use crate::base::error::{Error, Result, Stop};

/// A task that is to be worked on.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Want {
    pub task: usize,
    /// What it works towards. When that changes, it starts again.
    pub target: u64,
    /// Its steps, in proportion to those of the others. With 0 it pauses.
    pub share: f64,
    /// It starts once the others have made so many steps, or have nothing left to do.
    pub delay: f64,
}

impl Want {
    pub fn new(task: usize, share: f64) -> Self {
        Self { task, target: 0, share, delay: 0.0 }
    }
}

pub(crate) trait Tasks: Sync {
    /// What is to be worked on now. Any other work is called off, and with no share left the run ends. `has_ended`
    /// tells whether a task has run to its end for a target; it is not started again for the same.
    fn wants(&self, has_ended: &dyn Fn(&Want) -> bool) -> Vec<Want>;

    /// It pauses wherever it charges the turn's budget.
    fn work(&self, task: usize, turn: &Turn) -> Result<()>;
}

/// What a task has of the scheduler.
pub(crate) struct Turn<'a> {
    /// It also ends when the work is called off.
    pub budget: Budget,
    pub target: u64,
    review: &'a (dyn Fn(f64) + Sync),
}

impl Turn<'_> {
    /// Says that what is wanted may have changed.
    pub fn review(&self) -> Result<(), Stop> {
        (self.review)(0.0);
        self.budget.check()
    }

    /// Runs `work` as if there were no scheduler. The other tasks get no turn from this one meanwhile.
    pub fn alone<T>(&self, work: impl FnOnce() -> T) -> T {
        aside(work)
    }

    /// Waits until the other tasks have made so many steps in all, or have nothing left to do.
    pub fn let_others_make(&self, steps: f64) -> Result<(), Stop> {
        (self.review)(steps);
        end_turn();
        self.budget.check()
    }
}

struct Slot {
    account: Arc<Account>,
    wanted: Option<u64>,
    has_thread: bool,
    /// The target and the budget of the work that is going on. One that has been called off has no target.
    attempt: Option<(Option<u64>, Budget)>,
    ended: Option<u64>,
    waits_until: f64,
}

#[derive(Default)]
struct State {
    slots: BTreeMap<usize, Slot>,
    is_closed: bool,
    lacked_memory: bool,
    error: Option<Error>,
}

struct Scheduler<'a> {
    tasks: &'a dyn Tasks,
    budget: &'a Budget,
    team: Arc<Team>,
    recess: Recess,
    state: Mutex<State>,
}

/// Works until nothing is wanted, or the budget ends. Within a task, it divides that task's share. Returns the stop to
/// blame if something is left undone.
pub(crate) fn run(tasks: &dyn Tasks, budget: &Budget) -> Result<Option<Stop>> {
    let team = Team::new(budget.threads(), budget.is_repeatable());
    let scheduler = Scheduler { tasks, budget, team, recess: Recess::new(), state: Mutex::default() };
    std::thread::scope(|scope| {
        // This thread takes the first task, so a quick one needs no other.
        let mut seats = scheduler.reviewed().into_iter();
        let first = seats.next();
        scheduler.start(seats.collect(), scope);
        scheduler.recess.begin();
        first.into_iter().for_each(|(task, seat)| seat.take(|| scheduler.serve(task, scope)));
    });
    let State { lacked_memory, error, .. } = into_inner(scheduler.state);
    drop(scheduler.recess);
    error.map_or(Ok(budget.stop().or(lacked_memory.then_some(Stop::Memory))), Err)
}

impl Scheduler<'_> {
    /// Brings every task in line with what is wanted, and returns the seats of those that need a thread.
    fn reviewed(&self) -> Vec<(usize, Seat)> {
        let State { slots, is_closed, .. } = &mut *lock(&self.state);
        let has_ended =
            |want: &Want| slots.get(&want.task).is_some_and(|slot| slot.ended == Some(want.target));
        let mut wants =
            if *is_closed || self.budget.is_spent() { Vec::new() } else { self.tasks.wants(&has_ended) };
        wants.retain(|want| !has_ended(want));
        *is_closed = wants.iter().all(|want| want.share == 0.0);
        let wants: BTreeMap<_, _> =
            wants.into_iter().filter(|_| !*is_closed).map(|want| (want.task, want)).collect();
        for &task in wants.keys() {
            slots.entry(task).or_insert_with(|| Slot {
                account: self.team.account(task),
                wanted: None,
                has_thread: false,
                attempt: None,
                ended: None,
                waits_until: 0.0,
            });
        }
        let (mut seats, mut all_terms) = (Vec::new(), Vec::new());
        for (&task, slot) in slots.iter_mut().filter(|slot| slot.1.has_thread || wants.contains_key(slot.0)) {
            let want = wants.get(&task).copied().unwrap_or(Want::new(task, 0.0));
            slot.wanted = wants.contains_key(&task).then_some(want.target);
            if let Some((target, budget)) = slot.attempt.as_mut().filter(|attempt| attempt.0 != slot.wanted) {
                *target = None;
                budget.withdraw();
            }
            let is_ending = slot.wanted.is_none() || matches!(slot.attempt, Some((None, _)));
            let terms = Terms { share: want.share, delay: want.delay.max(slot.waits_until), is_ending };
            slot.account.set(terms);
            all_terms.push(terms);
            if want.share > 0.0 && !std::mem::replace(&mut slot.has_thread, true) {
                seats.push((task, self.recess.seat(&slot.account)));
            }
        }
        self.team.resume(&all_terms);
        seats
    }

    fn review<'s>(&'s self, scope: &'s Scope<'s, '_>) {
        self.start(self.reviewed(), scope);
    }

    fn start<'s>(&'s self, seats: Vec<(usize, Seat)>, scope: &'s Scope<'s, '_>) {
        for (task, seat) in seats {
            if Builder::new().spawn_scoped(scope, move || seat.take(|| self.serve(task, scope))).is_err() {
                self.edit(task, |slot| (slot.has_thread, slot.ended) = (false, slot.wanted));
                lock(&self.state).lacked_memory = true;
                self.review(scope);
            }
        }
    }

    fn edit<T>(&self, task: usize, edit: impl FnOnce(&mut Slot) -> T) -> T {
        edit(lock(&self.state).slots.get_mut(&task).expect("a task that was wanted has a slot"))
    }

    /// Works on one task for as long as it is wanted.
    fn serve<'s>(&'s self, task: usize, scope: &'s Scope<'s, '_>) {
        let begin = |slot: &mut Slot| {
            slot.has_thread = slot.wanted.is_some();
            slot.attempt = slot.wanted.map(|target| (Some(target), self.budget.for_steps(f64::INFINITY)));
            slot.wanted.zip(slot.attempt.as_ref().map(|attempt| attempt.1.clone()))
        };
        let review = |others: f64| {
            self.edit(task, |slot| {
                slot.waits_until = if others > 0.0 { others + slot.account.steps() } else { 0.0 }
            });
            self.review(scope);
        };
        while let Some((target, budget)) = self.edit(task, begin) {
            let outcome = catch_unwind(AssertUnwindSafe(|| {
                self.tasks.work(task, &Turn { budget, target, review: &review })
            }));
            let was_wanted = self.edit(task, |slot| {
                slot.ended = slot.attempt.take().and_then(|attempt| attempt.0);
                slot.ended.is_some()
            });
            let mut state = lock(&self.state);
            let panic = match outcome {
                Ok(Ok(())) => None,
                Ok(Err(Error::Stopped(stop))) => {
                    state.lacked_memory |= was_wanted && stop == Stop::Memory;
                    None
                }
                Ok(Err(error)) => {
                    state.error.get_or_insert(error);
                    None
                }
                Err(panic) => Some(panic),
            };
            state.is_closed |= state.error.is_some() || panic.is_some();
            drop(state);
            review(0.0);
            if let Some(panic) = panic {
                resume_unwind(panic);
            }
            end_turn();
        }
    }
}

#[cfg(test)]
mod tests;
