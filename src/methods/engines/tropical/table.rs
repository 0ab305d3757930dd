//! Tables of bounds with a bit of the index for each variable, and the two kernels on them.
//!
//! A smaller table is over the bits of a mask. Both kernels take a block at a time, and remove or put in its other bits one
//! by one within the first-level cache.

use crate::base::run::simd::Simd;

/// A lower bound on a cost. A sum that does not fit stops at the greatest value, which is still a lower bound.
pub(super) type Cell = i16;

const BLOCK: usize = 1 << 11;

/// The places of a word's ones, from the lowest.
#[inline(always)]
pub(super) fn places(mut word: u128) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let place = (word != 0).then(|| word.trailing_zeros() as usize)?;
        word &= word - 1;
        Some(place)
    })
}

/// The bits of `value` at the places of `mask`, packed together.
#[inline(always)]
pub(super) fn packed(value: u128, mask: u128) -> usize {
    places(mask).zip(0..).map(|(place, bit)| ((value >> place) as usize & 1) << bit).sum()
}

/// Calls a function with the length of a run. Short ones are constants, so that the compiler finds the shuffles.
macro_rules! with_run {
    ($function:ident($run:expr, $($argument:expr),*)) => {
        match $run {
            1 => $function(1, $($argument),*),
            2 => $function(2, $($argument),*),
            4 => $function(4, $($argument),*),
            8 => $function(8, $($argument),*),
            16 => $function(16, $($argument),*),
            32 => $function(32, $($argument),*),
            run => $function(run, $($argument),*),
        }
    };
}

/// Takes the lesser of each two neighbouring runs.
#[inline(always)]
fn halve(run: usize, source: &[Cell], target: &mut [Cell]) {
    for (both, target) in source.chunks_exact(2 * run).zip(target.chunks_exact_mut(run)) {
        let (lower, upper) = both.split_at(run);
        target.iter_mut().zip(lower.iter().zip(upper)).for_each(|(cell, (a, b))| *cell = *a.min(b));
    }
}

/// Writes each run twice.
#[inline(always)]
fn double(run: usize, source: &[Cell], target: &mut [Cell]) {
    for (source, both) in source.chunks_exact(run).zip(target.chunks_exact_mut(2 * run)) {
        let (lower, upper) = both.split_at_mut(run);
        lower.copy_from_slice(source);
        upper.copy_from_slice(source);
    }
}

pub(super) struct Kernels {
    simd: Simd,
    scratch: [Vec<Cell>; 2],
    /// Those of the larger table, over all calls.
    pub cells: u64,
}

impl Kernels {
    pub fn new(simd: Simd) -> Self {
        Self { simd, scratch: [vec![0; BLOCK], vec![0; BLOCK]], cells: 0 }
    }

    /// Sets `least` to the least cell for each value of the masked bits.
    pub fn minimise(&mut self, table: &[Cell], mask: usize, least: &mut Vec<Cell>) {
        self.cells += table.len() as u64;
        least.clear();
        least.resize(1 << mask.count_ones(), Cell::MAX);
        let (block, [front, back]) = (BLOCK.min(table.len()), &mut self.scratch);
        let absent = !mask & (block - 1);
        self.simd.run(
            #[inline(always)]
            || {
                for (number, cells) in table.chunks_exact(block).enumerate() {
                    let (mut length, mut left) = (block, absent);
                    while left != 0 {
                        let (run, source) =
                            (1 << left.ilog2(), if length == block { cells } else { &front[..length] });
                        with_run!(halve(run, source, back));
                        std::mem::swap(front, back);
                        (length, left) = (length / 2, left ^ run);
                    }
                    let start = length * packed(number as u128, (mask / block) as u128);
                    let source = if absent == 0 { cells } else { &front[..length] };
                    least[start..]
                        .iter_mut()
                        .zip(source)
                        .for_each(|(least, &cell)| *least = cell.min(*least));
                }
            },
        );
    }

    /// Adds a table over the masked bits.
    pub fn add(&mut self, table: &mut [Cell], mask: usize, addend: &[Cell]) {
        self.cells += table.len() as u64;
        let (block, [front, back]) = (BLOCK.min(table.len()), &mut self.scratch);
        let (absent, mut in_front) = (!mask & (block - 1), usize::MAX);
        let part = block >> absent.count_ones();
        self.simd.run(
            #[inline(always)]
            || {
                for (number, cells) in table.chunks_exact_mut(block).enumerate() {
                    let start = part * packed(number as u128, (mask / block) as u128);
                    let (own, mut length) = (&addend[start..][..part], part);
                    let mut left = if std::mem::replace(&mut in_front, start) == start { 0 } else { absent };
                    while left != 0 {
                        let run = 1 << left.trailing_zeros();
                        with_run!(double(run, if length == part { own } else { &front[..length] }, back));
                        std::mem::swap(front, back);
                        (length, left) = (2 * length, left ^ run);
                    }
                    let source = if absent == 0 { own } else { &front[..] };
                    cells.iter_mut().zip(source).for_each(|(cell, &more)| *cell = cell.saturating_add(more));
                }
            },
        );
    }
}
