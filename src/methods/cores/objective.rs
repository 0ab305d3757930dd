//! A formula as hard clauses and a weight on single literals.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use crate::base::run::Budget;
use crate::methods::cdcl::{Allowance, Habits, Solver};
use crate::model::formula::{Formula, Lit};

const PROBING_STEPS: u64 = 30_000_000;

/// Each model of the original has one extension here, which costs `offset` and the weights of its false goals.
#[derive(Clone)]
pub(super) struct Objective {
    pub hard: Formula,
    pub goals: BTreeMap<Lit, u64>,
    pub offset: u64,
}

impl Objective {
    /// Of the violated weight, or else of the satisfied weight.
    pub fn new(formula: &Formula, of_violated: bool, budget: &Budget) -> Self {
        let mut this = Self { hard: formula.hard_part(), goals: BTreeMap::new(), offset: 0 };
        for (weight, clause) in formula.soft() {
            let satisfied = this.disjunction(clause);
            this.add_goal(if of_violated { satisfied } else { !satisfied }, weight);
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

    fn add_goal(&mut self, lit: Lit, weight: u64) {
        let common = self.goals.get(&!lit).map_or(0, |&other| other.min(weight));
        if common > 0 {
            self.offset += common;
            lighten(&mut self.goals, !lit, common);
        }
        if weight > common {
            *self.goals.entry(lit).or_default() += weight - common;
        }
    }

    /// For each goal, the goals that propagation rules out with it. A goal that it refutes is paid.
    fn rivals(&mut self, budget: &Budget) -> BTreeMap<Lit, FxHashSet<Lit>> {
        let mut solver =
            Solver::new(self.hard.variables(), self.hard.hard(), std::iter::empty(), Habits::default());
        let mut rivals = BTreeMap::<Lit, FxHashSet<Lit>>::new();
        let allowance = Allowance::new(budget, solver.steps + PROBING_STEPS);
        let mut is_goal = vec![false; 2 * self.hard.variables()];
        self.goals.keys().for_each(|goal| is_goal[goal.index()] = true);
        for (goal, weight) in self.goals.clone() {
            if solver.has_used(allowance) {
                break;
            }
            if solver.assume(&[goal]) {
                let others: Vec<Lit> =
                    solver.above(0).iter().map(|&lit| !lit).filter(|lit| is_goal[lit.index()]).collect();
                solver.steps += 16 * others.len() as u64;
                others.iter().for_each(|&other| _ = rivals.entry(other).or_default().insert(goal));
                rivals.entry(goal).or_default().extend(others);
            } else {
                self.offset += weight;
                self.goals.remove(&goal);
                self.hard.push_hard([!goal]);
            }
            solver.pop();
        }
        rivals
    }

    /// Of k goals that exclude each other, k - 1 are paid at once. What is left is the goal that one of them holds.
    fn group_rivals(&mut self, budget: &Budget) {
        let rivals = self.rivals(budget);
        let mut seeds: Vec<Lit> = rivals.keys().copied().collect();
        seeds.sort_by_key(|goal| rivals[goal].len());
        for seed in seeds {
            while self.goals.contains_key(&seed) {
                let mut candidates: Vec<Lit> =
                    rivals[&seed].iter().copied().filter(|lit| self.goals.contains_key(lit)).collect();
                candidates.sort_by_key(|lit| (Reverse(rivals[lit].len()), *lit));
                let mut group = vec![seed];
                while let Some(next) = candidates.pop() {
                    candidates.retain(|lit| rivals[&next].contains(lit));
                    group.push(next);
                }
                let Some(least) = group.iter().map(|lit| self.goals[lit]).min().filter(|_| group.len() > 1)
                else {
                    break;
                };
                group.iter().for_each(|&lit| lighten(&mut self.goals, lit, least));
                self.offset += least * (group.len() as u64 - 1);
                let any = self.disjunction(&group);
                self.add_goal(any, least);
            }
        }
    }
}

/// Takes some weight from a goal, and drops it if none is left.
pub(super) fn lighten(goals: &mut BTreeMap<Lit, u64>, goal: Lit, amount: u64) {
    match goals[&goal] - amount {
        0 => goals.remove(&goal),
        rest => goals.insert(goal, rest),
    };
}
