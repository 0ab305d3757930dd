//! Variable elimination in floats, which keeps each variable's probability given those that outlast it.

use std::collections::BTreeSet;
use std::ops::Range;
use std::time::Duration;

use rand::RngExt;

use super::boltzmann::{BATCH, Source};
use crate::base::error::{Result, Stop};
use crate::base::numbers::logs::tilt;
use crate::base::run::machine::large_table;
use crate::base::run::{Budget, Random, parallel};
use crate::model::formula::{Formula, Interactions, Lit, lane, ranks_of};

const MOST_CELLS: u64 = 1 << 28;
/// So few cells are filled sooner than a better order, or a circuit, is found.
const FEW_CELLS: u64 = 1 << 21;
const ORDERING_EFFORT: Duration = Duration::from_millis(300);
const BYTES_PER_CELL: u64 = 12;
const LEAST_WEIGHT: f64 = 1e-250;
const LOOKED_UP_WEIGHTS: u64 = 256;
/// Cells are visited in blocks of 2^this, whose places in the other tables are listed once.
const BLOCK_BITS: usize = 8;
/// A thread takes so many cells at a time.
const STRETCH: usize = 1 << 15;

/// Assignments that weigh `weight` times exp(-beta cost), where `cost` is that of the heaviest of them.
#[derive(Clone, Copy)]
struct Cell {
    cost: u64,
    weight: f64,
}

/// What the elimination of one variable takes in.
struct Bucket {
    variable: usize,
    /// The other variables. Bit i of a cell's number is the value of the i-th, and bit 0 of a row's that of `variable`.
    scope: Vec<usize>,
    /// Each clause's weight, the bits of a row that it reads, and their values where it is violated.
    clauses: Vec<(Option<u64>, usize, usize)>,
    /// Earlier buckets, each with the bit in a row of each variable of its scope.
    children: Vec<(usize, Vec<usize>)>,
    /// For each cell, the probability that the variable is true.
    chances: Vec<f64>,
}

pub(super) struct Tables<'a> {
    formula: &'a Formula,
    buckets: Vec<Bucket>,
    has_model: bool,
}

/// The number of a child's cell, from a row.
fn gathered(bits: &[usize], row: usize) -> usize {
    bits.iter().enumerate().fold(0, |cell, (place, bit)| cell | (row >> bit & 1) << place)
}

/// [`gathered`] for a batch, with one pass for each run of neighbouring bits.
fn all_gathered(bits: &[usize], rows: &[u32; BATCH]) -> [u32; BATCH] {
    let (mut cells, mut place) = ([0; BATCH], 0);
    for run in bits.chunk_by(|a, b| a + 1 == *b) {
        let (shift, mask) = (run[0] - place, ((1 << run.len()) - 1) << place);
        cells.iter_mut().zip(rows).for_each(|(cell, row)| *cell |= row >> shift & mask);
        place += run.len();
    }
    cells
}

impl Bucket {
    /// Calls `visit` with each block's first row, and with each child's cells for that row and within a block.
    fn for_each_block(
        &self,
        cells: Range<usize>,
        mut visit: impl FnMut(Range<usize>, &[(usize, Vec<usize>)]),
    ) {
        let block = 1 << BLOCK_BITS.min(self.scope.len() + 1);
        let mut places: Vec<_> = self
            .children
            .iter()
            .map(|child| (0, (0..block).map(|row| gathered(&child.1, row)).collect()))
            .collect();
        for first in (2 * cells.start..2 * cells.end).step_by(block) {
            places
                .iter_mut()
                .zip(&self.children)
                .for_each(|(place, child)| place.0 = gathered(&child.1, first));
            visit(first..first + block, &places);
        }
    }

    /// Fills a stretch of the table and of the chances, which starts at cell `start`.
    fn fill(
        &self,
        (start, table, chances): (usize, &mut [Cell], &mut [f64]),
        inputs: &[Vec<Cell>],
        beta: f64,
        weight_of: impl Fn(u64) -> f64,
    ) {
        let mut rows = Vec::new();
        self.for_each_block(start..start + table.len(), |numbers, places| {
            rows.clear();
            rows.resize(numbers.len(), Cell { cost: 0, weight: 1.0 });
            for &(weight, read, violating) in &self.clauses {
                let violated = rows.iter_mut().zip(numbers.clone()).filter(|row| row.1 & read == violating);
                violated.for_each(|(row, _)| {
                    if let Some(weight) = weight { row.cost += weight } else { row.weight = 0.0 }
                });
            }
            for (input, (first, places)) in inputs.iter().zip(places) {
                for (row, cell) in rows.iter_mut().zip(places.iter().map(|place| input[first | place])) {
                    *row = Cell { cost: row.cost + cell.cost, weight: row.weight * cell.weight };
                }
            }
            for (pair, place) in rows.chunks_exact(2).zip(numbers.start / 2 - start..) {
                let leads = usize::from(
                    pair[0].weight == 0.0
                        || pair[1].weight > 0.0 && (pair[1].cost < pair[0].cost) == (beta >= 0.0),
                );
                let cost = pair[leads].cost;
                let [no, yes] =
                    [pair[0], pair[1]].map(|entry| entry.weight * weight_of(entry.cost.abs_diff(cost)));
                table[place] = Cell { cost, weight: no + yes };
                chances[place] = yes / (no + yes).max(f64::MIN_POSITIVE);
            }
        });
    }

