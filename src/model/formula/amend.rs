//! Clauses that a caller adds to a formula. What the formula records of its input gets them too.

use std::sync::Arc;

use super::clauses::Lit;
use super::statement::{Item, Rule, too_heavy};
use super::weighted::Formula;
use crate::base::error::Result;

impl Formula {
    /// Adds a clause, in DIMACS numbers, that every counted assignment must satisfy.
    pub fn add_hard(&mut self, clause: &[i32]) -> Result<()> {
        Self::literals(clause).map(|clause| self.amend(None, clause))
    }

    /// Adds a clause, in DIMACS numbers, that costs `weight` when it is violated.
    pub fn add_soft(&mut self, weight: u64, clause: &[i32]) -> Result<()> {
        self.weight_sum.checked_add(weight).ok_or_else(too_heavy)?;
        Self::literals(clause).map(|clause| self.amend(Some(weight), clause))
    }

    /// Takes in lines for model counters, as if its file had them.
    #[cfg(test)]
    pub(crate) fn annotate(&mut self, lines: impl Iterator<Item = String>) {
        let annotations = &mut Arc::make_mut(self.origin.get_or_insert_default()).annotations;
        (1..).zip(lines).for_each(|(number, line)| annotations.take_in(&line, number));
    }

    fn amend(&mut self, weight: Option<u64>, clause: Vec<Lit>) {
        let (own, (hard, soft)) = (self.own_variables(), self.clause_counts());
        self.push(weight, clause.iter().copied());
        let Some(origin) = self.origin.as_mut().map(Arc::make_mut) else { return };
        if let Some(labels) = &mut self.labels {
            let declared = origin.statement.as_ref().map_or(0, |statement| statement.variables as u32);
            let next = labels.last().map_or(0, |last| last + 1).max(declared);
            labels.extend((next..).take(self.variables - labels.len()));
        }
        let Some(statement) = origin.statement.as_mut().map(Arc::make_mut) else {
            if weight.is_some() && origin.soft_places.len() == soft {
                origin.soft_places.push((hard + soft) as u64 + 1);
            }
            return;
        };
        let label =
            |variable: usize| self.labels.as_ref().map_or(variable, |labels| labels[variable] as usize);
        let stated = |clause: &[Lit]| {
            Rule::Clause(clause.iter().map(|lit| lit.with_variable(label(lit.variable()))).collect())
        };
        // The variables of the encoding become the caller's own if it names one, or one beyond them. So they do where
        // the encoding alone can tell which costs the top is about.
        if clause.iter().any(|lit| lit.variable() >= own) || weight.is_some() && statement.top.is_some() {
            let encoding = self.hard.iter().take(hard).map(|clause| Item {
                place: Some(0),
                weight: None,
                rule: stated(clause),
            });
            statement.items.splice(..0, encoding);
            origin.named.clear();
            (statement.variables, statement.top) =
                (self.variables.checked_sub(1).map_or(0, |last| label(last) + 1), None);
        }
        let place = statement.items.iter().rev().find_map(|item| item.place).unwrap_or(0) + 1;
        statement.items.push(Item {
            place: Some(place),
            weight: weight.map(i128::from),
            rule: stated(&clause),
        });
    }
}
