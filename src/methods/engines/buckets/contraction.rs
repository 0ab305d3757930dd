//! Carries out a plan.

use super::plan::{Operation, Plan};
use crate::base::error::Result;
use crate::base::numbers::semirings::Semiring;
use crate::base::run::machine::large_table;
use crate::base::run::simd::Simd;
use crate::base::run::{Budget, parallel};
use crate::model::network::Table;

/// Cells are visited in blocks of at least so many, whose places in the factors are listed once.
const BLOCK: usize = 256;
/// A thread takes about so many cells at a time.
const STRETCH: usize = 1 << 14;
/// So many large tables are kept for reuse, since fresh memory is slow to fill.
const SPARE_TABLES: usize = 2;

/// Where the cells of a table lie in another.
pub(super) struct Places {
    /// Within a block.
    pub inner: Vec<usize>,
    /// The size and the stride of each variable that the blocks run through.
    outer: Vec<(usize, usize)>,
}

impl Places {
    /// Each variable of the table comes with its size, and its stride in the other.
    fn new(mut axes: impl Iterator<Item = (usize, usize)>) -> Self {
        let mut inner = vec![0];
        while let Some((size, stride)) = (inner.len() < BLOCK).then(|| axes.next()).flatten() {
            inner =
                (0..size).flat_map(|value| inner.iter().map(move |place| place + value * stride)).collect();
        }
        Self { inner, outer: axes.collect() }
    }

    pub fn of_block(&self, block: usize) -> usize {
        self.outer
            .iter()
            .fold((0, block), |(place, rest), (size, stride)| (place + rest % size * stride, rest / size))
            .0
    }
}

/// The blocks from `first` on. The summed variable changes fastest in every factor.
#[inline(always)]
fn fill<S: Semiring, const N: usize>(
    semiring: &S,
    factors: [(&[S::Cell], &Places); N],
    values: usize,
    first: usize,
    cells: &mut [S::Cell],
) {
    let mut rows = vec![S::Cell::default(); values];
    for (block, cells) in (first..).zip(cells.chunks_mut(factors[0].1.inner.len())) {
        let factors =
            factors.map(|(table, places)| (&table[places.of_block(block)..], &places.inner[..cells.len()]));
        for (place, cell) in cells.iter_mut().enumerate() {
            let own = factors.map(|(table, inner)| &table[inner[place]..][..values]);
            let row = |value: usize| {
                own[1..]
                    .iter()
                    .fold(own[0][value].clone(), |row, factor| semiring.times(&row, &factor[value]))
            };
            *cell = match values {
                1 => semiring.sum(&[row(0)]),
                2 => semiring.sum(&[row(0), row(1)]),
                _ => {
                    rows.iter_mut().enumerate().for_each(|(value, own)| *own = row(value));
                    semiring.sum(&rows)
                }
            };
        }
    }
}

/// A spare table with so many cells or a few more. If there is none, the spares make room for a new one.
fn reuse<T>(spares: &mut Vec<Vec<T>>, cells: usize) -> Option<Vec<T>> {
    let place = spares.iter().position(|spare| (cells..=2 * cells).contains(&spare.len()));
    if place.is_none() && spares.iter().any(|spare| spare.len() < 4 * cells) {
        spares.clear();
    }
    place.map(|place| spares.remove(place))
}

impl Plan {
    fn load<S: Semiring>(
        &self,
        table: &Table,
        scope: &[usize],
        values: &[usize],
        semiring: &S,
    ) -> Vec<S::Cell> {
        let stride = |variable: &usize| table.strides[table.scope.partition_point(|other| other < variable)];
        let places = Places::new(scope.iter().map(|variable| (self.sizes[*variable], stride(variable))));
        let (origin, blocks) = (table.place(values), places.outer.iter().map(|axis| axis.0).product());
        let starts = (0..blocks).map(|block| origin + places.of_block(block));
        let costs = starts.flat_map(|start| places.inner.iter().map(move |place| table.costs[start + place]));
        costs
            .map(|cost| if cost == Table::FORBIDDEN { S::Cell::default() } else { semiring.one(cost) })
            .collect()
    }

