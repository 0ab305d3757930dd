//! Floats of at least 1, with an exponent that does not overflow.

use std::f64::consts::LN_2;

const BITS: u32 = 256;
const RADIX: f64 = f64::from_bits((1023 + BITS as u64) << 52);

/// `mantissa * RADIX^exponent`. The mantissa is at least 1, or else 0, and not much above the radix.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Wide {
    mantissa: f64,
    exponent: u32,
}

impl Wide {
    pub fn power_of_two(bits: u32) -> Self {
        Self { mantissa: f64::from(bits % BITS).exp2(), exponent: bits / BITS }
    }

    pub fn is_zero(self) -> bool {
        self.mantissa == 0.0
    }

    pub fn ln(self) -> f64 {
        self.mantissa.ln() + f64::from(self.exponent) * f64::from(BITS) * LN_2
    }

    #[inline(always)]
    fn carried(mantissa: f64, exponent: u32) -> Self {
        match mantissa < RADIX {
            true => Self { mantissa, exponent },
            false => Self { mantissa: mantissa * (1.0 / RADIX), exponent: exponent + 1 },
        }
    }

    /// Its mantissa under an exponent that is no smaller.
    #[inline(always)]
    fn under(self, exponent: u32) -> f64 {
        self.mantissa * [1.0, 1.0 / RADIX, 0.0][(exponent - self.exponent).min(2) as usize]
    }

    #[inline(always)]
    pub fn times(self, other: Self) -> Self {
        Self::carried(self.mantissa * other.mantissa, self.exponent + other.exponent)
    }

    #[inline(always)]
    pub fn plus(self, other: Self) -> Self {
        let exponent = self.exponent.max(other.exponent);
        Self::carried(self.under(exponent) + other.under(exponent), exponent)
    }

    /// Its share of a sum that it is part of.
    #[inline(always)]
    pub fn share_of(self, sum: Self) -> f64 {
        self.under(sum.exponent) / sum.mantissa
    }
}
