//! Padoa's test: some variables define another if two copies of the clauses cannot agree on them and differ in it.

use std::cmp::Reverse;

use crate::methods::cdcl::{Allowance, Habits, Solver};
use crate::methods::compiler::problem::{Problem, Role};
use crate::methods::compiler::techniques::Techniques;
use crate::model::formula::{Clauses, Lit};

/// One SAT call takes at most this share of the effort.
const CALLS_AT_LEAST: u64 = 100;

/// Two copies of the clauses. A third variable for each, its tie, makes its copies equal.
struct Twins {
    solver: Solver,
    variables: usize,
}

impl Twins {
    fn new(problem: &Problem, habits: Habits) -> Self {
        let variables = problem.variables.len();
        let doubled = |clauses: &Clauses| {
            let mut both = clauses.clone();
            clauses.iter().for_each(|clause| {
                both.push(clause.iter().map(|lit| lit.with_variable(variables + lit.variable())))
            });
            both
        };
        let mut clauses = doubled(&problem.clauses);
        for (variable, value) in (0..variables).flat_map(|variable| [(variable, false), (variable, true)]) {
            clauses.push([
                Lit::new(variable, value),
                Lit::new(variables + variable, !value),
                Lit::new(2 * variables + variable, false),
            ]);
        }
        let mut solver = Solver::new(3 * variables, clauses.iter(), doubled(&problem.implied).iter(), habits);
        let model: Vec<bool> = problem.variables.iter().map(|variable| variable.guess).collect();
        solver.guess(&[&model[..], &model, &vec![true; variables]].concat());
        Self { solver, variables }
    }

    fn tie(&mut self, tied: &[usize]) {
        self.solver.assume(
            &tied.iter().map(|&variable| Lit::new(2 * self.variables + variable, true)).collect::<Vec<_>>(),
        );
    }

    /// Whether the tied variables are shown to define this one.
    fn is_defined(&mut self, variable: usize, allowance: Allowance) -> bool {
        if self.solver.has_used(allowance) {
            return false;
        }
        let (level, value) = (self.solver.level(), self.solver.model()[variable]);
        let own = allowance.until(self.solver.steps + allowance.last_step / CALLS_AT_LEAST);
        let may_differ = self.solver.assume(&[Lit::new(variable, value)])
            && self.solver.branch(Lit::new(self.variables + variable, !value))
            && self.solver.is_satisfiable(own) != Some(false);
        self.solver.pop_to(level);
        !may_differ
    }

    /// Appends to `needed` the candidates that the others leave undefined, testing them in order. Each is tested
    /// with the later ones and the needed earlier ones tied; halving shares those ties.
    fn find_needed(&mut self, candidates: &[usize], needed: &mut Vec<usize>, allowance: Allowance) {
        if candidates.len() <= 1 {
            return needed
                .extend(candidates.iter().filter(|&&variable| !self.is_defined(variable, allowance)));
        }
        let ((early, late), start) = (candidates.split_at(candidates.len() / 2), needed.len());
        self.tie(late);
        self.find_needed(early, needed, allowance);
        self.solver.pop();
        self.tie(&needed[start..]);
        self.find_needed(late, needed, allowance);
        self.solver.pop();
    }
}

/// Marks the variables that the remaining shown ones define. Returns whether there are any. The problem's guess
/// must be a model.
pub(super) fn find(problem: &mut Problem, techniques: &Techniques, allowance: Allowance) -> bool {
    let mut twins = Twins::new(problem, techniques.habits);
    if twins.solver.complete(allowance) != Some(true) {
        return false;
    }
    let mut degrees = vec![0u32; problem.variables.len()];
    problem.clauses.literals().iter().for_each(|lit| degrees[lit.variable()] += 1);
    let with_role = |role| {
        (0..degrees.len()).filter(|&variable| problem.variables[variable].role == role).collect::<Vec<_>>()
    };
    let (mut shown, hidden, defined) =
        (with_role(Role::Shown), with_role(Role::Hidden), with_role(Role::Defined));

    let mut found = Vec::new();
    twins.tie(&[&shown[..], &defined].concat());
    for variable in hidden {
        if twins.is_defined(variable, allowance.until(allowance.last_step / 2)) {
            twins.tie(&[variable]);
            found.push(variable);
        }
    }
    twins.solver.settle_units();

    // Those that could then be eliminated go first.
    shown.sort_by_key(|&variable| {
        (problem.variables[variable].is_labelled, degrees[variable], Reverse(variable))
    });
    if techniques.keeps_inputs {
        shown.sort_by_key(|&variable| Reverse(variable));
    }
    let mut needed = Vec::new();
    twins.find_needed(&shown, &mut needed, allowance);
    found.iter().chain(&shown).for_each(|&variable| problem.variables[variable].role = Role::Defined);
    needed.iter().for_each(|&variable| problem.variables[variable].role = Role::Shown);
    found.len() + shown.len() > needed.len()
}
