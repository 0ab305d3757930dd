//! The search's trace as a circuit that names every variable. Soft clauses need no variables of their own here, so it
//! suits dense soft formulas.

use std::collections::BTreeSet;
use std::ops::Range;

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use super::assignment::{Assignment, Mark};
use super::components::{OpenComponent, Splitter};
use super::index::{Branching, Index};
use super::worker::{STACK_MARGIN, STACK_PIECE, STEPS_PER_NODE};
use crate::compiler::{Circuit, Edge, Valuation};
use crate::engines::task::Halt;
use crate::error::Stop;
use crate::formula::{Formula, Lit};
use crate::numbers::Ceiling;
use crate::run::Budget;

/// The map's slot at its lowest load, and that of the smaller map that it grew from.
const BYTES_PER_ENTRY: u64 = 170;
/// The allocator keeps what the lists have outgrown: so much at once, and later as much again as they hold.
const OUTGROWN_BYTES: u64 = 32 << 20;
/// Between two parts, the search has a state for each set of satisfied ties.
const MOST_TIES: usize = 20;

struct Tracer<'a> {
    state: Assignment<'a>,
    splitter: Splitter<'a>,
    circuit: Circuit,
    /// A component's models, and the cost up to which they are all there. `None` stands for no model, here and below.
    cache: FxHashMap<[u64; 2], (Option<Edge>, Ceiling)>,
    steps_left: u64,
    budget: &'a Budget,
}

/// A circuit of the models whose cost is within `ceiling`, and perhaps of some others; with its root unless it is empty.
/// `None` if the steps do not suffice.
pub(crate) fn trace(
    formula: &Formula,
    ceiling: Ceiling,
    steps: u64,
    budget: &Budget,
) -> Result<Option<(Circuit, Option<Edge>)>, Stop> {
    let ceiling = ceiling.unless_above(formula.weight_sum());
    let mut index = Index::new(formula, Branching::Any, !ceiling.is_open());
    if index.ranks.iter().all(|&rank| rank == 0)
        && let Some(parts) = tied_parts(formula)
    {
        index.ranks = parts;
    }
    let mut tracer = Tracer {
        state: Assignment::new(&index),
        splitter: Splitter::new(&index),
        circuit: Circuit::new(vec![0; 2 * formula.variables()]),
        cache: FxHashMap::default(),
        steps_left: steps,
        budget,
    };
    let mark = tracer.state.mark();
    let paid = tracer.state.begin(&[], &tracer.splitter.variables, ceiling);
    match tracer.product((mark, paid), 0..index.variables, ceiling) {
        Ok(root) => Ok(Some((tracer.circuit, root))),
        Err(Halt::OutOfSteps) => Ok(None),
        Err(Halt::Stopped(stop)) => Err(stop),
    }
}

/// Each variable's part, if only a few of the longest clauses tie parts together. Those are best taken one by one.
fn tied_parts(formula: &Formula) -> Option<Vec<u32>> {
    let mut clauses: Vec<&[Lit]> = formula.clauses().map(|own| own.1).collect();
    clauses.sort_by_key(|clause| clause.len());
    let mut sets = UnionFind::new(formula.variables());
    for group in clauses.chunk_by(|a, b| a.len() == b.len()) {
        let mut ties =
            clauses[clauses.partition_point(|own| own.len() < group[0].len())..].iter().filter(|clause| {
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

impl Tracer<'_> {
    /// The literals since the mark, which cost `paid`, with the assignments to the open variables in `range`.
    fn product(
        &mut self,
        (mark, paid): (Mark, Option<u64>),
        range: Range<usize>,
        ceiling: Ceiling,
    ) -> Result<Option<Edge>, Halt> {
        let Some(paid) = paid else { return Ok(None) };
        self.steps_left =
            self.steps_left.checked_sub((STEPS_PER_NODE + range.len()) as u64).ok_or(Halt::OutOfSteps)?;
        let first = self.splitter.stack.len();
        self.splitter.split(&self.state, range);
        let (mut product, mut free) = (Edge::leaf(paid), Vec::new());
        for component in self.splitter.stack.split_off(first) {
            if component.range.len() == 1 && self.state.penalty(component.branch).1 == 0 {
                free.push(component.branch as u32);
                continue;
            }
            let rest = ceiling.less(product.cost);
            let Some(factor) = self.solve(&component, rest)?.filter(|own| rest.admits(own.cost)) else {
                return Ok(None);
            };
            self.circuit.multiply(&mut product, &factor);
        }
        for factor in [self.circuit.leaf(&[], &free), self.circuit.fixed(self.state.since(mark))] {
            self.circuit.multiply(&mut product, &factor);
        }
        Ok(Some(product))
    }

    fn solve(&mut self, component: &OpenComponent, ceiling: Ceiling) -> Result<Option<Edge>, Halt> {
        if let Some(&(known, _)) = self.cache.get(&component.key).filter(|own| own.1 >= ceiling) {
            return Ok(known);
        }
        if !ceiling.is_open()
            && self.state.lower_bound(&self.splitter.variables[component.range.clone()]) > ceiling.highest()
        {
            return Ok(None);
        }
        self.budget.check()?;
        let room = self.budget.working_memory().saturating_sub(OUTGROWN_BYTES) / 2;
        if self.circuit.bytes() + BYTES_PER_ENTRY * self.cache.len() as u64 > room {
            return Err(Stop::Memory.into());
        }
        let lit = Lit::new(component.branch, true);
        let mut branch =
            |lit| stacker::maybe_grow(STACK_MARGIN, STACK_PIECE, || self.branch(component, lit, ceiling));
        let edge = match (branch(lit)?, branch(!lit)?) {
            (Some(holds), Some(fails)) => Some(self.circuit.either(lit, holds, fails)),
            (holds, fails) => holds.or(fails),
        };
        self.cache.insert(component.key, (edge, ceiling));
        Ok(edge)
    }

    fn branch(
        &mut self,
        component: &OpenComponent,
        lit: Lit,
        ceiling: Ceiling,
    ) -> Result<Option<Edge>, Halt> {
        let mark = self.state.mark();
        let paid = self.state.decide(lit, &self.splitter.variables[component.range.clone()], ceiling);
        let edge = self.product((mark, paid), component.range.clone(), ceiling)?;
        self.state.undo(mark);
        Ok(edge)
    }
}