    fn eliminate(
        &mut self,
        inputs: &[Vec<Cell>],
        beta: f64,
        weight_of: impl Fn(u64) -> f64 + Sync,
        budget: &Budget,
    ) -> Result<Vec<Cell>> {
        let cells = 1 << self.scope.len();
        let (mut table, mut chances) =
            (large_table(Cell { cost: 0, weight: 0.0 }, cells), std::mem::take(&mut self.chances));
        if chances.is_empty() {
            chances = large_table(0.0, cells);
        }
        let stretches = table.chunks_mut(STRETCH).zip(chances.chunks_mut(STRETCH)).enumerate();
        parallel::for_each(
            budget.threads(),
            stretches,
            || (),
            |(), (number, (table, chances))| {
                self.fill((number * STRETCH, table, chances), inputs, beta, &weight_of);
                Ok(budget.spend(10 * table.len() as u64)?)
            },
        )?;
        self.chances = chances;
        let scale = table.iter().fold(f64::MIN_POSITIVE, |most, cell| most.max(cell.weight)).recip();
        table.iter_mut().for_each(|cell| cell.weight *= scale);
        Ok(table)
    }
}

/// A formula that may be narrow enough for tables, with its graph and a quick order.
pub(super) struct Narrow<'a> {
    formula: &'a Formula,
    graph: Interactions,
    quick: Vec<u32>,
}

impl<'a> Narrow<'a> {
    /// `None` if the formula is far too wide, or has a projection.
    pub fn new(formula: &'a Formula) -> Option<Self> {
        formula.shown().is_none().then_some(())?;
        let scopes = formula
            .clauses()
            .map(|clause| clause.1.iter().map(|lit| lit.variable() as u32).collect::<Vec<_>>());
        let graph = Interactions::new(formula.variables(), scopes)?;
        let quick = graph.quick_ordering(47)?.variables;
        Some(Self { formula, graph, quick })
    }

    /// `None` unless the cells are few.
    pub fn small_tables(&self, budget: &Budget) -> Option<Tables<'a>> {
        self.tables(FEW_CELLS, None, budget)
    }

    /// Looks for a good order first. `None` if the formula is too wide.
    pub fn large_tables(&self, budget: &Budget) -> Option<Tables<'a>> {
        let thorough = self.graph.thorough_ordering(0, ORDERING_EFFORT);
        self.tables(MOST_CELLS, thorough.as_ref().map(|thorough| &thorough.variables[..]), budget)
    }

    fn tables(&self, cells: u64, thorough: Option<&[u32]>, budget: &Budget) -> Option<Tables<'a>> {
        let room = cells.min(budget.working_memory() / BYTES_PER_CELL);
        let orders = [&self.quick[..]]
            .into_iter()
            .chain(thorough)
            .map(|order| order.iter().map(|&variable| variable as usize).collect());
        let plans = orders
            .chain([Vec::from_iter(0..self.formula.variables())])
            .filter_map(|order| Tables::along(self.formula, &order, room));
        plans.min_by_key(|plan| plan.buckets.iter().map(|bucket| 1u64 << bucket.scope.len()).sum::<u64>())
    }
}

impl<'a> Tables<'a> {
    fn along(formula: &'a Formula, order: &[usize], mut room: u64) -> Option<Self> {
        let ranks = ranks_of(order);
        let (mut clauses, mut children) =
            (vec![Vec::new(); order.len()], vec![Vec::<usize>::new(); order.len()]);
        for clause in formula.clauses() {
            clauses[clause.1.iter().map(|lit| ranks[lit.variable()]).min()?].push(clause);
        }
        let mut buckets: Vec<Bucket> = Vec::new();
        for (rank, &variable) in order.iter().enumerate() {
            let inherited = children[rank].iter().flat_map(|&child| buckets[child].scope.iter().copied());
            let all = inherited
                .chain(clauses[rank].iter().flat_map(|clause| clause.1).map(|lit| lit.variable()))
                .chain([variable]);
            let all: Vec<usize> =
                all.map(|variable| ranks[variable]).collect::<BTreeSet<_>>().into_iter().collect();
            room = room.checked_sub(1u64.checked_shl(all.len() as u32 - 1)?)?;
            let bit = |variable: usize| all.partition_point(|&other| other < ranks[variable]);
            let bits = |clause: &[Lit], only_negative: bool| {
                clause
                    .iter()
                    .filter(|lit| !only_negative || !lit.is_positive())
                    .map(|lit| 1 << bit(lit.variable()))
                    .sum()
            };
            buckets.push(Bucket {
                variable,
                scope: all[1..].iter().map(|&rank| order[rank]).collect(),
                clauses: clauses[rank]
                    .iter()
                    .map(|&(weight, clause)| (weight, bits(clause, false), bits(clause, true)))
                    .collect(),
                children: children[rank]
                    .iter()
                    .map(|&child| {
                        (child, buckets[child].scope.iter().map(|&variable| bit(variable)).collect())
                    })
                    .collect(),
                chances: Vec::new(),
            });
            all.get(1).into_iter().for_each(|&parent| children[parent].push(rank));
        }
        Some(Self { formula, buckets, has_model: true })
    }

