//! Simplification that keeps the density: substitute, merge, split into components, and use symmetry.

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::{backbone, implications};
use crate::error::Stop;
use crate::formula::Formula;
use crate::run::Budget;

const MOST_ROUNDS: usize = 12;

/// A connected part of a formula, over its own variables. Its costs count `scale` times in the whole.
pub(crate) struct Component {
    pub formula: Formula,
    pub scale: u64,
}

/// What the simplification took out: every cost is raised by `offset`, and every count doubled `doublings` times.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Scaling {
    pub offset: u64,
    pub doublings: usize,
}

/// A formula whose density is the convolution of its components' densities, scaled.
#[derive(Default)]
pub(crate) struct Simplified {
    pub scaling: Scaling,
    /// Smallest first.
    pub components: Vec<Component>,
}

impl Simplified {
    /// `None` if the simplification refutes the hard clauses.
    pub fn new(formula: &Formula, budget: &Budget) -> Result<Option<Self>, Stop> {
        let mut reduced = Self::default();
        Ok(reduced.simplify(formula, budget)?.map(|parts| reduced.with_parts(parts)))
    }

    /// Also fixes one variable of each component whose assignments pair up with their complements. That halves
    /// the work of counting. A walk would suffer from it: it could no longer reach the other phase by symmetry.
    pub fn using_symmetry(formula: &Formula, budget: &Budget) -> Result<Option<Self>, Stop> {
        let (mut reduced, mut pieces) = (Self::default(), Vec::new());
        let Some(parts) = reduced.simplify(formula, budget)? else { return Ok(None) };
        for part in parts {
            budget.check()?;
            if !part.is_flip_symmetric() {
                pieces.push(part);
                continue;
            }
            reduced.scaling.doublings += 1;
            let Some(halves) = reduced.simplify(&part.with_busiest_variable_set(), budget)? else {
                return Ok(None);
            };
            pieces.extend(halves);
        }
        Ok(Some(reduced.with_parts(pieces)))
    }

    fn with_parts(mut self, parts: Vec<Formula>) -> Self {
        self.components = parts.into_iter().map(Component::new).collect();
        self.components.sort_by_key(|component| (component.formula.variables(), component.formula.size()));
        self
    }

    fn simplify(&mut self, formula: &Formula, budget: &Budget) -> Result<Option<Vec<Formula>>, Stop> {
        // Unused variables go first, so that nothing below takes memory in proportion to a mere header.
        let mut current = if formula.variables() > 2 * formula.size() {
            formula.without_unused_variables().merged()
        } else {
            formula.merged()
        };
        self.scaling.doublings += formula.variables() - current.variables();
        let mut asked_solver = false;
        for _ in 0..MOST_ROUNDS {
            budget.check()?;
            if !current.has_hard() {
                break;
            }
            let Some(images) = implications::images(&current) else { return Ok(None) };
            let next = current.substituted(&images);
            if next.variables() < current.variables() {
                current = next.merged();
                continue;
            }
            if std::mem::replace(&mut asked_solver, true) {
                break;
            }
            match backbone::find(&current, budget) {
                None => return Ok(None),
                Some(units) if units.is_empty() => break,
                Some(units) => units.into_iter().for_each(|unit| current.push_hard([unit])),
            }
        }
        budget.check()?;
        Ok(self.split(&current))
    }

    fn split(&mut self, formula: &Formula) -> Option<Vec<Formula>> {
        let mut classes = UnionFind::new(formula.variables());
        for pair in formula.clauses().flat_map(|(_, clause)| clause.windows(2)) {
            classes.union(pair[0].variable(), pair[1].variable());
        }
        let mut parts: Vec<Formula> = Vec::new();
        let mut part_of_class = FxHashMap::default();
        let mut places = vec![(0, 0); formula.variables()];
        for (variable, degree) in formula.degrees().into_iter().enumerate() {
            if degree == 0 {
                self.scaling.doublings += 1;
                continue;
            }
            let part = *part_of_class.entry(classes.find_mut(variable)).or_insert_with(|| {
                parts.push(Formula::default());
                parts.len() - 1
            });
            places[variable] = (part, parts[part].variables());
            parts[part].declare(places[variable].1 + 1);
        }
        for (weight, clause) in formula.clauses() {
            match clause.first() {
                None => self.scaling.offset += weight?,
                Some(first) => parts[places[first.variable()].0]
                    .push(weight, clause.iter().map(|lit| lit.with_variable(places[lit.variable()].1))),
            }
        }
        Some(parts)
    }
}

impl Component {
    fn new(mut formula: Formula) -> Self {
        let scale = formula.divide_weights();
        Self { formula, scale }
    }

    /// Several components side by side, as one.
    pub fn joined<'a>(parts: impl IntoIterator<Item = &'a Self>) -> Self {
        let mut whole = Formula::default();
        for Self { formula, scale } in parts {
            let first = whole.variables();
            for (weight, clause) in formula.clauses() {
                whole.push(
                    weight.map(|weight| weight * scale),
                    clause.iter().map(|lit| lit.with_variable(first + lit.variable())),
                );
            }
            whole.declare(first + formula.variables());
        }
        Self::new(whole)
    }
}
