//! Runs a schedule in one thread's tables.

use super::blocks::{Rows, Terms};
use super::schedule::Schedule;
use crate::base::error::Stop;
use crate::base::run::machine::large_table;
use crate::base::run::simd::Simd;
use crate::base::run::{Budget, prefetch};
use crate::methods::engines::eliminate::evaluator::{Evaluator, Loaded};
use crate::methods::engines::eliminate::kernel::residue::encode;
use crate::methods::engines::eliminate::kernel::{Algebra, Cell, Degrees, LANES};
use crate::methods::engines::eliminate::modular::Field;

pub(super) struct SparseMachine<'a> {
    schedule: &'a Schedule,
    simd: Simd,
    budget: &'a Budget,
    /// The power for each exponent, and last for the schedule's shift.
    powers: Vec<Cell>,
    tables: [Vec<Cell>; 2],
    blocks: [Vec<Cell>; 2],
}

#[inline(always)]
fn step(algebra: impl Algebra, rows: &Rows, powers: &[Cell], input: &[Cell], output: &mut [Cell]) {
    for (terms, rows) in rows {
        let rows = rows.iter().map(|row| row.map(|word| word as usize));
        match *terms {
            Terms::One(0) => {
                for [to, from, _] in rows {
                    output[to] = input[from]
                }
            }
            Terms::Two([0, 0]) => {
                for [to, a, b] in rows {
                    output[to] = algebra.plus(&input[a], &input[b])
                }
            }
            Terms::More(0) => {
                for [to, from, _] in rows {
                    output[to] = algebra.plus(&input[from], &output[to])
                }
            }
            Terms::One(place) => {
                let power = [powers[place as usize]];
                for [to, from, _] in rows {
                    output[to] = algebra.dot(&[input[from]], &power, None)
                }
            }
            Terms::Two(places) => {
                let powers = places.map(|place| powers[place as usize]);
                for [to, a, b] in rows {
                    output[to] = algebra.dot(&[input[a], input[b]], &powers, None)
                }
            }
            Terms::More(place) => {
                let power = [powers[place as usize]];
                for [to, from, _] in rows {
                    output[to] = algebra.dot(&[input[from]], &power, Some(&output[to]))
                }
            }
        }
    }
}

impl<'a> SparseMachine<'a> {
    pub fn new(schedule: &'a Schedule, simd: Simd, budget: &'a Budget) -> Self {
        let largest = schedule
            .stretches
            .iter()
            .flat_map(|stretch| &stretch.blocks)
            .map(|block| block.cells)
            .max()
            .unwrap_or(0);
        let pair = |cells: usize| [(); 2].map(|()| large_table(Cell::default(), cells));
        Self {
            schedule,
            simd,
            budget,
            powers: Vec::new(),
            tables: pair(schedule.cells),
            blocks: pair(largest),
        }
    }

    fn load(&mut self, power: impl Fn(i64) -> Cell) {
        self.powers =
            self.schedule.exponents.iter().copied().chain([self.schedule.shift as i64]).map(power).collect();
    }
}

impl Loaded for SparseMachine<'_> {
    #[inline(always)]
    fn run(&mut self, algebra: impl Algebra, _: u64) -> Result<Cell, Stop> {
        let ([before, after], [input, output]) = (&mut self.tables, &mut self.blocks);
        before[0] = self.powers[self.powers.len() - 1];
        for stretch in &self.schedule.stretches {
            let products = stretch.groups.iter().map(|&group| stretch.blocks[group as usize].products);
            self.budget.spend(2 * products.sum::<usize>() as u64)?;
            let (mut sources, mut written) = (&stretch.sources[..], 0);
            for block in stretch.groups.iter().map(|&group| &stretch.blocks[group as usize]) {
                let (own, rest) = sources.split_at(block.inputs);
                for (cell, &source) in input.iter_mut().zip(own) {
                    *cell = before[source as usize];
                }
                // The next block's cells lie anywhere, so they are fetched while this one is summed.
                let mut coming =
                    rest[..rest.len().min(block.inputs)].chunks(block.inputs.div_ceil(block.steps.len()));
                for (number, rows) in block.steps.iter().enumerate() {
                    for &source in coming.next().unwrap_or_default() {
                        prefetch(&before[source as usize]);
                    }
                    let target =
                        if number + 1 == block.steps.len() { &mut after[written..] } else { &mut output[..] };
                    step(algebra, rows, &self.powers, input, target);
                    std::mem::swap(input, output);
                }
                (sources, written) = (rest, written + block.outputs.len());
            }
            std::mem::swap(before, after);
        }
        Ok(before[0])
    }
}

impl Evaluator for SparseMachine<'_> {
    fn evaluate(&mut self, points: [(Field, u64); LANES], slice: u64) -> Result<[u64; LANES], Stop> {
        let simd = self.simd;
        self.load(|exponent| {
            Cell(points.map(|(field, point)| {
                encode(
                    simd,
                    field,
                    field.power(
                        if exponent < 0 { field.inverse(point) } else { point },
                        exponent.unsigned_abs(),
                    ),
                )
            }))
        });
        if self.schedule.has_model {
            self.run_modulo(points.map(|point| point.0), self.simd, slice)
        } else {
            Ok([0; LANES])
        }
    }

    fn cost_range(&mut self, slice: u64) -> Result<Option<(u64, u64)>, Stop> {
        self.load(Degrees::of);
        if self.schedule.has_model { self.run_on_degrees(self.simd, slice) } else { Ok(None) }
    }
}
