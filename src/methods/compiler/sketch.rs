//! An unbiased estimate of a circuit's density, in floats, from a bounded number of terms a node.
//!
//! Where a node has too many, its costs are divided into strata, which are finest at the ends. One term of each stratum
//! is drawn by its count, and takes the stratum's whole count. The factors of a product share no node, so their errors
//! are independent, and every expectation stays right.

use std::convert::Infallible;
use std::sync::Arc;

use rand::RngExt;

use super::algebra::Algebra;
use super::circuit::RootedCircuit;
use crate::base::error::Stop;
use crate::base::numbers::Wide;
use crate::base::run::{Budget, Random};

const WORK_BETWEEN_CHECKS: usize = 1 << 16;
/// The root keeps so many times the terms of another node.
const ROOT_FACTOR: usize = 16;

type WideTerm = (u64, Wide);

/// A circuit, ready to be evaluated many times.
pub(crate) struct Sketcher {
    pub(super) whole: Arc<RootedCircuit>,
    /// Each node's greatest cost.
    pub(super) spans: Vec<u64>,
}

/// The costs `0..=span`, in at most `count + 3` strata.
#[derive(Clone, Copy)]
struct Strata {
    span: u64,
    count: usize,
}

impl Strata {
    fn len(self) -> usize {
        self.span.min(self.count as u64 + 2) as usize + 1
    }

    #[inline(always)]
    fn of(self, cost: u64) -> usize {
        if self.span <= self.count as u64 + 2 {
            return cost as usize;
        }
        let half = self.count / 2;
        let from_end =
            |distance: u64| (half as f64 * (2.0 * distance as f64 / self.span as f64).sqrt()).ceil() as usize;
        if cost <= self.span / 2 { from_end(cost) } else { self.count + 2 - from_end(self.span - cost) }
    }
}

#[inline(always)]
fn absorb(kept: &mut WideTerm, term: WideTerm, random: &mut Random) {
    let sum = kept.1.plus(term.1);
    if kept.1.is_zero() || kept.0 != term.0 && random.random::<f64>() < term.1.share_of(sum) {
        kept.0 = term.0;
    }
    kept.1 = sum;
}

/// Sums terms of equal cost, or those of each stratum if they are too many.
fn thinned(mut terms: Vec<WideTerm>, strata: Strata, random: &mut Random) -> Vec<WideTerm> {
    // The sort is stable, so it merges the sorted runs.
    terms.sort_by_key(|term| term.0);
    let mut join = |terms: &mut Vec<WideTerm>, belong_together: &dyn Fn(u64, u64) -> bool| {
        terms.dedup_by(|term, kept| {
            belong_together(term.0, kept.0).then(|| absorb(kept, *term, random)).is_some()
        })
    };
    join(&mut terms, &|a, b| a == b);
    if terms.len() > strata.len() {
        join(&mut terms, &|a, b| strata.of(a) == strata.of(b));
    }
    terms.shrink_to_fit();
    terms
}

fn product(
    (left, right): (&[WideTerm], &[WideTerm]),
    strata: Strata,
    random: &mut Random,
    budget: &Budget,
) -> Result<Vec<WideTerm>, Stop> {
    let (few, many) = if left.len() < right.len() { (left, right) } else { (right, left) };
    let row = |&(cost, count): &WideTerm| many.iter().map(move |term| (cost + term.0, count.times(term.1)));
    if few.len() * many.len() <= 2 * strata.len() {
        return Ok(thinned(few.iter().flat_map(row).collect(), strata, random));
    }
    let mut table = vec![WideTerm::default(); strata.len()];
    for (number, term) in few.iter().enumerate() {
        row(term).for_each(|term| absorb(&mut table[strata.of(term.0)], term, random));
        if number % 64 == 63 {
            budget.spend(64 * 8 * many.len() as u64)?;
        }
    }
    Ok(table.iter().copied().filter(|term| !term.1.is_zero()).collect())
}

/// What an evaluation takes at most.
#[derive(Clone, Copy)]
pub(crate) struct SketchForecast {
    /// Operations on terms.
    pub work: u64,
    pub bytes: u64,
}

impl Sketcher {
    /// So many terms a node that none is ever dropped.
    pub const ALL_TERMS: usize = usize::MAX / 64;

