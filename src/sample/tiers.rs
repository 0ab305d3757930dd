//! Weights in tiers, such as 1 and 1000, gather the costs in lumps. A bin that is narrower than their spacing may hold
//! only a lump's far tail, which walkers never measure well.

use num_integer::Integer;

use crate::formula::Formula;

/// Lumps are apart if their spacing is so many standard deviations of the light clauses' cost.
const SPACING_IN_DEVIATIONS: f64 = 6.0;

/// The widest spacing of lumps that is at most `widest`.
pub(super) fn lump_spacing(formula: &Formula, widest: u64) -> Option<u64> {
    let mut weights: Vec<u64> = formula.soft().map(|(weight, _)| weight).collect();
    weights.sort_unstable();
    // Taken as independent, each clause adds at most a quarter of its squared weight.
    let variances: Vec<f64> = (weights.iter())
        .scan(0.0, |sum, &weight| {
            *sum += (weight as f64).powi(2) / 4.0;
            Some(*sum)
        })
        .collect();
    let mut spacing = 0;
    (1..weights.len()).rev().find_map(|first_heavy| {
        spacing = weights[first_heavy].gcd(&spacing);
        let is_apart = spacing as f64 > SPACING_IN_DEVIATIONS * variances[first_heavy - 1].sqrt();
        (is_apart && spacing <= widest).then_some(spacing)
    })
}
