//! Whether a few clauses define a variable.

use rustc_hash::FxHashMap;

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

/// The places of clauses that define the variable: a gate among the last of them, or a conjunction among all.
pub(crate) fn definition(clauses: &[&[Lit]], variable: usize, steps: &mut u64) -> Option<Vec<usize>> {
    *steps += 10 * clauses.len() as u64;
    let has = |value: bool| clauses.iter().any(|clause| clause.contains(&Lit::new(variable, value)));
    let older = (has(true) && has(false)).then(|| clauses.len().saturating_sub(Selection::BITS as usize))?;
    let recent = &clauses[older..];
    if let Some(selection) = gate(recent, Selection::MAX, variable, steps) {
        return Some((older..clauses.len()).filter(|place| selection >> (place - older) & 1 == 1).collect());
    }
    let conjunction = |long: usize| {
        let output = *clauses[long].iter().find(|lit| lit.variable() == variable)?;
        let binary =
            clauses.iter().enumerate().filter(|entry| entry.1.len() == 2 && entry.1.contains(&!output));
        let pairs: FxHashMap<Lit, usize> =
            binary.flat_map(|(place, clause)| clause.iter().map(move |&lit| (lit, place))).collect();
        let inputs = clauses[long].iter().filter(|&&lit| lit != output);
        inputs.map(|&lit| pairs.get(&!lit).copied()).chain([Some(long)]).collect()
    };
    (0..clauses.len()).filter(|&place| clauses[place].len() >= recent.len()).find_map(conjunction)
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
