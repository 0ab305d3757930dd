//! A constraint in lowest terms.

use crate::circuit::Signal;

/// A constraint in lowest terms: the sum reaches the first threshold and not the second.
/// Each encoding builds the two signals "the sum reaches this threshold".
pub(super) struct Sum {
    pub terms: Vec<(Signal, u128)>,
    pub total: u128,
    pub thresholds: [u128; 2],
}

impl Sum {
    /// The thresholds that some assignments reach and others do not.
    pub fn open_thresholds(&self) -> impl Iterator<Item = u128> + Clone {
        self.thresholds.into_iter().filter(|threshold| (1..=self.total).contains(threshold))
    }
}
