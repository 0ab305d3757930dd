//! Whole numbers of any size.

use dashu_int::UBig;
use dashu_int::ops::BitTest;
use serde::{Deserialize, Serialize};

/// An exact number of assignments. It prints, and is stored, in decimal.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub struct Count(pub(crate) UBig);

impl Count {
    /// The decimal logarithm; minus infinity for 0.
    pub fn log10(&self) -> f64 {
        log10(&self.0)
    }

    /// The count as a big integer.
    pub fn as_ubig(&self) -> &UBig {
        &self.0
    }

    /// The count, if it fits.
    pub fn to_u128(&self) -> Option<u128> {
        u128::try_from(&self.0).ok()
    }
}

pub(crate) fn log10(number: &UBig) -> f64 {
    let dropped = number.bit_len().saturating_sub(128);
    (number >> dropped).to_f64().value().log10() + dropped as f64 * std::f64::consts::LOG10_2
}

pub(crate) fn ln(number: &UBig) -> f64 {
    log10(number) * std::f64::consts::LN_10
}

impl std::fmt::Display for Count {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.0.fmt(formatter)
    }
}

impl From<Count> for UBig {
    fn from(count: Count) -> Self {
        count.0
    }
}

impl From<Count> for String {
    fn from(count: Count) -> Self {
        count.to_string()
    }
}

impl TryFrom<String> for Count {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        let number = text.bytes().all(|byte| byte.is_ascii_digit()).then(|| text.parse().ok());
        number.flatten().map(Self).ok_or("a count is a string of decimal digits")
    }
}