    /// Each variable's probability of being true; `None` if there is no model.
    pub fn marginals(&self) -> Option<Vec<f64>> {
        let mut shares: Vec<Vec<f64>> = self
            .buckets
            .iter()
            .map(|bucket| if bucket.scope.is_empty() { vec![1.0] } else { Vec::new() })
            .collect();
        let mut marginals = vec![0.0; self.buckets.len()];
        for (rank, bucket) in self.buckets.iter().enumerate().rev() {
            let own = std::mem::take(&mut shares[rank]);
            marginals[bucket.variable] =
                own.iter().zip(&bucket.chances).map(|(share, chance)| share * chance).sum();
            bucket.children.iter().for_each(|child| shares[child.0] = vec![0.0; 1 << child.1.len()]);
            bucket.for_each_block(0..own.len(), |rows, places| {
                for (child, (first, places)) in bucket.children.iter().zip(places) {
                    for (row, place) in rows.clone().zip(places) {
                        let chance = bucket.chances[row / 2];
                        shares[child.0][first | place] += own[row / 2] * [1.0 - chance, chance][row % 2];
                    }
                }
            });
        }
        self.has_model.then_some(marginals)
    }
}

impl Source for Tables<'_> {
    /// Each bucket's cell in each draw of a batch.
    type Scratch = Vec<[u32; BATCH]>;

    fn tilt(&mut self, beta: f64, budget: &Budget) -> Result<()> {
        let weight = |excess: u64| tilt(beta.abs(), excess).exp();
        let known: Vec<f64> = (0..LOOKED_UP_WEIGHTS).map(weight).collect();
        let mut tables: Vec<Vec<Cell>> = Vec::new();
        for bucket in &mut self.buckets {
            let inputs: Vec<_> =
                bucket.children.iter().map(|child| std::mem::take(&mut tables[child.0])).collect();
            // A product that underflowed would pass for one without a model.
            let least = |input: &Vec<Cell>| {
                input.iter().map(|cell| cell.weight).filter(|&weight| weight > 0.0).fold(1.0, f64::min)
            };
            if inputs.iter().map(least).product::<f64>() < LEAST_WEIGHT {
                return Err(Stop::Memory.into());
            }
            let weight_of = |excess| known.get(excess as usize).copied().unwrap_or_else(|| weight(excess));
            let table = bucket.eliminate(&inputs, beta, weight_of, budget)?;
            self.has_model &= table.iter().any(|cell| cell.weight > 0.0);
            tables.push(table);
        }
        Ok(())
    }

    fn has_model(&self) -> bool {
        self.has_model
    }

    fn steps_per_draw(&self) -> f64 {
        (self.buckets.len() + self.formula.size() / 32) as f64
    }

    fn batch(
        &self,
        cells: &mut Self::Scratch,
        random: &mut Random,
        _: &Budget,
        mut keep: impl FnMut(u64) -> bool,
    ) -> Result<Vec<Vec<bool>>> {
        cells.resize(self.buckets.len(), [0; BATCH]);
        let mut values = vec![0; self.buckets.len()];
        for (rank, bucket) in self.buckets.iter().enumerate().rev() {
            let chances = cells[rank].map(|cell| bucket.chances[cell as usize]);
            let (mut rows, mut word) = (cells[rank], 0);
            for (number, (row, chance)) in rows.iter_mut().zip(chances).enumerate() {
                let value = random.random::<f64>() < chance;
                (*row, word) = (2 * *row + u32::from(value), word | u64::from(value) << number);
            }
            values[bucket.variable] = word;
            bucket.children.iter().for_each(|child| cells[child.0] = all_gathered(&child.1, &rows));
        }
        let costs = self.formula.costs_of_lanes(&values);
        let kept = (0..BATCH).filter(|&number| costs[number].is_some_and(&mut keep));
        Ok(kept.map(|number| lane(&values, number)).collect())
    }
}
