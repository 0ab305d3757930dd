//! Lists the models in a range of costs by backtracking, with propagation and simple bounds on the cost.

use std::cmp::Reverse;
use std::ops::RangeInclusive;

use crate::base::error::Stop;
use crate::base::run::Budget;
use crate::model::formula::{Formula, Lit, Propagator};

const STEPS_BETWEEN_CHECKS: u64 = 1 << 18;

/// The soft clauses under a partial assignment.
struct PartialCost {
    weights: Vec<u64>,
    /// For each clause: its true literals, its open ones, and the exclusive or of the open ones' indices.
    states: Vec<(u32, u32, usize)>,
    /// For each literal, the weight of the clauses that hang on it alone.
    hanging: Vec<u64>,
    /// The violated weight, with the lighter side of each variable that clauses hang on both ways.
    least: u64,
    /// The weight that is not satisfied.
    most: u64,
}

impl PartialCost {
    /// Adds a clause's share of the bounds, or takes it out.
    #[inline(always)]
    fn book(&mut self, clause: usize, sign: u64) {
        let (amount, (holding, open, sole)) = (self.weights[clause].wrapping_mul(sign), self.states[clause]);
        if holding > 0 {
            return;
        }
        self.most = self.most.wrapping_add(amount);
        if open == 0 {
            self.least = self.least.wrapping_add(amount);
        } else if open == 1 {
            let before = self.hanging[sole].min(self.hanging[sole ^ 1]);
            self.hanging[sole] = self.hanging[sole].wrapping_add(amount);
            self.least = self.least - before + self.hanging[sole].min(self.hanging[sole ^ 1]);
        }
    }
}

pub(super) struct Lister {
    propagator: Propagator,
    occurrences: Vec<Vec<u32>>,
    tally: PartialCost,
    /// The shown variables, in the order of branching.
    pub order: Vec<usize>,
    steps: u64,
}

impl Lister {
    /// `None` if propagation refutes the hard clauses.
    pub fn new(formula: &Formula) -> Option<Self> {
        let mut occurrences = vec![Vec::new(); 2 * formula.variables()];
        let mut tally = PartialCost {
            weights: Vec::new(),
            states: Vec::new(),
            hanging: vec![0; occurrences.len()],
            least: 0,
            most: 0,
        };
        for (number, (weight, clause)) in formula.soft().enumerate() {
            clause.iter().for_each(|lit| occurrences[lit.index()].push(number as u32));
            tally.weights.push(weight);
            tally.states.push((0, clause.len() as u32, clause.iter().fold(0, |all, lit| all ^ lit.index())));
            tally.book(number, 1);
        }
        let (degrees, mut order) = (formula.degrees(), Vec::from_iter(0..formula.variables()));
        order.retain(|&variable| formula.shows(variable));
        order.sort_by_key(|&variable| Reverse(degrees[variable]));
        let mut this = Self { propagator: Propagator::new(formula)?, occurrences, tally, order, steps: 0 };
        this.account(0, true);
        Some(this)
    }

    /// Books the trail's literals from `first` on, or takes them back.
    fn account(&mut self, first: usize, is_set: bool) {
        for &lit in &self.propagator.trail()[first..] {
            for (own, holds) in [(lit, 1), (!lit, 0)] {
                self.steps += 1 + self.occurrences[own.index()].len() as u64;
                for clause in self.occurrences[own.index()].iter().map(|&number| number as usize) {
                    self.tally.book(clause, u64::MAX);
                    let (holding, open, sole) = self.tally.states[clause];
                    self.tally.states[clause] = match is_set {
                        true => (holding + holds, open - 1, sole ^ own.index()),
                        false => (holding - holds, open + 1, sole ^ own.index()),
                    };
                    self.tally.book(clause, 1);
                }
            }
        }
    }

    pub fn depth(&self) -> usize {
        self.propagator.trail().len()
    }

    pub fn trail(&self) -> &[Lit] {
        self.propagator.trail()
    }

    pub fn value(&self, variable: usize) -> Option<bool> {
        self.propagator.value(variable)
    }

    /// On a conflict, it changes nothing and returns false.
    pub fn assume(&mut self, lit: Lit) -> bool {
        let first = self.depth();
        let holds = self.propagator.assume(lit);
        self.account(first, true);
        holds
    }

    pub fn backtrack(&mut self, depth: usize) {
        self.account(depth, false);
        self.propagator.backtrack(depth);
    }

    /// Visits each model that has the assumed literals and a cost in the range. Returns false if the steps run out.
    pub fn visit(
        &mut self,
        costs: &RangeInclusive<u64>,
        steps: u64,
        budget: &Budget,
        mut visit: impl FnMut(u64, &Self),
    ) -> Result<bool, Stop> {
        let spent = |this: &Self| this.steps + this.propagator.visits;
        let (root, last_step, mut next_check) =
            (self.depth(), spent(self).saturating_add(steps), spent(self));
        let (mut branches, mut place, mut is_open) = (Vec::new(), 0, true);
        loop {
            if is_open && self.tally.least <= *costs.end() && self.tally.most >= *costs.start() {
                match (place..self.order.len()).find(|&later| self.value(self.order[later]).is_none()) {
                    Some(next) => branches.extend([false, true].map(|value| (self.depth(), next, value))),
                    None => visit(self.tally.least, self),
                }
            }
            if spent(self) >= next_check {
                next_check = spent(self) + STEPS_BETWEEN_CHECKS;
                budget.spend(3 * STEPS_BETWEEN_CHECKS)?;
            }
            let Some((depth, next, value)) = branches.last().copied().filter(|_| spent(self) < last_step)
            else {
                self.backtrack(root);
                return Ok(branches.is_empty());
            };
            branches.pop();
            self.backtrack(depth);
            (is_open, place) = (self.assume(Lit::new(self.order[next], value)), next + 1);
        }
    }

    pub fn model(&self) -> Vec<bool> {
        (0..self.occurrences.len() / 2).map(|variable| self.value(variable) == Some(true)).collect()
    }
}