    pub fn new(whole: Arc<RootedCircuit>) -> Self {
        Self { spans: whole.circuit.spans(whole.root.node), whole }
    }

    fn strata(&self, node: usize, terms: usize) -> Strata {
        let count = if node == self.whole.root.node as usize { ROOT_FACTOR * terms } else { terms };
        Strata { span: self.spans[node], count }
    }

    pub fn forecast(&self, terms: usize) -> SketchForecast {
        let mut sizes = Sizes { sketcher: self, terms, work: 0.0, held: 0.0, most_held: 0.0 };
        let Ok(_) = self.whole.circuit.evaluate(self.whole.root.node, &mut sizes);
        SketchForecast {
            work: sizes.work as u64,
            bytes: (sizes.most_held * size_of::<WideTerm>() as f64) as u64,
        }
    }

    /// Costs in order, each with the logarithm of a count. `terms` is even.
    pub fn sketch(
        &self,
        terms: usize,
        random: &mut Random,
        budget: &Budget,
    ) -> Result<Vec<(u64, f64)>, Stop> {
        let RootedCircuit { circuit, root } = &*self.whole;
        let mut values =
            circuit.evaluate(root.node, &mut Thinning { sketcher: self, terms, work: 0, random, budget })?;
        Ok(values.pop().iter().flatten().map(|term| (root.cost + term.0, term.1.ln())).collect())
    }
}

/// The number of terms that each node would have.
struct Sizes<'a> {
    sketcher: &'a Sketcher,
    terms: usize,
    work: f64,
    held: f64,
    most_held: f64,
}

impl Sizes<'_> {
    fn keep(&mut self, node: usize, candidates: f64) -> f64 {
        let size = candidates.min(self.sketcher.strata(node, self.terms).len() as f64);
        (self.work, self.held) = (self.work + 8.0 + candidates, self.held + size);
        self.most_held = self.most_held.max(self.held);
        size
    }
}

impl Algebra for Sizes<'_> {
    type Value = f64;
    type Error = Infallible;

    fn leaf(&mut self, node: usize, _: u32) -> f64 {
        self.keep(node, 1.0)
    }

    fn product(&mut self, node: usize, [left, right]: [&f64; 2]) -> Result<f64, Infallible> {
        Ok(self.keep(node, left * right))
    }

    fn sum(&mut self, node: usize, [a, b]: [(&f64, u64); 2]) -> Result<f64, Infallible> {
        Ok(self.keep(node, a.0 + b.0))
    }

    fn release(&mut self, size: &mut f64) {
        self.held -= *size;
    }
}

struct Thinning<'a> {
    sketcher: &'a Sketcher,
    terms: usize,
    work: usize,
    random: &'a mut Random,
    budget: &'a Budget,
}

impl Thinning<'_> {
    fn keep(&mut self, terms: Vec<WideTerm>) -> Result<Vec<WideTerm>, Stop> {
        self.work += 8 + terms.len();
        if self.work > WORK_BETWEEN_CHECKS {
            self.budget.spend(15 * std::mem::take(&mut self.work) as u64)?;
        }
        Ok(terms)
    }
}

impl Algebra for Thinning<'_> {
    type Value = Vec<WideTerm>;
    type Error = Stop;

    fn leaf(&mut self, _: usize, doublings: u32) -> Vec<WideTerm> {
        vec![(0, Wide::power_of_two(doublings))]
    }

    fn product(&mut self, node: usize, [left, right]: [&Vec<WideTerm>; 2]) -> Result<Vec<WideTerm>, Stop> {
        let terms = product((left, right), self.sketcher.strata(node, self.terms), self.random, self.budget)?;
        self.keep(terms)
    }

    fn sum(&mut self, node: usize, sides: [(&Vec<WideTerm>, u64); 2]) -> Result<Vec<WideTerm>, Stop> {
        let mut both = Vec::with_capacity(sides[0].0.len() + sides[1].0.len());
        sides.iter().for_each(|(terms, cost)| both.extend(terms.iter().map(|term| (term.0 + cost, term.1))));
        let terms = thinned(both, self.sketcher.strata(node, self.terms), self.random);
        self.keep(terms)
    }

    fn release(&mut self, terms: &mut Vec<WideTerm>) {
        *terms = Vec::new();
    }
}
