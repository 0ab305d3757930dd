//! The products and sums of an elimination, in order. Variables are fixed, value by value, until the tables fit.

use crate::model::formula::ranks_of;
use crate::model::network::{Network, Table};

pub(super) const MOST_FACTORS: usize = 3;
/// Two factors of a bucket are multiplied beforehand if their product is so many times smaller than the bucket.
const LEAST_SAVING: f64 = 4.0;
/// The smallest factor is paired with one of so many others.
const PARTNERS: usize = 24;

/// Each makes the table with its own number.
#[derive(Clone)]
pub(super) enum Operation {
    /// One of the network's tables.
    Load(usize),
    /// A product of earlier tables, which nothing else needs, summed over a variable or not.
    Contract(Vec<usize>, Option<usize>),
}

pub(crate) struct Plan {
    pub(super) tables: Vec<Table>,
    /// Each with the scope of its result. That is in the order of elimination, and its first variable changes fastest.
    /// The last result is the answer.
    pub(super) operations: Vec<(Operation, Vec<usize>)>,
    /// A fixed variable has the size 1.
    pub(super) sizes: Vec<usize>,
    /// The fixed variables, with their true sizes.
    pub(super) fixed: Vec<(usize, usize)>,
    /// Over all slices.
    pub rows: f64,
}

pub(super) fn cells(scope: &[usize], sizes: &[usize]) -> f64 {
    scope.iter().map(|&variable| sizes[variable] as f64).product()
}

pub(super) fn in_order(variables: impl Iterator<Item = usize>, ranks: &[usize]) -> Vec<usize> {
    let mut scope = Vec::from_iter(variables);
    scope.sort_by_key(|&variable| ranks[variable]);
    scope.dedup();
    scope
}

struct Writer<'a> {
    sizes: &'a [usize],
    ranks: &'a [usize],
    operations: Vec<(Operation, Vec<usize>)>,
}

impl Writer<'_> {
    fn scope(&self, table: usize) -> &[usize] {
        &self.operations[table].1
    }

    fn union(&self, tables: &[usize]) -> Vec<usize> {
        in_order(tables.iter().flat_map(|&table| self.scope(table)).copied(), self.ranks)
    }

    fn contract(&mut self, tables: Vec<usize>, summed: Option<usize>) -> usize {
        let mut scope = self.union(&tables);
        scope.retain(|&variable| Some(variable) != summed);
        self.operations.push((Operation::Contract(tables, summed), scope));
        self.operations.len() - 1
    }

    fn eliminate(&mut self, mut tables: Vec<usize>, variable: Option<usize>) -> usize {
        let rows = cells(&self.union(&tables), self.sizes);
        tables.sort_by_cached_key(|&table| std::cmp::Reverse(cells(self.scope(table), self.sizes) as u64));
        while let [others @ .., smallest] = &tables[..]
            && others.len() > 1
        {
            let products = (others.len().saturating_sub(PARTNERS)..others.len())
                .map(|place| (cells(&self.union(&[others[place], *smallest]), self.sizes) as u64, place));
            let (size, partner) = products.min().expect("there are others");
            if tables.len() <= MOST_FACTORS && LEAST_SAVING * size as f64 > rows {
                break;
            }
            let pair = vec![tables.swap_remove(tables.len() - 1), tables.remove(partner)];
            let place = tables.partition_point(|&table| cells(self.scope(table), self.sizes) as u64 >= size);
            tables.insert(place, self.contract(pair, None));
        }
        self.contract(tables, variable)
    }

    fn write(&mut self, order: &[usize], tables: &[Table]) {
        // The last bucket holds the constants. Each has the network's tables, and the results.
        let mut buckets = vec![(Vec::new(), Vec::<usize>::new()); order.len() + 1];
        let (sizes, ranks) = (self.sizes, self.ranks);
        let home = |scope: &[usize]| scope.first().map_or(order.len(), |&first| ranks[first]);
        for (number, table) in tables.iter().enumerate() {
            let scope = in_order(table.scope.iter().copied().filter(|&variable| sizes[variable] > 1), ranks);
            buckets[home(&scope)].0.push((Operation::Load(number), scope));
        }
        for rank in 0..=order.len() {
            let (loads, mut factors) = std::mem::take(&mut buckets[rank]);
            factors.extend(self.operations.len()..self.operations.len() + loads.len());
            self.operations.extend(loads);
            let result = self.eliminate(factors, order.get(rank).copied());
            // A result that an earlier one covers is multiplied in at once, so that many do not wait in memory.
            let waiting = &mut buckets[home(self.scope(result))].1;
            let covers = |&earlier: &usize| self.scope(earlier) == self.scope(result);
            let result = match waiting.iter().rev().take(PARTNERS).position(covers) {
                Some(back) => self.contract(vec![waiting.remove(waiting.len() - 1 - back), result], None),
                None => result,
            };
            waiting.push(result);
        }
    }

    /// The rows of one slice, the most cells that exist at a time, and the largest table.
    fn price(&self) -> (f64, f64, usize) {
        let size = |table: usize| cells(self.scope(table), self.sizes);
        let (mut rows, mut live, mut peak) = (0.0, 0.0, 0.0f64);
        for (number, (operation, _)) in self.operations.iter().enumerate() {
            (live, rows) = (live + size(number), rows + size(number));
            peak = peak.max(live);
            if let Operation::Contract(factors, summed) = operation {
                rows += size(number) * summed.map_or(0.0, |variable| self.sizes[variable] as f64 - 1.0);
                live -= factors.iter().map(|&factor| size(factor)).sum::<f64>();
            }
        }
        (rows, peak, (0..self.operations.len()).max_by_key(|&table| size(table) as u64).unwrap_or(0))
    }
}

impl Plan {
    /// `None` if it would take more rows with so many cells in memory.
    pub(super) fn new(network: &Network, order: &[usize], most_rows: f64, most_cells: u64) -> Option<Self> {
        let (tables, ranks) = (network.tables(most_cells)?, ranks_of(order));
        let (mut sizes, mut fixed) = (network.sizes(), Vec::<(usize, usize)>::new());
        loop {
            let mut writer = Writer { sizes: &sizes, ranks: &ranks, operations: Vec::new() };
            writer.write(order, &tables);
            let (rows, peak, largest) = writer.price();
            let rows = Some(rows * fixed.iter().map(|own| own.1 as f64).product::<f64>())
                .filter(|&rows| rows <= most_rows)?;
            if peak <= most_cells as f64 {
                return Some(Self { tables, operations: writer.operations, sizes, fixed, rows });
            }
            // Slices repeat the tables that lack the variable.
            let lacking = |&variable: &usize| {
                let others = writer.operations.iter().filter(|operation| !operation.1.contains(&variable));
                others.map(|operation| cells(&operation.1, &sizes)).sum::<f64>() as u64
            };
            let variable = writer.scope(largest).iter().copied().min_by_key(lacking)?;
            fixed.push((variable, std::mem::replace(&mut sizes[variable], 1)));
        }
    }
}
