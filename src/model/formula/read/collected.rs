//! What the lines of a DIMACS file have added up to.

use std::sync::Arc;

use dashu_ratio::RBig;

use super::options::ReadOptions;
use crate::base::error::Result;
use crate::base::numbers::EnergyScale;
use crate::base::run::Budget;
use crate::model::formula::builder::FormulaBuilder;
use crate::model::formula::clauses::Lit;
use crate::model::formula::statement::{Item, Rule};
use crate::model::formula::weighted::{Formula, Origin};

#[derive(Clone, Default)]
pub(super) struct Collected {
    /// The clauses whose weights are whole costs.
    pub formula: Formula,
    pub soft_places: Vec<u64>,
    /// The other clauses, the XORs and the cardinality lines.
    pub others: Vec<Item<RBig>>,
}

impl Collected {
    pub fn variables(&self) -> usize {
        self.others
            .iter()
            .flat_map(|item| item.rule.literals())
            .map(|lit| lit.variable() + 1)
            .fold(self.formula.variables, usize::max)
    }

    /// GaussMaxHS starts each XOR with the top weight. If all start with that number, it is no variable.
    pub fn drop_weights_of_xors(&mut self, top: Lit) -> bool {
        let xors = self
            .others
            .iter_mut()
            .filter_map(|item| if let Rule::Xor(xor) = &mut item.rule { Some(xor) } else { None });
        let mut xors: Vec<&mut Vec<Lit>> = xors.collect();
        let are_weighted = !xors.is_empty() && xors.iter().all(|xor| xor.len() > 1 && xor[0] == top);
        xors.iter_mut().filter(|_| are_weighted).for_each(|xor| drop(xor.drain(..1)));
        are_weighted
    }

    pub fn into_formula(self, options: &ReadOptions, budget: &Budget) -> Result<Formula> {
        let (Self { mut formula, soft_places, others }, scale) = (self, options.weight_scale);
        if others.is_empty() {
            formula.origin = Some(Arc::new(Origin {
                soft_places,
                energy: scale.and_then(EnergyScale::undoing),
                ..Origin::default()
            }));
            return Ok(formula);
        }
        let mut builder = FormulaBuilder::new(formula.variables)?;
        // A hard clause's place is never shown.
        let mut places = soft_places.into_iter();
        for (weight, clause) in formula.clauses_as_given() {
            let place = if weight.is_some() { places.next() } else { Some(0) };
            let weight = weight.map(|weight| RBig::from(weight) / RBig::from(scale.unwrap_or(1).max(1)));
            builder.push(Item { place, weight, rule: Rule::Clause(clause.to_vec()) });
        }
        others.into_iter().for_each(|item| builder.push(item));
        builder.items.sort_by_key(|item| item.place);
        builder.check(budget)?;
        options.build(builder, budget)
    }
}
