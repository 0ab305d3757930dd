//! The table of least costs, and the kernels of its steps.

use super::problem::INFINITE;
use super::program::{ENTERING, Step, Term, cost_of};
use crate::base::error::Result;
use crate::base::run::simd::Simd;
use crate::base::run::{Budget, parallel};

/// The cells that the kernel takes at once, and those that a thread does.
const BLOCK: usize = 256;
const PIECE: usize = 1 << 16;
/// A step of the budget moves about so many bytes of a table that is beyond the caches.
pub(super) const BYTES_PER_STEP: usize = 8;
/// Smaller tables are not worth a second thread.
const CELLS_PER_THREAD: usize = 1 << 20;

/// An unsigned integer whose greatest value is infinite.
pub(super) trait Cell: Copy + Ord + Default + Send + Sync {
    fn narrowed(cost: u64) -> Self;
    fn widened(self) -> u64;
    fn plus(self, other: Self) -> Self;
}

macro_rules! cells {
    ($($type:ty),*) => {$(
        impl Cell for $type {
            fn narrowed(cost: u64) -> Self {
                cost.try_into().unwrap_or(Self::MAX)
            }

            fn widened(self) -> u64 {
                if self == Self::MAX { INFINITE } else { self.into() }
            }

            #[inline(always)]
            fn plus(self, other: Self) -> Self {
                self.saturating_add(other)
            }
        }
    )*};
}
cells!(u16, u32, u64);

/// What a cell pays if its bit stays, and if it takes its partner's place.
type Prices<C> = [[C; BLOCK]; 2];

/// The prices of an exchange, for each value of the bits above a block that its terms read.
struct Exchange<C> {
    bit: usize,
    high_bits: Vec<usize>,
    prices: Vec<Prices<C>>,
}

fn prices_at(terms: &[Term], (bit, is_backward): (usize, bool), index: usize) -> [u64; 2] {
    let entering = |index: usize| if index & bit == 0 { 0 } else { ENTERING };
    let (old, new) = if is_backward { (index, index ^ bit) } else { (index ^ bit, index) };
    [index as u64 | entering(index), old as u64 | entering(new)].map(|both| cost_of(terms, both))
}

#[inline(always)]
fn swapped<C: Cell, const BIT: usize>(block: &[C; BLOCK]) -> [C; BLOCK] {
    let mut partners = *block;
    for (partners, own) in partners.chunks_exact_mut(2 * BIT).zip(block.chunks_exact(2 * BIT)) {
        partners[..BIT].copy_from_slice(&own[BIT..]);
        partners[BIT..].copy_from_slice(&own[..BIT]);
    }
    partners
}

impl<C: Cell> Exchange<C> {
    fn new(terms: &[Term], bit: usize, is_backward: bool) -> Self {
        let read = terms.iter().fold(bit, |all, term| all | (term.mask & !ENTERING) as usize);
        let high_bits = Vec::from_iter((BLOCK.ilog2() as usize..63).filter(|place| read >> place & 1 == 1));
        let prices = (0..1usize << high_bits.len()).map(|values| {
            let start: usize =
                high_bits.iter().enumerate().map(|(at, place)| (values >> at & 1) << place).sum();
            let mut prices = [[C::default(); BLOCK]; 2];
            for low in 0..BLOCK {
                [prices[0][low], prices[1][low]] = match low & read {
                    first if first < low => [prices[0][first], prices[1][first]],
                    _ => prices_at(terms, (bit, is_backward), start | low).map(C::narrowed),
                };
            }
            prices
        });
        Self { bit, prices: prices.collect(), high_bits }
    }

    #[inline(always)]
    fn relax(&self, start: usize, block: &mut [C; BLOCK], partners: &[C; BLOCK]) {
        let values = self.high_bits.iter().rev().fold(0, |values, place| values << 1 | start >> place & 1);
        let [stay, change] = &self.prices[values];
        for low in 0..BLOCK {
            block[low] = block[low].plus(stay[low]).min(partners[low].plus(change[low]));
        }
    }

    /// For two stretches whose cells are partners.
    #[inline(always)]
    fn across(&self, start: usize, lower: &mut [C], upper: &mut [C]) {
        for ((lower, upper), at) in lower.as_chunks_mut().0.iter_mut().zip(upper.as_chunks_mut().0).zip(0..) {
            let before = *lower;
            self.relax(start + at * BLOCK, lower, upper);
            self.relax(start + at * BLOCK + self.bit, upper, &before);
        }
    }

    /// For a stretch that holds its own partners.
    #[inline(always)]
    fn inside(&self, start: usize, cells: &mut [C]) {
        if self.bit >= BLOCK {
            for (both, at) in cells.chunks_exact_mut(2 * self.bit).zip(0..) {
                let (lower, upper) = both.split_at_mut(self.bit);
                self.across(start + at * 2 * self.bit, lower, upper);
            }
            return;
        }
        for (block, at) in cells.as_chunks_mut().0.iter_mut().zip(0..) {
            let partners = match self.bit {
                1 => swapped::<C, 1>(block),
                2 => swapped::<C, 2>(block),
                4 => swapped::<C, 4>(block),
                8 => swapped::<C, 8>(block),
                16 => swapped::<C, 16>(block),
                32 => swapped::<C, 32>(block),
                64 => swapped::<C, 64>(block),
                _ => swapped::<C, 128>(block),
            };
            self.relax(start + at * BLOCK, block, &partners);
        }
    }
}

