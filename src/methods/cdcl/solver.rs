//! The trail, and unit propagation by watched literals.

use super::arena::Arena;
use super::completion::Completion;
use super::learning::Learning;
use crate::model::formula::Lit;

/// Why a literal holds, or which clause is violated.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reason {
    Decided,
    /// The other literal of a binary clause.
    Binary(Lit),
    Long(u32),
}

#[derive(Clone, Copy)]
pub(super) struct Watch {
    /// While this literal holds, the clause needs no visit.
    pub blocker: Lit,
    pub clause: u32,
}

/// A clause whose literals are all false: one of them, and the rest as its reason.
pub(super) type Conflict = (Lit, Reason);

/// How often a solver restarts and forgets.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Habits {
    pub conflicts_per_restart: u64,
    /// The number of learned clauses at which it first forgets half.
    pub learned_clauses: usize,
}

impl Default for Habits {
    fn default() -> Self {
        Self { conflicts_per_restart: 64, learned_clauses: 3000 }
    }
}

/// The caller pushes and pops levels of assumptions. The solver never jumps back below them.
#[derive(Clone)]
pub(crate) struct Solver {
    /// For each literal: 1 if it holds, -1 if its negation does, and else 0.
    pub(super) values: Vec<i8>,
    pub(super) levels: Vec<u32>,
    pub(super) reasons: Vec<Reason>,
    pub(super) trail: Vec<Lit>,
    level_starts: Vec<usize>,
    propagated: usize,
    pub(super) arena: Arena,
    pub(super) first_learned: u32,
    /// For each literal, the clauses that watch it, and the literals that its being false implies.
    pub(super) watches: Vec<Vec<Watch>>,
    partners: Vec<Vec<Lit>>,
    /// Literals that hold in every model, but were found above the root. Each new level sets them again.
    pub(super) late_units: Vec<Lit>,
    pub(super) is_refuted: bool,
    pub(super) learning: Learning,
    pub(super) completion: Completion,
    pub(super) habits: Habits,
    /// The work so far, in visits to clauses and literals.
    pub steps: u64,
    /// Those that a budget has been told of.
    pub(super) charged: u64,
}

