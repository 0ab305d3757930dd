//! One component's count, in the form in which its engine leaves it.

use serde::{Deserialize, Serialize};

use super::engine::Engine;
use crate::base::error::Result;
use crate::base::numbers::Polynomial;
use crate::base::run::Budget;
use crate::methods::engines::eliminate::Evaluations;
use crate::methods::engines::{CubeSum, MacWilliams};

/// All of a count, or one shard's part of it.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum PartialCount {
    Search(CubeSum),
    Enumerate(CubeSum),
    Eliminate(Evaluations),
    Compile(CubeSum),
    Bound(CubeSum),
    Parity(CubeSum),
    Sparse(Evaluations),
    Fold(CubeSum),
    Orbits(CubeSum),
    Cover(CubeSum),
    Diagram(CubeSum),
    Dual(CubeSum, MacWilliams),
    Tropical(CubeSum),
    Whole(ComponentCounts),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct ComponentCounts {
    pub engine: String,
    pub counts: Polynomial,
}

impl PartialCount {
    /// Takes in another shard's part.
    pub fn absorb(&mut self, other: Self) -> Result<(), &'static str> {
        match (self, other) {
            (Self::Search(own), Self::Search(other))
            | (Self::Compile(own), Self::Compile(other))
            | (Self::Parity(own), Self::Parity(other))
            | (Self::Fold(own), Self::Fold(other))
            | (Self::Orbits(own), Self::Orbits(other))
            | (Self::Cover(own), Self::Cover(other))
            | (Self::Diagram(own), Self::Diagram(other))
            | (Self::Dual(own, _), Self::Dual(other, _))
            | (Self::Tropical(own), Self::Tropical(other))
            | (Self::Bound(own), Self::Bound(other))
            | (Self::Enumerate(own), Self::Enumerate(other)) => own.absorb(other),
            (Self::Eliminate(own), Self::Eliminate(other)) | (Self::Sparse(own), Self::Sparse(other)) => {
                own.absorb(other)
            }
            (Self::Whole(own), Self::Whole(other)) if own.counts != other.counts => {
                Err("it counts a component differently")
            }
            (Self::Whole(_), _) => Ok(()),
            (own, whole @ Self::Whole(_)) => {
                *own = whole;
                Ok(())
            }
            _ => Err("it was counted by another engine than the other shards"),
        }
    }

    /// The counts, if no part is missing.
    pub fn finish(self, budget: &Budget) -> Result<Option<ComponentCounts>> {
        let (engine, counts) = match self {
            Self::Search(sum) => (Engine::Search, sum.finish()),
            Self::Compile(sum) => (Engine::Compile, sum.finish()),
            Self::Parity(sum) => (Engine::Parity, sum.finish()),
            Self::Fold(sum) => (Engine::Fold, sum.finish()),
            Self::Orbits(sum) => (Engine::Orbits, sum.finish()),
            Self::Cover(sum) => (Engine::Cover, sum.finish()),
            Self::Diagram(sum) => (Engine::Diagram, sum.finish()),
            Self::Dual(sum, transform) => {
                (Engine::Dual, sum.finish().map(|dual| transform.density(&dual)).transpose()?)
            }
            Self::Sparse(evaluations) => (Engine::Sparse, evaluations.finish(budget)?),
            Self::Tropical(sum) => (Engine::Tropical, sum.finish()),
            Self::Bound(sum) => (Engine::Bound, sum.finish()),
            Self::Enumerate(sum) => (Engine::Enumerate, sum.finish()),
            Self::Eliminate(evaluations) => (Engine::Eliminate, evaluations.finish(budget)?),
            Self::Whole(counted) => return Ok(Some(counted)),
        };
        Ok(counts.map(|counts| ComponentCounts { engine: engine.to_string(), counts }))
    }
}

/// The engines behind some counts, as in `eliminate+search`.
pub(crate) fn engine_names<'a>(engines: impl Iterator<Item = &'a str>) -> String {
    let names: std::collections::BTreeSet<&str> = engines.collect();
    if names.is_empty() { "simplify".to_owned() } else { Vec::from_iter(names).join("+") }
}
