//! Counts keys, and turns them back into costs.

use rustc_hash::FxHashMap;

use super::layout::Layout;
use super::table::Key;
use crate::base::error::Stop;
use crate::base::numbers::Polynomial;
use crate::base::run::Budget;
use crate::base::run::machine::large_table;

/// What a key of a sparse histogram takes, from the hash map to the sum.
pub(super) const BYTES_PER_KEY: u64 = 128;

pub(super) trait Histogram {
    type Key: Key;

    fn new(layout: &Layout) -> Self;
    fn increment(&mut self, key: Self::Key, amount: u32);
    /// The density of what was counted. Leaves the histogram empty.
    fn drain(&mut self, layout: &Layout) -> Polynomial;

    fn fits(&self, _budget: &Budget) -> Result<(), Stop> {
        Ok(())
    }

    #[inline(always)]
    fn add(&mut self, keys: &[Self::Key], shift: Self::Key) {
        keys.iter().for_each(|key| self.increment(key.plus(shift), 1));
    }

    /// Counts only the keys at which no hard clause is violated.
    #[inline(always)]
    fn add_unless(&mut self, keys: &[Self::Key], shift: Self::Key, violations: &[u32], violation_shift: u32) {
        let clear = 0u32.wrapping_sub(violation_shift);
        for (keys, violations) in keys.chunks(16).zip(violations.chunks(16)) {
            if violations.iter().fold(false, |any, &violated| any | (violated == clear)) {
                for (key, &violated) in keys.iter().zip(violations) {
                    self.increment(key.plus(shift), u32::from(violated == clear));
                }
            }
        }
    }
}

/// An array, whose length is a power of two so that a mask stands in for the bounds check.
pub(super) struct Dense {
    cells: Vec<u32>,
}

impl Histogram for Dense {
    type Key = u32;

    fn new(layout: &Layout) -> Self {
        Self { cells: large_table(0, layout.cells().unwrap_or(1).next_power_of_two()) }
    }

    #[inline(always)]
    fn increment(&mut self, key: u32, amount: u32) {
        let mask = self.cells.len() - 1;
        self.cells[key as usize & mask] += amount;
    }

    #[inline(always)]
    fn add(&mut self, keys: &[u32], shift: u32) {
        let cells = &mut self.cells[..];
        let Some(mask) = cells.len().checked_sub(1) else { return };
        let (blocks, rest) = keys.as_chunks::<8>();
        for block in blocks {
            for key in block {
                cells[key.wrapping_add(shift) as usize & mask] += 1;
            }
        }
        rest.iter().for_each(|key| cells[key.wrapping_add(shift) as usize & mask] += 1);
    }

    #[inline(always)]
    fn drain(&mut self, layout: &Layout) -> Polynomial {
        let base = &layout.digits[0];
        let mut counts = vec![0u64; layout.weight_sum as usize + 1];
        let cells = &mut self.cells[..layout.cells().unwrap_or(0)];
        for (mut rest, row) in cells.chunks_mut(base.radix as usize).enumerate() {
            if row.iter().fold(0, |any, count| any | count) == 0 {
                continue;
            }
            let (mut offsets, mut flips) = (vec![base.lowest], Vec::<i128>::new());
            for (digit, own) in layout.digits[1..].iter().zip(&layout.summed) {
                let reference = own.reference.map_or(0, |(position, sign)| sign * flips[position]);
                let flip = reference + digit.lowest + digit.stride * (rest % digit.radix as usize) as i128;
                flips.push(flip);
                rest /= digit.radix as usize;
                offsets.extend(offsets.clone().into_iter().map(|offset| offset + flip));
            }
            for (step, count) in row.iter_mut().enumerate().filter(|(_, count)| **count > 0) {
                for (offset, coupling) in offsets.iter().zip(&layout.couplings) {
                    counts[(offset + coupling + base.stride * step as i128) as usize] += u64::from(*count);
                }
                *count = 0;
            }
        }
        Polynomial::from_terms((0..).zip(counts)).widened()
    }
}

/// A hash map, for large weights. No variable is summed.
pub(super) struct Sparse {
    counts: FxHashMap<u64, u64>,
}

impl Histogram for Sparse {
    type Key = u64;

    fn new(_: &Layout) -> Self {
        Self { counts: FxHashMap::default() }
    }

    #[inline(always)]
    fn increment(&mut self, key: u64, amount: u32) {
        if amount > 0 {
            *self.counts.entry(key).or_default() += u64::from(amount);
        }
    }

    fn drain(&mut self, layout: &Layout) -> Polynomial {
        let base = &layout.digits[0];
        let cost = |key: u64| (base.lowest + base.stride * i128::from(key)) as u64;
        Polynomial::from_terms(self.counts.drain().map(|(key, count)| (cost(key), count))).widened()
    }

    fn fits(&self, budget: &Budget) -> Result<(), Stop> {
        let bytes = BYTES_PER_KEY * (self.counts.len() * budget.threads()) as u64;
        if bytes <= budget.working_memory() { Ok(()) } else { Err(Stop::Memory) }
    }
}
