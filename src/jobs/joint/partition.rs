//! Partition functions from a joint density, and the weights of greatest likelihood.

use std::io::{self, Write};

use serde::Serialize;

use super::density::{JointCell, JointDensity};
use crate::base::error::{Error, Result};
use crate::base::numbers::logs::ln_sum;
use crate::base::run::files::write_json_lines;
use crate::results::{ErrorSum, Value};

const MOST_NEWTON_STEPS: usize = 200;

/// Cells matter once they hold this share of the partition function.
const MATTERING_SHARE: f64 = 0.01;

const LONGEST_NEWTON_STEP: f64 = 2.0;

/// The model at some weights.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct PartitionFunction {
    /// The groups' names.
    pub groups: Vec<String>,
    /// A weight for each group.
    pub weights: Vec<f64>,
    /// The natural logarithm of the partition function.
    pub ln_z: f64,
    /// Its standard error.
    pub ln_z_error: f64,
    /// For each group, the mean number of violated clauses.
    pub expected_violations: Vec<f64>,
    /// Whether cells without a true error bar could matter: the sampler has not converged.
    pub doubtful: bool,
    /// The share of Z that lies in cells which are doubtful or only bounded. From 1% on, ln Z may be far too low.
    pub doubtful_share: f64,
    #[serde(skip)]
    covariance: Vec<Vec<f64>>,
}

/// The weights of greatest likelihood.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct FittedWeights {
    /// The model at those weights.
    #[serde(flatten)]
    pub at: PartitionFunction,
    /// From the Fisher information of the observations.
    pub standard_errors: Vec<f64>,
}

/// A joint density with the answers to some questions, as `dosx joint` stores it.
#[derive(Serialize)]
#[non_exhaustive]
pub struct JointReport<'a> {
    /// The model at some weights.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub partition_functions: Option<Vec<PartitionFunction>>,
    /// The weights of greatest likelihood.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fit: Option<FittedWeights>,
    #[serde(flatten)]
    joint: &'a JointDensity,
}

impl<'a> JointReport<'a> {
    /// One without answers.
    pub fn new(joint: &'a JointDensity) -> Self {
        Self { partition_functions: None, fit: None, joint }
    }

    /// Writes the answers and then the density, which [`JointDensity::open`] reads.
    pub fn write_json(&self, out: impl Write) -> io::Result<()> {
        write_json_lines(self, out)
    }
}

impl PartitionFunction {
    /// Whether so much of Z lies in cells without a true error bar that ln Z is a guess.
    pub fn is_guess(&self) -> bool {
        self.doubtful_share > MATTERING_SHARE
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

impl JointDensity {
    fn check_length(&self, numbers: &[f64]) -> Result<()> {
        if self.observable.is_some() {
            return Err(Error::refused(
                "this joint density has an observable and no groups; thermo gives its ln Z",
            ));
        }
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
                "the joint density is empty or unfinished, so it gives no partition function; try option `method: sample`",
            ));
        }
        Ok(())
    }

    /// The model in which a world weighs exp(-weights . violations).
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
        let errors = self.cells.iter().zip(&probabilities).map(|(JointCell { level, .. }, probability)| {
            let error =
                if level.value == Value::OCCUPIED { std::f64::consts::LN_10 } else { level.ln_error() };
            (probability * error, &level.deviations)
        });
        Ok(PartitionFunction {
            groups: self.groups.iter().map(|group| group.name.clone()).collect(),
            weights: weights.to_vec(),
            ln_z,
            ln_z_error: errors.collect::<ErrorSum>().total(),
            expected_violations: expected,
            doubtful: self.converged == Some(false),
            doubtful_share: mean(&|cell| (!cell.level.is_trusted()).into()),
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
