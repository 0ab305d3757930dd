//! A decision diagram over the user's variables: for linear constraints, and variables of many values.
//!
//! The variables are set one by one. A state is what they leave of the constraints: the rest of each nogood that can
//! still be violated, and each partial sum. Equal states are one node, so this is a transfer matrix, and on a knapsack
//! the usual dynamic programme. The diagram is then read as a density, or as a circuit.

mod classes;
mod density;
mod layers;
mod order;
mod spans;
mod steps;

pub(crate) use layers::Diagram;

use super::contract::{ExactEngine, Forecast};
use super::cubes::{CubeSum, Cubes};
use super::pace::Pace;
use super::task::CountingTask;
use crate::base::error::Result;
use crate::base::numbers::Polynomial;
use crate::model::formula::Lit;
use crate::model::network::Network;

pub(crate) const NAME: &str = "diagram";

pub(crate) struct DiagramCounting {
    network: Network,
    diagram: Diagram,
    forecast: Forecast,
}

impl DiagramCounting {
    /// The engine with its diagram, or the reason why the formula is beyond it.
    pub fn new(task: &CountingTask, network: Network) -> Result<Result<Self, String>> {
        let Some(diagram) = Diagram::new(&network, &task.budget)? else {
            return Ok(Err("its diagram would not fit in memory".to_owned()));
        };
        let forecast = diagram.forecast(task.ceiling, &task.budget);
        Ok(Ok(Self { network, diagram, forecast }))
    }

    pub fn count(&self, task: &CountingTask) -> Result<Polynomial> {
        if let Some(counts) = self.diagram.dense_density(task.ceiling, &task.budget)? {
            return Ok(counts);
        }
        let circuit = self.diagram.circuit(&self.network, task.ceiling, &task.budget)?;
        Ok(circuit
            .map(|circuit| circuit.density(task.ceiling, &task.budget))
            .transpose()?
            .unwrap_or_default())
    }
}

impl ExactEngine for DiagramCounting {
    type Output = CubeSum;

    fn forecast(&self) -> Option<Forecast> {
        Some(self.forecast)
    }

    fn describe(&self, _: &CountingTask) -> Result<(Option<Forecast>, String)> {
        Ok((self.forecast(), format!("{} states at the widest", self.diagram.width())))
    }

    fn run(&mut self, task: &CountingTask) -> Result<Option<CubeSum>> {
        let mut sum = CubeSum::resume(task, NAME, || Ok(Cubes::Listed(vec![Vec::new()])))?;
        let count = |(): &mut (), _: &[Lit]| self.count(task).map(Some);
        Ok(sum.extend(task, NAME, Pace::unwatched(), || (), count)?.then_some(sum))
    }
}
