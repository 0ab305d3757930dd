//! The formula as a product of small tables, whose sum over all assignments is the density's polynomial.

use std::collections::BTreeMap;
use std::ops::Range;

use super::twins::Twins;
use crate::model::formula::{Formula, Lit};

/// Longer clauses get a table of their own only together with others over the same variables.
const LONGEST_ALONE: usize = 3;
const LONGEST_TABLE: usize = 8;

/// The polynomial z^plus - z^minus, where either term may be missing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Entry {
    pub plus: Option<u64>,
    pub minus: Option<u64>,
}

impl Entry {
    const ONE: Self = Self { plus: Some(0), minus: None };
    const ZERO: Self = Self { plus: None, minus: None };

    /// z^weight - 1, or -1 for a hard clause.
    fn less_one(weight: Option<u64>) -> Self {
        Self { plus: weight, minus: Some(0) }
    }

    /// Multiplies by z^weight, or by 0 for a hard clause.
    fn charge(&mut self, weight: Option<u64>) {
        let raised = |exponent: Option<u64>| Some(exponent? + weight?);
        *self = Self { plus: raised(self.plus), minus: raised(self.minus) };
    }
}

/// Bit i of a cell's index is the value of `scope[i]`. The scope is sorted.
pub(super) struct Factor {
    pub scope: Vec<u32>,
    pub cells: Vec<Entry>,
}

impl Factor {
    fn ones(scope: Vec<u32>) -> Self {
        Self { cells: vec![Entry::ONE; 1 << scope.len()], scope }
    }

    /// Takes in a clause whose variables are all in the scope.
    fn charge(&mut self, weight: Option<u64>, clause: &[Lit]) {
        let (mut mask, mut violating) = (0, 0);
        for lit in clause {
            let bit = self.scope.partition_point(|&variable| variable < lit.variable() as u32);
            mask |= 1 << bit;
            violating |= usize::from(!lit.is_positive()) << bit;
        }
        let cells = self.cells.iter_mut().enumerate();
        cells.filter(|(cell, _)| cell & mask == violating).for_each(|(_, entry)| entry.charge(weight));
    }
}

/// A part whose table stands for several equal ones, and so is raised to a power.
pub(super) struct Repetition {
    /// Its factors are those with one of the first so many variables.
    variables: usize,
    /// The switches that its table keeps. No other variable of it can be sliced.
    pub ties: Range<u32>,
    pub copies: u32,
}

impl Repetition {
    pub fn holds(&self, factor: &Factor) -> bool {
        factor.scope.first().is_some_and(|&least| (least as usize) < self.variables)
    }
}

/// Every variable is in two factors or more, and there are at least two factors.
pub(super) struct Network {
    /// The formula's variables, and then one switch for each long clause.
    pub variables: usize,
    pub factors: Vec<Factor>,
    pub repetition: Option<Repetition>,
}

impl Network {
    pub fn of_twins(twins: &Twins) -> Self {
        let mut network = Self::new(&twins.formula);
        let first = network.variables as u32;
        for (weight, clause) in &twins.ties {
            // The term's coefficient must stay out of the power.
            let cells = vec![Entry::ONE, Entry::less_one(*weight)];
            network.factors.push(Factor { scope: vec![network.variables as u32], cells });
            network.add_switch(Entry::ONE, clause);
        }
        let ties = first..network.variables as u32;
        Self {
            repetition: Some(Repetition { variables: twins.part_variables, ties, copies: twins.copies }),
            ..network
        }
    }

    /// For each variable, whether only the repeated part has it.
    pub fn inner_variables(&self) -> Vec<bool> {
        let mut is_inner = vec![false; self.variables];
        if let Some(part) = &self.repetition {
            let own =
                self.factors.iter().filter(|factor| part.holds(factor)).flat_map(|factor| &factor.scope);
            own.for_each(|variable| is_inner[*variable as usize] = !part.ties.contains(variable));
        }
        is_inner
    }

    pub fn new(formula: &Formula) -> Self {
        let mut groups: BTreeMap<Vec<u32>, Vec<_>> = BTreeMap::new();
        for (weight, clause) in formula.clauses() {
            groups
                .entry(clause.iter().map(|lit| lit.variable() as u32).collect())
                .or_default()
                .push((weight, clause));
        }
        let mut network = Self { variables: formula.variables(), factors: Vec::new(), repetition: None };
        let (units, others): (Vec<_>, Vec<_>) = groups.into_iter().partition(|(scope, _)| scope.len() == 1);
        for (scope, clauses) in others {
            if scope.len() <= LONGEST_ALONE || scope.len() <= LONGEST_TABLE && clauses.len() > 1 {
                let mut factor = Factor::ones(scope);
                clauses.into_iter().for_each(|(weight, clause)| factor.charge(weight, clause));
                network.factors.push(factor);
            } else {
                clauses
                    .into_iter()
                    .for_each(|(weight, clause)| network.add_switch(Entry::less_one(weight), clause));
            }
        }

        let mut homes: Vec<Vec<usize>> = vec![Vec::new(); network.variables];
        for (number, factor) in network.factors.iter().enumerate() {
            factor.scope.iter().for_each(|&variable| homes[variable as usize].push(number));
        }
        for (variable, homes) in homes.iter_mut().enumerate() {
            while homes.len() < 2 {
                homes.push(network.factors.len());
                network.factors.push(Factor::ones(vec![variable as u32]));
            }
        }
        for (weight, clause) in units.into_iter().flat_map(|(_, clauses)| clauses) {
            network.factors[homes[clause[0].variable()][0]].charge(weight, clause);
        }
        while network.factors.len() < 2 {
            network.factors.push(Factor::ones(Vec::new()));
        }
        network
    }

    /// A clause is 1 + (z^w - 1) [all literals false]. A new variable picks the term, and is tied to each literal
    /// by a table of two variables, so the clause's variables do not form a clique.
    fn add_switch(&mut self, coefficient: Entry, clause: &[Lit]) {
        let switch = self.variables as u32;
        self.variables += 1;
        for (position, lit) in clause.iter().enumerate() {
            let mut tie = Factor::ones(vec![lit.variable() as u32, switch]);
            tie.cells[2 + usize::from(lit.is_positive())] = Entry::ZERO;
            if position == 0 {
                tie.cells[2 + usize::from(!lit.is_positive())] = coefficient;
            }
            self.factors.push(tie);
        }
    }
}
