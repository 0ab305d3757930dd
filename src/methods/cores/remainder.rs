//! What the cores leave of a formula. Its assignments of cost 0 are exactly those that meet the lower bound, and its
//! many small constraints propagate far better than one over all soft clauses.

use rustc_hash::FxHashMap;

use super::objective::Objective;
use crate::model::formula::{Formula, Lit};

/// Selectors of which one at least fails. Each further one that fails costs `weight`.
pub(super) struct Core {
    pub members: Vec<Lit>,
    pub weight: u64,
    /// The solver's literals for "at most one member fails", "at most two", and so on, as far as it has needed them.
    pub selectors: Vec<Lit>,
}

/// The new variables are defined by the old ones, so each assignment keeps one extension. `None` if the weights
/// would not fit 64 bits.
pub(super) fn remainder(objective: &Objective, cores: &[Core], slack: u64) -> Option<Formula> {
    let (mut formula, known) = (objective.hard.clone(), objective.hard.variables());
    let mut renamed: FxHashMap<Lit, Lit> = FxHashMap::default();
    let charge = |formula: &mut Formula, selector: Lit, weight: u64| {
        let weight = Some(weight).filter(|&weight| weight <= slack);
        formula.weight_sum().checked_add(weight.unwrap_or(0)).map(|_| formula.push(weight, [selector]))
    };
    for (&selector, &weight) in objective.selectors.iter().filter(|(selector, _)| selector.variable() < known)
    {
        charge(&mut formula, selector, weight)?;
    }
    for core in cores {
        let failures: Vec<Lit> =
            core.members.iter().map(|selector| !*renamed.get(selector).unwrap_or(selector)).collect();
        // Selectors beyond the solver's have their whole weight, so only so many of them can fail within the slack.
        let affordable = usize::try_from(slack / core.weight).unwrap_or(usize::MAX);
        let beyond =
            usize::from(core.selectors.last().is_none_or(|selector| {
                objective.selectors.get(selector).is_none_or(|&weight| weight <= slack)
            }));
        let at_least = unary_sum(
            &mut formula,
            &failures,
            (core.selectors.len() + 1).saturating_add(beyond.saturating_mul(affordable.saturating_add(1))),
        );
        formula.push_hard(failures);
        formula.push_hard([at_least[0]]);
        for (place, &more) in at_least[1..].iter().enumerate() {
            let weight = match core.selectors.get(place) {
                Some(selector) => objective.selectors.get(selector).copied().unwrap_or(0),
                None if place - core.selectors.len() == affordable => u64::MAX,
                None => core.weight,
            };
            renamed.extend(core.selectors.get(place).map(|&selector| (selector, !more)));
            charge(&mut formula, !more, weight)?;
        }
    }
    Some(formula)
}

/// A totalizer, in both directions: literal i holds just when more than i inputs do. There are at most `length`.
fn unary_sum(formula: &mut Formula, inputs: &[Lit], length: usize) -> Vec<Lit> {
    if inputs.len() == 1 {
        return inputs.to_vec();
    }
    let (left, right) = inputs.split_at(inputs.len() / 2);
    let (left, right) = (unary_sum(formula, left, length), unary_sum(formula, right, length));
    let first = formula.variables();
    let sum: Vec<Lit> =
        (first..first + inputs.len().min(length)).map(|variable| Lit::new(variable, true)).collect();
    formula.declare(first + sum.len());
    for (a, b) in (0..=left.len()).flat_map(|a| (0..=right.len()).map(move |b| (a, b))) {
        if let Some(&reached) = (a + b).checked_sub(1).and_then(|place| sum.get(place)) {
            let causes = [(a, &left), (b, &right)]
                .into_iter()
                .filter(|operand| operand.0 > 0)
                .map(|(count, side)| !side[count - 1]);
            formula.push_hard(causes.chain([reached]));
        }
        if let Some(&exceeded) = sum.get(a + b) {
            formula.push_hard([left.get(a), right.get(b)].into_iter().flatten().copied().chain([!exceeded]));
        }
    }
    sum
}
