//! Partition functions with parameters (Ermon, Gomes and Selman, IJCAI 2011, section 2).
//!
//! The soft clauses fall into groups, and v(k) counts the violated ones of group k. With those counts as the
//! digits of one cost, any engine gives their joint density, and so Z(w) = sum of exp(-w . v) for any weights.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::density::{Density, Level, Value};
use crate::error::{Error, Result};
use crate::formula::{Formula, Instance};
use crate::numbers::logs::ln_sum;
use crate::run::files::StoredFormat;

pub(crate) const FORMAT: StoredFormat = StoredFormat { name: "dosx-joint", version: 1 };
const MOST_NEWTON_STEPS: usize = 200;
const LONGEST_NEWTON_STEP: f64 = 2.0;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct ClauseGroup {
    pub name: String,
    pub clauses: u64,
}

/// One combination of violation counts. The level's cost is their packed form.
#[derive(Serialize, Deserialize)]
pub(crate) struct JointCell {
    pub violations: Vec<u64>,
    #[serde(flatten)]
    pub level: Level,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct JointDensity {
    format: String,
    version: u32,
    instance: Instance,
    pub groups: Vec<ClauseGroup>,
    /// Whether every cell is exact, and those not listed are proven empty.
    pub complete: bool,
    pub converged: Option<bool>,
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
                "{} groups have more than 2^64 combinations of counts; use fewer, with --groups",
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
    Ok((
        sizes.iter().map(|(label, &clauses)| ClauseGroup { name: label.to_string(), clauses }).collect(),
        packed,
    ))
}

/// The model at some weights.
#[derive(Serialize)]
pub(crate) struct PartitionFunction {
    pub weights: Vec<f64>,
    pub ln_z: f64,
    /// How far the cells' standard errors can move it.
    pub ln_z_error: f64,
    pub expected_violations: Vec<f64>,
    #[serde(skip)]
    covariance: Vec<Vec<f64>>,
}

#[derive(Serialize)]
pub(crate) struct FittedWeights {
    #[serde(flatten)]
    pub at: PartitionFunction,
    /// From the Fisher information of the observations.
    pub standard_errors: Vec<f64>,
}

impl JointDensity {
    pub fn unpack(formula: &Formula, groups: Vec<ClauseGroup>, density: &Density) -> Self {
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
            cells,
        }
    }

