//! Extends the caller's assumptions to a model, by repairing the last one.
//!
//! Open variables keep their values in that model. The solver decides only where a clause is then violated, and on
//! the variables of conflicts. So a call costs about as much as it changes.

use std::cmp::Reverse;

use super::allowance::Allowance;
use super::completion::{Completion, UNQUEUED};
use super::solver::{Reason, Solver};
use crate::model::formula::Lit;

/// The sequence 1, 1, 2, 1, 1, 2, 4, … of Luby, Sinclair and Zuckerman, from place 1.
fn luby(mut place: u64) -> u64 {
    while !(place + 1).is_power_of_two() {
        place -= (1 << place.ilog2()) - 1;
    }
    place.div_ceil(2)
}

impl Solver {
    /// The last model that `complete` found.
    pub fn model(&self) -> &[bool] {
        &self.completion.model
    }

    pub fn has_used(&mut self, allowance: Allowance) -> bool {
        allowance.is_used(self.steps, &mut self.charged)
    }

    /// Values to try first, in the search for the first model.
    pub fn guess(&mut self, values: &[bool]) {
        self.completion.phases.copy_from_slice(values);
        self.completion.has_model = false;
    }

    /// Whether the assumptions, which propagation has not refuted, have a model. It is then kept. `None` if the
    /// allowance ended first. The top level may gain implied literals; after `Some(false)`, it must be closed.
    pub fn complete(&mut self, allowance: Allowance) -> Option<bool> {
        self.answer(allowance, true)
    }

    /// Like `complete`, but the earlier model is the one that stays.
    pub fn is_satisfiable(&mut self, allowance: Allowance) -> Option<bool> {
        self.answer(allowance, !self.completion.has_model)
    }

    fn answer(&mut self, allowance: Allowance, keeps_model: bool) -> Option<bool> {
        if self.is_refuted {
            return Some(false);
        }
        let (base, state) = (self.level(), &mut self.completion);
        if !state.has_model {
            (0..self.levels.len()).for_each(|variable| state.contest(variable));
            state.requeue_all(&self.learning.activity);
            state.agreed = 0;
        }
        state.agreed += self.trail[state.agreed..].iter().take_while(|lit| lit.holds(&state.model)).count();
        let answer = self.search(base, allowance);
        let state = &mut self.completion;
        if answer == Some(true) && keeps_model {
            self.trail[state.agreed..].iter().for_each(|lit| state.model[lit.variable()] = lit.is_positive());
            (state.agreed, state.has_model) = (self.trail.len(), true);
        }
        state.end_call();
        self.is_refuted |= base == 0 && answer == Some(false);
        self.pop_to(base);
        allowance.charge(self.steps, &mut self.charged);
        answer
    }

    fn search(&mut self, base: usize, allowance: Allowance) -> Option<bool> {
        let (mut restarts, mut patience) = (1, self.habits.conflicts_per_restart);
        let mut repaired = (self.completion.agreed, 0);
        loop {
            if let Some(conflict) = self.propagate() {
                if self.level() == base {
                    self.learn_without_jump(conflict);
                    return Some(false);
                }
                let level = self.level_to_jump_to(conflict);
                self.learning.bumped.iter().for_each(|&variable| self.completion.contest(variable));
                self.jump_to(level.max(base));
                self.assert_learned();
                if self.learning.age() {
                    self.completion.requeue_all(&self.learning.activity);
                }
                let is_late = self.steps >= allowance.last_step;
                (patience, repaired) =
                    (if is_late { 0 } else { patience.saturating_sub(1) }, (self.completion.agreed, 0));
                continue;
            }
            if patience == 0 {
                if self.has_used(allowance) {
                    return None;
                }
                restarts += 1;
                (patience, repaired) =
                    (luby(restarts) * self.habits.conflicts_per_restart, (self.completion.agreed, 0));
                self.jump_to(base);
                if self.completion.queue.len() > 4 * self.completion.contested.len() {
                    self.completion.requeue_all(&self.learning.activity);
                }
            }
            let Some(lit) = self.most_active().or_else(|| self.next_repair(&mut repaired)) else {
                return Some(true);
            };
            self.open_level();
            self.set(lit, Reason::Decided);
        }
    }

    fn jump_to(&mut self, level: usize) {
        for place in self.trail.len() - self.above(level).len()..self.trail.len() {
            let (lit, state) = (self.trail[place], &mut self.completion);
            if state.is_contested[lit.variable()] {
                state.phases[lit.variable()] = lit.is_positive();
                state.enqueue(lit.variable(), &self.learning.activity);
            }
        }
        self.pop_to(level);
    }

    fn most_active(&mut self) -> Option<Lit> {
        while let Some((key, Reverse(variable))) = self.completion.queue.pop() {
            let variable = variable as usize;
            self.steps += 4;
            if self.completion.queued[variable] == key {
                self.completion.queued[variable] = UNQUEUED;
                if self.is_open(variable) {
                    return Some(Lit::new(variable, self.completion.phases[variable]));
                }
            }
        }
        None
    }

    /// A literal that mends a clause which the trail, with the model for the rest, violates. The cursor is a place
    /// on the trail and one among that literal's clauses.
    fn next_repair(&mut self, (place, next): &mut (usize, usize)) -> Option<Lit> {
        let Completion { model, occurrences, has_model, .. } = &self.completion;
        let is_true = |lit: &Lit| self.values[lit.index()] + i8::from(lit.holds(model)) > 0;
        while let Some(&lit) = self.trail.get(*place).filter(|_| *has_model) {
            if !lit.holds(model) {
                while let Some(&clause) = occurrences[(!lit).index()].get(*next) {
                    (*next, self.steps) = (*next + 1, self.steps + 1);
                    let clause = self.arena.literals(clause);
                    if !clause.iter().any(is_true) {
                        let open = clause.iter().filter(|lit| self.values[lit.index()] == 0);
                        let activity = |lit: &&Lit| self.learning.activity[lit.variable()].to_bits();
                        return Some(*open.max_by_key(activity).expect("propagation left no clause false"));
                    }
                }
            }
            (*place, *next) = (*place + 1, 0);
        }
        None
    }
}
