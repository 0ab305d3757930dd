//! Runs a compiled program in one thread's arena.

use super::kernel::{Algebra, Cell, Degrees, LANES, Moduli};
use super::modular::Field;
use super::program::{Offsets, Program, Step};
use crate::run::machine::large_table;
use crate::run::simd::{InstructionSet, Simd};
use crate::run::{Budget, Stop};

const PRODUCTS_BETWEEN_CHECKS: usize = 1 << 20;

pub(super) struct Machine<'a> {
    program: &'a Program,
    budget: &'a Budget,
    simd: Simd,
    arena: Vec<Cell>,
    products: usize,
}

#[inline(always)]
fn advance(offsets: &mut Offsets, distances: &Offsets) {
    *offsets = std::array::from_fn(|side| offsets[side] + distances[side]);
}

impl<'a> Machine<'a> {
    pub fn new(program: &'a Program, simd: Simd, budget: &'a Budget) -> Self {
        Self { program, budget, simd, arena: large_table(Cell::default(), program.cells), products: 0 }
    }

    /// One slice of the polynomial at eight points, each in its own field.
    pub fn evaluate(&mut self, points: [(Field, u64); LANES], slice: u64) -> Result<[u64; LANES], Stop> {
        let value = |lane: usize, plus: Option<u64>, minus: Option<u64>| {
            let (field, point) = points[lane];
            let term = |exponent: Option<u64>| exponent.map_or(0, |exponent| field.power(point, exponent));
            Moduli::encode(field, field.minus(term(plus), term(minus)))
        };
        self.load(
            self.program
                .entries
                .iter()
                .map(|entry| Cell(std::array::from_fn(|lane| value(lane, entry.plus, entry.minus)))),
        );
        let moduli = Moduli::new(points.map(|(field, _)| field.prime));
        let result = match self.simd.instruction_set() {
            InstructionSet::Portable => self.run(moduli, slice),
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Avx2 => self.run(super::kernel::x86::Avx2(moduli), slice),
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Avx512 => self.run(super::kernel::x86::Avx512(moduli), slice),
        };
        Ok(moduli.decode(result?))
    }

    /// Bounds on the costs in one slice; `None` if it has no model. They are tight unless terms cancel.
    pub fn cost_range(&mut self, slice: u64) -> Result<Option<(u64, u64)>, Stop> {
        self.load(self.program.entries.iter().map(|entry| {
            let exponents = entry.plus.into_iter().chain(entry.minus);
            Degrees::encode(exponents.clone().min().zip(exponents.max()))
        }));
        Ok(Degrees::decode(self.run(Degrees, slice)?))
    }

    fn load(&mut self, entries: impl Iterator<Item = Cell>) {
        let entries: Vec<Cell> = entries.collect();
        self.arena
            .iter_mut()
            .zip(&self.program.leaf_cells)
            .for_each(|(cell, &entry)| *cell = entries[entry as usize]);
    }

    fn run(&mut self, algebra: impl Algebra, slice: u64) -> Result<Cell, Stop> {
        self.simd.run(
            #[inline(always)]
            || {
                for chain in &self.program.chains {
                    for turn in 0..1u64 << chain.loop_bits {
                        for step in &chain.steps {
                            self.step(algebra, step, turn, slice)?;
                        }
                    }
                }
                Ok(self.arena[self.program.result])
            },
        )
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
                (0, _) => self.tile::<1, false>(algebra, &step.tile, offsets),
                (1, _) => self.tile::<2, false>(algebra, &step.tile, offsets),
                (2, _) => self.tile::<4, false>(algebra, &step.tile, offsets),
                (3, _) => self.tile::<8, false>(algebra, &step.tile, offsets),
                (4, _) => self.tile::<16, false>(algebra, &step.tile, offsets),
                (_, false) => self.tile::<32, false>(algebra, &step.tile, offsets),
                (_, true) => self.tile::<32, true>(algebra, &step.tile, offsets),
            }
            self.products += step.tile.len() << step.term_bits;
            if self.products >= PRODUCTS_BETWEEN_CHECKS {
                self.products = 0;
                self.budget.check()?;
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

    #[inline(always)]
    fn tile<const TERMS: usize, const CARRY: bool>(
        &mut self,
        algebra: impl Algebra,
        tile: &[[u32; 3]],
        offsets: Offsets,
    ) {
        let Some(farthest) = tile.last() else { return };
        let ends = [TERMS, TERMS, 1];
        assert!((0..3).all(|side| offsets[side] + farthest[side] as usize + ends[side] <= self.arena.len()));
        let arena = self.arena.as_mut_ptr();
        for cell in tile {
            // SAFETY: the last cell of a tile is its farthest on every side, and was checked above. No reference
            // outlives the write.
            unsafe {
                let left = &*arena.add(offsets[0]).add(cell[0] as usize).cast::<[Cell; TERMS]>();
                let right = &*arena.add(offsets[1]).add(cell[1] as usize).cast::<[Cell; TERMS]>();
                let output = arena.add(offsets[2]).add(cell[2] as usize);
                *output = algebra.dot(left, right, if CARRY { Some(&*output) } else { None });
            }
        }
    }
}
