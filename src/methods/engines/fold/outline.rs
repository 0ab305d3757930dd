//! The size of each polynomial, without its terms. The same elimination on these gives the forecast.

use std::sync::Mutex;

use super::table::Ring;
use crate::base::error::Result;
use crate::base::run::parallel::lock;

const SECONDS_PER_PRODUCT: f64 = 1.5e-7;
const SECONDS_PER_TERM: f64 = 2e-8;
const SECONDS_PER_BIT: f64 = 2e-11;
const SECONDS_PER_PACKED_BIT: f64 = 1.5e-9;

/// The least and the greatest cost, and the binary logarithm of the number of assignments.
#[derive(Clone, Copy, Default)]
pub(super) struct Outline(Option<(u64, u64, f64)>);

impl Outline {
    pub fn bits(self) -> f64 {
        self.0.map_or(0.0, |outline| outline.2 + 1.0)
    }

    pub fn terms(self) -> f64 {
        self.0.map_or(0.0, |(least, most, bits)| ((most - least) as f64 + 1.0).min(bits.exp2()))
    }

    pub fn bytes(self) -> f64 {
        self.terms() * (32.0 + self.bits() / 8.0)
    }
}

#[derive(Default)]
pub(super) struct Forecaster(Mutex<f64>);

impl Forecaster {
    pub fn seconds(&self) -> f64 {
        *lock(&self.0)
    }
}

impl Ring for Forecaster {
    type Entry = Outline;

    fn monomial(&self, cost: Option<u64>) -> Outline {
        Outline(cost.map(|cost| (cost, cost, 0.0)))
    }

    fn plus(&self, left: Outline, right: Outline) -> Outline {
        let sum = |(a, b): ((u64, u64, f64), (u64, u64, f64))| {
            (a.0.min(b.0), a.1.max(b.1), a.2.max(b.2) + (1.0 + (-(a.2 - b.2).abs()).exp2()).log2())
        };
        Outline(left.0.zip(right.0).map(sum).or(left.0).or(right.0))
    }

    fn times(&self, left: &Outline, right: &Outline) -> Result<Outline> {
        let product = Outline(left.0.zip(right.0).map(|(a, b)| (a.0 + b.0, a.1 + b.1, a.2 + b.2)));
        let by_terms = left.terms() * right.terms() * (SECONDS_PER_TERM + SECONDS_PER_BIT * product.bits());
        let is_dense = product.terms() <= 4.0 * (left.terms() + right.terms());
        let packed = if is_dense {
            product.terms() * (product.bits() + 128.0) * SECONDS_PER_PACKED_BIT
        } else {
            f64::INFINITY
        };
        *lock(&self.0) += SECONDS_PER_PRODUCT + by_terms.min(packed);
        Ok(product)
    }
}
