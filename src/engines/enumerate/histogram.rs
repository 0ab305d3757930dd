//! Counts keys, and turns them back into costs.

use rustc_hash::FxHashMap;

use super::layout::Layout;
use super::table::Key;
use crate::error::Stop;
use crate::numbers::Polynomial;
use crate::run::Budget;
use crate::run::machine::large_table;
use crate::run::simd::{InstructionSet, Simd};

/// What a key of a sparse histogram takes, from the hash map to the sum.
pub(super) const BYTES_PER_KEY: u64 = 128;

pub(super) trait Histogram {
    type Key: Key;

    fn new(layout: &Layout, simd: Simd) -> Self;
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

    fn new(layout: &Layout, _: Simd) -> Self {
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

    fn new(_: &Layout, _: Simd) -> Self {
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

/// For keys that are plain costs and lie close together. Counting each value by comparisons, 64 at a time, is quicker
/// than an increment for each key.
pub(super) struct Narrow {
    dense: Dense,
    offsets: Vec<Row>,
    simd: Simd,
}

#[derive(Clone, Copy)]
#[repr(C, align(64))]
struct Row([u8; 64]);

/// How often a byte occurs in a multiple of 4 rows, and at most 255.
#[inline(always)]
fn occurrences(rows: &[Row], wanted: u8, simd: Simd) -> u32 {
    #[cfg(target_arch = "x86_64")]
    use std::{arch::x86_64::*, mem::transmute};
    match simd.instruction_set() {
        InstructionSet::Portable => rows
            .iter()
            .map(|row| u32::from(row.0.iter().map(|&own| u8::from(own == wanted)).sum::<u8>()))
            .sum(),
        // SAFETY: a `Simd` names only what the processor has, and a row is two vectors.
        #[cfg(target_arch = "x86_64")]
        InstructionSet::Avx2 => unsafe {
            let (wanted, zero) = (_mm256_set1_epi8(wanted as i8), _mm256_setzero_si256());
            let mut counts = [zero; 2];
            for row in rows {
                let halves = transmute::<Row, [__m256i; 2]>(*row);
                for half in 0..2 {
                    counts[half] = _mm256_sub_epi8(counts[half], _mm256_cmpeq_epi8(halves[half], wanted));
                }
            }
            let sums = _mm256_add_epi64(_mm256_sad_epu8(counts[0], zero), _mm256_sad_epu8(counts[1], zero));
            transmute::<__m256i, [u64; 4]>(sums).iter().sum::<u64>() as u32
        },
        // SAFETY: a `Simd` names only what the processor has, and a row is one vector.
        #[cfg(target_arch = "x86_64")]
        InstructionSet::Avx512 => unsafe {
            let (wanted, zero, one) =
                (_mm512_set1_epi8(wanted as i8), _mm512_setzero_si512(), _mm512_set1_epi8(1));
            let mut counts = [zero; 4];
            for four in rows.as_chunks::<4>().0 {
                for (count, row) in counts.iter_mut().zip(four) {
                    *count = _mm512_mask_add_epi8(
                        *count,
                        _mm512_cmpeq_epi8_mask(transmute::<Row, __m512i>(*row), wanted),
                        *count,
                        one,
                    );
                }
            }
            let sum =
                _mm512_add_epi8(_mm512_add_epi8(counts[0], counts[1]), _mm512_add_epi8(counts[2], counts[3]));
            _mm512_reduce_add_epi64(_mm512_sad_epu8(sum, zero)) as u32
        },
    }
}

impl Narrow {
    const WIDEST: u16 = 96;
}

impl Histogram for Narrow {
    type Key = u16;

    fn new(layout: &Layout, simd: Simd) -> Self {
        Self { dense: Dense::new(layout, simd), offsets: vec![Row([0; 64]); (1 << layout.low) / 64], simd }
    }

    #[inline(always)]
    fn increment(&mut self, key: u16, amount: u32) {
        self.dense.increment(key.into(), amount);
    }

    #[inline(always)]
    fn add(&mut self, keys: &[u16], shift: u16) {
        let (mut least, mut most) = (u16::MAX, 0);
        for key in keys.iter().map(|key| key.wrapping_add(shift)) {
            (least, most) = (least.min(key), most.max(key));
        }
        if most - least > Self::WIDEST || keys.len() < 256 {
            return keys.iter().for_each(|key| self.increment(key.wrapping_add(shift), 1));
        }
        for (row, keys) in self.offsets.iter_mut().zip(keys.as_chunks::<64>().0) {
            row.0
                .iter_mut()
                .zip(keys)
                .for_each(|(offset, key)| *offset = key.wrapping_add(shift.wrapping_sub(least)) as u8);
        }
        for offset in 0..=most - least {
            self.dense
                .increment((least + offset).into(), occurrences(&self.offsets, offset as u8, self.simd));
        }
    }

    fn drain(&mut self, layout: &Layout) -> Polynomial {
        self.dense.drain(layout)
    }
}
