//! What simplification takes out of a density, and how it is put back.

use serde::{Deserialize, Serialize};

use super::polynomial::Polynomial;
use crate::base::error::Stop;
use crate::base::run::Budget;

/// What the simplification took out: every cost is raised by `offset`, and every count doubled `doublings` times.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Scaling {
    pub offset: u64,
    pub doublings: usize,
}

impl Scaling {
    /// The counts of the whole formula, from those of what is left of it.
    pub fn apply(self, counts: Polynomial, budget: &Budget) -> Result<Polynomial, Stop> {
        if (self.doublings as u64 / 8).saturating_mul(counts.terms().len() as u64) > budget.memory() / 10 {
            return Err(Stop::Memory);
        }
        Ok(counts.relabelled(|cost| cost + self.offset).doubled(self.doublings))
    }
}
