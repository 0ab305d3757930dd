//! Bucket elimination over any ring.

use std::collections::VecDeque;

use crate::base::error::Result;
use crate::base::run::{Budget, parallel};
use crate::model::formula::{Formula, Lit, ranks_of};

pub(super) trait Ring: Sync {
    type Entry: Default + Send + Sync;

    /// One assignment of this cost, or none.
    fn monomial(&self, cost: Option<u64>) -> Self::Entry;
    fn plus(&self, left: Self::Entry, right: Self::Entry) -> Self::Entry;
    fn times(&self, left: &Self::Entry, right: &Self::Entry) -> Result<Self::Entry>;

    /// How many threads the products of these entries are worth.
    fn threads(&self, _entries: &[Self::Entry]) -> usize {
        1
    }
}

/// The scope is in the order of elimination, and bit i of a cell's number is the value of its i-th.
struct Table<E> {
    scope: Vec<usize>,
    cells: Vec<E>,
    /// How many variables were eliminated into it.
    mass: usize,
}

fn product<R: Ring>(left: Table<R::Entry>, right: Table<R::Entry>, ring: &R) -> Result<Table<R::Entry>> {
    let mut scope = [&left.scope[..], &right.scope].concat();
    scope.sort_unstable();
    scope.dedup();
    let place = |table: &Table<R::Entry>, cell: usize| {
        table.scope.iter().rev().fold(0, |place, variable| {
            place << 1 | cell >> scope.partition_point(|other| other < variable) & 1
        })
    };
    let entry = |cell| ring.times(&left.cells[place(&left, cell)], &right.cells[place(&right, cell)]);
    let cells = match ring.threads(&left.cells).min(ring.threads(&right.cells)) {
        1 => (0..1 << scope.len()).map(entry).collect(),
        threads => parallel::map(threads, 0..1 << scope.len(), entry),
    }?;
    Ok(Table { scope, cells, mass: left.mass + right.mass })
}

/// The lightest two are multiplied first.
fn product_of_all<R: Ring>(
    mut tables: Vec<Table<R::Entry>>,
    ring: &R,
    budget: &Budget,
) -> Result<Option<Table<R::Entry>>> {
    tables.sort_by_key(|table| (table.mass, table.scope.len()));
    let mut queue = VecDeque::from(tables);
    while let Some(first) = queue.pop_front() {
        let Some(second) = queue.pop_front() else { return Ok(Some(first)) };
        let next = product(first, second, ring)?;
        if next.mass > 16 {
            budget.spend(150 * next.cells.len() as u64)?;
        }
        queue.insert(queue.partition_point(|queued| queued.mass < next.mass), next);
    }
    Ok(None)
}

pub(super) fn contract<R: Ring>(
    formula: &Formula,
    order: &[usize],
    ring: &R,
    budget: &Budget,
) -> Result<R::Entry> {
    let ranks = ranks_of(order);
    // The last bucket holds the constants.
    let mut buckets: Vec<(Vec<_>, Vec<Table<R::Entry>>)> =
        (0..=order.len()).map(|_| Default::default()).collect();
    for clause in formula.clauses() {
        buckets[clause.1.iter().map(|lit| ranks[lit.variable()]).min().unwrap_or(order.len())].0.push(clause);
    }
    for rank in 0..=order.len() {
        let (clauses, mut tables) = std::mem::take(&mut buckets[rank]);
        let mut scope: Vec<usize> =
            clauses.iter().flat_map(|clause| clause.1).map(|lit| ranks[lit.variable()]).collect();
        scope.extend((rank < order.len()).then_some(rank));
        scope.sort_unstable();
        scope.dedup();
        let fails = |lit: &Lit, cell: usize| {
            (cell >> scope.partition_point(|&rank| rank < ranks[lit.variable()]) & 1 == 1)
                != lit.is_positive()
        };
        let cost = |cell: usize| {
            clauses
                .iter()
                .filter(|clause| clause.1.iter().all(|lit| fails(lit, cell)))
                .map(|clause| clause.0)
                .sum()
        };
        tables.push(Table {
            cells: (0..1 << scope.len()).map(|cell| ring.monomial(cost(cell))).collect(),
            scope,
            mass: 0,
        });
        let Table { scope, cells, mass } = product_of_all(tables, ring, budget)?.expect("there is a table");
        let mut cells = cells.into_iter();
        if rank == order.len() {
            return Ok(cells.next().unwrap_or_default());
        }
        let cells = std::iter::from_fn(|| Some(ring.plus(cells.next()?, cells.next()?))).collect();
        buckets[scope.get(1).map_or(order.len(), |&next| next)].1.push(Table {
            scope: scope[1..].to_vec(),
            cells,
            mass: mass + 1,
        });
    }
    unreachable!("the last bucket returns")
}
