//! An unbiased estimate of a circuit's density from exact Boltzmann draws at many temperatures.
//!
//! The circuit gives each temperature's partition function, and so the probability of each assignment under their
//! mixture. A draw counts as 1 over that (the balance heuristic of Veach and Guibas, 1995).

use std::sync::Arc;

use super::circuit::RootedCircuit;
use super::sketch::{SketchForecast, Sketcher};
use crate::base::error::Stop;
use crate::base::numbers::logs::{ln_sum, tilt};
use crate::base::run::{Budget, Random, random};
use crate::model::formula::Lit;

/// The mean costs of two neighbouring rungs differ by about so many standard deviations.
const SPACING: f64 = 1.5;
/// A step is at most so many times the last, since a few draws may show too little spread.
const MOST_GROWTH: f64 = 2.0;
const MOST_RUNGS: usize = 400;
const PILOT_DRAWS: usize = 32;
const DRAWS_PER_RUNG: usize = 64;

struct Rung {
    beta: f64,
    ln_sum: f64,
    chances: Vec<f64>,
}

/// Temperatures whose draws overlap, from the least cost to the greatest.
pub(crate) struct Ladder {
    whole: Arc<RootedCircuit>,
    rungs: Vec<Rung>,
    /// The literals that name a typical draw.
    length: usize,
}

impl Ladder {
    /// The same on every machine. `None` if its tables need more bytes.
    pub fn new(sketcher: Sketcher, most_bytes: u64, budget: &Budget) -> Result<Option<Self>, Stop> {
        let (whole, root) = (sketcher.whole.clone(), sketcher.whole.root);
        let span = sketcher.spans[root.node as usize];
        let most =
            MOST_RUNGS.min((most_bytes / size_of::<f64>() as u64 / (u64::from(root.node) + 1)) as usize);
        let (mut ladder, mut random) = (Self { whole, rungs: Vec::new(), length: 0 }, random(0, 0));
        let mut literals = Vec::new();
        for (sign, end) in [(1.0, 0), (-1.0, span)] {
            let (mut beta, mut step) = (0.0, f64::INFINITY);
            loop {
                budget.spend(40 * u64::from(root.node))?;
                if ladder.rungs.len() == most {
                    return Ok(None);
                }
                let sums = ladder.whole.circuit.ln_sums(root.node, beta);
                let rung = Rung {
                    beta,
                    ln_sum: sums[root.node as usize],
                    chances: ladder.whole.circuit.chances_from(&sums, beta),
                };
                let costs = [(); PILOT_DRAWS].map(|()| ladder.draw(&rung, &mut random, &mut literals));
                ladder.length = ladder.length.max(literals.len());
                ladder.rungs.push(rung);
                if 2 * costs.iter().filter(|&&cost| cost == end).count() >= PILOT_DRAWS {
                    break;
                }
                step = (SPACING / deviation(&costs).max(0.5)).min(MOST_GROWTH * step);
                beta += sign * step;
            }
        }
        Ok(Some(ladder))
    }

    /// The cost above the least.
    fn draw(&self, rung: &Rung, random: &mut Random, literals: &mut Vec<Lit>) -> u64 {
        literals.clear();
        self.whole.circuit.walk(self.whole.root, &rung.chances, random, literals) - self.whole.root.cost
    }

    pub fn forecast(&self) -> SketchForecast {
        SketchForecast { work: (self.rungs.len() * DRAWS_PER_RUNG * (1 + self.length)) as u64, bytes: 0 }
    }

    /// Costs, each with the logarithm of a count.
    pub fn sketch(&self, random: &mut Random, budget: &Budget) -> Result<Vec<(u64, f64)>, Stop> {
        let (mut terms, mut literals) = (Vec::new(), Vec::new());
        for rung in &self.rungs {
            budget.spend((DRAWS_PER_RUNG * 20 * (self.length + self.rungs.len())) as u64)?;
            for _ in 0..DRAWS_PER_RUNG {
                let cost = self.draw(rung, random, &mut literals);
                let ln_chance = ln_sum(self.rungs.iter().map(|rung| tilt(rung.beta, cost) - rung.ln_sum));
                terms.push((self.whole.root.cost + cost, -ln_chance - (DRAWS_PER_RUNG as f64).ln()));
            }
        }
        Ok(terms)
    }
}

fn deviation(costs: &[u64]) -> f64 {
    let mean = costs.iter().map(|&cost| cost as f64).sum::<f64>() / costs.len() as f64;
    (costs.iter().map(|&cost| (cost as f64 - mean).powi(2)).sum::<f64>() / costs.len() as f64).sqrt()
}
