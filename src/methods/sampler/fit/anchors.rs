//! Ties an estimate to what is known exactly: totals over sets of cells.

use super::matrix::Laplacian;
use crate::base::numbers::logs::ln_sum;

/// The cells' counts sum to exp(`ln_total`).
pub(crate) struct Anchor {
    pub cells: Vec<usize>,
    pub ln_total: f64,
}

impl Anchor {
    fn ln_estimate(&self, ln_counts: &[f64]) -> f64 {
        ln_sum(self.cells.iter().map(|&cell| ln_counts[cell]))
    }

    /// How the logarithm of the total depends on that of each cell.
    fn gradient(&self, ln_counts: &[f64]) -> Vec<f64> {
        let (mut gradient, total) = (vec![0.0; ln_counts.len()], self.ln_estimate(ln_counts));
        self.cells.iter().for_each(|&cell| gradient[cell] = (ln_counts[cell] - total).exp());
        gradient
    }
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn subtract(vector: &mut [f64], direction: &[f64], amount: f64) {
    vector.iter_mut().zip(direction).for_each(|(value, direction)| *value -= amount * direction);
}

/// Scheme the estimate to meet every anchor, and each walker's influence to leave them all in place.
///
/// The first anchor fixes the free constant. Each further one bends the curve, most where the fit is least
/// certain: this is Gaussian conditioning, with the inverse Laplacian as the covariance.
pub(crate) fn apply(
    anchors: &[Anchor],
    laplacian: &Laplacian,
    ln_counts: &mut [f64],
    influences: &mut [Vec<f64>],
) {
    let mut moves: Vec<(Vec<f64>, Vec<f64>)> = Vec::new();
    for anchor in anchors {
        let gradient = anchor.gradient(ln_counts);
        let mut direction = match moves.first() {
            Some((first, _)) => {
                laplacian.solve(gradient.iter().zip(first).map(|(slope, first)| slope - first).collect())
            }
            None => vec![1.0; gradient.len()],
        };
        let size = direction.iter().fold(0.0, |size: f64, value| size.max(value.abs()));
        for (earlier_gradient, earlier_direction) in &moves {
            let overlap = dot(earlier_gradient, &direction);
            subtract(&mut direction, earlier_direction, overlap);
        }
        // An anchor that the earlier ones already decide adds nothing.
        let response = dot(&gradient, &direction);
        if response > 1e-9 * size {
            direction.iter_mut().for_each(|value| *value /= response);
            subtract(ln_counts, &direction, anchor.ln_estimate(ln_counts) - anchor.ln_total);
            for influence in influences.iter_mut() {
                let amount = dot(&gradient, influence);
                subtract(influence, &direction, amount);
            }
            moves.push((gradient, direction));
        }
    }
}
