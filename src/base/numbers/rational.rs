//! Exact fractions, as people write them.

use dashu_int::UBig;
use dashu_int::ops::{Gcd, UnsignedAbs};
use dashu_ratio::RBig;

use super::count::Count;

const LARGEST_EXPONENT: u32 = 20_000;

/// Reads `7`, `-2.50`, `1e-3` or `3/4`, exactly.
pub fn parse_rational(text: &str) -> Option<RBig> {
    if let Some((numerator, denominator)) = text.split_once('/') {
        return Some(
            parse_decimal(numerator)? / parse_decimal(denominator).filter(|number| !number.is_zero())?,
        );
    }
    parse_decimal(text)
}

fn parse_decimal(text: &str) -> Option<RBig> {
    let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text);
    let (mantissa, exponent) = unsigned.split_once(['e', 'E']).unwrap_or((unsigned, "0"));
    let exponent =
        exponent.parse::<i32>().ok().filter(|exponent| exponent.unsigned_abs() <= LARGEST_EXPONENT)?;
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let digits = Count::try_from([whole, fraction].concat()).ok()?.0;
    let exponent = i64::from(exponent) - fraction.len() as i64;
    let power = |exponent: i64| UBig::from(10u8).pow(exponent.max(0) as usize);
    let size = RBig::from_parts((digits * power(exponent)).into(), power(-exponent));
    Some(if text.starts_with('-') { -size } else { size })
}

/// A whole number, a decimal where one is exact, or else `p/q`.
pub(crate) fn rational_text(number: &RBig) -> String {
    let twos = number.denominator().trailing_zeros().unwrap_or(0);
    let mut rest = number.denominator() >> twos;
    let places = twos.max(rest.remove(&5u8.into()).unwrap_or(0));
    if places == 0 || !rest.is_one() {
        return number.to_string();
    }
    let (sign, size) = number.numerator().clone().into_parts();
    let digits = (size * UBig::from(10u8).pow(places) / number.denominator()).to_string();
    let digits = "0".repeat((places + 1).saturating_sub(digits.len())) + &digits;
    let (whole, fraction) = digits.split_at(digits.len() - places);
    format!("{}{whole}.{fraction}", if sign == dashu_int::Sign::Negative { "-" } else { "" })
}

/// The greatest number of which all these are whole multiples; 1 if they are all 0.
pub(crate) fn common_unit<'a>(numbers: impl Iterator<Item = &'a RBig>) -> RBig {
    let (mut numerator, mut denominator) = (UBig::ZERO, UBig::ONE);
    for number in numbers.filter(|number| !number.is_zero()) {
        numerator = numerator.gcd(number.numerator().unsigned_abs());
        denominator = &denominator / (&denominator).gcd(number.denominator()) * number.denominator();
    }
    RBig::from_parts(numerator.max(UBig::ONE).into(), denominator)
}

/// The absolute value.
pub(crate) fn size(number: &RBig) -> RBig {
    RBig::from_parts(number.numerator().unsigned_abs().into(), number.denominator().clone())
}
