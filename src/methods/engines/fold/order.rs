//! An order of elimination that keeps both the tables and their polynomials small.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::base::error::Stop;
use crate::base::run::Budget;
use crate::model::formula::Formula;

/// The most variables in a table.
const WIDEST: usize = 8;
/// A further variable in the table is worth so many times the eliminated ones behind it.
const PRICE_OF_WIDTH: u64 = 2;
/// A variable in more tables is looked at only when nothing else is left.
const MOST_TABLES: usize = 32;

/// The variables of a table, and how many were eliminated into it.
type Outline = (Vec<usize>, u64);

struct Graph {
    tables: Vec<Option<Outline>>,
    homes: Vec<Vec<usize>>,
}

impl Graph {
    fn joined(&self, variable: usize) -> Outline {
        let own = || self.homes[variable].iter().flat_map(|&table| &self.tables[table]);
        let mut scope: Vec<usize> =
            own().flat_map(|table| &table.0).copied().filter(|&other| other != variable).collect();
        scope.sort_unstable();
        scope.dedup();
        (scope, 1 + own().map(|table| table.1).sum::<u64>())
    }

    fn price(&self, variable: usize) -> Option<(Reverse<u64>, usize)> {
        let (scope, mass) = self.joined(variable);
        (scope.len() <= WIDEST).then(|| (Reverse(mass * PRICE_OF_WIDTH.pow(scope.len() as u32)), variable))
    }
}

/// `None` if the formula is too wide.
pub(super) fn balanced(formula: &Formula, budget: &Budget) -> Result<Option<Vec<usize>>, Stop> {
    if formula.clauses().any(|clause| clause.1.len() > WIDEST) {
        return Ok(None);
    }
    let tables: Vec<_> = formula
        .clauses()
        .map(|clause| Some((clause.1.iter().map(|lit| lit.variable()).collect(), 0)))
        .collect();
    let mut graph = Graph { tables, homes: vec![Vec::new(); formula.variables()] };
    formula.clauses().enumerate().for_each(|(number, clause)| {
        clause.1.iter().for_each(|lit| graph.homes[lit.variable()].push(number))
    });
    let (mut order, mut is_gone) = (Vec::new(), vec![false; formula.variables()]);
    while order.len() < is_gone.len() {
        let mut queue: BinaryHeap<_> = (0..is_gone.len())
            .filter(|&variable| !is_gone[variable])
            .filter_map(|variable| graph.price(variable))
            .collect();
        if queue.is_empty() {
            return Ok(None);
        }
        while let Some(entry @ (_, variable)) = queue.pop() {
            if is_gone[variable] || graph.price(variable) != Some(entry) {
                continue;
            }
            if order.len() % 1024 == 0 {
                budget.check()?;
            }
            let (scope, mass) = graph.joined(variable);
            std::mem::take(&mut graph.homes[variable])
                .into_iter()
                .for_each(|table| graph.tables[table] = None);
            graph.tables.push(Some((scope.clone(), mass)));
            is_gone[variable] = true;
            order.push(variable);
            for other in scope {
                graph.homes[other].push(graph.tables.len() - 1);
                if graph.homes[other].len() <= MOST_TABLES {
                    graph.homes[other].retain(|&table| graph.tables[table].is_some());
                    queue.extend(graph.price(other));
                }
            }
        }
    }
    Ok(Some(order))
}
