//! Unit propagation on the hard clauses, with two watched literals.

use super::{Formula, Lit};

pub(crate) struct Propagator {
    /// Clauses of two or more literals. The first two of each are watched.
    literals: Vec<Lit>,
    starts: Vec<usize>,
    watchers: Vec<Vec<u32>>,
    holds: Vec<bool>,
    trail: Vec<Lit>,
    /// Clauses visited so far, as a machine-independent measure of effort.
    pub visits: u64,
}

impl Propagator {
    /// Propagates the unit clauses. `None` if that refutes the hard clauses.
    pub fn new(formula: &Formula) -> Option<Self> {
        let slots = 2 * formula.variables();
        let (watchers, holds) = (vec![Vec::new(); slots], vec![false; slots]);
        let mut this =
            Self { literals: Vec::new(), starts: vec![0], watchers, holds, trail: Vec::new(), visits: 0 };
        for (index, clause) in formula.hard().filter(|clause| clause.len() > 1).enumerate() {
            clause[..2].iter().for_each(|lit| this.watchers[lit.index()].push(index as u32));
            this.literals.extend(clause);
            this.starts.push(this.literals.len());
        }
        let mut short = formula.hard().filter(|clause| clause.len() <= 1);
        short.all(|clause| clause.first().is_some_and(|&unit| this.assume(unit))).then_some(this)
    }

    pub fn value(&self, variable: usize) -> Option<bool> {
        [true, false].into_iter().find(|&value| self.holds[Lit::new(variable, value).index()])
    }

    /// The literals that hold, in the order in which they were set.
    pub fn trail(&self) -> &[Lit] {
        &self.trail
    }

    /// Keeps the first `length` literals of the trail.
    pub fn backtrack(&mut self, length: usize) {
        self.trail.drain(length..).for_each(|lit| self.holds[lit.index()] = false);
    }

    /// Sets `lit` and what follows from it. On a conflict, changes nothing and returns false.
    pub fn assume(&mut self, lit: Lit) -> bool {
        if self.value(lit.variable()).is_some() {
            return self.holds[lit.index()];
        }
        let start = self.trail.len();
        self.set(lit);
        let mut next = start;
        while let Some(&lit) = self.trail.get(next) {
            next += 1;
            if !self.visit_watchers(!lit) {
                self.backtrack(start);
                return false;
            }
        }
        true
    }

    fn set(&mut self, lit: Lit) {
        self.holds[lit.index()] = true;
        self.trail.push(lit);
    }

    fn visit_watchers(&mut self, falsified: Lit) -> bool {
        let mut watchers = std::mem::take(&mut self.watchers[falsified.index()]);
        let mut consistent = true;
        self.visits += 1 + watchers.len() as u64;
        watchers.retain(|&index| {
            let clause = &mut self.literals[self.starts[index as usize]..self.starts[index as usize + 1]];
            if clause[0] == falsified {
                clause.swap(0, 1);
            }
            let other = clause[0];
            if !consistent || self.holds[other.index()] {
                return true;
            }
            if let Some(position) =
                (2..clause.len()).find(|&position| !self.holds[(!clause[position]).index()])
            {
                clause.swap(1, position);
                self.watchers[clause[1].index()].push(index);
                return false;
            }
            consistent = !self.holds[(!other).index()];
            if consistent {
                self.set(other);
            }
            true
        });
        self.watchers[falsified.index()] = watchers;
        consistent
    }
}
