//! Weights as written, such as `7`, `2.50` or `1e3`, in exact arithmetic.

use std::cmp::Ordering;

use dashu_int::UBig;
use dashu_ratio::RBig;

const LARGEST_EXPONENT: u32 = 400;

/// The non-negative number `numerator / denominator`.
#[derive(Clone)]
pub(super) struct Decimal {
    numerator: UBig,
    denominator: UBig,
}

impl Decimal {
    pub fn parse(word: &str) -> Option<Self> {
        let word = word.strip_prefix('+').unwrap_or(word);
        if let Ok(whole) = word.parse::<u128>() {
            return Some(Self { numerator: whole.into(), denominator: UBig::ONE });
        }
        let (mantissa, exponent) = word.split_once(['e', 'E']).unwrap_or((word, "0"));
        let exponent =
            exponent.parse::<i32>().ok().filter(|exponent| exponent.unsigned_abs() <= LARGEST_EXPONENT)?;
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let digits = Some([whole, fraction].concat())
            .filter(|digits| digits.bytes().all(|byte| byte.is_ascii_digit()))?;
        let exponent = exponent - fraction.len() as i32;
        let power = |exponent: i32| UBig::from(10u8).pow(exponent.max(0) as usize);
        Some(Self {
            numerator: digits.parse::<UBig>().ok()? * power(exponent),
            denominator: power(-exponent),
        })
    }

    pub fn ratio(self) -> RBig {
        RBig::from_parts(self.numerator.into(), self.denominator)
    }

    pub fn compare(&self, other: &Self) -> Ordering {
        (&self.numerator * &other.denominator).cmp(&(&other.numerator * &self.denominator))
    }

    /// The whole number nearest to this one times `scale`, if it fits 64 bits, and whether it is exact.
    pub fn scaled(&self, scale: u64) -> (Option<u64>, bool) {
        let product = &self.numerator * scale;
        let nearest = (&product + (&self.denominator >> 1)) / &self.denominator;
        (u64::try_from(&nearest).ok(), nearest * &self.denominator == product)
    }
}
