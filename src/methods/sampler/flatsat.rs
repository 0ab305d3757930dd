//! MCMC-FlatSat as Ermon, Gomes and Selman published it (CP 2010, IJCAI 2011), run several times over so that
//! its estimates have errors.

use rand::RngExt;
use serde::{Deserialize, Serialize};

use super::cells::Cells;
use super::component::SampledComponent;
use super::contract::Sampler;
use super::fit::curve::{Curve, Point, spread_factor};
use super::fit::estimate::{Prior, SamplerEstimate};
use super::focus::Focus;
use super::options::FlatSat;
use crate::base::error::Result;
use crate::base::numbers::logs::ln_sum;
use crate::base::run::{Budget, Journal, Random, parallel};
use crate::model::flips::{Flipping, Landscape, Position, Violations};
use crate::model::formula::Lit;

const STEPS_PER_TURN: u64 = 1 << 19;
/// The histogram is tested for flatness once in this many steps per cell.
const STEPS_PER_CELL: u64 = 50;
/// A run that was cut off with ln F above this has not converged.
const CONVERGED_LN_FACTOR: f64 = 1e-6;

#[derive(Serialize, Deserialize)]
struct FlatSatRun {
    values: Vec<bool>,
    /// The violated clauses in the order of [`Violations`], which decides what a random number picks.
    violated: Vec<u32>,
    random: Random,
    steps: u64,
    ln_factor: f64,
    /// 0 for a cell that was never visited.
    ln_counts: Vec<f64>,
    histogram: Vec<u64>,
}

pub(super) struct FlatSatRuns<'a> {
    component: &'a SampledComponent,
    parameters: FlatSat,
    landscape: Landscape,
    cells: Cells,
    runs: Vec<FlatSatRun>,
}

impl<'a> FlatSatRuns<'a> {
    pub fn new(
        component: &'a SampledComponent,
        parameters: FlatSat,
        cells: Cells,
        streams: impl Iterator<Item = Random>,
        journal: &Journal,
    ) -> Result<Self> {
        let variables = component.formula.variables();
        let start = |mut random: Random| FlatSatRun {
            values: (0..variables).map(|_| random.random()).collect(),
            violated: Vec::new(),
            random,
            steps: 0,
            ln_factor: parameters.initial_factor.ln(),
            ln_counts: vec![0.0; cells.len()],
            histogram: vec![0; cells.len()],
        };
        let runs: Vec<FlatSatRun> = journal.load()?.unwrap_or_else(|| streams.map(start).collect());
        if !runs.iter().all(|run| {
            run.values.len() == variables
                && run.ln_counts.len() == cells.len()
                && run.histogram.len() == cells.len()
        }) {
            return Err(journal.damaged("its walkers are of another shape"));
        }
        Ok(Self { component, parameters, landscape: Landscape::new(&component.formula), cells, runs })
    }

    fn is_over(&self, run: &FlatSatRun) -> bool {
        run.ln_factor <= self.parameters.final_factor.ln()
    }

