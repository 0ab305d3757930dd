//! An estimated density that carries its errors as each walker's influence, so that correlations survive
//! normalisation and convolution.

use std::collections::BTreeMap;

use crate::base::numbers::logs::ln_sum;
use crate::base::numbers::{Polynomial, count};
use crate::results::length;

/// A level is still trusted if doubtful points and bounds make up no more of it than this.
const HARMLESS_SHARE: f64 = 0.002;

/// How much of a count stems from points that are doubtful, that are lower bounds, and that populations measured.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Shares {
    pub doubtful: f64,
    pub bounded: f64,
    pub annealed: f64,
}

impl Shares {
    pub const BOUND: Self = Self { doubtful: 0.0, bounded: 1.0, annealed: 0.0 };

    pub fn is_doubtful(self) -> bool {
        self.doubtful > HARMLESS_SHARE
    }

    pub fn is_bound(self) -> bool {
        self.bounded > HARMLESS_SHARE
    }

    pub fn is_trusted(self) -> bool {
        !self.is_doubtful() && !self.is_bound()
    }

    fn with(self, other: Self, join: impl Fn(f64, f64) -> f64) -> Self {
        Self {
            doubtful: join(self.doubtful, other.doubtful),
            bounded: join(self.bounded, other.bounded),
            annealed: join(self.annealed, other.annealed),
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Point {
    pub costs: (u64, u64),
    pub ln_count: f64,
    /// Independent contributions to the error of `ln_count`: its variance is the sum of their squares.
    pub deviations: Vec<f64>,
    pub shares: Shares,
}

impl Point {
    pub fn new(costs: (u64, u64), ln_count: f64, deviations: Vec<f64>) -> Self {
        Self { costs, ln_count, deviations, shares: Shares::default() }
    }

    /// Adds an amount to the logarithm, and a multiple of some deviations to its own.
    pub fn shift(&mut self, amount: f64, deviations: &[f64], factor: f64) {
        self.ln_count += amount;
        add_scaled(&mut self.deviations, deviations, factor);
    }

    /// The bin that these points make up.
    pub fn sum(costs: (u64, u64), parts: &[&Self]) -> Self {
        let mut sum = Self::new(costs, ln_sum(parts.iter().map(|part| part.ln_count)), Vec::new());
        for part in parts {
            let weight = (part.ln_count - sum.ln_count).exp();
            add_scaled(&mut sum.deviations, &part.deviations, weight);
            sum.shares = sum.shares.with(part.shares, |sum, own| sum + weight * own);
        }
        sum
    }

    pub fn standard_error(&self) -> f64 {
        length(&self.deviations)
    }
}

/// Points in order of cost.
#[derive(Clone, Debug, Default)]
pub(crate) struct Curve(pub Vec<Point>);

/// The factor that turns a spread among `walkers` into a standard error. It widens the usual one, so that three
/// of them cover as often under Student's distribution as they do under the normal one.
pub(crate) fn spread_factor(walkers: usize) -> f64 {
    let freedom = (walkers - 1) as f64;
    (walkers as f64 / freedom).sqrt() * (1.0 + 2.5 / freedom + 5.75 / (freedom * freedom))
}

impl Curve {
    pub fn exact(counts: &Polynomial) -> Self {
        Self(
            counts
                .terms()
                .iter()
                .map(|(cost, count)| Point::new((*cost, *cost), count::ln(count), Vec::new()))
                .collect(),
        )
    }

    pub fn at(&self, costs: (u64, u64)) -> Option<&Point> {
        self.0.binary_search_by_key(&costs, |point| point.costs).ok().map(|place| &self.0[place])
    }

    pub fn stretched(mut self, scale: u64) -> Self {
        self.0.iter_mut().for_each(|point| point.costs = (point.costs.0 * scale, point.costs.1 * scale));
        self
    }

    /// Rescales the points so that they sum to exp(`ln_total`).
    pub fn normalise(&mut self, ln_total: f64) {
        let shift = ln_total - ln_sum(self.0.iter().map(|point| point.ln_count));
        let mut mean = Vec::new();
        for point in &mut self.0 {
            point.ln_count += shift;
            add_scaled(&mut mean, &point.deviations, (point.ln_count - ln_total).exp());
        }
        self.0.iter_mut().for_each(|point| add_scaled(&mut point.deviations, &mean, -1.0));
    }

    /// The density of the sum of two independent costs. A binned curve may only meet a single point.
    pub fn convolved(&self, other: &Self) -> Self {
        const NEGLIGIBLE: f64 = -30.0;
        let costs = |a: &Point, b: &Point| (a.costs.0 + b.costs.0, a.costs.1 + b.costs.1);
        let mut peaks: rustc_hash::FxHashMap<(u64, u64), f64> = Default::default();
        for a in &self.0 {
            for b in &other.0 {
                let peak = peaks.entry(costs(a, b)).or_insert(f64::NEG_INFINITY);
                *peak = peak.max(a.ln_count + b.ln_count);
            }
        }
        let mut sums: BTreeMap<(u64, u64), (f64, Vec<f64>, Shares)> = BTreeMap::new();
        for a in &self.0 {
            for b in &other.0 {
                let relative = a.ln_count + b.ln_count - peaks[&costs(a, b)];
                if relative > NEGLIGIBLE {
                    let (weight, (total, deviations, shares)) =
                        (relative.exp(), sums.entry(costs(a, b)).or_default());
                    *total += weight;
                    *shares = shares.with(a.shares.with(b.shares, f64::max), |sum, own| sum + weight * own);
                    add_scaled(deviations, &a.deviations, weight);
                    add_scaled(deviations, &b.deviations, weight);
                }
            }
        }
        let point = |(costs, (total, deviations, shares)): ((u64, u64), (f64, Vec<f64>, Shares))| Point {
            costs,
            ln_count: peaks[&costs] + total.ln(),
            deviations: deviations.into_iter().map(|deviation| deviation / total).collect(),
            shares: shares.with(shares, |sum, _| sum / total),
        };
        Self(sums.into_iter().map(point).collect())
    }
}

fn add_scaled(sum: &mut Vec<f64>, terms: &[f64], factor: f64) {
    sum.resize(sum.len().max(terms.len()), 0.0);
    sum.iter_mut().zip(terms).for_each(|(sum, term)| *sum += factor * term);
}
