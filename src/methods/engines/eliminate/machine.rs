//! Runs a compiled program in one thread's arena.

use super::evaluator::{Evaluator, Loaded};
use super::kernel::residue::encode;
use super::kernel::{Algebra, Cell, Degrees, LANES};
use super::modular::Field;
use super::program::{Offsets, Program, Step};
use crate::base::error::Stop;
use crate::base::run::Budget;
use crate::base::run::machine::large_table;
use crate::base::run::simd::Simd;

const PRODUCTS_BETWEEN_CHECKS: usize = 1 << 20;

pub(super) struct Machine<'a> {
    program: &'a Program,
    budget: &'a Budget,
    simd: Simd,
    arena: Vec<Cell>,
    /// The cells of a tile that is being raised, as they were.
    bases: Vec<Cell>,
    products: usize,
}

#[inline(always)]
fn advance(offsets: &mut Offsets, distances: &Offsets) {
    *offsets = std::array::from_fn(|side| offsets[side] + distances[side]);
}

impl<'a> Machine<'a> {
    pub fn new(program: &'a Program, simd: Simd, budget: &'a Budget) -> Self {
        Self {
            program,
            budget,
            simd,
            arena: large_table(Cell::default(), program.cells),
            bases: Vec::new(),
            products: 0,
        }
    }

    fn load(&mut self, entries: impl Iterator<Item = Cell>) {
        let entries: Vec<Cell> = entries.collect();
        self.arena
            .iter_mut()
            .zip(&self.program.leaf_cells)
            .for_each(|(cell, &entry)| *cell = entries[entry as usize]);
    }

    #[inline(always)]
    fn step(&mut self, algebra: impl Algebra, step: &Step, turn: u64, slice: u64) -> Result<(), Stop> {
        let mut offsets = step.bases;
        for (bit, distances) in step.looped.iter().enumerate() {
            if turn >> bit & 1 == 1 {
                advance(&mut offsets, distances);
            }
        }
        for (bit, distances) in &step.sliced {
            if slice >> bit & 1 == 1 {
                advance(&mut offsets, distances);
            }
        }
        for next in 1..=1u64 << step.outer.len() {
            let carry = (next - 1) & ((1 << step.carried) - 1) != 0;
            match (step.term_bits, carry) {
                (0, _) if step.power > 1 => self.raise(algebra, step, offsets[2]),
                (0, _) => self.tile::<1, false>(algebra, step, offsets),
                (1, _) => self.tile::<2, false>(algebra, step, offsets),
                (2, _) => self.tile::<4, false>(algebra, step, offsets),
                (3, _) => self.tile::<8, false>(algebra, step, offsets),
                (4, _) => self.tile::<16, false>(algebra, step, offsets),
                (_, false) => self.tile::<32, false>(algebra, step, offsets),
                (_, true) => self.tile::<32, true>(algebra, step, offsets),
            }
            self.products += step.tile.len() << (step.term_bits + if step.block.is_some() { 2 } else { 0 });
            if self.products >= PRODUCTS_BETWEEN_CHECKS {
                self.budget.spend(2 * std::mem::take(&mut self.products) as u64)?;
            }
            // A binary counter: the lowest clear bit is set, and those below it are cleared.
            let bit = next.trailing_zeros() as usize;
            if let Some(distances) = step.outer.get(bit) {
                advance(&mut offsets, distances);
                for cleared in &step.outer[..bit] {
                    offsets = std::array::from_fn(|side| offsets[side] - cleared[side]);
                }
            }
        }
        Ok(())
    }

    /// Squares and multiplies a tile at a time, so that the products of different cells overlap.
    #[inline(always)]
    fn raise(&mut self, algebra: impl Algebra, step: &Step, offset: usize) {
        self.bases.clear();
        self.bases.extend(step.tile.iter().map(|cell| self.arena[offset + cell[2] as usize]));
        for bit in (0..step.power.ilog2()).rev() {
            for (cell, base) in step.tile.iter().zip(&self.bases) {
                let own = &mut self.arena[offset + cell[2] as usize];
                *own = algebra.dot(&[*own], &[*own], None);
                if step.power >> bit & 1 == 1 {
                    *own = algebra.dot(&[*own], &[*base], None);
                }
            }
        }
    }

