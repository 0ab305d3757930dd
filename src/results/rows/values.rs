//! The values in rows, and the scale that they are on.

use crate::base::error::{Error, Result};
use crate::base::numbers::count::Count;
use crate::base::numbers::{EnergyScale, Ranges, parse_rational};
use crate::model::formula::Instance;
use crate::results::caveat::{Caveat, CaveatKind};
use crate::results::level::{Level, Value};
use crate::results::result::Density;

/// What the numbers in a column are. They may be normalised or not.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Scale {
    /// Numbers of assignments, or their shares.
    Count,
    /// Natural logarithms.
    Ln,
    /// Decimal logarithms.
    Log10,
}

impl Scale {
    pub(crate) fn name(self) -> String {
        format!("{self:?}").to_lowercase()
    }

    pub(super) fn of_column(title: &str) -> Option<Self> {
        let title: String = title.to_lowercase().chars().filter(char::is_ascii_alphanumeric).collect();
        match &title[..] {
            _ if title.contains("log10") => Some(Self::Log10),
            _ if title.starts_with("ln") || title.ends_with("ln") => Some(Self::Ln),
            // A bare "log" may be either.
            _ if title.contains("log") || title.starts_with("lg") => None,
            "n" | "g" | "p" | "ge" | "ne" | "nc" | "pe" | "dos" => Some(Self::Count),
            _ => ["count", "densit", "prob", "states", "freq"]
                .iter()
                .any(|word| title.contains(word))
                .then_some(Self::Count),
        }
    }
}

pub(super) struct Row {
    pub(super) line: u64,
    pub(super) cost: u64,
    pub(super) value: String,
    pub(super) error: Option<f64>,
}

impl Row {
    /// The value as a count. One that is written as a float must show all its digits, and be one that floats hold.
    fn count(&self) -> Option<Count> {
        let as_float = || {
            let whole = u64::try_from(parse_rational(&self.value)?)
                .ok()
                .filter(|&count| count <= 1 << f64::MANTISSA_DIGITS)?;
            let digits = self.value.split(['e', 'E']).next()?.bytes().filter(u8::is_ascii_digit).count();
            let is_grouped = self.value.split_once('.').is_some_and(|halves| halves.1 == "000");
            (digits > whole.to_string().len() && !is_grouped).then(|| Count(whole.into()))
        };
        Count::try_from(self.value.clone()).ok().or_else(as_float)
    }

    /// Adds another row's count to its own, if both are counts.
    pub(super) fn absorb(&mut self, other: &Self, scale: Option<Scale>) -> bool {
        let counts =
            self.count().zip(other.count()).filter(|_| scale.is_none_or(|scale| scale == Scale::Count));
        counts.map(|(ours, other)| self.value = (ours.0 + other.0).to_string()).is_some()
    }
}

/// Rows whose scale may still be open.
pub(crate) struct Rows {
    pub(super) name: String,
    pub(super) rows: Vec<Row>,
    pub(super) scale: Option<Scale>,
    /// Set if the header says that the levels are energies.
    pub(super) energy: Option<EnergyScale>,
    pub(super) doubt: Option<String>,
}

/// The decimal logarithm of a number of any size; minus infinity for 0.
fn log10_of(text: &str) -> Option<f64> {
    if let Ok(count) = Count::try_from(text.to_owned()) {
        return Some(count.log10());
    }
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let mantissa =
        mantissa.parse::<f64>().ok().filter(|mantissa| mantissa.is_finite() && *mantissa >= 0.0)?;
    Some(mantissa.log10() + f64::from(exponent.parse::<i32>().ok()?))
}

impl Rows {
    /// The scale that the header names, or counts if the values are whole or too large for logarithms.
    pub fn evident_scale(&self) -> Option<Scale> {
        let is_huge = |row: &Row| log10_of(&row.value).is_some_and(|log10| log10 > 8.0);
        self.scale.or((self.are_whole() || self.rows.iter().any(is_huge)).then_some(Scale::Count))
    }

    pub fn certain_scale(&self) -> Result<Scale> {
        let remedy = "set option `scale`, or add a header such as `cost ln_count`";
        self.evident_scale()
            .ok_or_else(|| Error::input(&self.name, None, "the values may be counts or logarithms", remedy))
    }

    fn are_whole(&self) -> bool {
        self.rows.iter().all(|row| row.count().is_some())
    }

    /// Whole counts are taken as an exact and complete density. Anything else is an estimate.
    pub fn density(&self, scale: Scale) -> Result<Density> {
        let is_exact = scale == Scale::Count && self.are_whole();
        let is_grouped = |row: &&Row| {
            row.value.split_once('.').is_some_and(|(first, rest)| {
                (1..=3).contains(&first.len())
                    && first != "0"
                    && rest.split('.').all(|group| group.len() == 3)
            })
        };
        let with_point: Vec<&Row> = self.rows.iter().filter(|row| row.value.contains('.')).collect();
        if let Some(row) = with_point.first().filter(|_| {
            scale == Scale::Count && with_point.len() < self.rows.len() && with_point.iter().all(is_grouped)
        }) {
            let cause = format!("the point in {:?} may separate thousands or decimals", row.value);
            return Err(Error::input(
                &self.name,
                Some(row.line),
                cause,
                "write counts with no separators, or give every value decimals",
            ));
        }
        let mut levels = Vec::new();
        for row in &self.rows {
            let logarithm =
                || row.value.parse::<f64>().ok().filter(|log| log.abs() < 1e15 || *log == f64::NEG_INFINITY);
            let (log10, error) = match scale {
                Scale::Count => (
                    log10_of(&row.value),
                    log10_of(&row.value)
                        .zip(row.error)
                        .map(|(log10, error)| error / 10f64.powf(log10) / std::f64::consts::LN_10),
                ),
                Scale::Ln => (
                    logarithm().map(|ln| ln / std::f64::consts::LN_10),
                    row.error.map(|error| error / std::f64::consts::LN_10),
                ),
                Scale::Log10 => (logarithm(), row.error),
            };
            let cause = || format!("{:?} is not a {} value", row.value, scale.name());
            let log10 = log10.ok_or_else(|| {
                Error::input(
                    &self.name,
                    Some(row.line),
                    cause(),
                    "mend the row, or set the right option `scale`",
                )
            })?;
            let value = match row.count() {
                Some(count) if is_exact => Value::Exact(count),
                _ => Value::Estimate {
                    log10,
                    log10_stderr: error.filter(|error| (0.0..1e15).contains(error)),
                    guarantee: None,
                },
            };
            levels.extend(log10.is_finite().then(|| Level::new(row.cost, value, "file")));
        }
        let open = if is_exact { Ranges::default() } else { Ranges::span(0, u64::MAX) };
        let instance = Instance { energy: self.energy.clone(), ..Instance::of_rows(&self.name) };
        let caveat = self
            .doubt
            .as_ref()
            .map(|doubt| Caveat::new(CaveatKind::Input, &format!("{}: {doubt}", instance.name)));
        let mut density = Density::new(instance, "file", levels, &open);
        density.run.caveats.extend(caveat);
        Ok(density)
    }
}
