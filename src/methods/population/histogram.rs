//! The multiple-histogram estimate of a density, from weighted replicas at many temperatures (Ferrenberg and Swendsen).

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::replicas::Replicas;
use super::word::{POPULATIONS, REPLICAS};
use crate::base::numbers::Progression;

/// A stage whose share of a cell is smaller than e to this is left out.
const NEGLIGIBLE: f64 = -18.0;
const CELLS_AT_ONCE: usize = 32;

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
        self.costs.stride as f64 * (1u64 << self.bits) as f64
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

impl Stage {
    /// The logarithm of the chance that a replica has one given assignment of this energy.
    fn ln_chance(&self, energy: f64, population: usize) -> f64 {
        -self.beta * energy - self.ln_partitions[population]
    }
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

    /// The stages that could matter for some cell within `reach` of this energy.
    fn stages_near(&self, energy: f64, reach: f64) -> Vec<&Stage> {
        let mut is_near = vec![false; self.stages.len()];
        for population in 0..POPULATIONS {
            let chance = |stage: &Stage| stage.ln_chance(energy, population);
            let Some(best) = self.stages.iter().max_by(|a, b| chance(a).total_cmp(&chance(b))) else { break };
            for (is_near, stage) in is_near.iter_mut().zip(&self.stages) {
                *is_near |=
                    chance(stage) + (stage.beta - best.beta).abs() * reach - chance(best) > NEGLIGIBLE;
            }
        }
        self.stages.iter().zip(is_near).filter(|entry| entry.1).map(|entry| entry.0).collect()
    }

    pub fn survey(&self, grid: &Grid, steps: &mut u64) -> Survey {
        let mut survey = Survey::new();
        for (block, first) in self.weights.chunks(CELLS_AT_ONCE).zip((0..).step_by(CELLS_AT_ONCE)) {
            let stages = self.stages_near(
                grid.energy(first + CELLS_AT_ONCE / 2),
                (CELLS_AT_ONCE / 2) as f64 * grid.width(),
            );
            *steps += 30 * self.stages.len() as u64;
            for (weights, cell) in block.iter().zip(first..).filter(|entry| *entry.0 != [0.0; POPULATIONS]) {
                let energy = grid.energy(cell);
                let ln_count = |population: usize| {
                    let chance = |stage: &&Stage| stage.ln_chance(energy, population);
                    let peak = stages.iter().map(chance).fold(f64::NEG_INFINITY, f64::max);
                    let expected = |stage: &&Stage| {
                        (REPLICAS as u64 * stage.ticks) as f64 * (chance(stage) - peak).exp()
                    };
                    let ln_count =
                        (weights[population] / stages.iter().map(expected).sum::<f64>()).ln() - peak;
                    Some(ln_count).filter(|own| own.is_finite())
                };
                survey.insert(cell, std::array::from_fn(ln_count));
                *steps += 500 + 60 * stages.len() as u64;
            }
        }
        survey
    }
}
