//! Exact Boltzmann draws, and from them draws of one level: a draw that has the level's cost is uniform on it.

use crate::error::Result;
use crate::run::{Budget, Random};
use crate::sample::Law;

const PILOT_DRAWS: usize = 48;
const MOST_BISECTIONS: usize = 24;
/// A level that fewer draws than one in so many hit is left to another method.
const RAREST_HIT: usize = 3000;

/// A formula in a form from which models are drawn without any search.
pub(super) trait Source {
    /// From now on a model's probability is in proportion to exp(-beta cost). `beta` may be negative or infinite.
    fn tilt(&mut self, beta: f64, budget: &Budget) -> Result<()>;

    /// `None` if there is no model. With `only`, also if the draw has another cost.
    fn draw(&mut self, only: Option<u64>, random: &mut Random, budget: &Budget) -> Result<Option<Vec<bool>>>;

    /// The cost of a draw.
    fn draw_cost(&mut self, random: &mut Random) -> Option<u64>;
}

/// Tilts the source until its draws lie around `cost`.
fn aim(source: &mut dyn Source, cost: u64, random: &mut Random, budget: &Budget) -> Result<()> {
    let (mut beta, mut too_hot, mut too_cold) = (0.0, f64::NEG_INFINITY, f64::INFINITY);
    for _ in 0..MOST_BISECTIONS {
        source.tilt(beta, budget)?;
        let gaps: Vec<f64> = (0..PILOT_DRAWS)
            .filter_map(|_| source.draw_cost(random))
            .map(|own| (i128::from(own) - i128::from(cost)) as f64)
            .collect();
        let mean = gaps.iter().sum::<f64>() / PILOT_DRAWS as f64;
        let variance = gaps.iter().map(|gap| (gap - mean).powi(2)).sum::<f64>() / PILOT_DRAWS as f64;
        if mean * mean <= 0.4 * variance {
            break;
        }
        *(if mean > 0.0 { &mut too_hot } else { &mut too_cold }) = beta;
        let newton = beta + mean / variance.max(0.25 * mean.abs());
        beta = if too_hot < newton && newton < too_cold { newton } else { f64::midpoint(too_hot, too_cold) };
    }
    Ok(())
}

/// `None` if the level is hit too seldom, and no draws if there is no model.
pub(super) fn draw_from(
    source: &mut dyn Source,
    law: Law,
    count: usize,
    random: &mut Random,
    budget: &Budget,
) -> Result<Option<Vec<Vec<bool>>>> {
    let only = match law {
        Law::Tilted(beta) => source.tilt(beta, budget).map(|()| None),
        Law::Level(cost) => aim(source, cost, random, budget).map(|()| Some(cost)),
    }?;
    let mut draws = Vec::new();
    for attempt in 0.. {
        budget.check()?;
        if draws.len() == count {
            break;
        }
        match source.draw(only, random, budget)? {
            Some(model) => draws.push(model),
            None if only.is_none() => break,
            None if attempt > RAREST_HIT * (draws.len() + 2) => return Ok(None),
            None => {}
        }
    }
    Ok(Some(draws))
}
