//! One cost level, and what is known of it.

use std::sync::Arc;

use dashu_int::UBig;
use serde::{Deserialize, Serialize};

use super::errors::Deviations;
use super::moments::Moments;
use crate::base::numbers::count::Count;
use crate::base::numbers::{EnergyScale, Ranges, count};

/// What is known of the number of assignments at a level.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// The number itself.
    Exact(Count),
    /// A statistical estimate.
    #[non_exhaustive]
    Estimate {
        /// The decimal logarithm of the estimate.
        log10: f64,
        /// The standard error of `log10`. Every estimate of dosx's own samplers has one.
        log10_stderr: Option<f64>,
        /// `(epsilon, delta)`: the estimate is within a factor 1 + epsilon with probability 1 - delta.
        guarantee: Option<(f64, f64)>,
    },
    /// A lower bound.
    #[non_exhaustive]
    LowerBound {
        /// The decimal logarithm of the bound.
        log10: f64,
        /// The probability that the bound holds.
        confidence: f64,
    },
    /// The value of a fitted curve, with no error bar.
    #[non_exhaustive]
    Model {
        /// The decimal logarithm of the value.
        log10: f64,
    },
}

impl Value {
    pub(crate) fn estimate(log10: f64, log10_stderr: f64) -> Self {
        Self::Estimate { log10, log10_stderr: Some(log10_stderr), guarantee: None }
    }

    /// The level is known to be occupied, and no more.
    pub(crate) const OCCUPIED: Self = Self::LowerBound { log10: 0.0, confidence: 1.0 };

    /// The decimal logarithm of the count, estimate, bound or model value.
    pub fn log10(&self) -> f64 {
        match self {
            Self::Exact(count) => count.log10(),
            Self::Estimate { log10, .. } | Self::LowerBound { log10, .. } | Self::Model { log10 } => *log10,
        }
    }

    pub(crate) fn times(mut self, factor: &UBig) -> Self {
        match &mut self {
            _ if factor.is_zero() => return Self::Exact(Count::default()),
            Self::Exact(count) => count.0 *= factor,
            Self::Estimate { log10, .. } | Self::LowerBound { log10, .. } | Self::Model { log10 } => {
                *log10 += count::log10(factor)
            }
        }
        self
    }

    pub(crate) fn ln(&self) -> f64 {
        self.log10() * std::f64::consts::LN_10
    }

    /// The standard error of the logarithm, where there is one.
    pub fn log10_stderr(&self) -> Option<f64> {
        match self {
            Self::Estimate { log10_stderr, .. } => *log10_stderr,
            _ => None,
        }
    }

    /// The name in files: `exact`, `estimate`, `lower_bound` or `model`.
    pub fn kind(&self) -> &'static str {
        match self {
            Self::Exact(_) => "exact",
            Self::Estimate { .. } => "estimate",
            Self::LowerBound { .. } => "lower_bound",
            Self::Model { .. } => "model",
        }
    }
}

/// An occupied cost, or a bin of costs.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(into = "Record", try_from = "Record")]
#[non_exhaustive]
pub struct Level {
    /// The cost, or the least cost of the bin.
    pub cost: u64,
    /// The greatest cost of the bin. It equals `cost` for a single level.
    pub cost_max: u64,
    /// What is known.
    pub value: Value,
    /// The engine or method that found it.
    pub method: String,
    /// The model counter that the method called for it, if any.
    pub counter: Option<Arc<str>>,
    /// The run does not vouch for it: it may be further off than its error says.
    pub doubtful: bool,
    /// Those of the run's observable, if it had one and met this level.
    pub moments: Option<Box<Moments>>,
    /// Of the standard error.
    pub(crate) deviations: Deviations,
}

impl Level {
    pub(crate) fn new(cost: u64, value: Value, method: &str) -> Self {
        let (counter, doubtful, moments, deviations) = Default::default();
        Self {
            cost,
            cost_max: cost,
            value,
            method: method.to_owned(),
            counter,
            doubtful,
            moments,
            deviations,
        }
    }

    pub(crate) fn exact(cost: u64, count: dashu_int::UBig, method: &str) -> Self {
        Self::new(cost, Value::Exact(Count(count)), method)
    }

    /// The count, if it is exact.
    pub fn count(&self) -> Option<&Count> {
        match &self.value {
            Value::Exact(count) => Some(count),
            _ => None,
        }
    }

