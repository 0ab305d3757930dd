//! Choices for drawing.

use dashu_ratio::RBig;

use crate::base::error::{Error, Result};
use crate::methods::sampler::Law;
use crate::model::formula::Formula;

/// Which assignments are wanted.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum DrawTarget {
    /// All that satisfy the hard clauses, uniformly.
    #[default]
    Models,
    /// Those of one cost, uniformly.
    Cost(u64),
    /// Those of one energy, uniformly.
    Energy(RBig),
    /// Those of the least cost, uniformly.
    Lowest,
    /// Each in proportion to exp(-energy / temperature).
    Temperature(f64),
}

/// Choices for [`draw`](crate::draw), [`list`](crate::list) and [`marginals`](crate::marginals).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct DrawOptions {
    /// The distribution.
    pub target: DrawTarget,
    /// The seed.
    pub seed: u64,
}

impl DrawTarget {
    /// `None` if no cost has the energy.
    pub(super) fn law(&self, formula: &Formula) -> Result<Option<Law>> {
        let scale = formula.energy_scale();
        Ok(match self {
            Self::Models => Some(Law::Tilted(0.0)),
            Self::Cost(cost) => Some(Law::Level(*cost)),
            Self::Energy(energy) => scale.cost(energy).map(Law::Level),
            Self::Lowest => Some(Law::Tilted(f64::INFINITY)),
            Self::Temperature(temperature @ 0.0..) => {
                Some(Law::Tilted(scale.as_floats().1 / temperature.abs()))
            }
            Self::Temperature(_) => return Err(Error::refused("option `temperature` must be 0 or more")),
        })
    }
}
