//! What is counted: clauses, and the part that each variable plays.

use std::collections::BTreeSet;

use crate::methods::cdcl::{Habits, Solver};
use crate::model::formula::{Clauses, Formula, Lit};

/// How a variable enters the count.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Role {
    /// Assignments that differ in it count apart.
    Shown,
    /// The shown variables fix its value in every model.
    Defined,
    /// Assignments that differ only in such variables count once.
    Hidden,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Variable {
    /// Its number for the caller.
    pub name: u32,
    pub role: Role,
    /// Whether the caller must learn its value, so that it cannot be eliminated.
    pub is_labelled: bool,
    /// Its value in a model, once one is known.
    pub guess: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Problem {
    pub(super) variables: Vec<Variable>,
    pub(super) clauses: Clauses,
    /// Clauses that follow from the others. They help the solver, and join no components.
    pub(super) implied: Clauses,
}

impl Problem {
    /// The hard clauses of a formula. With a projection, its variables alone are shown.
    pub fn new(formula: &Formula, shown: Option<&BTreeSet<usize>>) -> Self {
        let variable = |name: usize| Variable {
            name: name as u32,
            role: if shown.is_none_or(|shown| shown.contains(&name)) { Role::Shown } else { Role::Hidden },
            is_labelled: false,
            guess: false,
        };
        let mut clauses = Clauses::default();
        formula.hard().for_each(|clause| clauses.push(clause.iter().copied()));
        Self {
            variables: (0..formula.variables()).map(variable).collect(),
            clauses,
            implied: Clauses::default(),
        }
    }

    /// Also the soft clauses: each becomes a labelled literal, whose cost is returned by its index. An empty one
    /// gets a variable too.
    pub fn with_costs(formula: &Formula, shown: Option<&BTreeSet<usize>>) -> (Self, Vec<u64>) {
        let (mut problem, mut costs) = (Self::new(formula, shown), vec![0; 2 * formula.variables()]);
        for (weight, clause) in formula.soft() {
            let violated = if let &[lit] = clause { !lit } else { problem.add_violation(clause) };
            costs.resize(2 * problem.variables.len(), 0);
            costs[violated.index()] += weight;
            problem.label(violated.variable());
        }
        (problem, costs)
    }

    /// A new literal that holds just when the clause is violated.
    fn add_violation(&mut self, clause: &[Lit]) -> Lit {
        let violated = Lit::new(self.variables.len(), true);
        let role =
            clause.iter().map(|lit| self.variables[lit.variable()].role).fold(Role::Defined, Role::max);
        self.variables.push(Variable {
            name: violated.variable() as u32,
            role,
            is_labelled: true,
            guess: false,
        });
        self.clauses.push(clause.iter().copied().chain([violated]));
        clause.iter().for_each(|&lit| self.clauses.push([!lit, !violated]));
        violated
    }

    /// Before any preprocessing, while variables have their names as numbers.
    pub fn label(&mut self, variable: usize) {
        self.variables[variable].is_labelled = true;
    }

    /// The number of literals and variables.
    pub fn size(&self) -> usize {
        self.clauses.literals().len() + self.variables.len()
    }

    pub(super) fn solver(&self, habits: Habits) -> Solver {
        let mut solver = Solver::new(self.variables.len(), self.clauses.iter(), self.implied.iter(), habits);
        solver.guess(&self.variables.iter().map(|variable| variable.guess).collect::<Vec<_>>());
        solver
    }

    pub(super) fn remember(&mut self, model: &[bool]) {
        self.variables.iter_mut().zip(model).for_each(|(variable, &value)| variable.guess = value);
    }

    /// Takes these clauses in place of its own, and drops the variables that are gone.
    pub(super) fn replace<C: AsRef<[Lit]>>(
        &mut self,
        clauses: impl IntoIterator<Item = C>,
        is_gone: &[bool],
    ) {
        let mut numbers = vec![0; is_gone.len()];
        let kept: Vec<usize> = (0..is_gone.len()).filter(|&variable| !is_gone[variable]).collect();
        kept.iter().enumerate().for_each(|(number, &variable)| numbers[variable] = number);
        let renumbered = |lit: &Lit| lit.with_variable(numbers[lit.variable()]);
        let mut implied = Clauses::default();
        for clause in self.implied.iter().filter(|clause| clause.iter().all(|lit| !is_gone[lit.variable()])) {
            implied.push(clause.iter().map(renumbered));
        }
        (self.clauses, self.implied) = (Clauses::default(), implied);
        clauses.into_iter().for_each(|clause| self.clauses.push(clause.as_ref().iter().map(renumbered)));
        self.variables = kept.into_iter().map(|variable| self.variables[variable]).collect();
    }

    /// Leaves one empty clause.
    pub(super) fn refute(&mut self) {
        self.replace([[]], &vec![true; self.variables.len()]);
    }
}
