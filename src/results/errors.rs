//! Errors that keep their correlations. Neighbouring levels err together, so errors cannot be added level by level.

use serde::{Deserialize, Deserializer, Serialize};

/// A whole standard error, in the unit of deviations.
const WHOLE: f64 = 10_000.0;

/// A quantity with its error.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Measured {
    /// The quantity.
    #[serde(deserialize_with = "nan_for_null")]
    pub value: f64,
    /// Its standard error; or the most that the levels' standard errors can move it, where their correlations are unknown.
    #[serde(deserialize_with = "nan_for_null")]
    pub error: f64,
}

fn nan_for_null<'de, D: Deserializer<'de>>(source: D) -> Result<f64, D::Error> {
    Option::deserialize(source).map(|number| number.unwrap_or(f64::NAN))
}

impl Measured {
    pub(crate) const UNKNOWN: Self = Self { value: f64::NAN, error: f64::NAN };

    pub(crate) fn exactly(value: f64) -> Self {
        Self { value, error: 0.0 }
    }

    pub(crate) fn times(self, factor: f64) -> Self {
        Self { value: self.value * factor, error: self.error * factor.abs() }
    }
}

/// What each of a run's independent walkers and populations adds to one standard error, with its sign. Empty if that
/// is not known.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub(crate) struct Deviations(Box<[i16]>);

impl Deviations {
    pub fn of(parts: &[f64]) -> Self {
        let (size, end) =
            (length(parts), parts.iter().rposition(|&part| part != 0.0).map_or(0, |last| last + 1));
        Self(parts[..end].iter().map(|part| (WHOLE * part / size).round() as i16).collect())
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The parts of this standard error.
    pub fn parts(&self, error: f64) -> impl Iterator<Item = f64> {
        self.0.iter().map(move |&part| error * f64::from(part) / WHOLE)
    }
}

pub(crate) fn length(parts: &[f64]) -> f64 {
    parts.iter().fold(0.0, |sum, part| sum + part * part).sqrt()
}

/// The error of a weighted sum of estimates from one run.
#[derive(Default)]
pub(crate) struct ErrorSum {
    parts: Vec<f64>,
    /// From the estimates without deviations, as if they all erred in the worst direction.
    worst: f64,
}

impl ErrorSum {
    /// `shift` is an estimate's weight times its standard error.
    pub fn add(&mut self, shift: f64, deviations: &Deviations) {
        self.worst += if deviations.is_empty() { shift.abs() } else { 0.0 };
        self.parts.resize(self.parts.len().max(deviations.len()), 0.0);
        self.parts.iter_mut().zip(deviations.parts(shift)).for_each(|(sum, part)| *sum += part);
    }

    pub fn total(&self) -> f64 {
        length(&self.parts) + self.worst
    }

    pub fn deviations(&self) -> Deviations {
        Deviations::of(if self.worst > 0.0 { &[] } else { &self.parts })
    }
}

impl<'a> FromIterator<(f64, &'a Deviations)> for ErrorSum {
    fn from_iter<I: IntoIterator<Item = (f64, &'a Deviations)>>(terms: I) -> Self {
        let mut sum = Self::default();
        terms.into_iter().for_each(|(shift, deviations)| sum.add(shift, deviations));
        sum
    }
}
