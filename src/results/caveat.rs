//! Reasons for doubt, which travel with a result through every format and command.

use serde::{Deserialize, Serialize};
use serde_json::json;

use crate::model::formula::Formula;

/// What a caveat is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum CaveatKind {
    /// The sampler failed one of its tests, so the errors may be too small.
    NotConverged,
    /// An estimate contradicts a count or another estimate.
    Contradiction,
    /// The method is biased in a way that its errors do not show.
    Biased,
    /// Some levels are bins of costs.
    Binned,
    /// Some levels are values of a fitted curve.
    Modelled,
    /// The input was read in a way that its author may not have meant.
    Input,
    /// Shards are missing, or were cut off.
    Unfinished,
    /// It is not recorded where some levels come from, or that the file is whole.
    UnknownOrigin,
    /// A kind from a later release.
    #[serde(other)]
    Other,
}

impl CaveatKind {
    /// Whether the estimates' errors cannot be trusted.
    pub fn spoils_errors(self) -> bool {
        matches!(self, Self::NotConverged | Self::Contradiction | Self::Biased)
    }

    /// The name in files, such as `not_converged`.
    pub fn name(self) -> String {
        json!(self).as_str().unwrap_or_default().to_owned()
    }
}

/// Something that the reader of a result should know.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Caveat {
    /// What it is about.
    pub kind: CaveatKind,
    /// The same in words.
    pub text: String,
}

impl std::fmt::Display for Caveat {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "caveat ({}): {}", self.kind.name(), self.text.replace(char::is_control, "?"))
    }
}

impl Caveat {
    /// A result is read by commands and programs that name their options differently, so advice on them is left out.
    pub(crate) fn new(kind: CaveatKind, warning: &str) -> Self {
        let advice = warning.find("option `").and_then(|start| warning[..start].rfind("; "));
        Self { kind, text: warning[..advice.unwrap_or(warning.len())].to_owned() }
    }

    /// Where a formula's reader had to guess.
    pub(crate) fn of_input(formula: &Formula) -> Vec<Self> {
        formula.origin().doubts.iter().map(|text| Self::new(CaveatKind::Input, text)).collect()
    }

    /// Reads what `Display` wrote.
    pub(crate) fn parse(line: &str) -> Option<Self> {
        let (kind, text) = line.strip_prefix("caveat (")?.split_once("): ")?;
        Some(Self { kind: serde_json::from_value(kind.into()).ok()?, text: text.to_owned() })
    }
}
