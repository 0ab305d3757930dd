//! Parsers for the values of options.

use std::ops::RangeInclusive;
use std::time::Duration;

use dosx::RBig;

/// Splits `1.5GiB` into 1.5 and `gib`.
fn quantity(text: &str) -> Option<(f64, String)> {
    let (number, unit) =
        text.trim().split_at(text.trim().trim_end_matches(|c: char| c.is_ascii_alphabetic()).len());
    Some((
        number.trim().parse().ok().filter(|number: &f64| number.is_finite() && *number >= 0.0)?,
        unit.to_lowercase(),
    ))
}

pub(crate) fn seconds(text: &str) -> Result<Duration, String> {
    let parsed = quantity(text).and_then(|(number, unit)| match &unit[..] {
        "ms" => Some(number / 1000.0),
        "" | "s" => Some(number),
        "m" | "min" => Some(number * 60.0),
        "h" => Some(number * 3600.0),
        "d" => Some(number * 86_400.0),
        _ => None,
    });
    parsed
        .map(|seconds| Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
        .ok_or_else(|| "give seconds, or a time such as 90s, 5m or 2h".to_owned())
}

/// K, M, G and T are powers of 1024, with or without `B` or `iB`.
pub(crate) fn bytes(text: &str) -> Result<u64, String> {
    let parsed = quantity(text).and_then(|(number, unit)| {
        let power = ["", "k", "m", "g", "t"]
            .iter()
            .position(|prefix| *prefix == unit.trim_end_matches('b').trim_end_matches('i'))?;
        Some((number * 1024f64.powi(power as i32)) as u64)
    });
    parsed.ok_or_else(|| "give a size such as 500M or 4G".to_owned())
}

pub(crate) fn memory(text: &str) -> Result<u64, String> {
    Some(bytes(text)?)
        .filter(|&bytes| bytes >= 16 << 20)
        .ok_or_else(|| "dosx needs at least 16M; give a size with its unit, such as 500M or 4G".to_owned())
}

/// A whole number from 1, also as `1e9`.
pub(crate) fn amount(text: &str) -> Result<u64, String> {
    let scientific = || {
        text.parse::<f64>()
            .ok()
            .filter(|number| number.fract() == 0.0 && *number < 1.8e19)
            .map(|number| number as u64)
    };
    text.parse()
        .ok()
        .or_else(scientific)
        .filter(|&number| number > 0)
        .ok_or_else(|| "give a whole number from 1, such as 500 or 1e9".to_owned())
}

/// `A..B` with both ends included, `A..`, `..B` or `A`.
pub(crate) fn costs(text: &str) -> Result<RangeInclusive<u64>, String> {
    let (first, last) = text.split_once("..").unwrap_or((text, text));
    let end =
        |number: &str, default: u64| if number.is_empty() { Some(default) } else { number.parse().ok() };
    let range =
        end(first, 0).zip(end(last.trim_start_matches('='), u64::MAX)).map(|(first, last)| first..=last);
    range
        .filter(|range| !range.is_empty() && !text.is_empty())
        .ok_or_else(|| "give A..B with A <= B, both included; or A.., ..B or A".to_owned())
}

fn real(text: &str, is_valid: impl Fn(f64) -> bool, expected: &str) -> Result<f64, String> {
    let number = text
        .strip_suffix('%')
        .map_or(text.parse(), |percent| percent.parse().map(|percent: f64| percent / 100.0));
    number
        .ok()
        .filter(|&number| number.is_finite() && is_valid(number))
        .ok_or_else(|| format!("give {expected}"))
}

pub(crate) fn finite(text: &str) -> Result<f64, String> {
    real(text, |_| true, "a number")
}

pub(crate) fn non_negative(text: &str) -> Result<f64, String> {
    real(text, |number| number >= 0.0, "a number from 0")
}

pub(crate) fn positive(text: &str) -> Result<f64, String> {
    real(text, |number| number > 0.0, "a number above 0")
}

pub(crate) fn above_one(text: &str) -> Result<f64, String> {
    real(text, |number| number > 1.0, "a number above 1")
}

pub(crate) fn fraction(text: &str) -> Result<f64, String> {
    real(text, |number| number > 0.0 && number < 1.0, "a number between 0 and 1, such as 0.05 or 5%")
}

pub(crate) fn energy(text: &str) -> Result<RBig, String> {
    dosx::parse_rational(text.trim()).ok_or_else(|| "give a number such as -12.5".to_owned())
}

/// Like [`costs`], with `None` for an open end.
pub(crate) fn energies(text: &str) -> Result<(Option<RBig>, Option<RBig>), String> {
    let (first, last) = text.split_once("..").unwrap_or((text, text));
    let end = |number: &str| (!number.is_empty()).then(|| energy(number)).transpose();
    match (end(first)?, end(last.trim_start_matches('='))?) {
        (Some(first), Some(last)) if first > last => {
            Err("give A..B with A <= B, both included; or A.., ..B or A".to_owned())
        }
        ends => Ok(ends),
    }
}
