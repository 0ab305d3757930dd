//! The tails of the distributions that test statistics have.

use libm::{erfc, lgamma};

/// The probability of so large a statistic.
pub(super) fn chi_square_tail(statistic: f64, freedom: usize) -> f64 {
    let (half, is_odd) = (statistic / 2.0, freedom % 2 == 1);
    let shapes = (0..freedom / 2).map(|step| step as f64 + if is_odd { 0.5 } else { 0.0 });
    let terms =
        shapes.map(|shape| (shape * half.max(f64::MIN_POSITIVE).ln() - half - lgamma(shape + 1.0)).exp());
    if freedom == 0 {
        1.0
    } else {
        (terms.sum::<f64>() + if is_odd { erfc(half.sqrt()) } else { 0.0 }).min(1.0)
    }
}

/// The number of standard deviations beyond which a normal variable lies, on either side, with this probability.
pub(super) fn normal_threshold(probability: f64) -> f64 {
    (0..4000)
        .map(|step| f64::from(step) / 100.0)
        .find(|z| erfc(z / 2f64.sqrt()) <= probability)
        .unwrap_or(40.0)
}

/// Twice the probability of `observed` and of all that lies beyond it from the mean. The support is `0..=most`.
fn two_sided(observed: u64, mean: f64, most: u64, ln_mass: impl Fn(f64) -> f64) -> f64 {
    let (step, mut sum) = (if observed as f64 >= mean { 1 } else { -1 }, 0.0);
    for value in std::iter::successors(Some(observed), |value| {
        value.checked_add_signed(step).filter(|next| *next <= most)
    }) {
        let mass = ln_mass(value as f64).exp();
        sum += mass;
        if mass <= 1e-12 * sum {
            break;
        }
    }
    (2.0 * sum).min(1.0)
}

fn ln_choose(all: f64, chosen: f64) -> f64 {
    if chosen < 0.0 || chosen > all {
        return f64::NEG_INFINITY;
    }
    lgamma(all + 1.0) - lgamma(chosen + 1.0) - lgamma(all - chosen + 1.0)
}

pub(super) fn binomial_tails(hits: u64, trials: u64, chance: f64) -> f64 {
    // A marginal of 0 or 1 may be a rounded one.
    let (all, chance) = (trials as f64, chance.clamp(1e-12, 1.0 - 1e-12));
    two_sided(hits, all * chance, trials, |k| {
        ln_choose(all, k) + k * chance.ln() + (all - k) * (-chance).ln_1p()
    })
}

/// Fisher's exact test of whether two samples, each given as hits and trials, have one rate.
pub(super) fn fisher_tails(first: (u64, u64), second: (u64, u64)) -> f64 {
    let (hits, own, other) = ((first.0 + second.0) as f64, first.1 as f64, second.1 as f64);
    let ln_mass = |k| ln_choose(own, k) + ln_choose(other, hits - k) - ln_choose(own + other, hits);
    two_sided(first.0, hits * own / (own + other), first.1, ln_mass)
}

/// For a sum of many rare counts, of which the first three cumulants are known. It is taken for a Poisson variable in
/// steps of at least `least_step`. The steps are half as long again as the skew asks, which covers a chi-square's tail.
pub(super) fn poisson_like_tails(observed: f64, [mean, variance, third]: [f64; 3], least_step: f64) -> f64 {
    let step = (1.0 + 1.5 * (third / variance - 1.0)).max(least_step);
    let rate = variance / (step * step);
    let events = ((observed - mean) / step + rate).round().max(0.0);
    two_sided(events as u64, rate, u64::MAX, |k| k * rate.ln() - rate - lgamma(k + 1.0))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tails_are_those_of_the_tables() {
        for (statistic, freedom) in [(3.841, 1), (5.991, 2), (11.070, 5), (67.505, 50)] {
            assert!((chi_square_tail(statistic, freedom) - 0.05).abs() < 1e-4, "{freedom}");
        }
        assert!((normal_threshold(0.05) - 1.96).abs() < 0.011);
        assert!((binomial_tails(1, 10, 0.5) - 22.0 / 1024.0).abs() < 1e-12);
        assert!((fisher_tails((4, 4), (0, 4)) - 2.0 / 70.0).abs() < 1e-12);
        assert!((poisson_like_tails(0.0, [5.0; 3], 1.0) - 2.0 * (-5f64).exp()).abs() < 1e-12);
    }
}
