//! Partition functions with parameters (Ermon, Gomes and Selman, IJCAI 2011, section 2).
//!
//! The soft clauses fall into groups, and v(k) counts the violated ones of group k. With those counts as the
//! digits of one cost, any engine gives their joint density, and so Z(w) = sum of exp(-w . v) for any weights.

use std::collections::BTreeMap;
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::base::error::{Error, Result};
use crate::base::run::files::StoredFormat;
use crate::base::run::source;
use crate::model::formula::{Formula, Instance};
use crate::results::{Caveat, Density, Level};

pub(crate) const FORMAT: StoredFormat = StoredFormat { name: "dosx-joint", version: 1 };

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
}

/// One combination of violation counts. The level's cost is their packed form.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct JointCell {
    /// For each group, how many of its clauses are violated.
    pub violations: Vec<u64>,
    /// What is known of the number of such assignments.
    #[serde(flatten)]
    pub level: Level,
}

/// The density over the numbers of violated clauses in each group.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct JointDensity {
    format: String,
    version: u32,
    instance: Instance,
    /// The groups, in order of their labels.
    pub groups: Vec<ClauseGroup>,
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

/// The groups in order of their labels, and the formula whose cost packs their counts, the first group lowest.
/// There is a label for each soft clause.
pub(crate) fn pack<L: Ord + ToString>(
    formula: &Formula,
    labels: &[L],
) -> Result<(Vec<ClauseGroup>, Formula)> {
    let mut sizes: BTreeMap<&L, u64> = BTreeMap::new();
    labels.iter().for_each(|label| *sizes.entry(label).or_default() += 1);
    let (mut places, mut next) = (BTreeMap::new(), 1u64);
    for (label, size) in &sizes {
        places.insert(label, next);
        let too_many = || {
            Error::refused(format!(
                "{} groups have more than 2^64 combinations of counts; use fewer, with option `groups`",
                sizes.len()
            ))
        };
        next = next.checked_mul(size + 1).ok_or_else(too_many)?;
    }
    let mut packed = formula.hard_part();
    formula
        .soft_as_given()
        .zip(labels)
        .for_each(|((_, clause), label)| packed.push_soft(places[&label], clause.iter().copied()));
    let group = |(label, &clauses): (&&L, &u64)| {
        let first_clause = labels.iter().position(|other| other == *label).map(|place| place as u64 + 1);
        ClauseGroup { name: label.to_string(), clauses, first_clause }
    };
    Ok((sizes.iter().map(group).collect(), packed))
}

impl JointDensity {
    pub(crate) fn unpack(formula: &Formula, groups: Vec<ClauseGroup>, density: &Density) -> Self {
        let digits = |cost: u64| {
            groups
                .iter()
                .scan(cost, |rest, group| {
                    Some(std::mem::replace(rest, *rest / (group.clauses + 1)) % (group.clauses + 1))
                })
                .collect()
        };
        let cells = density
            .levels()
            .iter()
            .map(|level| JointCell { violations: digits(level.cost), level: level.clone() })
            .collect();
        let (format, instance) = (FORMAT.name.to_owned(), Instance::of(formula));
        Self {
            format,
            version: FORMAT.version,
            instance,
            groups,
            complete: density.is_complete(),
            converged: density.converged(),
            caveats: density.run.caveats.clone(),
            cells,
        }
    }

    /// Reads a joint density that was stored as JSON.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::parse(&source::read_to_end(path.as_ref())?, &path.as_ref().display().to_string())
    }

    /// Numbers that are given by the groups' names, in the groups' order.
    pub fn in_order(&self, named: &[(String, f64)]) -> Result<Vec<f64>> {
        let number = |group: &ClauseGroup| named.iter().find(|pair| pair.0 == group.name).map(|pair| pair.1);
        self.groups
            .iter()
            .map(number)
            .collect::<Option<Vec<_>>>()
            .filter(|numbers| numbers.len() == named.len())
            .ok_or_else(|| {
                let names: Vec<&str> = self.groups.iter().map(|group| &group.name[..]).collect();
                Error::refused(format!("name each group once: {}", names.join(", ")))
            })
    }

    /// Whether it gives partition functions: it is complete, or was sampled.
    pub fn is_usable(&self) -> bool {
        self.complete || self.converged.is_some() && !self.cells.is_empty()
    }

    pub(crate) fn parse(bytes: &[u8], name: &str) -> Result<Self> {
        let joint: Self = FORMAT.parse(name, bytes)?;
        if joint.cells.iter().any(|cell| cell.violations.len() != joint.groups.len()) {
            return Err(Error::input(
                name,
                None,
                "a cell does not have one count for each group",
                "write the result again",
            ));
        }
        Ok(joint)
    }
}
