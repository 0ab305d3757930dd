//! The temperature at which some costs are likeliest.

use serde::Serialize;

use crate::base::numbers::logs::{ln_sum, tilt};

const BISECTIONS: usize = 60;

/// A sampler's effective temperature.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct FittedTemperature {
    /// It is 0 if every draw is optimal, and infinite if their mean energy is that of uniform draws or more.
    pub value: f64,
    /// Its standard error, if the draws are independent. `None` at those two ends.
    pub error: Option<f64>,
}

/// The mean and the variance of the cost above the lowest.
fn moments(levels: &[(u64, f64)], beta: f64) -> (f64, f64) {
    let weights = levels.iter().map(|level| level.1 + tilt(beta, level.0 - levels[0].0));
    let ln_total = ln_sum(weights.clone());
    let terms = levels
        .iter()
        .zip(weights)
        .map(|(level, own)| ((level.0 - levels[0].0) as f64, (own - ln_total).exp()));
    let mean: f64 = terms.clone().map(|(cost, chance)| cost * chance).sum();
    (mean, terms.map(|(cost, chance)| (cost - mean).powi(2) * chance).sum())
}

impl FittedTemperature {
    /// The likelihood is greatest where the mean cost is the observed one. `unit` is the energy of a cost of 1.
    pub(super) fn of(costs: &[u64], levels: &[(u64, f64)], unit: f64) -> Self {
        let (lowest, draws) = (levels.first().map_or(0, |level| level.0), costs.len() as f64);
        let observed = costs.iter().map(|cost| cost.saturating_sub(lowest) as f64).sum::<f64>() / draws;
        if costs.is_empty() || observed == 0.0 || observed >= moments(levels, 0.0).0 {
            return Self { value: if observed == 0.0 { 0.0 } else { f64::INFINITY }, error: None };
        }
        let (mut hot, mut cold) = (-80f64, 30f64);
        for _ in 0..BISECTIONS {
            let middle = hot.midpoint(cold);
            *(if moments(levels, middle.exp()).0 > observed { &mut hot } else { &mut cold }) = middle;
        }
        let (beta, value) = (hot.exp(), unit / hot.exp());
        Self { value, error: Some(value / beta / (draws * moments(levels, beta).1).sqrt()) }
    }
}
