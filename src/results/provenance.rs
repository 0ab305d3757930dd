//! What reproduces a result, and what its reader should know.

use serde::{Deserialize, Serialize};

use super::caveat::Caveat;
use super::streams::Streams;
use crate::base::error::Stop;
use crate::base::numbers::Ranges;
use crate::base::run::shard::Shard;

/// Where a result comes from.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Provenance {
    /// The version of dosx.
    pub dosx: String,
    /// The engines or the method.
    pub engine: String,
    /// The command line, where there was one.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub arguments: Vec<String>,
    /// The seed of the run's random choices.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub seed: Option<u64>,
    /// The number of threads.
    pub threads: usize,
    /// The wall time.
    pub seconds: f64,
    /// The model counters that were called. Each level names its own.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub counter: Option<String>,
    /// Set where an external counter may be wrong with some small probability.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub probabilistic_counter: bool,
    /// For a sampled result, whether its error bars passed every test.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub converged: Option<bool>,
    /// The name of the observable that the levels' moments are of.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub observable: Option<String>,
    /// A hash of its terms.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) observable_fingerprint: Option<String>,
    /// The share of a job that this is.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shard: Option<Shard>,
    /// For a merged result: the number of shards, and those that went into it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) merged_shards: Option<(u64, Ranges)>,
    /// The least and the greatest cost that was asked for, if not all were.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub costs: Option<(u64, u64)>,
    /// Why the run ended early, if it did.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stop: Option<Stop>,
    /// The random numbers behind the estimates. Empty where there are no estimates, or their origin is unknown.
    #[serde(skip_serializing_if = "Streams::is_empty")]
    pub streams: Streams,
    /// Why the numbers may say less than they seem to.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub caveats: Vec<Caveat>,
    /// Figures particular to the method.
    #[serde(skip_serializing_if = "Details::is_empty")]
    pub details: Details,
    /// Everything that the run warned of.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<String>,
}

/// Figures particular to a method.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Details {
    /// The encoding of the per-level method.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub encoding: Option<String>,
    /// At how many levels its counter failed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub failed_levels: Option<usize>,
    /// The flips that a sampler proposed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub flips: Option<u64>,
    /// The greatest relative standard error of a sampled level.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub greatest_relative_error: Option<f64>,
    /// The part of each level's error that runs with other seeds have too, so that merging them does not shrink it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shared_log10_stderr: Option<f64>,
}

impl Details {
    fn is_empty(&self) -> bool {
        *self == Self::default()
    }
}
