//! The costs of 64 assignments at once.

use super::clauses::Lit;
use super::weighted::Formula;

impl Formula {
    /// Bit i of each variable's word belongs to the i-th assignment. `None` where a hard clause is violated.
    pub(crate) fn costs_of_lanes(&self, values: &[u64]) -> [Option<u64>; 64] {
        let satisfying = |clause: &[Lit]| {
            clause.iter().fold(0, |set, lit| {
                set | values[lit.variable()] ^ u64::from(!lit.is_positive()).wrapping_neg()
            })
        };
        let models = self.hard.iter().fold(u64::MAX, |set, clause| set & satisfying(clause));
        // Each bit of the 64 costs is one word, and weights are added with carries.
        let mut planes = [0u64; 65];
        for (weight, clause) in self.soft_as_given().filter(|_| models != 0) {
            let (violating, mut bits) = (models & !satisfying(clause), weight);
            while bits != 0 {
                let (mut plane, mut carry) = (bits.trailing_zeros() as usize, violating);
                while carry != 0 {
                    (planes[plane], carry, plane) = (planes[plane] ^ carry, planes[plane] & carry, plane + 1);
                }
                bits &= bits - 1;
            }
        }
        let planes = &planes[..(u64::BITS - self.weight_sum.leading_zeros()) as usize];
        std::array::from_fn(|lane| {
            (models >> lane & 1 == 1)
                .then(|| planes.iter().rev().fold(0, |cost, plane| cost << 1 | plane >> lane & 1))
        })
    }
}

pub(crate) fn lane(values: &[u64], lane: usize) -> Vec<bool> {
    values.iter().map(|word| word >> lane & 1 == 1).collect()
}
