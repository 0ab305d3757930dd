//! Bounded variable elimination, of variables that the count does not see: hidden ones, and those that others define.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::methods::cdcl::Allowance;
use crate::methods::compiler::gates::{Selection, gate};
use crate::methods::compiler::problem::{Problem, Role, Variable};
use crate::model::formula::{Lit, is_tautology};

/// A variable with more clauses than this stays.
const MOST_CLAUSES: usize = 64;
const LONGEST_RESOLVENT: usize = 12;

struct Eliminator<'a> {
    variables: &'a [Variable],
    /// `None` where a clause was removed.
    clauses: Vec<Option<Vec<Lit>>>,
    occurrences: Vec<Vec<usize>>,
    steps: u64,
}

/// With `also_shown`, a shown variable goes too if a gate over other shown ones defines it.
pub(super) fn eliminate(problem: &mut Problem, also_shown: bool, allowance: Allowance) {
    let variables = problem.variables.len();
    let mut state = Eliminator {
        variables: &problem.variables,
        clauses: Vec::new(),
        occurrences: vec![Vec::new(); variables],
        steps: 0,
    };
    problem.clauses.iter().for_each(|clause| state.add(clause.to_vec()));
    let (mut is_gone, mut is_queued) = (vec![false; variables], vec![true; variables]);
    let mut queue: BinaryHeap<_> =
        (0..variables).map(|variable| Reverse((state.occurrences[variable].len(), variable))).collect();
    let mut charged = 0;
    while let Some(Reverse((_, variable))) =
        queue.pop().filter(|_| !allowance.is_used(state.steps, &mut charged))
    {
        is_queued[variable] = false;
        if !also_shown && state.variables[variable].role == Role::Shown {
            continue;
        }
        let Some(neighbours) = state.try_to_eliminate(variable) else { continue };
        is_gone[variable] = true;
        for other in neighbours {
            if !is_gone[other] && !std::mem::replace(&mut is_queued[other], true) {
                queue.push(Reverse((state.occurrences[other].len(), other)));
            }
        }
    }
    let clauses = state.clauses;
    problem.replace(clauses.into_iter().flatten(), &is_gone);
}

impl Eliminator<'_> {
    fn add(&mut self, clause: Vec<Lit>) {
        clause.iter().for_each(|lit| self.occurrences[lit.variable()].push(self.clauses.len()));
        self.clauses.push(Some(clause));
    }

    /// Returns the variable's neighbours if it is gone.
    fn try_to_eliminate(&mut self, variable: usize) -> Option<Vec<usize>> {
        let Variable { role, is_labelled, .. } = self.variables[variable];
        self.steps += self.occurrences[variable].len() as u64;
        self.occurrences[variable].retain(|&place| self.clauses[place].is_some());
        if is_labelled || self.occurrences[variable].len() > MOST_CLAUSES {
            return None;
        }
        let own: Vec<&[Lit]> =
            self.occurrences[variable].iter().filter_map(|&place| self.clauses[place].as_deref()).collect();
        let may_define = |clause: &[Lit]| {
            role != Role::Shown || clause.iter().all(|lit| self.variables[lit.variable()].role == Role::Shown)
        };
        let candidates =
            (0..own.len()).filter(|&place| may_define(own[place])).fold(0, |all, place| all | 1 << place);
        let gate = gate(&own, candidates, variable, &mut self.steps);
        if role == Role::Shown && gate.is_none() {
            return None;
        }
        let resolvents = resolvents(&own, variable, gate, &mut self.steps)?;
        let neighbours = own.iter().flat_map(|clause| clause.iter().map(|lit| lit.variable())).collect();
        std::mem::take(&mut self.occurrences[variable])
            .into_iter()
            .for_each(|place| self.clauses[place] = None);
        resolvents.into_iter().for_each(|clause| self.add(clause));
        Some(neighbours)
    }
}

/// The clauses that stand for `clauses` once the variable is gone; `None` if they are more, or long.
fn resolvents(
    clauses: &[&[Lit]],
    variable: usize,
    gate: Option<Selection>,
    steps: &mut u64,
) -> Option<Vec<Vec<Lit>>> {
    let side =
        |value| (0..clauses.len()).filter(move |&place| clauses[place].contains(&Lit::new(variable, value)));
    let longest = clauses.iter().map(|clause| clause.len()).fold(LONGEST_RESOLVENT, usize::max);
    let is_within = |small: &[Lit], large: &[Lit]| small.iter().all(|lit| large.binary_search(lit).is_ok());
    let mut found: Vec<Vec<Lit>> = Vec::new();
    for (a, b) in side(true).flat_map(|a| side(false).map(move |b| (a, b))) {
        // What two clauses outside a gate imply also follows through the gate.
        if gate.is_some_and(|gate| (gate >> a | gate >> b) & 1 == 0) {
            continue;
        }
        let mut clause: Vec<Lit> =
            clauses[a].iter().chain(clauses[b]).copied().filter(|lit| lit.variable() != variable).collect();
        clause.sort_unstable();
        clause.dedup();
        *steps += (4 * clause.len() + found.len()) as u64;
        if is_tautology(&clause) || found.iter().any(|other| is_within(other, &clause)) {
            continue;
        }
        found.retain(|other| !is_within(&clause, other));
        if found.len() == clauses.len() || clause.len() > longest {
            return None;
        }
        found.push(clause);
    }
    Some(found)
}