/// The index with a zero bit put in at `place`.
pub(super) fn spread(index: usize, place: usize) -> usize {
    index + (index >> place << place)
}

/// The index without its bit at `place`.
pub(super) fn squeezed(index: usize, place: usize) -> usize {
    index >> (place + 1) << place | index & ((1 << place) - 1)
}

fn threads_for(cells: usize, budget: &Budget) -> usize {
    budget.threads().min(1 + cells / CELLS_PER_THREAD)
}

/// Fills a table in runs of at most `run` cells, each from its first index.
fn fill_runs<C: Cell>(
    table: &mut [C],
    run: usize,
    budget: &Budget,
    fill: impl Fn(usize, &mut [C]) + Sync,
) -> Result<()> {
    parallel::for_each(
        threads_for(table.len(), budget),
        table.chunks_mut(PIECE).enumerate(),
        || (),
        |(), (number, piece)| {
            let run = run.min(piece.len());
            piece
                .chunks_exact_mut(run)
                .enumerate()
                .for_each(|(at, cells)| fill(number * PIECE + at * run, cells));
            Ok(budget.spend((3 * size_of_val(piece) / BYTES_PER_STEP + 2 * piece.len() / run) as u64)?)
        },
    )
}

fn exchange<C: Cell>(
    table: &mut [C],
    terms: &[Term],
    (bit, is_backward): (usize, bool),
    simd: Simd,
    budget: &Budget,
) -> Result<()> {
    if table.len() < BLOCK {
        let before = table.to_vec();
        for (index, cell) in table.iter_mut().enumerate() {
            let [stay, change] = prices_at(terms, (bit, is_backward), index).map(C::narrowed);
            *cell = cell.plus(stay).min(before[index ^ bit].plus(change));
        }
        return Ok(budget.spend(100 + (table.len() * (2 + terms.len())) as u64)?);
    }
    let (exchange, threads) = (Exchange::new(terms, bit, is_backward), threads_for(table.len(), budget));
    budget.spend((2 * BLOCK * exchange.prices.len()) as u64)?;
    let spend = |cells: usize| Ok(budget.spend((cells * size_of::<C>() / BYTES_PER_STEP) as u64)?);
    if bit < PIECE {
        return parallel::for_each(
            threads,
            table.chunks_mut(PIECE).enumerate(),
            || (),
            |(), (number, piece)| {
                simd.run(
                    #[inline(always)]
                    || exchange.inside(number * PIECE, piece),
                );
                spend(piece.len())
            },
        );
    }
    let pairs = table.chunks_exact_mut(2 * bit).flat_map(|both| {
        let (lower, upper) = both.split_at_mut(bit);
        lower.chunks_exact_mut(PIECE).zip(upper.chunks_exact_mut(PIECE))
    });
    parallel::for_each(
        threads,
        pairs.enumerate(),
        || (),
        |(), (number, (lower, upper))| {
            simd.run(
                #[inline(always)]
                || exchange.across(spread(number * PIECE, bit.ilog2() as usize), lower, upper),
            );
            spend(2 * PIECE)
        },
    )
}

pub(super) struct Table<C> {
    /// The first holds the cells. They swap when the size changes, since fresh memory is slow.
    buffers: [Vec<C>; 2],
    size: usize,
}

impl<C: Cell> Table<C> {
    pub fn constant(cost: u64) -> Self {
        Self { buffers: [vec![C::narrowed(cost)], Vec::new()], size: 1 }
    }

    pub fn cells(&self) -> &[C] {
        &self.buffers[0][..self.size]
    }

    pub fn into_cells(self) -> Vec<C> {
        let [mut cells, _] = self.buffers;
        cells.truncate(self.size);
        cells.shrink_to_fit();
        cells
    }

    /// Takes the step. Backward, the table holds the least costs of all later steps, and gains this one.
    pub fn apply(&mut self, step: &Step, is_backward: bool, simd: Simd, budget: &Budget) -> Result<()> {
        let [old, new] = &mut self.buffers;
        let (place, grows) = match *step {
            Step::Exchange(place, ref terms) => {
                return exchange(&mut old[..self.size], terms, (1 << place, is_backward), simd, budget);
            }
            Step::Insert(place) => (place, !is_backward),
            Step::Remove(place) => (place, is_backward),
        };
        self.size = if grows { 2 * self.size } else { self.size / 2 };
        if new.len() < self.size {
            drop(std::mem::take(new));
            *new = vec![C::default(); self.size];
        }
        match grows {
            true => fill_runs(&mut new[..self.size], 1 << place, budget, |start, cells| {
                cells.copy_from_slice(&old[squeezed(start, place)..][..cells.len()]);
            }),
            false => fill_runs(&mut new[..self.size], 1 << place, budget, |start, cells| {
                let (lower, upper) = old[spread(start, place)..].split_at(1 << place);
                cells.iter_mut().zip(lower.iter().zip(upper)).for_each(|(cell, (a, b))| *cell = *a.min(b));
            }),
        }?;
        self.buffers.swap(0, 1);
        Ok(())
    }
}
