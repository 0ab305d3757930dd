//! Which costs a formula can have, as far as its weights alone tell.

use num_integer::Integer;
use rustc_hash::FxHashMap;

use super::{Formula, Lit};
use crate::base::numbers::Progression;

/// Longer clauses are not expanded into monomials.
const LONGEST_EXPANDED: usize = 6;

impl Formula {
    /// A progression that holds the cost of every assignment, whether or not it satisfies the hard clauses.
    pub(crate) fn possible_costs(&self) -> Progression {
        *self.possible_costs.get_or_init(|| self.find_possible_costs())
    }

    fn find_possible_costs(&self) -> Progression {
        let (mut lowest, mut highest) = (0, 0);
        for group in self.soft_by_scope().chunk_by(same_scope) {
            // Distinct clauses over one set of variables are never violated together.
            let weights =
                group.chunk_by(|a, b| a.1 == b.1).map(|equal| equal.iter().map(|entry| entry.0).sum::<u64>());
            let is_full = group[0].1.len() < 32 && weights.clone().count() == 1 << group[0].1.len();
            lowest += if is_full { weights.clone().min().unwrap_or(0) } else { 0 };
            highest += weights.max().unwrap_or(0);
        }
        let all_false = self.soft().filter(|(_, clause)| clause.iter().all(|lit| lit.is_positive()));
        let known: u64 = all_false.map(|(weight, _)| weight).sum();
        match self.stride() {
            0 => Progression { lowest: known, highest: known, stride: 1 },
            stride => Progression {
                lowest: known - (known - lowest) / stride * stride,
                highest: known + (highest - known) / stride * stride,
                stride,
            },
        }
    }

    /// About how many levels are occupied at most, taking the hard clauses as independent.
    pub(crate) fn likely_levels(&self) -> f64 {
        let kept: f64 = self.hard().map(|clause| (1.0 - 0.5f64.powi(clause.len() as i32)).log2()).sum();
        (self.variables() as f64 + kept).exp2().clamp(1.0, self.possible_costs().steps() as f64 + 1.0)
    }

    /// The soft clauses, with those over the same variables next to each other.
    pub(super) fn soft_by_scope(&self) -> Vec<(u64, &[Lit])> {
        let mut clauses: Vec<_> = self.soft().collect();
        clauses.sort_unstable_by(|a, b| scope(a.1).cmp(scope(b.1)).then(a.1.cmp(b.1)));
        clauses
    }

    /// A number that divides the difference of any two costs; 0 if all are equal. The cost is a multilinear
    /// polynomial in the variables, and this divides its coefficients. On a square Ising lattice it is 2.
    fn stride(&self) -> u64 {
        let mut stride = 0u128;
        let mut coefficients: FxHashMap<[u32; LONGEST_EXPANDED], i128> = FxHashMap::default();
        for (weight, clause) in self.soft() {
            if clause.len() > LONGEST_EXPANDED {
                stride = stride.gcd(&weight.into());
                continue;
            }
            // Violation is the product of x over the negative literals and 1 - x over the positive ones.
            let positives =
                (0..clause.len()).filter(|&at| clause[at].is_positive()).fold(0u32, |set, at| set | 1 << at);
            for chosen in (0..=positives).filter(|chosen| chosen & !positives == 0) {
                let mut monomial = [u32::MAX; LONGEST_EXPANDED];
                let members = (0..clause.len()).filter(|at| (chosen | !positives) >> at & 1 == 1);
                monomial.iter_mut().zip(members).for_each(|(slot, at)| *slot = clause[at].variable() as u32);
                if monomial[0] != u32::MAX {
                    let sign = if chosen.count_ones() % 2 == 0 { 1 } else { -1 };
                    *coefficients.entry(monomial).or_default() += sign * i128::from(weight);
                }
            }
        }
        let stride =
            coefficients.values().fold(stride, |stride, coefficient| stride.gcd(&coefficient.unsigned_abs()));
        // A stride that is not 0 divides a clause's weight or a difference of costs.
        stride as u64
    }
}

fn scope(clause: &[Lit]) -> impl Iterator<Item = usize> {
    clause.iter().map(|lit| lit.variable())
}

pub(super) fn same_scope(a: &(u64, &[Lit]), b: &(u64, &[Lit])) -> bool {
    scope(a.1).eq(scope(b.1))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_possible_costs_follow_every_change() {
        let mut formula = Formula::new(2).unwrap();
        formula.add_soft(6, &[1]).unwrap();
        assert_eq!(formula.possible_costs(), Progression { lowest: 0, highest: 6, stride: 6 });
        formula.add_soft(4, &[2]).unwrap();
        assert_eq!(formula.possible_costs(), Progression { lowest: 0, highest: 10, stride: 2 });
        formula.divide_weights();
        assert_eq!(formula.possible_costs(), Progression { lowest: 0, highest: 5, stride: 1 });
    }
}
