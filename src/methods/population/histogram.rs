//! The multiple-histogram estimate of a density, from weighted replicas at many temperatures (Ferrenberg and Swendsen).

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::replicas::Replicas;
use super::word::{POPULATIONS, REPLICAS};
use crate::base::numbers::Progression;

/// A stage whose share of a cell is smaller than e to this is left out.
const NEGLIGIBLE: f64 = -25.0;

/// Costs in cells of 2^bits steps.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Grid {
    pub costs: Progression,
    pub bits: u32,
}

impl Grid {
    pub fn len(&self) -> usize {
        (self.costs.steps() >> self.bits) as usize + 1
    }

    pub fn cell(&self, cost: u64) -> Option<usize> {
        let Progression { lowest, highest, stride } = self.costs;
        let above = cost.checked_sub(lowest).filter(|_| cost <= highest)?;
        let steps = if stride.is_power_of_two() { above >> stride.trailing_zeros() } else { above / stride };
        Some((steps >> self.bits) as usize)
    }

    /// How far apart the cells are.
    pub fn width(&self) -> f64 {
        self.costs.stride as f64 * f64::from(self.bits).exp2()
    }

    /// The middle of a cell, above the lowest cost.
    fn energy(&self, cell: usize) -> f64 {
        (cell as f64 + 0.5) * self.width() - 0.5 * self.costs.stride as f64
    }
}

/// For each cell that was met, each population's estimate of the logarithm of its count, if it has one.
pub(crate) type Survey = BTreeMap<usize, [Option<f64>; POPULATIONS]>;

/// The replicas of some ticks, all reweighted to the temperature at which these began.
#[derive(Clone, Serialize, Deserialize)]
struct Stage {
    beta: f64,
    ln_partitions: [f64; POPULATIONS],
    ticks: u64,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Histogram {
    weights: Vec<[f64; POPULATIONS]>,
    stages: Vec<Stage>,
}

impl Histogram {
    pub fn stages(&self) -> usize {
        self.stages.len()
    }

    pub fn fits(&self, grid: &Grid) -> bool {
        self.weights.len() == if self.stages.is_empty() { 0 } else { grid.len() }
    }

    pub fn start_stage(&mut self, replicas: &Replicas, grid: &Grid) {
        self.weights.resize(grid.len(), [0.0; POPULATIONS]);
        self.stages.push(Stage {
            beta: replicas.betas.soft,
            ln_partitions: replicas.ln_partitions(),
            ticks: 0,
        });
    }

    /// Adds the models among the replicas to the last stage.
    pub fn add(&mut self, replicas: &Replicas, grid: &Grid) {
        let Some(stage) = self.stages.last_mut() else { return };
        stage.ticks += 1;
        for row in &replicas.all {
            for (population, replica) in row.iter().enumerate().filter(|entry| entry.1.violations == 0) {
                let Some(cell) = grid.cell(replica.cost) else { continue };
                let tilt = replicas.betas.soft * replicas.energy(replica) - stage.beta * grid.energy(cell);
                let ln_share = replica.ln_weight - stage.ln_partitions[population] + tilt;
                self.weights[cell][population] += ln_share.min(600.0).exp();
            }
        }
    }

    /// Multiplies each population's partition functions, from one stage on, by a factor that is known only now.
    pub fn rescale(&mut self, first: usize, ln_factors: [f64; POPULATIONS]) {
        for stage in &mut self.stages[first..] {
            stage.ln_partitions.iter_mut().zip(ln_factors).for_each(|(own, ln_factor)| *own += ln_factor);
        }
    }

    pub fn survey(&self, grid: &Grid, steps: &mut u64) -> Survey {
        let mut survey = Survey::new();
        for (cell, weights) in self.weights.iter().enumerate().filter(|entry| *entry.1 != [0.0; POPULATIONS])
        {
            // The logarithm of the chance that a replica of this stage has one given assignment of the cell.
            let chances =
                |stage: &Stage| stage.ln_partitions.map(|ln_z| -stage.beta * grid.energy(cell) - ln_z);
            let (mut peaks, mut sums) = ([f64::NEG_INFINITY; POPULATIONS], [0.0; POPULATIONS]);
            for stage in &self.stages {
                peaks
                    .iter_mut()
                    .zip(chances(stage))
                    .for_each(|(peak, own)| *peak = if own > *peak { own } else { *peak });
            }
            for stage in &self.stages {
                for ((sum, own), peak) in sums.iter_mut().zip(chances(stage)).zip(peaks) {
                    if own - peak > NEGLIGIBLE {
                        *sum += (REPLICAS as u64 * stage.ticks) as f64 * (own - peak).exp();
                    }
                }
            }
            let ln_count =
                |own: usize| Some((weights[own] / sums[own]).ln() - peaks[own]).filter(|ln| ln.is_finite());
            survey.insert(cell, std::array::from_fn(ln_count));
            *steps += 1000 + 8 * self.stages.len() as u64;
        }
        survey
    }
}