    pub fn parse(bytes: &[u8], name: &str) -> Result<Self> {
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

    fn check_length(&self, numbers: &[f64]) -> Result<()> {
        if numbers.len() != self.groups.len() {
            let names: Vec<&str> = self.groups.iter().map(|group| &group.name[..]).collect();
            return Err(Error::refused(format!(
                "{} numbers were given; give one for each group: {}",
                numbers.len(),
                names.join(", ")
            )));
        }
        if self.cells.is_empty() || !self.complete && self.converged.is_none() {
            return Err(Error::refused(
                "the joint density is empty or unfinished, so it gives no partition function; try --method sample",
            ));
        }
        Ok(())
    }

    pub fn evaluate(&self, weights: &[f64]) -> Result<PartitionFunction> {
        self.check_length(weights)?;
        let ln_weight = |cell: &JointCell| {
            cell.level.value.ln()
                - cell
                    .violations
                    .iter()
                    .zip(weights)
                    .map(|(&count, weight)| count as f64 * weight)
                    .sum::<f64>()
        };
        let ln_z = ln_sum(self.cells.iter().map(ln_weight));
        let probabilities: Vec<f64> = self.cells.iter().map(|cell| (ln_weight(cell) - ln_z).exp()).collect();
        let mean = |function: &dyn Fn(&JointCell) -> f64| {
            self.cells
                .iter()
                .zip(&probabilities)
                .map(|(cell, probability)| probability * function(cell))
                .sum::<f64>()
        };
        let groups = 0..weights.len();
        let expected: Vec<f64> =
            groups.clone().map(|group| mean(&|cell| cell.violations[group] as f64)).collect();
        let centred = |cell: &JointCell, group: usize| cell.violations[group] as f64 - expected[group];
        let covariance = groups
            .clone()
            .map(|a| groups.clone().map(|b| mean(&|cell| centred(cell, a) * centred(cell, b))).collect())
            .collect();
        // Of a cell that is only known to be occupied, not even the first digit is known.
        let error = |cell: &JointCell| {
            if cell.level.value == Value::OCCUPIED {
                1.0
            } else {
                cell.level.value.log10_stderr().unwrap_or(0.0)
            }
        };
        Ok(PartitionFunction {
            weights: weights.to_vec(),
            ln_z,
            ln_z_error: mean(&error) * std::f64::consts::LN_10,
            expected_violations: expected,
            covariance,
        })
    }

    /// The weights of greatest likelihood, at which the expected counts equal the means of so many observations.
    pub fn fit(&self, observed: &[f64], observations: u64) -> Result<FittedWeights> {
        self.check_length(observed)?;
        let loss = |at: &PartitionFunction| {
            at.ln_z + at.weights.iter().zip(observed).map(|(weight, count)| weight * count).sum::<f64>()
        };
        let mut at = self.evaluate(&vec![0.0; observed.len()])?;
        if inverse(&at.covariance).is_none() {
            return Err(Error::refused(
                "the groups' counts determine one another, so their weights cannot be told apart; join those groups",
            ));
        }
        for _ in 0..MOST_NEWTON_STEPS {
            let Some(inverse) = inverse(&at.covariance) else { break };
            let gaps: Vec<f64> = at
                .expected_violations
                .iter()
                .zip(observed)
                .map(|(expected, observed)| expected - observed)
                .collect();
            let step: Vec<f64> = inverse
                .iter()
                .map(|row| row.iter().zip(&gaps).map(|(entry, gap)| entry * gap).sum())
                .collect();
            let length = step.iter().fold(0.0, |length: f64, change| length.max(change.abs()));
            if length < 1e-7 {
                let standard_errors = (0..step.len())
                    .map(|group| (inverse[group][group] / observations as f64).sqrt())
                    .collect();
                return Ok(FittedWeights { at, standard_errors });
            }
            let mut fraction = (LONGEST_NEWTON_STEP / length).min(1.0);
            at = loop {
                let next = self.evaluate(
                    &at.weights
                        .iter()
                        .zip(&step)
                        .map(|(weight, change)| weight + fraction * change)
                        .collect::<Vec<_>>(),
                )?;
                if loss(&next) <= loss(&at) + 1e-12 * (1.0 + loss(&at).abs()) || fraction < 1e-6 {
                    break next;
                }
                fraction /= 2.0;
            };
        }
        Err(Error::refused(
            "no finite weights fit: the observed counts lie on or beyond the edge of what is possible; \
             pool more observations",
        ))
    }
}

/// Gauss-Jordan elimination on a covariance matrix; `None` if it is singular or nearly so.
fn inverse(matrix: &[Vec<f64>]) -> Option<Vec<Vec<f64>>> {
    let mut inverse = matrix.to_vec();
    for pivot in 0..matrix.len() {
        let value =
            Some(inverse[pivot][pivot]).filter(|&value| value > 1e-9 * matrix[pivot][pivot].max(1.0))?;
        inverse[pivot][pivot] = 1.0;
        inverse[pivot].iter_mut().for_each(|entry| *entry /= value);
        let pivot_row = inverse[pivot].clone();
        for (_, row) in inverse.iter_mut().enumerate().filter(|&(number, _)| number != pivot) {
            let factor = std::mem::take(&mut row[pivot]);
            row.iter_mut().zip(&pivot_row).for_each(|(entry, above)| *entry -= factor * above);
        }
    }
    Some(inverse)
}
