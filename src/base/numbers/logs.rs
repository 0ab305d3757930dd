//! Sums of numbers that are kept as natural logarithms.

/// The logarithm of the sum of the exponentials; minus infinity for no terms.
pub(crate) fn ln_sum(logs: impl Iterator<Item = f64> + Clone) -> f64 {
    let top = logs.clone().fold(f64::NEG_INFINITY, f64::max);
    if top.is_finite() { top + logs.map(|log| (log - top).exp()).sum::<f64>().ln() } else { top }
}

/// The number whose decimal logarithm is given, as in `3.142e1000`.
pub(crate) fn scientific(log10: f64) -> String {
    let mantissa = (10f64.powf(log10 - log10.floor()) * 1000.0).round() / 1000.0;
    if mantissa < 10.0 {
        format!("{mantissa:.3}e{}", log10.floor())
    } else {
        format!("1.000e{}", log10.floor() + 1.0)
    }
}

/// The logarithm of the Boltzmann weight of so much more cost. `beta` may be infinite.
pub(crate) fn tilt(beta: f64, excess: u64) -> f64 {
    if excess == 0 { 0.0 } else { -beta * excess as f64 }
}