    fn walk(&self, run: &mut FlatSatRun, target: u64, budget: &Budget) {
        let (cells, variables, period) =
            (&self.cells, run.values.len(), (STEPS_PER_CELL * self.cells.len() as u64).max(1000));
        let mut position = Position::new(&self.landscape, &run.values);
        let mut focus = (self.parameters.focus > 0.0).then(|| Focus {
            probability: self.parameters.focus,
            variables,
            violations: Violations::new(&self.component.formula, &run.values, &run.violated),
        });
        let mut cell = cells.of(position.score());
        while run.steps < target && !self.is_over(run) && !budget.is_spent() {
            let steps = (period - run.steps % period).min(target - run.steps);
            for _ in 0..steps {
                let variable = match &focus {
                    Some(focus) => focus.propose(&mut run.random),
                    None => run.random.random_range(0..variables),
                };
                let next = cells.of(position.score_after_flip(variable));
                let holding = Lit::new(variable, position.values()[variable]);
                let correction = focus.as_ref().map_or(0.0, |focus| focus.ln_reverse_ratio(holding));
                let ln_ratio = run.ln_counts[cell] - run.ln_counts[next] + correction;
                if ln_ratio >= 0.0 || run.random.random::<f64>() < ln_ratio.exp() {
                    focus.iter_mut().for_each(|focus| focus.violations.flip(holding));
                    position.flip(variable);
                    cell = next;
                }
                run.ln_counts[cell] += run.ln_factor;
                run.histogram[cell] += 1;
            }
            run.steps += steps;
            budget.charge(steps * (20 + self.landscape.flip_price / 3));
            let counts = run
                .histogram
                .iter()
                .zip(&run.ln_counts)
                .filter(|(_, ln_count)| **ln_count > 0.0)
                .map(|(&count, _)| count);
            if run.steps.is_multiple_of(period)
                && counts.clone().min().unwrap_or(0) as f64
                    >= self.parameters.flatness * counts.max().unwrap_or(0) as f64
            {
                run.ln_factor *= self.parameters.reduction;
                run.histogram.fill(0);
            }
        }
        (run.values, run.violated) = (
            position.values().to_vec(),
            focus.map(|focus| focus.violations.list().to_vec()).unwrap_or_default(),
        );
    }
}

impl Sampler for FlatSatRuns<'_> {
    fn cells(&self) -> &Cells {
        &self.cells
    }

    fn flips(&self) -> u64 {
        self.runs.iter().map(|run| run.steps).sum()
    }

    fn advance(&mut self, most_flips: u64, budget: &Budget) -> Result<Option<bool>> {
        let Some(slowest) = self.runs.iter().filter(|run| !self.is_over(run)).map(|run| run.steps).min()
        else {
            return Ok(None);
        };
        let target = (slowest + 1).next_multiple_of(STEPS_PER_TURN).min(most_flips / self.runs.len() as u64);
        let mut runs = std::mem::take(&mut self.runs);
        parallel::for_each(
            budget.threads(),
            runs.iter_mut(),
            || (),
            |(), run| {
                self.walk(run, target, budget);
                Ok(())
            },
        )?;
        self.runs = runs;
        Ok((target > slowest).then_some(true))
    }

    fn save(&self, journal: &Journal, is_final: bool) {
        if is_final { journal.record(&self.runs) } else { journal.offer(&self.runs) }
    }

    /// The mean of the runs' normalised logarithms, for the levels that at least two of them visited.
    fn estimate(&self, _: &Prior) -> SamplerEstimate {
        let ln_total = self.component.formula.variables() as f64 * std::f64::consts::LN_2;
        let shifts: Vec<f64> = self
            .runs
            .iter()
            .map(|run| ln_total - ln_sum(run.ln_counts.iter().copied().filter(|&ln_count| ln_count > 0.0)))
            .collect();
        let (mut curve, mut occupied, mut partly_visited) = (Curve::default(), Vec::new(), 0);
        for (cell, costs) in self.cells.levels() {
            let visitors = self.runs.iter().zip(&shifts).filter(|(run, _)| run.ln_counts[cell] > 0.0);
            let values: Vec<f64> = visitors.map(|(run, shift)| run.ln_counts[cell] + shift).collect();
            occupied.extend((!values.is_empty()).then_some(costs));
            partly_visited += usize::from((1..self.runs.len()).contains(&values.len()));
            if values.len() >= 2 {
                let (mean, factor) = (
                    values.iter().sum::<f64>() / values.len() as f64,
                    spread_factor(values.len()) / values.len() as f64,
                );
                curve.0.push(Point::new(
                    costs,
                    mean,
                    values.iter().map(|value| factor * (value - mean)).collect(),
                ));
            }
        }
        let roughest =
            self.runs.iter().filter(|run| !self.is_over(run)).map(|run| run.ln_factor).fold(0.0, f64::max);
        let doubt = match partly_visited {
            _ if roughest > CONVERGED_LN_FACTOR => Some(format!("ln F was still {roughest:.1e}")),
            0 => None,
            levels => Some(format!("{levels} levels were missed by some of the runs")),
        };
        SamplerEstimate { curve, occupied, doubt, ..SamplerEstimate::nothing(self.cells.clone()) }
    }
}
