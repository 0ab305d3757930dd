//! What reproduces a result, and what its reader should know.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::run::Shard;

/// What reproduces a result, and what its reader should know.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Provenance {
    pub dosx: String,
    pub engine: String,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub arguments: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub seed: Option<u64>,
    pub threads: usize,
    pub seconds: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub counter: Option<String>,
    /// Set where an external counter may be wrong with some small probability.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub probabilistic_counter: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub converged: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shard: Option<Shard>,
    /// Figures particular to the method, such as the number of flips.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub details: BTreeMap<String, serde_json::Value>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<String>,
}
