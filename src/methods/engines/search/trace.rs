//! The search's trace as a circuit that names every variable. Soft clauses need no variables of their own here, so it
//! suits dense soft formulas.

use std::collections::BTreeSet;

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use super::index::{Branching, Index};
use super::worker::{Algebra, Worker};
use crate::base::error::Stop;
use crate::base::numbers::Ceiling;
use crate::base::run::Budget;
use crate::methods::compiler::{Circuit, Edge, RootedCircuit, Valuation};
use crate::model::formula::{Formula, Lit};

/// The map's slot at its lowest load, and that of the smaller map that it grew from.
const BYTES_PER_ENTRY: u64 = 170;
/// The allocator keeps what the lists have outgrown: so much at once, and later as much again as they hold.
const OUTGROWN_BYTES: u64 = 32 << 20;
/// Between two parts, the search has a state for each set of satisfied ties.
const MOST_TIES: usize = 20;

struct Tracer {
    circuit: Circuit,
    /// A component's models, and the cost up to which they are all there.
    cache: FxHashMap<[u64; 2], (Option<Edge>, Ceiling)>,
    /// The decision of each literal that was alone with a penalty.
    lone: FxHashMap<(Lit, u64), Edge>,
    most_bytes: u64,
}

/// A circuit of the models whose cost is within `ceiling`, and perhaps of some others. `None` if there is none.
pub(crate) fn trace(
    formula: &Formula,
    ceiling: Ceiling,
    budget: &Budget,
) -> Result<Option<RootedCircuit>, Stop> {
    let ceiling = ceiling.unless_above(formula.weight_sum());
    let mut index = Index::new(formula, Branching::Any, !ceiling.is_open(), budget);
    if index.ranks.iter().all(|&rank| rank == 0)
        && let Some(parts) = tied_parts(formula)
    {
        index.ranks = parts;
    }
    let tracer = Tracer {
        circuit: Circuit::new(vec![0; 2 * formula.variables()]),
        cache: FxHashMap::default(),
        lone: FxHashMap::default(),
        most_bytes: budget.working_memory().saturating_sub(OUTGROWN_BYTES) / 2,
    };
    let mut worker = Worker::new(tracer, &index, ceiling, budget);
    let root = dearer(worker.count(&[])?);
    Ok(root.map(|root| RootedCircuit { circuit: worker.algebra.circuit, root }))
}

fn dearer((edge, cost): (Option<Edge>, u64)) -> Option<Edge> {
    edge.map(|edge| Edge { cost: edge.cost + cost, ..edge })
}

/// Each variable's part, if only a few of the longest clauses tie parts together. Those are best taken one by one.
fn tied_parts(formula: &Formula) -> Option<Vec<u32>> {
    let mut clauses: Vec<&[Lit]> = formula.clauses().map(|clause| clause.1).collect();
    clauses.sort_by_key(|clause| clause.len());
    let mut sets = UnionFind::new(formula.variables());
    for group in clauses.chunk_by(|a, b| a.len() == b.len()) {
        let mut ties = clauses[clauses.partition_point(|clause| clause.len() < group[0].len())..]
            .iter()
            .filter(|clause| {
                clause.iter().map(|lit| sets.find(lit.variable() as u32)).collect::<BTreeSet<_>>().len() > 1
            });
        if ties.nth(MOST_TIES).is_none() {
            return Some(sets.into_labeling());
        }
        for pair in group.iter().flat_map(|clause| clause.windows(2)) {
            sets.union(pair[0].variable() as u32, pair[1].variable() as u32);
        }
    }
    None
}

impl Tracer {
    fn extended(&mut self, value: Option<Edge>, factor: impl FnOnce(&mut Circuit) -> Edge) -> Option<Edge> {
        let mut product = value?;
        let factor = factor(&mut self.circuit);
        self.circuit.multiply(&mut product, &factor);
        Some(product)
    }
}

impl Algebra for Tracer {
    type Value = Option<Edge>;

    fn none(&self) -> Option<Edge> {
        None
    }

    fn one(&self) -> Option<Edge> {
        Some(Edge::leaf(0))
    }

    fn floor(value: &Option<Edge>) -> Option<u64> {
        value.map(|edge| edge.cost)
    }

    fn size(_: &Option<Edge>) -> usize {
        0
    }

    fn times(&mut self, left: &Option<Edge>, right: &Option<Edge>, _: Ceiling) -> Result<Option<Edge>, Stop> {
        Ok(right.and_then(|right| self.extended(*left, |_| right)))
    }

    fn with_lone(
        &mut self,
        value: &Option<Edge>,
        dear @ (lit, cost): (Lit, u64),
        _: Ceiling,
    ) -> Result<Option<Edge>, Stop> {
        let decision = *self.lone.entry(dear).or_insert_with(|| {
            let [holds, fails] = [lit, !lit].map(|side| self.circuit.fixed(&[side]));
            self.circuit.either(lit, Edge { cost, ..holds }, fails)
        });
        Ok(self.extended(*value, |_| decision))
    }

    fn with_free(&mut self, value: Option<Edge>, variables: &[u32]) -> Option<Edge> {
        self.extended(value, |circuit| circuit.leaf(&[], variables))
    }

    fn with_literals(&mut self, value: Option<Edge>, literals: &[Lit]) -> Option<Edge> {
        self.extended(value, |circuit| circuit.fixed(literals))
    }

    fn either(&mut self, lit: Lit, sides: [(Option<Edge>, u64); 2], ceiling: Ceiling) -> Option<Edge> {
        match sides.map(|side| dearer(side).filter(|edge| ceiling.admits(edge.cost))) {
            [Some(holds), Some(fails)] => Some(self.circuit.either(lit, holds, fails)),
            [holds, fails] => holds.or(fails),
        }
    }

    fn recall(&self, key: [u64; 2], ceiling: Ceiling) -> Option<Option<Edge>> {
        self.cache.get(&key).filter(|entry| entry.1 >= ceiling).map(|entry| entry.0)
    }

    fn remember(&mut self, key: [u64; 2], value: &Option<Edge>, ceiling: Ceiling) -> Result<(), Stop> {
        self.cache.insert(key, (*value, ceiling));
        let bytes = self.circuit.bytes().saturating_add(BYTES_PER_ENTRY * self.cache.len() as u64);
        (bytes <= self.most_bytes).then_some(()).ok_or(Stop::Memory)
    }
}
