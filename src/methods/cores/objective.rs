//! A formula as hard clauses and a weight on single literals.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use crate::base::run::Budget;
use crate::methods::cdcl::{Allowance, Habits, Solver};
use crate::model::formula::{Formula, Lit};

const PROBING_STEPS: u64 = 30_000_000;

/// Each model of the original has one extension here, which costs `offset` and the weights of its false selectors.
#[derive(Clone)]
pub(super) struct Objective {
    pub hard: Formula,
    pub selectors: BTreeMap<Lit, u64>,
    pub offset: u64,
}

impl Objective {
    /// Of the violated weight, or else of the satisfied weight.
    pub fn new(formula: &Formula, of_violated: bool, budget: &Budget) -> Self {
        let mut this = Self { hard: formula.hard_part(), selectors: BTreeMap::new(), offset: 0 };
        for (weight, clause) in formula.soft() {
            let satisfied = this.disjunction(clause);
            this.add_selector(if of_violated { satisfied } else { !satisfied }, weight);
        }
        this.group_rivals(budget);
        this
    }

    /// A literal that holds just when the clause does.
    fn disjunction(&mut self, clause: &[Lit]) -> Lit {
        if let &[lit] = clause {
            return lit;
        }
        let fresh = Lit::new(self.hard.variables(), true);
        self.hard.push_hard(clause.iter().copied().chain([!fresh]));
        clause.iter().for_each(|&lit| self.hard.push_hard([!lit, fresh]));
        fresh
    }

    fn add_selector(&mut self, lit: Lit, weight: u64) {
        let common = self.selectors.get(&!lit).map_or(0, |&other| other.min(weight));
        if common > 0 {
            self.offset += common;
            lighten(&mut self.selectors, !lit, common);
        }
        if weight > common {
            *self.selectors.entry(lit).or_default() += weight - common;
        }
    }

    /// For each selector, the selectors that propagation rules out with it. A selector that it refutes is paid.
    fn rivals(&mut self, budget: &Budget) -> BTreeMap<Lit, FxHashSet<Lit>> {
        let mut solver =
            Solver::new(self.hard.variables(), self.hard.hard(), std::iter::empty(), Habits::default());
        let mut rivals = BTreeMap::<Lit, FxHashSet<Lit>>::new();
        let allowance = Allowance::new(budget, solver.steps + PROBING_STEPS);
        let mut is_selector = vec![false; 2 * self.hard.variables()];
        self.selectors.keys().for_each(|selector| is_selector[selector.index()] = true);
        for (selector, weight) in self.selectors.clone() {
            if solver.has_used(allowance) {
                break;
            }
            if solver.assume(&[selector]) {
                let others: Vec<Lit> =
                    solver.above(0).iter().map(|&lit| !lit).filter(|lit| is_selector[lit.index()]).collect();
                solver.steps += 16 * others.len() as u64;
                others.iter().for_each(|&other| _ = rivals.entry(other).or_default().insert(selector));
                rivals.entry(selector).or_default().extend(others);
            } else {
                self.offset += weight;
                self.selectors.remove(&selector);
                self.hard.push_hard([!selector]);
            }
            solver.pop();
        }
        rivals
    }

    /// Of k selectors that exclude each other, k - 1 are paid at once. What is left is the selector that one of them holds.
    fn group_rivals(&mut self, budget: &Budget) {
        let rivals = self.rivals(budget);
        let mut seeds: Vec<Lit> = rivals.keys().copied().collect();
        seeds.sort_by_key(|selector| rivals[selector].len());
        for seed in seeds {
            while self.selectors.contains_key(&seed) {
                let mut candidates: Vec<Lit> =
                    rivals[&seed].iter().copied().filter(|lit| self.selectors.contains_key(lit)).collect();
                candidates.sort_by_key(|lit| (Reverse(rivals[lit].len()), *lit));
                let mut group = vec![seed];
                while let Some(next) = candidates.pop() {
                    candidates.retain(|lit| rivals[&next].contains(lit));
                    group.push(next);
                }
                let Some(least) =
                    group.iter().map(|lit| self.selectors[lit]).min().filter(|_| group.len() > 1)
                else {
                    break;
                };
                group.iter().for_each(|&lit| lighten(&mut self.selectors, lit, least));
                self.offset += least * (group.len() as u64 - 1);
                let any = self.disjunction(&group);
                self.add_selector(any, least);
            }
        }
    }
}

/// Takes some weight from a selector, and drops it if none is left.
pub(super) fn lighten(selectors: &mut BTreeMap<Lit, u64>, selector: Lit, amount: u64) {
    match selectors[&selector] - amount {
        0 => selectors.remove(&selector),
        rest => selectors.insert(selector, rest),
    };
}
