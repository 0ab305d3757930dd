//! Variables that have one value in every model.

use crate::methods::cdcl::{Allowance, Solver};
use crate::methods::compiler::problem::Problem;
use crate::methods::compiler::techniques::Techniques;
use crate::model::formula::Lit;

/// One SAT call takes at most this share of the effort.
const CALLS_AT_LEAST: u64 = 16;

/// Returns whether a model was found.
pub(super) fn find_model_and_backbone(
    problem: &mut Problem,
    techniques: &Techniques,
    allowance: Allowance,
) -> bool {
    let mut solver = problem.solver(techniques.habits);
    let has_model = solver.complete(allowance) == Some(true);
    if has_model && techniques.backbone {
        find_backbone(&mut solver, Allowance::new(allowance.budget, allowance.last_step.saturating_mul(2)));
    }
    if has_model {
        problem.remember(solver.model());
    }
    solver.settle_units();
    let clauses: Vec<Vec<Lit>> = problem.clauses.iter().map(<[Lit]>::to_vec).collect();
    take_units(problem, clauses, &solver);
    has_model
}

fn find_backbone(solver: &mut Solver, allowance: Allowance) {
    let first = solver.model().to_vec();
    let mut varies = vec![false; first.len()];
    for variable in 0..first.len() {
        if varies[variable] || !solver.is_open(variable) {
            continue;
        }
        let (lit, own) =
            (Lit::new(variable, first[variable]), solver.steps + allowance.last_step / CALLS_AT_LEAST);
        let answer = if solver.branch(!lit) { solver.complete(allowance.until(own)) } else { Some(false) };
        solver.settle_units();
        match answer {
            Some(false) => solver.add_unit(lit),
            Some(true) => {
                solver.steps += first.len() as u64 / 32;
                varies
                    .iter_mut()
                    .zip(first.iter().zip(solver.model()))
                    .for_each(|(varies, (a, b))| *varies |= a != b);
            }
            None => {}
        }
        if solver.has_used(allowance) {
            break;
        }
    }
}

/// Makes these the problem's clauses, simplified by what the solver has fixed at its root.
pub(super) fn take_units(problem: &mut Problem, mut clauses: Vec<Vec<Lit>>, solver: &Solver) {
    if solver.is_refuted() {
        return problem.refute();
    }
    clauses.retain(|clause| !clause.iter().any(|&lit| solver.holds(lit)));
    clauses.iter_mut().for_each(|clause| clause.retain(|lit| solver.is_open(lit.variable())));
    let mut is_gone = vec![false; solver.variables()];
    for &lit in solver.trail() {
        match problem.variables[lit.variable()].is_labelled {
            true => clauses.push(vec![lit]),
            false => is_gone[lit.variable()] = true,
        }
    }
    clauses.iter_mut().for_each(|clause| clause.sort_unstable());
    clauses.sort_unstable();
    clauses.dedup();
    problem.replace(clauses, &is_gone);
}
