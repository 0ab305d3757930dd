//! Rewriting that keeps every cost: substitution, and merging of clauses.

use std::collections::BTreeMap;

use num_integer::Integer;
use rustc_hash::FxHashMap;

use super::clauses::Image;
use super::clauses::Lit;
use super::weighted::Formula;

impl Formula {
    /// Puts `images[v]` in place of each variable `v`. The variables that stand for themselves are kept, in order.
    pub(crate) fn substituted(&self, images: &[Image]) -> Self {
        let mut result = Self::default();
        let mut numbers = vec![usize::MAX; self.variables];
        for (variable, &image) in images.iter().enumerate() {
            if image.is_itself(variable) {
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

    /// The same costs from soft clauses of one literal. Each other one gets a new variable, which is true if it is violated.
    pub(crate) fn with_unit_soft_clauses(&self) -> Self {
        let mut result = self.hard_part();
        for (weight, clause) in self.soft() {
            let holds = if let &[lit] = clause { lit } else { Lit::new(result.variables, false) };
            if clause.len() != 1 {
                result.push_hard(clause.iter().copied().chain([!holds]));
                clause.iter().for_each(|&lit| result.push_hard([!lit, holds]));
            }
            result.push_soft(weight, [holds]);
        }
        result
    }

    /// The images that replace one variable, and keep the others.
    pub(crate) fn images_replacing(&self, variable: usize, image: Image) -> Vec<Image> {
        (0..self.variables)
            .map(|other| if other == variable { image } else { Image::Literal(Lit::new(other, true)) })
            .collect()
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
    pub(crate) fn is_flip_symmetric(&self) -> bool {
        let weights: FxHashMap<&[Lit], Option<u64>> =
            self.clauses().map(|(weight, clause)| (clause, weight)).collect();
        self.clauses().all(|(weight, clause)| {
            let flipped: Vec<Lit> = clause.iter().map(|&lit| !lit).collect();
            weights.get(&flipped[..]) == Some(&weight)
        })
    }

    /// Divides the weights by their greatest common divisor, and returns it.
    pub(crate) fn divide_weights(&mut self) -> u64 {
        let scale = self.weights.iter().fold(0, |divisor, weight| weight.gcd(&divisor)).max(1);
        self.weights.iter_mut().for_each(|weight| *weight /= scale);
        self.weight_sum /= scale;
        self.possible_costs.take();
        scale
    }
    /// Counts over at least this many variables.
    pub(crate) fn declare(&mut self, variables: usize) {
        self.variables = self.variables.max(variables);
    }
}
