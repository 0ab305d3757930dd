//! Vivification: unit propagation shows that a clause can lose a literal, or follows from the others. No variables
//! become neighbours that were not, so the width cannot rise.

use std::cmp::Reverse;

use super::fixed::take_units;
use crate::methods::cdcl::{Allowance, Habits, Solver};
use crate::methods::compiler::problem::Problem;
use crate::model::formula::Lit;

pub(super) fn vivify(problem: &mut Problem, habits: Habits, allowance: Allowance) {
    let mut solver = Solver::new(problem.variables.len(), problem.clauses.iter(), std::iter::empty(), habits);
    let mut frequency = vec![0u32; 2 * problem.variables.len()];
    problem.clauses.literals().iter().for_each(|lit| frequency[lit.index()] += 1);
    let mut clauses: Vec<Vec<Lit>> =
        problem.clauses.iter().filter(|clause| clause.len() < 3).map(<[Lit]>::to_vec).collect();
    let mut long: Vec<_> =
        problem.clauses.iter().filter(|clause| clause.len() >= 3).zip(solver.long_clauses()).collect();
    long.sort_by_key(|(clause, _)| Reverse(clause.len()));
    probe(&mut solver, allowance.until(allowance.last_step / 4));
    for (clause, handle) in long {
        let mut clause = clause.to_vec();
        if !clause.iter().any(|&lit| solver.holds(lit)) && !solver.has_used(allowance) {
            clause.sort_by_key(|lit| Reverse(frequency[lit.index()]));
            solver.switch(handle, false);
            if shorten(&mut clause, &mut solver) {
                problem.implied.push(clause);
                continue;
            }
            solver.switch(handle, true);
        }
        clauses.push(clause);
    }
    take_units(problem, clauses, &solver);
}

/// Fixes the negation of each literal that propagation refutes.
fn probe(solver: &mut Solver, allowance: Allowance) {
    for lit in (0..2 * solver.variables()).map(Lit::from_index) {
        if solver.has_used(allowance) {
            break;
        }
        if solver.is_open(lit.variable()) {
            let holds = solver.assume(&[lit]);
            solver.pop();
            if !holds {
                solver.add_unit(!lit);
            }
        }
    }
}

/// Returns whether the clause follows from those that are switched on. If not, it may have become shorter.
fn shorten(clause: &mut Vec<Lit>, solver: &mut Solver) -> bool {
    let negation: Vec<Lit> = clause.iter().map(|&lit| !lit).collect();
    let is_implied = !solver.assume(&negation);
    solver.pop();
    if !is_implied {
        drop_needless(&mut std::mem::take(clause), clause, solver);
    }
    is_implied
}

/// Moves to `kept` each literal that can hold while all others of the clause are false. Halving shares the
/// propagation among them.
fn drop_needless(literals: &mut [Lit], kept: &mut Vec<Lit>, solver: &mut Solver) {
    let mut under = |false_ones: &[Lit], tested: &mut [Lit], kept: &mut Vec<Lit>| {
        solver.assume(&false_ones.iter().map(|&lit| !lit).collect::<Vec<_>>());
        drop_needless(tested, kept, solver);
        solver.pop();
    };
    if let &mut [lit] = literals {
        let is_needed = solver.assume(&[lit]);
        solver.pop();
        return kept.extend(is_needed.then_some(lit));
    }
    let ((early, late), start) = (literals.split_at_mut(literals.len() / 2), kept.len());
    under(early, late, kept);
    let still_there = kept[start..].to_vec();
    under(&still_there, early, kept);
}
