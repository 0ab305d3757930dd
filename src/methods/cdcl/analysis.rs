//! Learning a clause from a conflict, at the first unique implication point, and forgetting clauses.

use std::cmp::Reverse;

use super::arena::Arena;
use super::learning::Mark;
use super::solver::{Conflict, Reason, Solver};
use crate::model::formula::Lit;

/// Clauses of this glue or less are forgotten last.
const PRECIOUS_GLUE: usize = 3;
const DEEPEST_MINIMISATION: usize = 24;

fn literals_of<'a>(reason: &'a Reason, arena: &'a Arena) -> &'a [Lit] {
    match reason {
        Reason::Decided => &[],
        Reason::Binary(other) => std::slice::from_ref(other),
        Reason::Long(place) => arena.literals(*place),
    }
}

impl Solver {
    pub fn involvement(&self) -> &[f32] {
        &self.learning.involvement
    }

    pub fn halve_involvement(&mut self) {
        self.learning
            .involvement
            .iter_mut()
            .for_each(|share| *share = if *share > 1e-3 { *share / 2.0 } else { 0.0 });
    }

    /// Resolves the conflict until one literal of the top level is left, which comes first in the clause. A literal
    /// of the next highest level comes second. Returns false if the top level has no such cut.
    fn analyse(&mut self, (first, mut reason): Conflict) -> bool {
        let (level, state) = (self.level() as u32, &mut self.learning);

        state.bumped.clear();
        state.clause.clear();
        state.clause.push(first);
        let (mut pending, mut place, mut extra) = (0, self.trail.len(), Some(first));
        let is_cut = loop {
            if let Reason::Long(clause) = reason {
                self.arena.set_used(clause, true);
            }
            for lit in extra.take().into_iter().chain(literals_of(&reason, &self.arena).iter().copied()) {
                let variable = lit.variable();
                if state.marks[variable] == Mark::Unseen && self.levels[variable] > 0 {
                    state.mark(variable, Mark::Covered);
                    state.bumped.push(variable);
                    state.activity[variable] += state.increment;
                    state.involvement[variable] += 1.0;
                    if self.levels[variable] == level { pending += 1 } else { state.clause.push(lit) }
                }
            }
            if pending == 0 {
                break false;
            }
            place -= 1;
            while state.marks[self.trail[place].variable()] == Mark::Unseen {
                place -= 1;
            }
            (pending, reason) = (pending - 1, self.reasons[self.trail[place].variable()]);
            state.clause[0] = !self.trail[place];
            if pending == 0 || reason == Reason::Decided {
                break pending == 0;
            }
        };
        let mut clause = std::mem::take(&mut state.clause);
        if is_cut {
            let asserted = clause[0];
            clause.retain(|&lit| lit == asserted || !self.follows_from_the_others(lit.variable(), 0));
            if let Some(highest) =
                (1..clause.len()).max_by_key(|&place| self.levels[clause[place].variable()])
            {
                clause.swap(1, highest);
            }
        }
        let state = &mut self.learning;
        self.steps += 4 * state.marked.len() as u64;
        state.marked.drain(..).for_each(|variable| state.marks[variable] = Mark::Unseen);
        state.clause = clause;
        is_cut
    }

    fn follows_from_the_others(&mut self, variable: usize, depth: usize) -> bool {
        let reason = self.reasons[variable];
        if reason == Reason::Decided || depth > DEEPEST_MINIMISATION {
            return false;
        }
        (0..literals_of(&reason, &self.arena).len()).all(|place| {
            let other = literals_of(&reason, &self.arena)[place].variable();
            match self.learning.marks[other] {
                _ if other == variable || self.levels[other] == 0 => true,
                Mark::Unseen => {
                    let follows = self.follows_from_the_others(other, depth + 1);
                    self.learning.mark(other, if follows { Mark::Covered } else { Mark::Needed });
                    follows
                }
                mark => mark == Mark::Covered,
            }
        })
    }

    /// Stores the analysed clause, and returns it as the reason of its first literal.
    fn store(&mut self) -> Reason {
        let clause = std::mem::take(&mut self.learning.clause);
        let mut levels: Vec<u32> = clause.iter().map(|lit| self.levels[lit.variable()]).collect();
        levels.sort_unstable();
        levels.dedup();
        let reason = match clause[..] {
            [_] => Reason::Decided,
            [_, other] => Reason::Binary(other),
            _ => Reason::Long(self.arena.end()),
        };
        self.attach(&clause, levels.len());
        self.learning.stored += usize::from(clause.len() > 2);
        self.learning.clause = clause;
        reason
    }

    /// For a conflict on a level that the caller is about to close.
    pub(super) fn learn_without_jump(&mut self, conflict: Conflict) {
        if self.analyse(conflict) {
            self.store();
            self.forget_if_full();
        }
    }

    /// The level on which the clause that a conflict teaches becomes a unit.
    pub(super) fn level_to_jump_to(&mut self, conflict: Conflict) -> usize {
        let is_cut = self.analyse(conflict);
        assert!(is_cut, "a level of one decision has a cut");
        self.learning.clause.get(1).map_or(0, |lit| self.levels[lit.variable()] as usize)
    }

    /// After the jump: stores the clause and sets its first literal.
    pub(super) fn assert_learned(&mut self) {
        let (reason, lit) = (self.store(), self.learning.clause[0]);
        if reason == Reason::Decided {
            self.set_for_good(lit)
        } else {
            self.set(lit, reason)
        }
        self.forget_if_full();
    }

    /// Halves the learned clauses if there are too many. Those that were of use lately, or have little glue, stay.
    fn forget_if_full(&mut self) {
        if self.learning.stored <= self.learning.capacity {
            return;
        }
        let mut learned: Vec<u32> = self.arena.places(self.first_learned).collect();
        let arena = &mut self.arena;
        learned.sort_by_key(|&place| {
            let glue = arena.glue(place);
            (glue > PRECIOUS_GLUE && !arena.was_used(place), glue, Reverse(place))
        });
        learned[learned.len() / 2..].iter().for_each(|&place| arena.switch(place, false));
        learned.iter().for_each(|&place| arena.set_used(place, false));
        for lit in &self.trail {
            if let Reason::Long(place) = self.reasons[lit.variable()] {
                arena.switch(place, true);
            }
        }
        let (moves, first) = (arena.compact(self.first_learned), self.first_learned);
        let moved = |place: u32| if place < first { Some(place) } else { moves.get(&place).copied() };
        for watches in &mut self.watches {
            watches.retain_mut(|watch| moved(watch.clause).map(|place| watch.clause = place).is_some());
        }
        for lit in &self.trail {
            if let Reason::Long(place) = &mut self.reasons[lit.variable()] {
                *place = moved(*place).expect("reasons are kept");
            }
        }
        self.learning.stored = moves.len();
        self.learning.capacity =
            (self.learning.capacity + self.habits.learned_clauses / 20).max(moves.len() + 1);
    }
}
