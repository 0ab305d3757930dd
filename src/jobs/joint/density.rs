//! A density over several quantities: the violated clauses of some groups, or the energy and an observable.

use std::io::{self, Write};
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::base::error::{Error, Result};
use crate::base::numbers::floats::as_float;
use crate::base::numbers::{Ranges, parse_rational};
use crate::base::run::files::{StoredFormat, write_json_lines};
use crate::base::run::source;
use crate::model::formula::{Formula, Instance};
use crate::results::{Caveat, Density, Level};

const FORMAT: StoredFormat = StoredFormat { name: "dosx-joint", version: 1 };

/// Soft clauses that are counted together.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ClauseGroup {
    /// Their label.
    pub name: String,
    /// Their number.
    pub clauses: u64,
    /// The place of the first among the soft clauses, from 1.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub first_clause: Option<u64>,
    /// The weight that each has in the model, as an exact decimal, if they all have the same.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub weight: Option<String>,
}

/// One combination of violation counts, whose packed form is the level's cost; or one cost with one value of the observable.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct JointCell {
    /// For each group, how many of its clauses are violated.
    pub violations: Vec<u64>,
    /// Beside an observable, the energy as an exact decimal, where that is not the cost.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub energy: Option<String>,
    /// The observable's value, as an exact decimal.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub observable: Option<String>,
    /// What is known of the number of such assignments.
    #[serde(flatten)]
    pub level: Level,
}

impl JointCell {
    /// The observable's value as a float.
    pub(crate) fn observed(&self) -> Option<f64> {
        let text = self.observable.as_ref()?;
        text.parse()
            .ok()
            .or_else(|| parse_rational(text).as_ref().map(as_float))
            .filter(|value: &f64| value.is_finite())
    }
}

/// The density over the numbers of violated clauses in each group, or over the energy and an observable.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct JointDensity {
    format: String,
    version: u32,
    pub(super) instance: Instance,
    /// The groups, in order of their labels. There are none beside an observable.
    pub groups: Vec<ClauseGroup>,
    /// The observable's name.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub observable: Option<String>,
    /// The greatest absolute value that it can have.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) observable_reach: Option<f64>,
    /// Beside an observable, the costs that were not counted to the end, or not met.
    #[serde(default, skip_serializing_if = "Ranges::is_empty")]
    pub(super) unknown: Ranges,
    /// Whether every cell is exact, and those not listed are proven empty.
    pub complete: bool,
    /// For a sampled result, whether its error bars passed every test.
    pub converged: Option<bool>,
    /// Why the numbers may say less than they seem to.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub caveats: Vec<Caveat>,
    /// The combinations that something is known of.
    pub cells: Vec<JointCell>,
}

impl JointDensity {
    /// Without cells, and as trustworthy as the density that they will come from.
    pub(super) fn like(formula: &Formula, density: &Density) -> Self {
        let mut caveats = Caveat::of_input(formula);
        caveats.retain(|caveat| !density.run.caveats.contains(caveat));
        Self {
            format: FORMAT.name.to_owned(),
            version: FORMAT.version,
            instance: Instance::of(formula),
            groups: Vec::new(),
            observable: None,
            observable_reach: None,
            unknown: Ranges::default(),
            complete: density.is_complete(),
            converged: density.converged(),
            caveats: [caveats, density.run.caveats.clone()].concat(),
            cells: Vec::new(),
        }
    }

    /// The formula that this is the density of.
    pub fn instance(&self) -> &Instance {
        &self.instance
    }

    /// Reads a joint density that was stored as JSON.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::from_json(&source::read_to_end(path.as_ref())?, &path.as_ref().display().to_string())
    }

    /// Whether it gives partition functions: it is complete, or was sampled.
    pub fn is_usable(&self) -> bool {
        self.complete || self.converged.is_some() && !self.cells.is_empty()
    }

    pub(crate) fn is_in(bytes: &[u8]) -> bool {
        FORMAT.describes(bytes)
    }

    /// Reads the JSON of this or an earlier release. `name` appears in messages.
    pub fn from_json(bytes: &[u8], name: &str) -> Result<Self> {
        let joint: Self = FORMAT.parse(name, bytes)?;
        let fault = |cell: &JointCell| match cell.violations.len() == joint.groups.len() {
            false => Some("a cell does not have one count for each group"),
            true => (cell.observed().is_some() != joint.observable.is_some())
                .then_some("a cell's value of the observable is missing or no number"),
        };
        let fault = joint.cells.iter().find_map(fault);
        fault.map_or(Ok(joint), |fault| Err(Error::input(name, None, fault, "write the result again")))
    }

    /// Writes the versioned JSON result, one cell a line.
    pub fn write_json(&self, out: impl Write) -> io::Result<()> {
        write_json_lines(self, out)
    }
}