impl Solver {
    /// The clauses must repeat no variable. Those of `implied` follow from the others, and only help.
    pub fn new<'a>(
        variables: usize,
        clauses: impl Iterator<Item = &'a [Lit]>,
        implied: impl Iterator<Item = &'a [Lit]>,
        habits: Habits,
    ) -> Self {
        let mut solver = Self {
            values: vec![0; 2 * variables],
            levels: vec![0; variables],
            reasons: vec![Reason::Decided; variables],
            trail: Vec::new(),
            level_starts: Vec::new(),
            propagated: 0,
            arena: Arena::default(),
            first_learned: 0,
            watches: vec![Vec::new(); 2 * variables],
            partners: vec![Vec::new(); 2 * variables],
            late_units: Vec::new(),
            is_refuted: false,
            learning: Learning::new(variables, habits.learned_clauses),
            completion: Completion::new(variables),
            habits,
            steps: 0,
            charged: 0,
        };
        clauses.for_each(|clause| solver.attach(clause, 0));
        solver.first_learned = solver.arena.end();
        solver.completion.index(&solver.arena);
        implied.for_each(|clause| solver.attach(clause, clause.len()));
        solver.settle_units();
        solver
    }

    /// Watches the first two literals.
    pub(super) fn attach(&mut self, clause: &[Lit], glue: usize) {
        self.steps += clause.len() as u64;
        match *clause {
            [] => self.is_refuted = true,
            [unit] => self.late_units.push(unit),
            [first, second] => {
                self.partners[first.index()].push(second);
                self.partners[second.index()].push(first);
            }
            [first, second, ..] => {
                let place = self.arena.push(clause, glue);
                self.watches[first.index()].push(Watch { blocker: second, clause: place });
                self.watches[second.index()].push(Watch { blocker: first, clause: place });
            }
        }
    }

    pub fn variables(&self) -> usize {
        self.levels.len()
    }

    /// Whether the clauses are known to have no model.
    pub fn is_refuted(&self) -> bool {
        self.is_refuted
    }

    #[inline(always)]
    pub fn holds(&self, lit: Lit) -> bool {
        self.values[lit.index()] > 0
    }

    #[inline(always)]
    pub fn value(&self, lit: Lit) -> i8 {
        self.values[lit.index()]
    }

    #[inline(always)]
    pub fn is_open(&self, variable: usize) -> bool {
        self.values[2 * variable] == 0
    }

    pub fn level(&self) -> usize {
        self.level_starts.len()
    }

    /// The literals that hold, in the order in which they were set.
    pub fn trail(&self) -> &[Lit] {
        &self.trail
    }

    /// Opens a level on which these literals hold. Returns false if propagation refutes them. The level stays open
    /// either way.
    pub fn assume(&mut self, literals: &[Lit]) -> bool {
        self.open_level();
        if self.is_refuted || !self.set_late_units() {
            return false;
        }
        for &lit in literals {
            match self.value(lit) {
                0 => self.set(lit, Reason::Decided),
                1 => {}
                _ => return false,
            }
        }
        self.propagate().is_none()
    }

    /// Like `assume` of one literal, but a conflict leaves a learned clause.
    pub fn branch(&mut self, lit: Lit) -> bool {
        self.open_level();
        if self.is_refuted || !self.set_late_units() || self.holds(!lit) {
            return false;
        }
        if !self.holds(lit) {
            self.set(lit, Reason::Decided);
        }
        self.propagate().map(|conflict| self.learn_without_jump(conflict)).is_none()
    }

    pub(super) fn open_level(&mut self) {
        self.level_starts.push(self.trail.len());
    }

    fn set_late_units(&mut self) -> bool {
        for place in 0..self.late_units.len() {
            let unit = self.late_units[place];
            match self.value(unit) {
                0 => self.set_for_good(unit),
                1 => {}
                _ => return false,
            }
        }
        true
    }

    /// Goes back to the root, and fixes there a literal that holds in every model.
    pub fn add_unit(&mut self, lit: Lit) {
        self.late_units.push(lit);
        self.settle_units();
    }

    /// Goes back to the root, and fixes there the units that were learned above it.
    pub fn settle_units(&mut self) {
        self.pop_to(0);
        self.is_refuted |= !self.set_late_units() || self.propagate().is_some();
        self.late_units.clear();
    }

    /// Closes the levels above `level`.
    pub fn pop_to(&mut self, level: usize) {
        let Some(&start) = self.level_starts.get(level) else { return };
        for lit in self.trail.drain(start..) {
            (self.values[lit.index()], self.values[(!lit).index()]) = (0, 0);
        }
        self.level_starts.truncate(level);
        self.propagated = self.propagated.min(start);
        self.completion.agreed = self.completion.agreed.min(start);
    }

    pub fn pop(&mut self) {
        self.pop_to(self.level() - 1);
    }

    /// The literals of the levels above `level`.
    pub fn above(&self, level: usize) -> &[Lit] {
        &self.trail[self.level_starts.get(level).copied().unwrap_or(self.trail.len())..]
    }

    #[inline(always)]
    pub(super) fn set(&mut self, lit: Lit, reason: Reason) {
        (self.values[lit.index()], self.values[(!lit).index()]) = (1, -1);
        (self.levels[lit.variable()], self.reasons[lit.variable()]) =
            (self.level_starts.len() as u32, reason);
        self.trail.push(lit);
    }

    /// Sets a literal that no learned clause needs to name.
    pub(super) fn set_for_good(&mut self, lit: Lit) {
        self.set(lit, Reason::Decided);
        self.levels[lit.variable()] = 0;
    }

    pub(super) fn propagate(&mut self) -> Option<Conflict> {
        while let Some(&lit) = self.trail.get(self.propagated) {
            self.propagated += 1;
            let falsified = !lit;
            let partners = std::mem::take(&mut self.partners[falsified.index()]);
            let mut conflict = None;
            for &partner in &partners {
                match self.value(partner) {
                    1 => {}
                    0 => self.set(partner, Reason::Binary(falsified)),
                    _ => {
                        conflict = Some((partner, Reason::Binary(falsified)));
                        break;
                    }
                }
            }
            self.steps += 2 + partners.len() as u64 / 4;
            self.partners[falsified.index()] = partners;
            if let Some(conflict) = conflict.or_else(|| self.visit_watches(falsified)) {
                return Some(conflict);
            }
        }
        None
    }

    #[inline(always)]
    fn visit_watches(&mut self, falsified: Lit) -> Option<Conflict> {
        let mut watches = std::mem::take(&mut self.watches[falsified.index()]);
        let (mut read, mut kept, mut conflict) = (0, 0, None);
        while let Some(&watch) = watches.get(read) {
            read += 1;
            watches[kept] = watch;
            kept += 1;
            if self.holds(watch.blocker) {
                continue;
            }
            self.steps += 1;
            let Some([first, second, rest @ ..]) = self.arena.literals_mut(watch.clause) else { continue };
            let other = Lit::from_index(first.index() ^ second.index() ^ falsified.index());
            watches[kept - 1].blocker = other;
            let value = self.values[other.index()];
            if value > 0 {
                continue;
            }
            if let Some(next) = rest.iter_mut().find(|lit| self.values[lit.index()] >= 0) {
                (*first, *second, *next) = (other, *next, falsified);
                self.watches[second.index()].push(Watch { blocker: other, ..watch });
                kept -= 1;
            } else if value == 0 {
                self.set(other, Reason::Long(watch.clause));
            } else {
                conflict = Some((other, Reason::Long(watch.clause)));
                break;
            }
        }
        self.steps += read as u64 / 2;
        watches.drain(kept..read);
        self.watches[falsified.index()] = watches;
        conflict
    }

    /// The handles of the given clauses of three or more literals, in their order.
    pub fn long_clauses(&self) -> Vec<u32> {
        self.arena.places(0).take_while(|&place| place < self.first_learned).collect()
    }

    /// Switches a long clause off or on for propagation. Only at the root.
    pub fn switch(&mut self, handle: u32, is_on: bool) {
        self.arena.switch(handle, is_on);
    }
}
