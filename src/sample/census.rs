//! Counts the distinct assignments that walkers meet on the sparsest levels.
//!
//! At a glassy end, the fit is uncertain because walkers divide their time unevenly among a few valleys. A census
//! does not depend on that: it is enough that nearly everything was met by more than one walker.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::curve::Point;

/// A walker keeps so many of a level's hashes, the least ones. They are a uniform sample of what it met.
const KEPT_HASHES: usize = 384;
const MOST_LEVELS: usize = 48;
/// A level may be covered if it is at most e to this times the sparsest one.
const LN_LARGEST_RATIO: f64 = 12.0;
/// A census stands if at most this share of its assignments were met by one walker only.
const MOST_LONELY_SHARE: f64 = 0.15;
/// A valley that no walker found is missing from census and fit alike, so the error falls to this share at most.
const LEAST_ERROR_SHARE: f64 = 1.0 / 3.0;
/// A fit this precise is kept, since its error bar is tighter to the truth than that of a census.
const PRECISE_ERROR: f64 = 0.05;
/// A census that is so many standard errors from the fit is not used.
const AGREEMENT_ERRORS: f64 = 3.0;

/// For each cell that one walker watches, the least hashes that it met there, in order.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Census(BTreeMap<usize, Vec<u64>>);

/// Checkpoints hold its values, so it must not change.
fn hash(values: &[bool]) -> u64 {
    let mix = |word: u64| {
        let product = u128::from(word ^ 0x243f_6a88_85a3_08d3) * 0x9e37_79b9_7f4a_7c15;
        product as u64 ^ (product >> 64) as u64
    };
    let word = |bits: &[bool]| bits.iter().fold(0, |word, &bit| word << 1 | u64::from(bit));
    values.chunks(64).fold(0, |hash, bits| mix(mix(hash ^ word(bits))))
}

/// The cells worth watching, of these with their logarithms.
pub(super) fn sparsest(mut levels: Vec<(usize, f64)>) -> Vec<usize> {
    levels.sort_by(|a, b| a.1.total_cmp(&b.1));
    let near = levels.iter().take_while(|own| own.1 <= levels[0].1 + LN_LARGEST_RATIO);
    near.take(MOST_LEVELS).map(|own| own.0).collect()
}

impl Census {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn watch(&mut self, cells: &[usize]) {
        self.0 = cells.iter().map(|&cell| (cell, self.0.remove(&cell).unwrap_or_default())).collect();
    }

    #[inline(always)]
    pub fn meet(&mut self, cell: usize, values: &[bool]) {
        let Some(hashes) = self.0.get_mut(&cell) else { return };
        let hash = hash(values);
        if let Err(place @ ..KEPT_HASHES) = hashes.binary_search(&hash) {
            hashes.truncate(KEPT_HASHES - 1);
            hashes.insert(place, hash);
        }
    }
}

/// The logarithm of a cell's count and its standard error, by the first-order jackknife for the number of species
/// (Burnham and Overton, 1978). `None` if the walkers have not covered it.
fn count(censuses: &[&Census], cell: usize) -> Option<(f64, f64)> {
    let lists = censuses.iter().map(|own| own.0.get(&cell)).collect::<Option<Vec<_>>>()?;
    let limit = lists.iter().filter_map(|own| own.get(KEPT_HASHES - 1)).min().copied().unwrap_or(u64::MAX);
    let mut finders: FxHashMap<u64, u32> = FxHashMap::default();
    let sampled = lists.iter().copied().flatten().filter(|&&hash| hash < limit);
    sampled.for_each(|&hash| *finders.entry(hash).or_default() += 1);
    let (met, lonely) = (finders.len() as f64, finders.values().filter(|&&own| own == 1).count() as f64);
    let (share, walkers) = (limit as f64 / u64::MAX as f64, lists.len() as f64);
    (met > 0.0 && lonely <= MOST_LONELY_SHARE * met).then(|| {
        let unseen = lonely * (walkers - 1.0) / walkers;
        (((met + unseen) / share).ln(), (lonely / met).hypot(((1.0 - share) / met).sqrt()))
    })
}

/// Puts a cell's census in place of its fit, if that is more precise.
pub(super) fn refine(point: &mut Point, cell: usize, censuses: &[&Census]) {
    let Some((ln_count, error)) = count(censuses, cell) else { return };
    let fitted = point.standard_error();
    if fitted > PRECISE_ERROR
        && error < fitted
        && (ln_count - point.ln_count).abs() < AGREEMENT_ERRORS * fitted.hypot(error)
        && crate::ablation::uses("census")
    {
        point.ln_count = ln_count;
        point.deviations.fill(0.0);
        point.deviations.push(error.max(LEAST_ERROR_SHARE * fitted));
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::{Census, count};

    /// Eight walkers meet some of `size` assignments, one of which takes half of their time.
    fn census_of(size: u32, visits: u32) -> Option<(f64, f64)> {
        let walker = |number| {
            let (mut census, mut random) = (Census::default(), crate::run::random(size.into(), number));
            census.watch(&[0]);
            for _ in 0..visits {
                let met = if random.random() { 0 } else { random.random_range(0..size) };
                census.meet(0, &(0..70).map(|bit| bit < 32 && met >> bit & 1 == 1).collect::<Vec<_>>());
            }
            census
        };
        let censuses: Vec<Census> = (0..8).map(walker).collect();
        count(&censuses.iter().collect::<Vec<_>>(), 0)
    }

    #[test]
    fn a_covered_level_is_counted_within_its_error_and_another_is_not() {
        for size in [1, 7, 300, 2000, 9000] {
            let (ln_count, error) = census_of(size, 3 * size + 50).unwrap();
            assert!((ln_count - f64::from(size).ln()).abs() <= 3.0 * error + 1e-9 && error < 0.06, "{size}");
        }
        assert_eq!(census_of(9000, 1000), None);
    }
}
