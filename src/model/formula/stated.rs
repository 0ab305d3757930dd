//! Assignments to the variables of the input, without those that its encoding added.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::sync::Arc;

use super::clauses::{Image, Lit, is_satisfied};
use super::lowering::lower;
use super::statement::{Item, Rule, Statement};
use super::weighted::{Formula, Origin};
use crate::base::error::Result;
use crate::base::numbers::EnergyScale;
use crate::base::run::Budget;

impl Formula {
    /// The number of variables that the input has. They come first, and they define all others.
    pub fn own_variables(&self) -> usize {
        match (self.statement(), &self.labels) {
            (None, _) => self.variables,
            (Some(statement), None) => statement.variables,
            (Some(statement), Some(labels)) => {
                labels.partition_point(|&label| (label as usize) < statement.variables)
            }
        }
    }

    /// An assignment as DIMACS literals, in the numbering of the file. Variables beyond the input's are left out.
    pub fn as_dimacs(&self, assignment: &[bool]) -> Vec<i32> {
        let label =
            |variable: usize| self.labels.as_ref().map_or(variable, |labels| labels[variable] as usize);
        let own = assignment.iter().take(self.own_variables()).enumerate();
        own.map(|(variable, &value)| Lit::new(label(variable), value).into()).collect()
    }

    /// How costs turn into the input's energies.
    pub fn energy_scale(&self) -> EnergyScale {
        self.origin().energy.clone().unwrap_or_default()
    }

    /// The soft clauses or constraints that an assignment violates, by their places among all of the input, from 1.
    /// The terms of an objective are not listed, and nothing is for an assignment that is too short.
    pub fn violated(&self, assignment: &[bool]) -> Vec<u64> {
        if assignment.len() < self.own_variables() {
            return Vec::new();
        }
        let Some(statement) = self.statement() else {
            let origin = self.origin();
            let broken =
                self.soft_as_given().enumerate().filter(|(_, clause)| !is_satisfied(clause.1, assignment));
            return broken
                .map(|(number, _)| origin.soft_places.get(number).map_or(number as u64 + 1, |&place| place))
                .collect();
        };
        let values = self.as_stated(statement, assignment);
        let broken = statement.items.iter().filter(|item| item.weight.is_some() && !item.rule.holds(&values));
        broken.filter_map(|item| item.place).collect()
    }

    pub(crate) fn statement(&self) -> Option<&Statement> {
        self.origin.as_ref()?.statement.as_deref()
    }

    /// The cost that the input gives an assignment to its own variables; further values are ignored. `None` if it
    /// violates a hard constraint, or is too short.
    pub fn stated_cost(&self, assignment: &[bool]) -> Option<u64> {
        let assignment = assignment.get(..self.own_variables())?;
        match self.statement() {
            Some(statement) => statement.cost(&self.as_stated(statement, assignment)),
            None => self.cost(assignment),
        }
    }

    fn as_stated<'a>(&self, statement: &Statement, assignment: &'a [bool]) -> Cow<'a, [bool]> {
        let Some(labels) = &self.labels else { return assignment.into() };
        let mut values = vec![false; statement.variables];
        labels
            .iter()
            .zip(&assignment[..self.own_variables()])
            .for_each(|(&label, &value)| values[label as usize] = value);
        values.into()
    }

    /// Gives each of its components the stated sums, products and XORs that lie within it, beside the clauses that they
    /// were lowered to. Their weights stay in this formula's units. `images` names the components' variables in a row.
    pub(crate) fn share_statement(
        &self,
        components: &mut [&mut Self],
        images: impl FnOnce(usize) -> Vec<Image>,
    ) {
        let Some(statement) = self.statement() else { return };
        let ends: Vec<usize> = components
            .iter()
            .scan(0, |end, component| Some(*end + component.variables).inspect(|&reached| *end = reached))
            .collect();
        let (images, mut items) = (images(ends.last().copied().unwrap_or(0)), vec![Vec::new(); ends.len()]);
        let image = |lit: Lit| {
            let place = self
                .labels()
                .map_or(Ok(lit.variable()), |labels| labels.binary_search(&(lit.variable() as u32)));
            match place.map_or(Image::Value(false), |place| images[place]) {
                Image::Value(value) => Image::Value(value == lit.is_positive()),
                Image::Literal(own) => Image::Literal(if lit.is_positive() { own } else { !own }),
            }
        };
        for item in statement.items.iter().filter(|item| !matches!(item.rule, Rule::Clause(_))) {
            let Some(rule) = item.rule.under(image) else { continue };
            let homes: BTreeSet<usize> =
                rule.literals().map(|lit| ends.partition_point(|&end| end <= lit.variable())).collect();
            if let Some(&home) = homes.first().filter(|_| homes.len() == 1) {
                let first = ends[home] - components[home].variables;
                items[home].push(Item {
                    rule: rule.renamed(|lit| lit.with_variable(lit.variable() - first)),
                    ..*item
                });
            }
        }
        for (component, items) in components.iter_mut().zip(items).filter(|pair| !pair.1.is_empty()) {
            let statement = Some(Arc::new(Statement { variables: component.variables, items, top: None }));
            component.origin = Some(Arc::new(Origin { statement, ..Origin::default() }));
        }
    }

    /// The formula whose models meet every clause and constraint of the input, soft or not. An objective is dropped.
    pub(crate) fn all_constraints(&self, budget: &Budget) -> Result<Self> {
        let Some(statement) = self.statement() else { return Ok(self.hardened_above(0)) };
        let renumbered = |lit: Lit| {
            self.labels().map_or(lit, |labels| {
                lit.with_variable(labels.partition_point(|&label| (label as usize) < lit.variable()))
            })
        };
        let constraints =
            statement.items.iter().filter(|item| item.place.is_some() && item.weight != Some(0));
        let items = constraints
            .map(|item| Item { place: None, weight: None, rule: item.rule.renamed(renumbered) })
            .collect();
        lower(&Statement { variables: self.own_variables(), items, top: None }, budget)
    }

    /// Whether its soft clauses are the input's, one for one.
    pub(crate) fn has_stated_soft_clauses(&self) -> bool {
        let is_plain = |item: &Item<i128>| {
            item.weight.is_none_or(|weight| weight >= 0 && matches!(item.rule, Rule::Clause(_)))
        };
        self.statement().is_none_or(|statement| {
            statement.items.iter().all(is_plain)
                && statement.items.iter().filter(|item| item.weight.is_some()).count() == self.soft.len()
        })
    }
}
