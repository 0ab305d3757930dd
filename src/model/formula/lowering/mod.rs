//! From a statement to clauses. Every new variable is defined by the old ones, so every count is kept.

mod adder;
mod clauses;
mod parity;
mod sums;
#[cfg(test)]
mod tests;

use dashu_int::IBig;
use rustc_hash::FxHashSet;

use super::statement::{Item, Rule, Statement, Sum};
use super::weighted::Formula;
use crate::base::error::Result;
use crate::base::run::Budget;
use clauses::Lowering;
use parity::equation;

pub(super) fn lower(statement: &Statement, budget: &Budget) -> Result<Formula> {
    let mut lowering = Lowering::new(statement.variables);
    let mut equations = Vec::new();
    for (number, Item { weight, rule, .. }) in statement.items.iter().enumerate() {
        match (rule, *weight) {
            (Rule::Clause(clause), _) => lowering.clause(*weight, clause)?,
            (Rule::Xor(literals), None) => equations.push(equation(literals)),
            (Rule::Xor(literals), Some(_)) => lowering.xor(*weight, equation(literals))?,
            (Rule::Sum(sum), _) => lowering.sum(*weight, sum)?,
            (Rule::Disjunction(literals, sums), _) => lowering.disjunction(*weight, literals, sums)?,
        }
        if number.is_multiple_of(1024) || matches!(rule, Rule::Sum(..) | Rule::Disjunction(..)) {
            lowering.check(budget)?;
        }
    }
    lowering.system(equations)?;
    if let Some(top) = statement.top.filter(|&top| top <= lowering.formula.weight_sum) {
        let Formula { soft, weights, .. } = &lowering.formula;
        let violation =
            |number: usize| (weights[number].into(), soft[number].iter().map(|&lit| !lit).collect());
        let terms: Vec<_> = (0..soft.len()).map(violation).collect();
        lowering.sum(None, &Sum::new(terms, None, Some(IBig::from(top) - 1)))?;
    }
    lowering.check(budget)?;
    lowering.formula.set_linears(lowering.linears);
    Ok(with_every_variable_named(lowering.formula, statement))
}

/// A variable whose terms cancel still occurs, so it gets a clause of weight 0.
fn with_every_variable_named(mut formula: Formula, statement: &Statement) -> Formula {
    let mut named: FxHashSet<usize> =
        formula.clauses_as_given().flat_map(|clause| clause.1).map(|lit| lit.variable()).collect();
    let missing = statement
        .items
        .iter()
        .flat_map(|item| item.rule.literals())
        .filter(|lit| named.insert(lit.variable()));
    missing.for_each(|lit| formula.push_soft(0, [lit]));
    formula
}