    #[inline(always)]
    fn tile<const TERMS: usize, const CARRY: bool>(
        &mut self,
        algebra: impl Algebra,
        step: &Step,
        offsets: Offsets,
    ) {
        let Some(farthest) = step.tile.last() else { return };
        let ([row, column], ends) = (step.block.unwrap_or_default(), [TERMS, TERMS, 1]);
        assert!((0..3).all(|side| offsets[side]
            + farthest[side] as usize
            + row[side]
            + column[side]
            + ends[side]
            <= self.arena.len()));
        let arena = self.arena.as_mut_ptr();
        // SAFETY: the last cell of a tile is its farthest on every side, and was checked above with its block.
        // No reference outlives a write.
        unsafe {
            let at = |side: usize, cell: &[u32; 3], further: usize| {
                arena.add(offsets[side] + further).add(cell[side] as usize)
            };
            let terms = |side: usize, cell: &[u32; 3], further: usize| {
                &*at(side, cell, further).cast::<[Cell; TERMS]>()
            };
            if TERMS == 1 || step.block.is_none() {
                for cell in &step.tile {
                    let output = at(2, cell, 0);
                    *output = algebra.dot(
                        terms(0, cell, 0),
                        terms(1, cell, 0),
                        if CARRY { Some(&*output) } else { None },
                    );
                }
                return;
            }
            for cell in &step.tile {
                let outputs = [
                    at(2, cell, 0),
                    at(2, cell, row[2]),
                    at(2, cell, column[2]),
                    at(2, cell, row[2] + column[2]),
                ];
                let carries =
                    if CARRY { Some([&*outputs[0], &*outputs[1], &*outputs[2], &*outputs[3]]) } else { None };
                let cells = algebra.block(
                    [terms(0, cell, 0), terms(0, cell, row[0])],
                    [terms(1, cell, 0), terms(1, cell, column[1])],
                    carries,
                );
                (*outputs[0], *outputs[1], *outputs[2], *outputs[3]) =
                    (cells[0], cells[1], cells[2], cells[3]);
            }
        }
    }
}

impl Evaluator for Machine<'_> {
    fn evaluate(&mut self, points: [(Field, u64); LANES], slice: u64) -> Result<[u64; LANES], Stop> {
        let simd = self.simd;
        let value = |lane: usize, plus: Option<u64>, minus: Option<u64>| {
            let (field, point) = points[lane];
            let term = |exponent: Option<u64>| exponent.map_or(0, |exponent| field.power(point, exponent));
            encode(simd, field, field.minus(term(plus), term(minus)))
        };
        self.load(
            self.program
                .entries
                .iter()
                .map(|entry| Cell(std::array::from_fn(|lane| value(lane, entry.plus, entry.minus)))),
        );
        self.run_modulo(points.map(|point| point.0), self.simd, slice)
    }

    fn cost_range(&mut self, slice: u64) -> Result<Option<(u64, u64)>, Stop> {
        self.load(self.program.entries.iter().map(|entry| {
            let exponents = entry.plus.into_iter().chain(entry.minus);
            Degrees::encode(exponents.clone().min().zip(exponents.max()))
        }));
        self.run_on_degrees(self.simd, slice)
    }
}

impl Loaded for Machine<'_> {
    #[inline(always)]
    fn run(&mut self, algebra: impl Algebra, slice: u64) -> Result<Cell, Stop> {
        for chain in &self.program.chains {
            for turn in 0..1u64 << chain.loop_bits {
                for step in &chain.steps {
                    self.step(algebra, step, turn, slice)?;
                }
            }
        }
        Ok(self.arena[self.program.result])
    }
}
