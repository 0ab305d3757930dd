//! The sums that take one block of states through some steps.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

/// Takes in one variable. A state has a bit for each variable of the frontier.
pub(super) struct Stride {
    pub bit: u64,
    /// Each clause's weight, the bits that it reads, and their values where it is violated.
    pub clauses: Vec<(Option<u64>, u64, u64)>,
    /// The bits that no later clause reads.
    pub dying: u64,
    /// The cost that is taken out of all its terms, so that most need no product.
    pub shift: Option<u64>,
}

/// The costs of a row's terms, as places in the list of exponents.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Terms {
    One(u32),
    Two([u32; 2]),
    /// A further term for a row that has two already. These come last.
    More(u32),
}

/// Rows of one kind: the output cell, and the input cells.
pub(super) type Rows = Vec<(Terms, Vec<[u32; 3]>)>;

pub(super) struct Block {
    pub inputs: usize,
    pub steps: Vec<Rows>,
    /// The states that it ends with.
    pub outputs: Vec<u64>,
    /// The most cells after any step, and their sum.
    pub cells: usize,
    pub products: usize,
}

/// The exponents that occur. The first is 0.
pub(super) struct Exponents(pub Vec<i64>, FxHashMap<i64, u32>);

impl Exponents {
    pub fn new() -> Self {
        Self(vec![0], FxHashMap::from_iter([(0, 0)]))
    }

    fn place(&mut self, exponent: i64) -> u32 {
        *self.1.entry(exponent).or_insert_with(|| {
            self.0.push(exponent);
            self.0.len() as u32 - 1
        })
    }
}

impl Block {
    pub fn new(mut states: Vec<u64>, strides: &mut [Stride], exponents: &mut Exponents) -> Self {
        let mut block = Self {
            inputs: states.len(),
            steps: Vec::new(),
            outputs: Vec::new(),
            cells: states.len(),
            products: 0,
        };
        for stride in strides {
            let extended = [0, stride.bit]
                .into_iter()
                .flat_map(|bit| states.iter().zip(0..).map(move |(state, place)| (state | bit, place)));
            let term = |(state, place): (u64, u32)| {
                let cost: Option<u64> = stride
                    .clauses
                    .iter()
                    .filter(|clause| state & clause.1 == clause.2)
                    .map(|clause| clause.0)
                    .sum();
                Some((state & !stride.dying, cost?, place))
            };
            let mut terms: Vec<(u64, u64, u32)> = extended.filter_map(term).collect();
            let shift = *stride.shift.get_or_insert_with(|| {
                let mut costs: Vec<u64> = terms.iter().map(|term| term.1).collect();
                costs.sort_unstable();
                costs.chunk_by(PartialEq::eq).max_by_key(|run| run.len()).map_or(0, |run| run[0])
            });
            terms.sort_unstable();
            let mut rows: BTreeMap<Terms, Vec<[u32; 3]>> = BTreeMap::new();
            states.clear();
            for (row, output) in terms.chunk_by(|a, b| a.0 == b.0).zip(0..) {
                let mut place = |term: &(u64, u64, u32)| exponents.place(term.1 as i64 - shift as i64);
                states.push(row[0].0);
                let (kind, inputs) = match row {
                    [first, second, ..] => (Terms::Two([place(first), place(second)]), [first.2, second.2]),
                    _ => (Terms::One(place(&row[0])), [row[0].2; 2]),
                };
                rows.entry(kind).or_default().push([output, inputs[0], inputs[1]]);
                row.iter().skip(2).for_each(|term| {
                    rows.entry(Terms::More(place(term))).or_default().push([output, term.2, term.2])
                });
            }
            block.steps.push(rows.into_iter().collect());
            (block.cells, block.products) = (block.cells.max(states.len()), block.products + states.len());
        }
        Self { outputs: states, ..block }
    }
}