    /// Whether it is exact, or an estimate whose error bar the run vouches for.
    pub(crate) fn is_trusted(&self) -> bool {
        self.count().is_some() || !self.doubtful && self.value.log10_stderr().is_some()
    }

    /// The standard error of the natural logarithm, or 0.
    pub(crate) fn ln_error(&self) -> f64 {
        self.value.log10_stderr().unwrap_or(0.0) * std::f64::consts::LN_10
    }

    /// The cost, or the middle of the bin.
    pub(crate) fn centre(&self) -> f64 {
        self.cost as f64 + (self.cost_max - self.cost) as f64 / 2.0
    }

    /// The cost as `7`, or the bin as `7..9`.
    pub(crate) fn costs(&self) -> String {
        Ranges::span(self.cost, self.cost_max).to_string()
    }
}

/// A level as it is stored.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Record {
    pub cost: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cost_max: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none", skip_deserializing)]
    pub energy: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none", skip_deserializing)]
    pub energy_max: Option<String>,
    pub kind: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub count: Option<Count>,
    pub log10: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub log10_stderr: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub confidence: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub epsilon: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub delta: Option<f64>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub doubtful: bool,
    #[serde(default)]
    pub method: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub counter: Option<Arc<str>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub moments: Option<Box<Moments>>,
    #[serde(default, skip_serializing_if = "Deviations::is_empty")]
    pub deviations: Deviations,
}

impl Record {
    pub fn new(level: &Level, scale: Option<&EnergyScale>) -> Self {
        Self::from(level.clone()).with_energies(scale)
    }

    pub fn with_energies(self, scale: Option<&EnergyScale>) -> Self {
        let energy = |cost: Option<u64>| Some(scale?.text(cost?));
        Self { energy: energy(Some(self.cost)), energy_max: energy(self.cost_max), ..self }
    }
}

impl From<Level> for Record {
    fn from(Level { cost, cost_max, value, method, counter, doubtful, moments, deviations }: Level) -> Self {
        let (kind, log10, cost_max) =
            (value.kind().to_owned(), Some(value.log10()), (cost_max > cost).then_some(cost_max));
        let record = Self {
            cost,
            cost_max,
            kind,
            log10,
            method,
            counter,
            doubtful,
            moments,
            deviations,
            ..Self::default()
        };
        match value {
            Value::Exact(count) => Self { count: Some(count), ..record },
            Value::Estimate { log10_stderr, guarantee, .. } => {
                let (epsilon, delta) = guarantee.unzip();
                Self { log10_stderr, epsilon, delta, ..record }
            }
            Value::LowerBound { confidence, .. } => Self { confidence: Some(confidence), ..record },
            Value::Model { .. } => record,
        }
    }
}

impl TryFrom<Record> for Level {
    type Error = String;

    fn try_from(record: Record) -> Result<Self, String> {
        let Record { cost, log10_stderr, method, counter, moments, deviations, .. } = record;
        let fault = |what: &str| format!("the level at cost {cost} {what}");
        let log10 =
            || record.log10.filter(|log10| log10.abs() < 1e15).ok_or_else(|| fault("has no usable log10"));
        if log10_stderr.is_some_and(|error| !(0.0..1e15).contains(&error)) {
            return Err(fault("has an impossible standard error"));
        }
        let value = match &record.kind[..] {
            "exact" => Value::Exact(
                record.count.filter(|count| !count.0.is_zero()).ok_or_else(|| fault("has no count"))?,
            ),
            "estimate" => {
                Value::Estimate { log10: log10()?, log10_stderr, guarantee: record.epsilon.zip(record.delta) }
            }
            "lower_bound" => Value::LowerBound {
                log10: log10()?,
                confidence: record.confidence.ok_or_else(|| fault("has no confidence"))?,
            },
            "model" => Value::Model { log10: log10()? },
            _ => return Err(fault("is of an unknown kind")),
        };
        let cost_max = Some(record.cost_max.unwrap_or(cost)).filter(|&last| last >= cost);
        Ok(Self {
            cost,
            cost_max: cost_max.ok_or_else(|| fault("ends before it starts"))?,
            doubtful: record.doubtful && record.kind != "exact",
            value,
            method,
            counter,
            moments,
            deviations,
        })
    }
}
