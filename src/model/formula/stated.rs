//! Assignments to the variables of the input, without those that its encoding added.

use std::borrow::Cow;

use super::clauses::{Lit, is_satisfied};
use super::lowering::lower;
use super::statement::{Item, Rule, Statement, Sum};
use super::variable::Variable;
use super::weighted::Formula;
use crate::base::error::{Error, Result};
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

    /// A variable's number in the file, from 0.
    pub(crate) fn label(&self, variable: usize) -> usize {
        self.labels.as_ref().map_or(variable, |labels| labels[variable] as usize)
    }

    /// An assignment as DIMACS literals, in the numbering of the file. Variables beyond the input's are left out.
    pub fn as_dimacs(&self, assignment: &[bool]) -> Vec<i32> {
        let own = assignment.iter().take(self.own_variables()).enumerate();
        own.map(|(variable, &value)| Lit::new(self.label(variable), value).into()).collect()
    }

    /// The model's variables, if they have names or values of their own, as in a WCSP or an LP file. The formula's own
    /// variables then stand for those.
    pub fn named_variables(&self) -> &[Variable] {
        self.origin.as_ref().map_or(&[], |origin| &origin.named)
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

    /// The formula whose models meet every clause and constraint of the input, soft or not. An objective is dropped.
    pub(crate) fn all_constraints(&self, budget: &Budget) -> Result<Self> {
        let Some(statement) = self.statement() else { return Ok(self.hardened_above(0)) };
        // An upper bound on the objective is a constraint too.
        if statement.top.is_some()
            && !statement.items.iter().any(|item| item.place.is_some() && item.weight.is_some())
        {
            return Ok(self.hard_part());
        }
        let Statement { variables, items, .. } = self.restated();
        let constraints = items.into_iter().filter(|item| item.place.is_some() && item.weight != Some(0));
        let items = constraints.map(|item| Item { place: None, weight: None, ..item }).collect();
        lower(&Statement { variables, items, top: None }, budget)
    }

    /// What the input stated, in the formula's numbering.
    pub(crate) fn restated(&self) -> Statement {
        let Some(statement) = self.statement() else {
            let item = |(place, (weight, clause)): (u64, (Option<u64>, &[Lit]))| Item {
                place: Some(place),
                weight: weight.map(i128::from),
                rule: Rule::Clause(clause.to_vec()),
            };
            let items = (1..).zip(self.clauses_as_given()).map(item).collect();
            return Statement { variables: self.variables, items, top: None };
        };
        let renumbered = |lit: Lit| {
            self.labels().map_or(lit, |labels| {
                lit.with_variable(labels.partition_point(|&label| (label as usize) < lit.variable()))
            })
        };
        let items = statement.items.iter().map(|item| Item { rule: item.rule.renamed(renumbered), ..*item });
        Statement { variables: self.own_variables(), items: items.collect(), top: statement.top }
    }

    /// The same models, where each soft clause, constraint or term of the input costs the next of these weights.
    pub(crate) fn reweighed(&self, weights: impl Iterator<Item = u64>, budget: &Budget) -> Result<Self> {
        if self.has_stated_soft_clauses() {
            let mut formula = self.hard_part();
            weights
                .zip(self.soft.iter())
                .for_each(|(weight, clause)| formula.push_soft(weight, clause.iter().copied()));
            return Ok(formula);
        }
        let mut statement = self.restated();
        if statement.top.take().is_some_and(|top| top <= self.weight_sum) {
            return Err(Error::refused(
                "the model forbids high costs, which ties its groups to their weights; raise its upper bound",
            ));
        }
        let own = statement.items.iter_mut().filter_map(|item| item.weight.as_mut());
        own.zip(weights).for_each(|(own, weight)| *own = weight.into());
        Ok(lower(&statement, budget)?.named(self.name()))
    }

    /// The models in which the weights of the true literals have this sum, with the same costs.
    pub(crate) fn with_sum(&self, terms: &[(Lit, u64)], total: u64, budget: &Budget) -> Result<Self> {
        let (mut statement, terms) =
            (self.restated(), terms.iter().map(|term| (term.1.into(), vec![term.0])));
        let sum = Sum::new(terms.collect(), Some(total.into()), Some(total.into()));
        statement.items.push(Item { place: None, weight: None, rule: Rule::Sum(Box::new(sum)) });
        lower(&statement, budget)
    }

    /// The named variables; or else the input's own by their numbers, as spins if the model has products of spins.
    pub(crate) fn user_variables(&self) -> Cow<'_, [Variable]> {
        if !self.named_variables().is_empty() {
            return self.named_variables().into();
        }
        let has_spins =
            self.statement().is_some_and(|statement| statement.items.iter().any(Item::is_spin_product));
        let variable = |(first, number): (usize, i32)| {
            Variable::new(number.to_string(), vec![-i64::from(has_spins), 1], first).expect("two values rise")
        };
        self.as_dimacs(&vec![true; self.own_variables()]).into_iter().enumerate().map(variable).collect()
    }

    /// For a model whose costs from some top on are forbidden: the same without that rule, and the top. The rule ties
    /// all variables together, and a count can as well be cut off there. Other inputs keep the rule, since their
    /// checkpoints are filed under it.
    pub(crate) fn without_top(&self, budget: &Budget) -> Result<Option<(Self, u64)>> {
        let statement =
            self.statement().filter(|_| !self.named_variables().is_empty() && self.shown.is_none());
        let Some((statement, top)) = statement.and_then(|statement| Some((statement, statement.top?))) else {
            return Ok(None);
        };
        Ok(Some((lower(&Statement { top: None, ..statement.clone() }, budget)?.named(self.name()), top)))
    }

    /// Whether its soft clauses are the input's, one for one.
    fn has_stated_soft_clauses(&self) -> bool {
        let is_plain = |item: &Item<i128>| {
            item.weight.is_none_or(|weight| weight >= 0 && matches!(item.rule, Rule::Clause(_)))
        };
        self.statement().is_none_or(|statement| {
            statement.items.iter().all(is_plain)
                && statement.items.iter().filter(|item| item.weight.is_some()).count() == self.soft.len()
        })
    }
}
