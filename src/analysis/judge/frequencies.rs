//! Tests of how often whole assignments come.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::finding::{POWER_DEVIATIONS, SIGNIFICANCE_EACH, Sample, TestOutcome, percent};
use crate::analysis::tails::{chi_square_tail, normal_threshold, poisson_like_tails};

/// A level whose assignments are each expected so often gets a chi-square test. In the others, repeats are counted.
const LEAST_EXPECTED: f64 = 10.0;

/// How often each assignment that was seen in a level came, in falling order.
struct Level {
    counts: Vec<u64>,
    draws: f64,
    size: f64,
}

impl Level {
    fn chi_square(&self) -> f64 {
        self.counts.iter().map(|&count| (count as f64).powi(2)).sum::<f64>() * self.size / self.draws
            - self.draws
    }

    /// The counts with those that were never seen.
    fn all_counts(&self) -> Vec<u64> {
        self.counts.iter().copied().chain(std::iter::repeat(0)).take(self.size as usize).collect()
    }
}

/// For a test that catches a squared relative deviation of this size.
fn ruling_out(square: f64) -> Option<String> {
    (square < 1.0).then(|| {
        format!(
            "probabilities within a level that are off by {} as a root mean square",
            percent(square.sqrt())
        )
    })
}

fn by_chi_square(levels: &[Level]) -> Option<(TestOutcome, Vec<u64>)> {
    let excess = |level: &&Level| (level.chi_square() - level.size + 1.0) / (level.size - 1.0).sqrt();
    let worst = levels.iter().max_by(|a, b| excess(a).total_cmp(&excess(b)))?;
    let (counts, freedom) = (worst.all_counts(), levels.iter().map(|level| level.size - 1.0).sum::<f64>());
    let finding = format!(
        "the {} assignments of a level came between {} and {} times each, where {:.0} ± {:.0} are expected",
        counts.len(),
        counts[counts.len() - 1],
        counts[0],
        worst.draws / worst.size,
        (worst.draws / worst.size * (1.0 - 1.0 / worst.size)).sqrt()
    );
    let p_value = chi_square_tail(levels.iter().map(Level::chi_square).sum(), freedom as usize);
    let deviations = normal_threshold(SIGNIFICANCE_EACH) + POWER_DEVIATIONS;
    let draws: f64 = levels.iter().map(|level| level.draws).sum();
    let rules_out = ruling_out(deviations * (deviations + (2.0 * freedom).sqrt()) / draws);
    Some((TestOutcome { rules_out, ..TestOutcome::new("frequencies", p_value, finding) }, counts))
}

/// Any unevenness makes equal pairs more common, and a sampler that avoids what it has found makes them rarer.
fn by_repeats(levels: &[Level]) -> Option<TestOutcome> {
    let (mut observed, mut cumulants) = (0.0, [0.0; 3]);
    for Level { counts, draws, size } in levels {
        let (pairs, chance) = (draws * (draws - 1.0) / 2.0, 1.0 / size);
        let variance = pairs * chance * (1.0 - chance);
        let own = [pairs * chance, variance, variance * (1.0 + 2.0 * chance * (draws - 3.0))];
        cumulants.iter_mut().zip(own).for_each(|(sum, own)| *sum += own);
        observed += counts.iter().map(|&count| (count * (count - 1) / 2) as f64).sum::<f64>();
    }
    let [mean, variance, _] = Some(cumulants).filter(|cumulants| cumulants[1] > 0.0)?;
    let expected = if mean < 0.01 { format!("{mean:.1e}") } else { format!("{mean:.2}") };
    let finding = format!("{observed} pairs of draws are the same assignment, where {expected} are expected");
    let deviations = normal_threshold(SIGNIFICANCE_EACH) + POWER_DEVIATIONS;
    let rules_out = ruling_out(deviations * (deviations + variance.sqrt()) / mean);
    Some(TestOutcome {
        rules_out,
        ..TestOutcome::new("repeats", poisson_like_tails(observed, cumulants, 1.0), finding)
    })
}

/// Given its cost, a draw is uniform on its level. `levels` has each cost with the logarithm of its count. Returns also
/// the frequencies in the most uneven level of few assignments.
pub(super) fn within_levels(samples: &[Sample], levels: &[(u64, f64)]) -> (Vec<TestOutcome>, Vec<u64>) {
    let mut seen = BTreeMap::<u64, FxHashMap<&[bool], u64>>::new();
    samples.iter().for_each(|own| *seen.entry(own.cost).or_default().entry(own.values).or_default() += 1);
    let level = |(cost, seen): (u64, FxHashMap<_, u64>)| {
        let mut counts = Vec::from_iter(seen.into_values());
        counts.sort_unstable_by_key(|&count| !count);
        let size = levels[levels.partition_point(|level| level.0 < cost)].1.exp().round().min(1e300);
        Level { draws: counts.iter().sum::<u64>() as f64, size, counts }
    };
    let (dense, sparse): (Vec<_>, Vec<_>) = seen
        .into_iter()
        .map(level)
        .filter(|own| own.size > 1.0)
        .partition(|own| own.draws >= LEAST_EXPECTED * own.size);
    let (test, counts) = by_chi_square(&dense).unzip();
    (test.into_iter().chain(by_repeats(&sparse)).collect(), counts.unwrap_or_default())
}

/// Among equally many samples and true draws, each occurrence of an assignment is as likely to be in either. This is the
/// closeness test of Chan, Diakonikolas, Valiant and Valiant (2014), and needs no count.
pub(super) fn beside_reference(samples: &[Sample], reference: &[Sample]) -> Option<TestOutcome> {
    let mut seen = BTreeMap::<&[bool], [u64; 2]>::new();
    for (own, other) in samples.iter().zip(reference) {
        [own, other]
            .into_iter()
            .enumerate()
            .for_each(|(side, sample)| seen.entry(sample.values).or_default()[side] += 1);
    }
    let square = |&[own, other]: &[u64; 2]| (own.abs_diff(other) as f64).powi(2) / (own + other) as f64;
    let (mut statistic, mut cumulants) = (0.0, [0.0; 3]);
    for pair in seen.values() {
        let all = (pair[0] + pair[1]) as f64;
        let own = [1.0, 2.0 * (all - 1.0) / all, 8.0 * (all - 1.0) * (all - 2.0) / (all * all)];
        cumulants.iter_mut().zip(own).for_each(|(sum, own)| *sum += own);
        statistic += square(pair);
    }
    let [own, other] =
        seen.values().max_by(|a, b| square(a).total_cmp(&square(b))).filter(|_| cumulants[1] > 0.0)?;
    let finding = format!("one assignment came {own} times, and {other} times among as many true draws");
    let p_value = if statistic > cumulants[0] { poisson_like_tails(statistic, cumulants, 2.0) } else { 1.0 };
    Some(TestOutcome::new("frequencies", p_value, finding))
}