    /// Where the cells of a table over `scope` lie in the result of an operation.
    pub(super) fn places(&self, scope: &[usize], operation: usize) -> Places {
        let own = &self.operations[operation].1;
        let stride = |variable: &usize| {
            let place = own.iter().position(|other| other == variable);
            place.map_or(0, |place| own[..place].iter().map(|&other| self.sizes[other]).product())
        };
        Places::new(scope.iter().map(|variable| (self.sizes[*variable], stride(variable))))
    }

    fn contract<S: Semiring>(
        &self,
        factors: &[(&[S::Cell], Places)],
        values: usize,
        result: &mut [S::Cell],
        semiring: &S,
        budget: &Budget,
    ) -> Result<()> {
        let Some(block) = factors.first().map(|factor| factor.1.inner.len()) else {
            result[0] = semiring.sum(&vec![semiring.one(0); values]);
            return Ok(());
        };
        let blocks = (STRETCH / S::STEPS_PER_ROW).div_ceil(block) * 4;
        let factor = |place: usize| (factors[place].0, &factors[place].1);
        let stretches = result.chunks_mut(blocks * block).zip((0..).step_by(blocks));
        let threads = budget.threads().min(stretches.size_hint().0.div_ceil(4));
        parallel::for_each(
            threads,
            stretches,
            || (),
            |(), (cells, first)| {
                Simd::best().run(
                    #[inline(always)]
                    || match factors.len() {
                        1 => fill::<S, 1>(semiring, std::array::from_fn(factor), values, first, cells),
                        2 => fill::<S, 2>(semiring, std::array::from_fn(factor), values, first, cells),
                        _ => fill::<S, 3>(semiring, std::array::from_fn(factor), values, first, cells),
                    },
                );
                Ok(budget.spend((S::STEPS_PER_ROW * values * cells.len()) as u64)?)
            },
        )
    }

    /// The tables, with the fixed variables at these values and the others at 0. With `spares`, each is given up once
    /// it is used.
    pub(super) fn slice<S: Semiring>(
        &self,
        values: &[usize],
        mut spares: Option<&mut Vec<Vec<S::Cell>>>,
        semiring: &S,
        budget: &Budget,
    ) -> Result<Vec<Vec<S::Cell>>> {
        let mut results: Vec<Vec<S::Cell>> = Vec::new();
        for (operation, scope) in &self.operations {
            let (factors, summed) = match operation {
                Operation::Load(table) => {
                    results.push(self.load(&self.tables[*table], scope, values, semiring));
                    continue;
                }
                Operation::Contract(factors, summed) => (factors, summed),
            };
            let cells: usize = scope.iter().map(|&variable| self.sizes[variable]).product();
            let spare = spares.as_mut().and_then(|spares| reuse(spares, cells));
            let mut result = spare.unwrap_or_else(|| large_table(S::Cell::default(), cells));
            let inputs = Vec::from_iter(
                factors.iter().map(|&factor| (&results[factor][..], self.places(scope, factor))),
            );
            let values = summed.map_or(1, |variable| self.sizes[variable]);
            self.contract(&inputs, values, &mut result[..cells], semiring, budget)?;
            if let Some(spares) = &mut spares {
                let used = factors.iter().map(|&factor| std::mem::take(&mut results[factor]));
                spares.extend(used.filter(|table| table.len() >= STRETCH));
                spares.drain(..spares.len().saturating_sub(SPARE_TABLES));
            }
            results.push(result);
        }
        Ok(results)
    }

    /// The sum over all models.
    pub fn run<S: Semiring>(&self, semiring: &S, budget: &Budget) -> Result<S::Cell> {
        let (mut values, mut spares, mut total) = (vec![0; self.sizes.len()], Vec::new(), S::Cell::default());
        loop {
            let answer = self
                .slice(&values, Some(&mut spares), semiring, budget)?
                .pop()
                .and_then(|own| own.into_iter().next());
            total = semiring.sum(&[total, answer.unwrap_or_default()]);
            let goes_on = self.fixed.iter().any(|&(variable, size)| {
                values[variable] = (values[variable] + 1) % size;
                values[variable] > 0
            });
            if !goes_on {
                return Ok(total);
            }
        }
    }
}
