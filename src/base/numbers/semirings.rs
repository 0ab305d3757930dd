//! What an elimination or a circuit can compute of a set of assignments, besides its density.

use std::f64::consts::{LN_2, LOG2_E};

pub(crate) trait Semiring: Sync {
    /// The default is that of the empty set.
    type Cell: Clone + Default + Send + Sync;

    /// About those of a few products and their part of a sum.
    const STEPS_PER_ROW: usize;

    /// One assignment of this cost.
    fn one(&self, cost: u64) -> Self::Cell;

    /// Joins assignments to disjoint variables. A few products must be followed by a sum, if only of one term.
    fn times(&self, left: &Self::Cell, right: &Self::Cell) -> Self::Cell;

    /// Unites disjoint sets, of which there is one at least.
    fn sum(&self, terms: &[Self::Cell]) -> Self::Cell;

    /// The probability of one term of a sum. It is 0 if the sum is empty or unknown.
    fn share(&self, term: &Self::Cell, sum: &Self::Cell) -> f64;
}

/// The least cost, and how many assignments have it.
pub(crate) struct Optima;

#[derive(Clone, Copy)]
pub(crate) struct Optimum {
    /// It saturates, and the greatest stands for no assignment.
    pub cost: u64,
    /// It saturates too, and is then unknown.
    pub count: u128,
}

impl Default for Optimum {
    fn default() -> Self {
        Self { cost: u64::MAX, count: 0 }
    }
}

impl Semiring for Optima {
    type Cell = Optimum;

    const STEPS_PER_ROW: usize = 5;

    fn one(&self, cost: u64) -> Optimum {
        Optimum { cost, count: 1 }
    }

    #[inline(always)]
    fn times(&self, left: &Optimum, right: &Optimum) -> Optimum {
        Optimum { cost: left.cost.saturating_add(right.cost), count: left.count.saturating_mul(right.count) }
    }

    #[inline(always)]
    fn sum(&self, terms: &[Optimum]) -> Optimum {
        let cost = terms.iter().fold(u64::MAX, |least, term| least.min(term.cost));
        let counts = terms.iter().map(|term| if term.cost == cost { term.count } else { 0 });
        Optimum { cost, count: counts.fold(0, u128::saturating_add) }
    }

    fn share(&self, term: &Optimum, sum: &Optimum) -> f64 {
        let is_part = term.cost == sum.cost && (1..u128::MAX).contains(&sum.count);
        if is_part { term.count as f64 / sum.count as f64 } else { 0.0 }
    }
}

/// Each assignment weighs exp(-this times its cost). The cells have `HIGHER` cumulants after the variance: 0 or 2.
pub(crate) struct Boltzmann<const HIGHER: usize>(pub f64);

/// The summed weight, and the cumulants of the cost. Each has an exponent of its own, so none overflows or is lost.
#[derive(Clone, Copy)]
pub(crate) struct Ensemble<const HIGHER: usize> {
    /// From 1 to 2 after a sum, or 0.
    mantissa: f64,
    exponent: i64,
    pub mean: f64,
    pub variance: f64,
    pub higher: [f64; HIGHER],
}

/// Far below any true exponent, and safe to add a few times.
const NO_EXPONENT: i64 = -(1 << 58);
const BIAS: i64 = 1023;
const MANTISSA_BITS: u32 = 52;

impl<const HIGHER: usize> Default for Ensemble<HIGHER> {
    fn default() -> Self {
        Self { mantissa: 0.0, exponent: NO_EXPONENT, mean: 0.0, variance: 0.0, higher: [0.0; HIGHER] }
    }
}

impl<const HIGHER: usize> Ensemble<HIGHER> {
    pub fn ln_weight(&self) -> f64 {
        self.mantissa.ln() + self.exponent as f64 * LN_2
    }

    /// Its weight over 2^`exponent`, which is no less than its own.
    #[inline(always)]
    fn weight_under(&self, exponent: i64) -> f64 {
        self.mantissa * f64::from_bits(((self.exponent - exponent + BIAS).max(0) as u64) << MANTISSA_BITS)
    }
}

impl<const HIGHER: usize> Semiring for Boltzmann<HIGHER> {
    type Cell = Ensemble<HIGHER>;

    const STEPS_PER_ROW: usize = 5 + 3 * HIGHER;

    fn one(&self, cost: u64) -> Self::Cell {
        let bits = -self.0 * LOG2_E * cost as f64;
        Ensemble {
            mantissa: (bits - bits.floor()).exp2(),
            exponent: bits.floor() as i64,
            mean: cost as f64,
            ..Ensemble::default()
        }
    }

    #[inline(always)]
    fn times(&self, left: &Self::Cell, right: &Self::Cell) -> Self::Cell {
        Ensemble {
            mantissa: left.mantissa * right.mantissa,
            exponent: left.exponent + right.exponent,
            mean: left.mean + right.mean,
            variance: left.variance + right.variance,
            higher: std::array::from_fn(|order| left.higher[order] + right.higher[order]),
        }
    }

    fn share(&self, term: &Self::Cell, sum: &Self::Cell) -> f64 {
        if sum.mantissa > 0.0 { term.weight_under(sum.exponent) / sum.mantissa } else { 0.0 }
    }

    /// Moments are taken about the mean of the heaviest term, so that little cancels.
    #[inline(always)]
    fn sum(&self, terms: &[Self::Cell]) -> Self::Cell {
        let (exponent, origin) = terms[1..].iter().fold((terms[0].exponent, terms[0].mean), |best, term| {
            std::hint::select_unpredictable(term.exponent > best.0, (term.exponent, term.mean), best)
        });
        let mut sums = [0.0; 5];
        for term in terms {
            let (weight, gap, variance) = (term.weight_under(exponent), term.mean - origin, term.variance);
            sums[0] += weight;
            sums[1] += weight * gap;
            sums[2] += weight * (variance + gap * gap);
            if let [third, fourth] = term.higher[..] {
                sums[3] += weight * (third + gap * (3.0 * variance + gap * gap));
                sums[4] += weight
                    * (fourth
                        + 3.0 * variance * variance
                        + gap * (4.0 * third + gap * (6.0 * variance + gap * gap)));
            }
        }
        let (bits, scale) = (sums[0].to_bits(), sums[0].max(f64::MIN_POSITIVE).recip());
        let [_, first, second, third, fourth] = sums.map(|sum| sum * scale);
        let variance = second - first * first;
        let higher = [
            third - first * (3.0 * second - 2.0 * first * first),
            fourth
                - first * (4.0 * third - first * (6.0 * second - 3.0 * first * first))
                - 3.0 * variance * variance,
        ];
        let is_empty = bits == 0;
        let mantissa = f64::from_bits(bits & ((1 << MANTISSA_BITS) - 1) | (BIAS as u64) << MANTISSA_BITS);
        Ensemble {
            mantissa: std::hint::select_unpredictable(is_empty, 0.0, mantissa),
            exponent: std::hint::select_unpredictable(
                is_empty,
                NO_EXPONENT,
                exponent + (bits >> MANTISSA_BITS) as i64 - BIAS,
            ),
            mean: origin + first,
            variance,
            higher: std::array::from_fn(|order| higher[order]),
        }
    }
}
