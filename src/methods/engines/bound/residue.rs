//! What is left of a formula under a partial assignment, with a log to undo it. A hard clause is a soft one that
//! weighs more than the ceiling. Literals go by their indices.

use crate::methods::engines::lit_set::LitSet;
use crate::model::formula::Formula;

/// A clause whose weight can change.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Clause {
    Unit(u16),
    /// The first literal implies the second.
    Pair(u16, u16),
    Long(u32),
}

/// What a node of the tree restores when it is left.
#[derive(Clone, Copy)]
pub(super) struct Mark<const WORDS: usize> {
    changes: usize,
    open: LitSet<WORDS>,
    cost: i64,
}

pub(super) struct Residue<const WORDS: usize> {
    literals: usize,
    pub open: LitSet<WORDS>,
    /// What every extension pays.
    pub cost: i64,
    /// For each literal, the cost of its being false; and the literals that have one.
    pub unit_weights: Vec<i64>,
    pub units: LitSet<WORDS>,
    pair_weights: Vec<i64>,
    /// For each literal, those that it implies by a binary clause.
    pub implied: Vec<LitSet<WORDS>>,
    /// Clauses with three or more open literals, and none true, have a weight.
    pub long_weights: Vec<i64>,
    pub long: Vec<LitSet<WORDS>>,
    pub occurrences: Vec<Vec<u32>>,
    changes: Vec<(Clause, i64)>,
}

impl<const WORDS: usize> Residue<WORDS> {
    pub fn new(formula: &Formula, ceiling: i64) -> Self {
        let literals = 2 * formula.variables();
        let mut this = Self {
            literals,
            open: LitSet::EMPTY,
            cost: 0,
            unit_weights: vec![0; literals],
            units: LitSet::EMPTY,
            pair_weights: vec![0; literals * literals],
            implied: vec![LitSet::EMPTY; literals],
            long_weights: Vec::new(),
            long: Vec::new(),
            occurrences: vec![Vec::new(); literals],
            changes: Vec::new(),
        };
        (0..literals).for_each(|lit| this.open.put(lit, true));
        // Lower bounds take weight from a clause, and a hard one is to stay hard.
        let hard = 2 * ceiling + 2;
        for (weight, clause) in formula.clauses() {
            let weight =
                weight.filter(|&weight| weight <= ceiling as u64).map_or(hard, |weight| weight as i64);
            match *clause {
                [] => this.cost += weight,
                [lit] => this.add_unit(lit.index(), weight),
                [a, b] => this.shift(Clause::Pair((!a).index() as u16, b.index() as u16), weight),
                _ => {
                    let mut members = LitSet::EMPTY;
                    for lit in clause {
                        members.put(lit.index(), true);
                        this.occurrences[lit.index()].push(this.long.len() as u32);
                    }
                    this.long.push(members);
                    this.long_weights.push(weight);
                }
            }
        }
        this.changes.clear();
        this
    }

    #[inline(always)]
    fn pair_place(&self, from: u16, to: u16) -> usize {
        let (a, b) = (usize::from(from ^ 1), usize::from(to));
        a.min(b) * self.literals + a.max(b)
    }

    #[inline(always)]
    pub fn weight(&self, clause: Clause) -> i64 {
        match clause {
            Clause::Unit(lit) => self.unit_weights[usize::from(lit)],
            Clause::Pair(from, to) => self.pair_weights[self.pair_place(from, to)],
            Clause::Long(number) => self.long_weights[number as usize],
        }
    }

    /// Adds to a weight, without a record.
    #[inline(always)]
    pub fn shift(&mut self, clause: Clause, amount: i64) {
        match clause {
            Clause::Unit(lit) => {
                self.unit_weights[usize::from(lit)] += amount;
                self.units.put(lit.into(), self.unit_weights[usize::from(lit)] > 0);
            }
            Clause::Pair(from, to) => {
                let place = self.pair_place(from, to);
                self.pair_weights[place] += amount;
                let is_there = self.pair_weights[place] > 0;
                self.implied[usize::from(from)].put(to.into(), is_there);
                self.implied[usize::from(to ^ 1)].put((from ^ 1).into(), is_there);
            }
            Clause::Long(number) => self.long_weights[number as usize] += amount,
        }
    }

    /// Adds to a weight until the node is left.
    #[inline(always)]
    pub fn change(&mut self, clause: Clause, amount: i64) {
        self.shift(clause, amount);
        self.changes.push((clause, amount));
    }

    /// What a literal and its negation both cost is paid at once.
    #[inline(always)]
    fn add_unit(&mut self, lit: usize, weight: i64) {
        let common = weight.min(self.unit_weights[lit ^ 1]);
        if common > 0 {
            self.cost += common;
            self.change(Clause::Unit(lit as u16 ^ 1), -common);
        }
        if weight > common {
            self.change(Clause::Unit(lit as u16), weight - common);
        }
    }

    #[inline(always)]
    pub fn assign(&mut self, lit: usize) {
        self.open.put(lit, false);
        self.open.put(lit ^ 1, false);
        self.cost += self.unit_weights[lit ^ 1];
        for other in self.implied[lit].and(&self.open).members() {
            self.add_unit(other, self.weight(Clause::Pair(lit as u16, other as u16)));
        }
        for side in [lit, lit ^ 1] {
            for place in 0..self.occurrences[side].len() {
                let number = self.occurrences[side][place];
                let (weight, rest) =
                    (self.long_weights[number as usize], self.long[number as usize].and(&self.open));
                if weight == 0 || side != lit && rest.len() > 2 {
                    continue;
                }
                self.change(Clause::Long(number), -weight);
                let mut rest = rest.members();
                if let (true, Some(a), Some(b)) = (side != lit, rest.next(), rest.next()) {
                    self.change(Clause::Pair(a as u16 ^ 1, b as u16), weight);
                }
            }
        }
    }

    pub fn mark(&self) -> Mark<WORDS> {
        Mark { changes: self.changes.len(), open: self.open, cost: self.cost }
    }

    #[inline(always)]
    pub fn undo(&mut self, mark: &Mark<WORDS>) {
        for place in mark.changes..self.changes.len() {
            let (clause, amount) = self.changes[place];
            self.shift(clause, -amount);
        }
        self.changes.truncate(mark.changes);
        (self.open, self.cost) = (mark.open, mark.cost);
    }
}
