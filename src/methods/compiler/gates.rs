//! Whether a few clauses define a variable.

use rustc_hash::FxHashSet;

use crate::model::formula::Lit;

/// How many variables the search may split on, one within another.
const DEEPEST_GATE: usize = 4;

/// A set of clauses, by their places in a list.
pub(super) type Selection = u64;

/// Clauses among the candidates that leave the variable one value at most, whatever the others have.
pub(super) fn gate(
    clauses: &[&[Lit]],
    candidates: Selection,
    variable: usize,
    steps: &mut u64,
) -> Option<Selection> {
    refutation(
        clauses,
        candidates,
        &mut vec![Lit::new(variable, true), Lit::new(variable, false)],
        DEEPEST_GATE,
        steps,
    )
}

/// Whether the last of these clauses hold a gate for the variable, or all of them a conjunction.
pub(super) fn has_gate(clauses: &[&[Lit]], variable: usize) -> bool {
    let has_both = [true, false]
        .iter()
        .all(|&value| clauses.iter().any(|clause| clause.contains(&Lit::new(variable, value))));
    let recent = &clauses[clauses.len().saturating_sub(Selection::BITS as usize)..];
    let is_conjunction = |long: &&[Lit]| {
        let pairs: FxHashSet<Lit> = clauses
            .iter()
            .filter(|clause| clause.len() == 2)
            .flat_map(|clause| clause.iter().copied())
            .collect();
        long.iter().all(|&lit| pairs.contains(&!lit))
    };
    has_both
        && (gate(recent, Selection::MAX, variable, &mut 0).is_some()
            || clauses.iter().filter(|clause| clause.len() >= recent.len()).any(is_conjunction))
}

/// Clauses among `open` that cannot all hold while the literals in `falsified` are false.
fn refutation(
    clauses: &[&[Lit]],
    open: Selection,
    falsified: &mut Vec<Lit>,
    depth: usize,
    steps: &mut u64,
) -> Option<Selection> {
    let members = |selection: Selection| (0..clauses.len()).filter(move |place| selection >> place & 1 == 1);
    let left = |place: usize| clauses[place].iter().copied().filter(|lit| !falsified.contains(lit));
    *steps += 4 * clauses.len() as u64;
    let shortest = members(open).min_by_key(|&place| left(place).count())?;
    let Some(lit) = left(shortest).next() else { return Some(1 << shortest) };
    let is_unit = left(shortest).count() == 1;
    let depth = if is_unit { depth } else { depth.checked_sub(1)? };
    let holding = |lit: Lit| {
        members(open).filter(|&place| clauses[place].contains(&lit)).fold(0, |all, place| all | 1 << place)
    };
    let mut under = |true_one: Lit| {
        falsified.push(!true_one);
        let core = refutation(clauses, open & !holding(true_one), falsified, depth, steps);
        falsified.pop();
        core
    };
    let first = under(lit)?;
    if first & holding(!lit) == 0 { Some(first) } else { Some(first | under(!lit)?) }
}
