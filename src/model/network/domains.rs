//! Groups of literals of which at most one holds. Each is one variable of many values.

use std::cmp::Reverse;

use rustc_hash::FxHashSet;

use crate::base::numbers::Ranges;
use crate::model::formula::{Formula, Lit};

/// Value i makes literal i hold, and the others fail. A plain variable is one literal that may fail.
pub(crate) struct Domain {
    pub literals: Vec<Lit>,
    /// Whether there is one more value, the last, under which all fail.
    pub has_none: bool,
}

impl Domain {
    pub fn size(&self) -> usize {
        self.literals.len() + usize::from(self.has_none)
    }

    /// What a value says of each of its variables.
    pub fn literals_of(&self, value: usize) -> impl Iterator<Item = Lit> {
        self.literals.iter().enumerate().map(move |(place, &lit)| if place == value { lit } else { !lit })
    }

    pub fn value_in(&self, assignment: &[bool]) -> usize {
        self.literals.iter().position(|lit| lit.holds(assignment)).unwrap_or(self.size() - 1)
    }
}

/// The hard clauses whose literals exclude each other in pairs, and the sums that allow one literal or none.
fn groups(formula: &Formula) -> Vec<Domain> {
    let is_plain = |clause: &&[Lit]| !clause.iter().any(|lit| formula.is_auxiliary(lit.variable()));
    let pairs: FxHashSet<&[Lit]> = formula.hard().filter(|clause| clause.len() == 2).collect();
    let is_exclusive = |clause: &&[Lit]| {
        clause.len() > 2
            && (0..clause.len())
                .all(|at| clause[..at].iter().all(|&other| pairs.contains(&[!other, !clause[at]][..])))
    };
    let clauses = formula.hard().filter(is_exclusive).filter(is_plain);
    let mut groups =
        Vec::from_iter(clauses.map(|clause| Domain { literals: clause.to_vec(), has_none: false }));
    for linear in formula.linears().into_iter().flat_map(|linears| &linears.list) {
        let variables: FxHashSet<usize> = linear.terms.iter().map(|term| term.0.variable()).collect();
        let is_count = variables.len() == linear.terms.len() && linear.terms.iter().all(|term| term.1 == 1);
        if is_count && variables.len() > 2 && linear.allowed.without(&Ranges::span(0, 1)).is_empty() {
            let literals = linear.terms.iter().map(|term| term.0).collect();
            groups.push(Domain { literals, has_none: linear.allowed.contains(0) });
        }
    }
    groups
}

/// Each variable that is not auxiliary lies in one. Whole groups come first, and then what is left of the others.
pub(super) fn domains(formula: &Formula) -> Vec<Domain> {
    let mut groups = groups(formula);
    groups.sort_by_key(|group| Reverse(group.literals.len()));
    let mut is_taken =
        Vec::from_iter((0..formula.variables()).map(|variable| formula.is_auxiliary(variable)));
    let mut domains = Vec::new();
    for takes_parts in [false, true] {
        for group in &groups {
            let literals =
                Vec::from_iter(group.literals.iter().copied().filter(|lit| !is_taken[lit.variable()]));
            let is_whole = literals.len() == group.literals.len();
            if is_whole || takes_parts && literals.len() > 1 {
                literals.iter().for_each(|lit| is_taken[lit.variable()] = true);
                domains.push(Domain { literals, has_none: group.has_none || !is_whole });
            }
        }
    }
    let plain = (0..formula.variables()).filter(|&variable| !is_taken[variable]);
    domains.extend(plain.map(|variable| Domain { literals: vec![Lit::new(variable, true)], has_none: true }));
    domains.sort_by_key(|domain| domain.literals[0].variable());
    domains
}
