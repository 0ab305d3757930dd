//! A partial assignment, with what it has cost and what it has done to the clauses.

use std::num::NonZeroU64;

use super::index::{Index, Weight};
use crate::base::numbers::Ceiling;
use crate::model::formula::Lit;

/// How many literals of a long clause hold, and how many are not false.
#[derive(Clone, Copy)]
struct ClauseState {
    satisfied: u32,
    not_false: u32,
}

#[derive(Clone, Copy)]
pub(super) struct Mark {
    trail: usize,
    penalty_trail: usize,
}

pub(super) struct Assignment<'a> {
    index: &'a Index,
    /// The unassigned variables, as a bit set.
    pub open: Vec<u64>,
    holds: Vec<bool>,
    /// What making each literal true would cost. One of a variable's two is always 0: what they have in
    /// common is already paid.
    penalties: Vec<u64>,
    progress: Vec<ClauseState>,
    trail: Vec<Lit>,
    penalty_trail: Vec<(usize, [u64; 2])>,
    queue: Vec<Lit>,
    /// The cost since the last decision, and the most that it may reach.
    paid: u64,
    ceiling: Ceiling,
    residual: Vec<u64>,
}

impl<'a> Assignment<'a> {
    pub fn new(index: &'a Index) -> Self {
        let untouched = |clause: &[Lit]| ClauseState { satisfied: 0, not_false: clause.len() as u32 };
        Self {
            index,
            open: vec![u64::MAX; index.variables.div_ceil(64)],
            holds: vec![false; 2 * index.variables],
            penalties: vec![0; 2 * index.variables],
            progress: index.long.iter().map(untouched).collect(),
            trail: Vec::new(),
            penalty_trail: Vec::new(),
            queue: Vec::new(),
            paid: 0,
            ceiling: Ceiling::OPEN,
            residual: vec![0; 2 * index.variables],
        }
    }

    #[inline(always)]
    pub fn is_open(&self, variable: usize) -> bool {
        self.open[variable / 64] >> (variable % 64) & 1 == 1
    }

    /// Whether a long clause is unsatisfied and has two open literals or more.
    #[inline(always)]
    pub fn is_active(&self, clause: usize) -> bool {
        self.progress[clause].satisfied == 0 && self.progress[clause].not_false >= 2
    }

    /// The value of a variable that costs more, and by how much.
    #[inline(always)]
    pub fn penalty(&self, variable: usize) -> (Lit, u64) {
        let (if_true, if_false) = (self.penalties[2 * variable], self.penalties[2 * variable + 1]);
        (Lit::new(variable, if_true > 0), if_true | if_false)
    }

    pub fn mark(&self) -> Mark {
        Mark { trail: self.trail.len(), penalty_trail: self.penalty_trail.len() }
    }

    pub fn since(&self, mark: Mark) -> &[Lit] {
        &self.trail[mark.trail..]
    }

    pub fn undo(&mut self, mark: Mark) {
        for lit in self.trail.drain(mark.trail..) {
            self.holds[lit.index()] = false;
            self.open[lit.variable() / 64] |= 1 << (lit.variable() % 64);
            self.index.occurrences[lit.index()]
                .iter()
                .for_each(|&clause| self.progress[clause as usize].satisfied -= 1);
            self.index.occurrences[(!lit).index()]
                .iter()
                .for_each(|&clause| self.progress[clause as usize].not_false += 1);
        }
        for (variable, penalties) in self.penalty_trail.drain(mark.penalty_trail..).rev() {
            self.penalties[2 * variable..2 * variable + 2].copy_from_slice(&penalties);
        }
    }

    /// Applies the unit clauses and a cube to an empty state. Returns the cost, or `None` on a conflict.
    pub fn begin(&mut self, cube: &[Lit], variables: &[u32], ceiling: Ceiling) -> Option<u64> {
        self.reset(ceiling);
        for &(lit, weight) in &self.index.units {
            match lit {
                Some(lit) => self.demand(lit, weight),
                None => self.paid += weight?.get(),
            }
        }
        self.queue.extend(cube);
        self.propagate(variables)
    }

