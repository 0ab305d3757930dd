//! What is known of an observable at one level.

use serde::{Deserialize, Serialize};

use super::errors::{Deviations, Measured};

/// The means of an observable M over the assignments of one level. Exact ones have the error 0.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Moments {
    /// The mean of |M|.
    pub mean_absolute: Measured,
    /// The mean of M².
    pub mean_square: Measured,
    /// The mean of M⁴.
    pub mean_fourth: Measured,
    /// They may be further off than their errors say.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub doubtful: bool,
    #[serde(default, skip_serializing_if = "are_unknown")]
    pub(crate) deviations: [Deviations; 3],
}

fn are_unknown(deviations: &[Deviations; 3]) -> bool {
    deviations.iter().all(Deviations::is_empty)
}

impl Moments {
    /// The names of the means in files.
    pub(super) const TITLES: [&str; 3] = ["mean_absolute", "mean_square", "mean_fourth"];

    pub(crate) fn new([mean_absolute, mean_square, mean_fourth]: [Measured; 3], doubtful: bool) -> Self {
        Self { mean_absolute, mean_square, mean_fourth, doubtful, deviations: Default::default() }
    }

    /// What the means are of.
    pub(crate) fn powers(value: f64) -> [f64; 3] {
        [value.abs(), value.powi(2), value.powi(4)]
    }

    pub(crate) fn means(&self) -> [Measured; 3] {
        [self.mean_absolute, self.mean_square, self.mean_fourth]
    }
}
