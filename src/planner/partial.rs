//! One component's count, in the form in which its engine leaves it.

use serde::{Deserialize, Serialize};

use crate::engines::eliminate::Evaluations;
use crate::engines::enumerate::EnumerationSum;
use crate::engines::search::SearchSum;
use crate::engines::{
    BoundedSum, CompilationSum, CoverSum, CubeSum, FoldedSum, OrbitSum, ParitySum, SparseElimination,
    SparseEvaluations, bound, compile, cover, eliminate, enumerate, fold, orbits, parity, search,
};
use crate::error::Result;
use crate::numbers::Polynomial;
use crate::run::Budget;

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
    Whole(ComponentCounts),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct ComponentCounts {
    pub engine: String,
    pub counts: Polynomial,
}

impl From<Evaluations> for PartialCount {
    fn from(evaluations: Evaluations) -> Self {
        Self::Eliminate(evaluations)
    }
}

impl From<SearchSum> for PartialCount {
    fn from(SearchSum(sum): SearchSum) -> Self {
        Self::Search(sum)
    }
}

impl From<CompilationSum> for PartialCount {
    fn from(CompilationSum(sum): CompilationSum) -> Self {
        Self::Compile(sum)
    }
}

impl From<ParitySum> for PartialCount {
    fn from(ParitySum(sum): ParitySum) -> Self {
        Self::Parity(sum)
    }
}

impl From<SparseEvaluations> for PartialCount {
    fn from(SparseEvaluations(part): SparseEvaluations) -> Self {
        Self::Sparse(part)
    }
}

impl From<FoldedSum> for PartialCount {
    fn from(FoldedSum(part): FoldedSum) -> Self {
        Self::Fold(part)
    }
}

impl From<OrbitSum> for PartialCount {
    fn from(OrbitSum(part): OrbitSum) -> Self {
        Self::Orbits(part)
    }
}

impl From<CoverSum> for PartialCount {
    fn from(CoverSum(part): CoverSum) -> Self {
        Self::Cover(part)
    }
}

impl From<BoundedSum> for PartialCount {
    fn from(BoundedSum(sum): BoundedSum) -> Self {
        Self::Bound(sum)
    }
}

impl From<EnumerationSum> for PartialCount {
    fn from(EnumerationSum(sum): EnumerationSum) -> Self {
        Self::Enumerate(sum)
    }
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
            Self::Search(sum) => (search::NAME, sum.finish()),
            Self::Compile(sum) => (compile::NAME, sum.finish()),
            Self::Parity(sum) => (parity::NAME, sum.finish()),
            Self::Fold(sum) => (fold::NAME, sum.finish()),
            Self::Orbits(sum) => (orbits::NAME, sum.finish()),
            Self::Cover(sum) => (cover::NAME, sum.finish()),
            Self::Sparse(evaluations) => (SparseElimination::NAME, evaluations.finish(budget)?),
            Self::Bound(sum) => (bound::NAME, sum.finish()),
            Self::Enumerate(sum) => (enumerate::NAME, sum.finish()),
            Self::Eliminate(evaluations) => (eliminate::NAME, evaluations.finish(budget)?),
            Self::Whole(counted) => return Ok(Some(counted)),
        };
        Ok(counts.map(|counts| ComponentCounts { engine: engine.to_owned(), counts }))
    }
}

/// The engines behind some counts, as in `eliminate+search`.
pub(crate) fn engine_names<'a>(engines: impl Iterator<Item = &'a str>) -> String {
    let names: std::collections::BTreeSet<&str> = engines.collect();
    if names.is_empty() { "simplify".to_owned() } else { Vec::from_iter(names).join("+") }
}

/// An engine that is set up for a task.
pub(crate) type Entrant = Box<dyn crate::engines::ExactEngine<Output = PartialCount> + Send>;