    /// Sets `lit` in the component of `variables`. Returns the cost, or `None` on a conflict or above `ceiling`.
    pub fn decide(&mut self, lit: Lit, variables: &[u32], ceiling: Ceiling) -> Option<u64> {
        self.reset(ceiling);
        self.queue.push(lit);
        self.propagate(variables)
    }

    fn reset(&mut self, ceiling: Ceiling) {
        (self.paid, self.ceiling) = (0, ceiling);
        self.queue.clear();
    }

    fn propagate(&mut self, variables: &[u32]) -> Option<u64> {
        loop {
            while let Some(lit) = self.queue.pop() {
                if self.is_open(lit.variable()) {
                    self.assign(lit);
                }
                if !self.holds[lit.index()] || !self.ceiling.admits(self.paid) {
                    return None;
                }
            }
            let slack = self.ceiling.highest().checked_sub(self.paid)?;
            if !self.ceiling.is_open() {
                for &variable in variables {
                    let (dearer, penalty) = self.penalty(variable as usize);
                    if penalty > slack && self.is_open(variable as usize) {
                        self.queue.push(!dearer);
                    }
                }
            }
            if self.queue.is_empty() {
                return Some(self.paid);
            }
        }
    }

    fn assign(&mut self, lit: Lit) {
        let index = self.index;
        self.holds[lit.index()] = true;
        self.open[lit.variable() / 64] &= !(1 << (lit.variable() % 64));
        self.trail.push(lit);
        self.paid += self.penalties[lit.index()];
        // A clause whose other literals went first has already become a penalty or an entry of the queue.
        for &(other, weight) in &index.binaries[(!lit).index()] {
            if self.is_open(other.variable()) {
                self.demand(other, weight);
            }
        }
        index.occurrences[lit.index()]
            .iter()
            .for_each(|&clause| self.progress[clause as usize].satisfied += 1);
        for &clause in &index.occurrences[(!lit).index()] {
            let progress = &mut self.progress[clause as usize];
            progress.not_false -= 1;
            if progress.not_false == 1
                && progress.satisfied == 0
                && let Some(&last) =
                    index.long[clause as usize].iter().find(|lit| self.is_open(lit.variable()))
            {
                self.demand(last, index.long_weights[clause as usize]);
            }
        }
    }

    /// Takes in a clause that is down to the open literal `lit`.
    #[inline(always)]
    fn demand(&mut self, lit: Lit, weight: Weight) {
        let Some(weight) = weight.map(NonZeroU64::get) else { return self.queue.push(lit) };
        let variable = lit.variable();
        self.penalty_trail.push((variable, [self.penalties[2 * variable], self.penalties[2 * variable + 1]]));
        let unavoidable = weight.min(self.penalties[lit.index()]);
        self.paid += unavoidable;
        self.penalties[lit.index()] -= unavoidable;
        self.penalties[(!lit).index()] += weight - unavoidable;
        if self.penalties[(!lit).index()] > self.ceiling.highest().saturating_sub(self.paid) {
            self.queue.push(lit);
        }
    }

    /// A cost that the component of `variables` cannot avoid. It packs disjoint triples of a binary clause and
    /// the penalties on both of its literals, of which one must be paid.
    pub fn lower_bound(&mut self, variables: &[u32]) -> u64 {
        for &variable in variables {
            let both = 2 * variable as usize..2 * variable as usize + 2;
            self.residual[both.clone()].copy_from_slice(&self.penalties[both]);
        }
        let mut bound = 0;
        for &variable in variables {
            let (lit, _) = self.penalty(variable as usize);
            for &(other, weight) in &self.index.binaries[lit.index()] {
                if self.residual[lit.index()] == 0 {
                    break;
                }
                if other > lit && self.is_open(other.variable()) {
                    let limit = weight.map_or(u64::MAX, NonZeroU64::get);
                    let share = limit.min(self.residual[lit.index()]).min(self.residual[other.index()]);
                    self.residual[lit.index()] -= share;
                    self.residual[other.index()] -= share;
                    bound += share;
                }
            }
        }
        bound
    }
}
