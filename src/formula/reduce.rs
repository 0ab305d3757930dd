//! Simplification that keeps the density: substitute, merge, split into components, and use symmetry.

use std::collections::BTreeMap;

use num_integer::Integer;
use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::{Formula, Lit, backbone, implications};
use crate::run::{Budget, Stop};

const MOST_ROUNDS: usize = 12;

/// What takes a variable's place.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Image {
    Value(bool),
    Literal(Lit),
}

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
pub(crate) struct Reduced {
    pub scaling: Scaling,
    /// Smallest first.
    pub components: Vec<Component>,
}

impl Reduced {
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
        self.components.sort_by_key(|component| (component.formula.variables, component.formula.size()));
        self
    }

    fn simplify(&mut self, formula: &Formula, budget: &Budget) -> Result<Option<Vec<Formula>>, Stop> {
        // Unused variables go first, so that nothing below takes memory in proportion to a mere header.
        let mut current = if formula.variables > 2 * formula.size() {
            formula.without_unused_variables().merged()
        } else {
            formula.merged()
        };
        self.scaling.doublings += formula.variables - current.variables;
        let mut asked_solver = false;
        for _ in 0..MOST_ROUNDS {
            budget.check()?;
            if !current.has_hard() {
                break;
            }
            let Some(images) = implications::images(&current) else { return Ok(None) };
            let next = current.substituted(&images);
            if next.variables < current.variables {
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
        let mut classes = UnionFind::new(formula.variables);
        for pair in formula.clauses().flat_map(|(_, clause)| clause.windows(2)) {
            classes.union(pair[0].variable(), pair[1].variable());
        }
        let mut parts: Vec<Formula> = Vec::new();
        let mut part_of_class = FxHashMap::default();
        let mut places = vec![(0, 0); formula.variables];
        for (variable, degree) in formula.degrees().into_iter().enumerate() {
            if degree == 0 {
                self.scaling.doublings += 1;
                continue;
            }
            let part = *part_of_class.entry(classes.find_mut(variable)).or_insert_with(|| {
                parts.push(Formula::default());
                parts.len() - 1
            });
            places[variable] = (part, parts[part].variables);
            parts[part].variables += 1;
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
        let scale = formula.weights.iter().fold(0, |divisor, weight| weight.gcd(&divisor)).max(1);
        formula.weights.iter_mut().for_each(|weight| *weight /= scale);
        formula.weight_sum /= scale;
        Self { formula, scale }
    }

    /// Several components side by side, as one.
    pub fn joined<'a>(parts: impl IntoIterator<Item = &'a Self>) -> Self {
        let mut whole = Formula::default();
        for Self { formula, scale } in parts {
            let first = whole.variables;
            for (weight, clause) in formula.clauses() {
                whole.push(
                    weight.map(|weight| weight * scale),
                    clause.iter().map(|lit| lit.with_variable(first + lit.variable())),
                );
            }
            whole.variables = first + formula.variables;
        }
        Self::new(whole)
    }
}

impl Formula {
    /// Puts `images[v]` in place of each variable `v`. The variables that stand for themselves are kept, in order.
    fn substituted(&self, images: &[Image]) -> Self {
        let mut result = Self::default();
        let mut numbers = vec![usize::MAX; self.variables];
        for (variable, &image) in images.iter().enumerate() {
            if image == Image::Literal(Lit::new(variable, true)) {
                numbers[variable] = result.variables;
                result.variables += 1;
            }
        }
        for (weight, clause) in self.clauses() {
            if clause.iter().all(|lit| images[lit.variable()] != Image::Value(lit.is_positive())) {
                let image = |lit: &Lit| match images[lit.variable()] {
                    Image::Value(_) => None,
                    Image::Literal(to) => {
                        Some(Lit::new(numbers[to.variable()], to.is_positive() == lit.is_positive()))
                    }
                };
                result.push(weight, clause.iter().filter_map(image));
            }
        }
        result
    }

    /// The formula with one variable fewer.
    pub(crate) fn with_replaced(&self, variable: usize, image: Image) -> Self {
        let image_of = |other| if other == variable { image } else { Image::Literal(Lit::new(other, true)) };
        self.substituted(&(0..self.variables).map(image_of).collect::<Vec<_>>())
    }

    fn with_busiest_variable_set(&self) -> Self {
        let degrees = self.degrees();
        let busiest = (0..self.variables).rev().max_by_key(|&variable| degrees[variable]);
        self.with_replaced(busiest.unwrap_or(0), Image::Value(true))
    }

    /// The same costs from fewer clauses, in sorted order. Equal clauses become one, and where (C or x) and
    /// (C or not x) are both soft, their common weight moves to C.
    pub(crate) fn merged(&self) -> Self {
        let mut sorted: Vec<(&[Lit], Option<u64>)> =
            self.clauses().map(|(weight, clause)| (clause, weight)).collect();
        sorted.sort_unstable();
        sorted.dedup_by(|(clause, weight), (kept, total)| {
            let same = clause == kept;
            if same {
                *total = total.zip(*weight).map(|(total, weight)| total + weight);
            }
            same
        });
        let mut shortened: BTreeMap<Vec<Lit>, u64> = BTreeMap::new();
        let mut partner = Vec::new();
        for index in 0..sorted.len() {
            let clause = sorted[index].0;
            for position in
                (0..clause.len()).filter(|&position| clause.len() <= 2 && clause[position].is_positive())
            {
                clause.clone_into(&mut partner);
                partner[position] = !partner[position];
                let Ok(other) = sorted.binary_search_by_key(&&partner[..], |entry| entry.0) else { continue };
                if let (Some(own @ 1..), Some(theirs @ 1..)) = (sorted[index].1, sorted[other].1) {
                    let common = own.min(theirs);
                    (sorted[index].1, sorted[other].1) = (Some(own - common), Some(theirs - common));
                    partner.remove(position);
                    *shortened.entry(partner.clone()).or_default() += common;
                }
            }
        }
        let mut result = Self::over(self.variables);
        for (clause, weight) in sorted.into_iter().filter(|&(_, weight)| weight != Some(0)) {
            result.push(weight, clause.iter().copied());
        }
        if shortened.is_empty() {
            return result;
        }
        shortened.into_iter().for_each(|(clause, weight)| result.push_soft(weight, clause));
        // Clauses only get shorter, so this ends within three rounds.
        result.merged()
    }

    /// Whether flipping every variable maps the clauses onto themselves. They must be merged.
    fn is_flip_symmetric(&self) -> bool {
        let weights: FxHashMap<&[Lit], Option<u64>> =
            self.clauses().map(|(weight, clause)| (clause, weight)).collect();
        self.clauses().all(|(weight, clause)| {
            let flipped: Vec<Lit> = clause.iter().map(|&lit| !lit).collect();
            weights.get(&flipped[..]) == Some(&weight)
        })
    }
}
