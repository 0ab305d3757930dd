//! Sign tests, which hold whatever the distribution is.

use std::cmp::Ordering;

use super::finding::{Sample, TestOutcome, percent};
use crate::analysis::tails::binomial_tails;

/// The p-value, and the share of `Less` among those that are no tie. `None` if all are.
fn sign_test(comparisons: impl Iterator<Item = Ordering>) -> Option<(f64, String)> {
    let decided = comparisons.filter(|own| own.is_ne());
    let (less, all) = decided.fold((0, 0), |(less, all), own| (less + u64::from(own.is_lt()), all + 1));
    (all > 0).then(|| (binomial_tails(less, all, 0.5), percent(less as f64 / all as f64)))
}

/// An independent draw is as near to the next as to one far later. No draw serves twice, so the signs are independent.
pub(super) fn in_time(samples: &[Sample]) -> Option<TestOutcome> {
    let distance = |a: &Sample, b: &Sample| {
        (a.values.iter().zip(b.values).filter(|pair| pair.0 != pair.1).count(), a.cost.abs_diff(b.cost))
    };
    let (early, late) = samples.split_at(samples.len() / 3 * 2);
    let triples = early.chunks_exact(2).zip(late);
    let (p_value, share) =
        sign_test(triples.map(|(pair, far)| distance(&pair[0], &pair[1]).cmp(&distance(&pair[0], far))))?;
    let finding = format!(
        "a draw is nearer to the next than to a far later one in {share} of the cases, where half are expected"
    );
    Some(TestOutcome::new("order", p_value, finding))
}

/// For energies whose levels are not counted. `energy` is minus the logarithm of the weight, or else the cost.
pub(super) fn energies_beside(
    samples: &[Sample],
    reference: &[Sample],
    energy: impl Fn(&Sample) -> f64,
) -> Option<TestOutcome> {
    let (p_value, share) =
        sign_test(samples.iter().zip(reference).map(|(own, other)| energy(own).total_cmp(&energy(other))))?;
    let finding = format!(
        "a draw has less energy or more weight than a true one in {share} of the cases, where half are expected"
    );
    Some(TestOutcome::new("energies", p_value, finding))
}
