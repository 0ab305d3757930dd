//! What the tests take, and what they find.

use serde::Serialize;

use super::temperature::FittedTemperature;
use crate::analysis::histogram::{HistogramBin, TestVerdict};

/// A possible assignment. Its hidden variables are false.
#[derive(Clone, Copy)]
pub(super) struct Sample<'a> {
    pub values: &'a [bool],
    pub cost: u64,
}

/// One test of a sampler.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct TestOutcome {
    /// `energies`, `frequencies`, `repeats`, `marginals`, `pairs` or `order`.
    pub name: &'static str,
    /// The probability that true draws deviate so much, corrected for the test's own many comparisons.
    pub p_value: f64,
    /// Whether that is no less than the significance, divided by the number of tests.
    pub passes: bool,
    /// The greatest deviation, in words.
    pub finding: String,
    /// A bias that the test would have caught in about 19 runs of 20.
    pub rules_out: Option<String>,
}

impl TestOutcome {
    pub(super) fn new(name: &'static str, p_value: f64, finding: String) -> Self {
        Self { name, p_value: p_value.min(1.0), passes: true, finding, rules_out: None }
    }
}

/// The result of [`judge`](crate::judge).
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Judgement {
    /// The number of assignments.
    pub assignments: usize,
    /// How many of them the distribution never gives.
    pub impossible: usize,
    /// Which is the first of those, and why.
    pub first_impossible: Option<String>,
    /// The histogram of the energies, if the levels were counted.
    pub bins: Vec<HistogramBin>,
    /// Its statistic.
    pub chi_square: f64,
    /// The p-value of that histogram alone.
    pub p_value: f64,
    /// The least p-value of the tests, times their number.
    pub overall_p_value: f64,
    /// Whether the verdict is a pass.
    pub passes: bool,
    /// The outcome.
    pub verdict: TestVerdict,
    /// The tests that apply.
    pub tests: Vec<TestOutcome>,
    /// The temperature that was tested, if it was fitted.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub temperature: Option<FittedTemperature>,
    /// Why the verdict is inconclusive, or may be a failure through a misunderstanding.
    pub hint: Option<String>,
    /// How often each assignment of one level came, in falling order.
    #[serde(skip)]
    #[cfg_attr(not(feature = "plot"), expect(dead_code, reason = "only the figure shows it"))]
    pub(crate) frequencies: Vec<u64>,
    /// Each variable's number, its exact marginal and the observed one.
    #[serde(skip)]
    pub(crate) marginals: Vec<(i32, f64, f64)>,
}

/// A test catches a deviation in 19 runs of 20 if it lies so many standard deviations beyond the threshold.
pub(super) const POWER_DEVIATIONS: f64 = 1.65;
/// The significance that one of the six tests has at least.
pub(super) const SIGNIFICANCE_EACH: f64 = crate::analysis::histogram::HistogramTest::SIGNIFICANCE / 6.0;

pub(super) fn percent(share: f64) -> String {
    format!("{:.*}%", if share < 0.01 { 2 } else { 1 }, 100.0 * share)
}
