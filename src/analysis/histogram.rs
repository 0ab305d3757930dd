//! Tests the energies of a sampler's assignments against the exact density.

use std::path::Path;

use serde::Serialize;

use super::assignments::assignments_in;
use super::tails::chi_square_tail;
use crate::base::error::{Error, Result};
use crate::base::numbers::logs::{ln_sum, tilt};
use crate::base::run::Budget;
use crate::model::formula::{Formula, Instance};
use crate::results::Density;

/// Levels are joined until this many assignments are expected, and until the bins are this few.
const LEAST_EXPECTED: f64 = 10.0;
const MOST_BINS: f64 = 60.0;

/// Neighbouring levels, taken together.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct HistogramBin {
    /// The least cost.
    pub cost: u64,
    /// The greatest cost.
    pub cost_max: u64,
    /// How many assignments an unbiased sampler would have here on average.
    pub expected: f64,
    /// How many there are.
    pub observed: u64,
}

/// The outcome of a test.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum TestVerdict {
    /// The test could have failed, and did not.
    Pass,
    /// An assignment is impossible, or the p-value is below [`HistogramTest::SIGNIFICANCE`].
    Fail,
    /// No possible assignments could have failed it.
    Inconclusive,
}

/// Pearson's chi-square test of a histogram of energies. It takes the assignments to be independent, and cannot see a
/// bias within a level.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct HistogramTest {
    /// The number of assignments.
    pub assignments: usize,
    /// How many violate a hard clause, or have a cost that the distribution never gives.
    pub impossible: usize,
    /// The bins, in order.
    pub bins: Vec<HistogramBin>,
    /// The statistic, on one degree of freedom less than there are bins.
    pub chi_square: f64,
    /// The probability of so large a statistic from an unbiased sampler.
    pub p_value: f64,
    /// Whether the verdict is a pass.
    pub passes: bool,
    /// The outcome.
    pub verdict: TestVerdict,
    /// Why the test is inconclusive, or may have failed through a misunderstanding.
    pub hint: Option<String>,
}

impl HistogramTest {
    /// An unbiased sampler fails with this probability.
    pub const SIGNIFICANCE: f64 = 0.001;

    /// Tests the assignments in a file against the formula's complete density. Without a temperature they should be
    /// uniform over the models of the hard clauses.
    pub fn of_file(
        path: impl AsRef<Path>,
        formula: &Formula,
        truth: &Density,
        temperature: Option<f64>,
        budget: &Budget,
    ) -> Result<Self> {
        if Instance::of(formula).differs_from(&truth.instance) {
            return Err(Error::refused(
                "the density is of another formula; give its own, with the same reading options",
            ));
        }
        let given = assignments_in(path.as_ref(), formula, budget)?;
        let costs = Vec::from_iter(given.iter().flat_map(|own| std::iter::repeat_n(own.cost, own.times)));
        Self::of_costs(&costs, &*truth.on_scale_of(&Instance::of(formula))?, temperature)
    }

    /// The same from the assignments' costs, with `None` for one that violates a hard clause.
    pub fn of_costs(costs: &[Option<u64>], truth: &Density, temperature: Option<f64>) -> Result<Self> {
        if !truth.is_complete()
            || temperature.is_some_and(|temperature| temperature.is_nan() || temperature < 0.0)
        {
            return Err(Error::refused(
                "the test needs every level's exact count, and a temperature of 0 or more",
            ));
        }
        let unit = truth.instance.energy.as_ref().map_or(1.0, |scale| scale.as_floats().1);
        let levels = Vec::from_iter(truth.levels().iter().map(|level| (level.cost, level.value.ln())));
        Ok(Self::of_levels(costs, &levels, temperature.map_or(0.0, |temperature| unit / temperature)))
    }

    /// The levels are costs in order, with the logarithms of their counts. Each weighs exp(-beta cost).
    pub(super) fn of_levels(costs: &[Option<u64>], levels: &[(u64, f64)], beta: f64) -> Self {
        let ln_weight = |level: &(u64, f64)| level.1 + tilt(beta, level.0 - levels[0].0);
        let is_possible = |cost: &u64| {
            levels
                .binary_search_by_key(cost, |level| level.0)
                .is_ok_and(|at| ln_weight(&levels[at]).is_finite())
        };
        let mut possible: Vec<u64> = costs.iter().flatten().copied().filter(is_possible).collect();
        possible.sort_unstable();
        let (ln_total, draws) = (ln_sum(levels.iter().map(ln_weight)), possible.len() as f64);
        let (least, mut bins, mut left) =
            (LEAST_EXPECTED.max(draws / MOST_BINS), Vec::<HistogramBin>::new(), draws);
        for level in levels {
            let expected = draws * (ln_weight(level) - ln_total).exp();
            let observed = (possible.partition_point(|&cost| cost <= level.0)
                - possible.partition_point(|&cost| cost < level.0)) as u64;
            // A tail is a bin of its own as soon as it can be, since samplers go wrong there first.
            let wanted = if bins.len() == 1 { LEAST_EXPECTED } else { least };
            match bins.last_mut() {
                Some(bin) if bin.expected < wanted || left < LEAST_EXPECTED => {
                    (bin.cost_max, bin.expected, bin.observed) =
                        (level.0, bin.expected + expected, bin.observed + observed);
                }
                _ => bins.push(HistogramBin { cost: level.0, cost_max: level.0, expected, observed }),
            }
            left -= expected;
        }
        let chi_square = bins
            .iter()
            .map(|bin| (bin.observed as f64 - bin.expected).powi(2) / bin.expected.max(f64::MIN_POSITIVE))
            .sum();
        let (p_value, impossible) =
            (chi_square_tail(chi_square, bins.len().saturating_sub(1)), costs.len() - possible.len());
        let verdict = match bins.len() {
            _ if impossible > 0 || p_value < Self::SIGNIFICANCE => TestVerdict::Fail,
            0 | 1 => TestVerdict::Inconclusive,
            _ => TestVerdict::Pass,
        };
        let are_optimal = impossible == 0 && possible.last() == levels.first().map(|level| &level.0);
        let hint = match verdict {
            TestVerdict::Inconclusive if levels.len() == 1 || beta == f64::INFINITY => {
                Some("all possible assignments have one energy, so a test of energies can see no bias")
            }
            TestVerdict::Inconclusive => {
                Some("all levels fall in one bin, so the test can see no bias; give more assignments")
            }
            TestVerdict::Fail if beta == 0.0 && are_optimal => Some(
                "every assignment is optimal, but without a temperature soft clauses should make no difference; \
                 the clauses of a plain CNF are soft, and only those of a WCNF can be hard",
            ),
            _ => None,
        };
        Self {
            assignments: costs.len(),
            impossible,
            bins,
            chi_square,
            p_value,
            passes: verdict == TestVerdict::Pass,
            verdict,
            hint: hint.map(str::to_owned),
        }
    }
}
