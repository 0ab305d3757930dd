//! The density of every node of a small circuit, in floats, and uniform draws from one of its levels.

use std::ops::Range;

use rand::RngExt;

use super::algebra::Algebra;
use super::circuit::{Circuit, Node};
use crate::base::run::Random;
use crate::model::formula::Lit;

/// A cost, and how many assignments have it.
pub(crate) type Term = (u64, f64);

/// A product whose costs span no more than this many times its pairs of terms is summed in a table.
const DENSE_SPAN: u64 = 4;

#[derive(Clone, Default)]
pub(super) struct Spectra {
    terms: Vec<Term>,
    /// Where each node's terms are.
    places: Vec<Range<usize>>,
    table: Vec<f64>,
    scratch: Vec<Term>,
    steps: u64,
    most_steps: u64,
}

/// An item, with a probability in proportion to its weight.
pub(crate) fn pick<T>(items: impl Iterator<Item = (T, f64)> + Clone, random: &mut Random) -> Option<T> {
    let (mut left, mut last) = (random.random::<f64>() * items.clone().map(|item| item.1).sum::<f64>(), None);
    for (item, weight) in items.filter(|item| item.1 > 0.0) {
        (left, last) = (left - weight, Some(item));
        if left < 0.0 {
            break;
        }
    }
    last
}

impl Spectra {
    /// In order of cost.
    pub fn of(&self, node: u32) -> &[Term] {
        &self.terms[self.places[node as usize].clone()]
    }

    fn count(&self, node: u32, cost: Option<u64>) -> f64 {
        let terms = self.of(node);
        cost.and_then(|cost| terms.binary_search_by_key(&cost, |term| term.0).ok())
            .map_or(0.0, |place| terms[place].1)
    }

    /// Returns the steps that it took, or `None` if they would be more than `most_steps`.
    pub fn evaluate(&mut self, circuit: &Circuit, root: u32, most_steps: u64) -> Option<u64> {
        self.terms.clear();
        (self.steps, self.most_steps) = (0, most_steps);
        self.places = circuit.evaluate(root, self).ok()?;
        Some(self.steps)
    }

    /// Makes the scratch list a node's terms.
    fn keep(&mut self) -> Range<usize> {
        let start = self.terms.len();
        self.steps += 2 + self.scratch.len() as u64 / 2;
        self.terms.append(&mut self.scratch);
        start..self.terms.len()
    }

    /// Appends the literals that name a uniformly drawn assignment of a node with this cost.
    pub fn draw(
        &self,
        circuit: &Circuit,
        node: u32,
        cost: u64,
        random: &mut Random,
        literals: &mut Vec<Lit>,
    ) {
        let mut pending = vec![(node, cost)];
        while let Some((node, cost)) = pending.pop() {
            match circuit.nodes[node as usize] {
                leaf @ (Node::One | Node::Free(..) | Node::Fixed(..)) => {
                    circuit.draw_leaf(leaf, random, literals)
                }
                Node::Product(left, right) => {
                    let (few, many) = if self.of(left).len() < self.of(right).len() {
                        (left, right)
                    } else {
                        (right, left)
                    };
                    let splits = self
                        .of(few)
                        .iter()
                        .map(|&(part, count)| (part, count * self.count(many, cost.checked_sub(part))));
                    let own = pick(splits, random).expect("the level is occupied");
                    pending.extend([(few, own), (many, cost - own)]);
                }
                Node::Decision { lit, children, costs } => {
                    let sides =
                        (0..2).map(|side| (side, self.count(children[side], cost.checked_sub(costs[side]))));
                    let side = pick(sides, random).expect("the level is occupied");
                    literals.push([lit, !lit][side]);
                    pending.push((children[side], cost - costs[side]));
                }
            }
        }
    }
}

impl Algebra for Spectra {
    type Value = Range<usize>;
    /// The steps do not suffice.
    type Error = ();

    fn leaf(&mut self, _: usize, doublings: u32) -> Range<usize> {
        self.scratch.push((0, f64::from(doublings).exp2()));
        self.keep()
    }

    fn product(&mut self, _: usize, factors: [&Range<usize>; 2]) -> Result<Range<usize>, ()> {
        let [left, right] = factors.map(|span| &self.terms[span.clone()]);
        if self.steps + (left.len() * right.len()) as u64 / 4 > self.most_steps {
            return Err(());
        }
        self.steps += multiply(left, right, &mut self.table, &mut self.scratch);
        Ok(self.keep())
    }

    fn sum(&mut self, _: usize, sides: [(&Range<usize>, u64); 2]) -> Result<Range<usize>, ()> {
        merge(sides.map(|(span, cost)| (&self.terms[span.clone()], cost)), &mut self.scratch);
        Ok(self.keep())
    }
}

/// The sum of two densities, each with a shift of its costs.
fn merge([(mut left, left_shift), (mut right, right_shift)]: [(&[Term], u64); 2], sum: &mut Vec<Term>) {
    while let ([a, ..], [b, ..]) = (left, right) {
        let costs = (a.0 + left_shift, b.0 + right_shift);
        let takes = (costs.0 <= costs.1, costs.1 <= costs.0);
        sum.push((costs.0.min(costs.1), f64::from(takes.0) * a.1 + f64::from(takes.1) * b.1));
        (left, right) = (&left[usize::from(takes.0)..], &right[usize::from(takes.1)..]);
    }
    sum.extend(left.iter().map(|term| (term.0 + left_shift, term.1)));
    sum.extend(right.iter().map(|term| (term.0 + right_shift, term.1)));
}

/// Returns the steps that it took.
fn multiply(left: &[Term], right: &[Term], table: &mut Vec<f64>, product: &mut Vec<Term>) -> u64 {
    let (few, many) = if left.len() < right.len() { (left, right) } else { (right, left) };
    let (pairs, span) = ((few.len() * many.len()) as u64, few[few.len() - 1].0 + many[many.len() - 1].0);
    let products = few.iter().flat_map(|a| many.iter().map(move |b| (a.0 + b.0, a.1 * b.1)));
    if few.len() > 1 && span <= DENSE_SPAN * pairs {
        table.resize(span as usize + 1, 0.0);
        products.for_each(|(cost, count)| table[cost as usize] += count);
        product.extend((0..).zip(table.drain(..)).filter(|term| term.1 > 0.0));
        return (pairs + span) / 4;
    }
    product.extend(products);
    // The sort is stable, so it merges the sorted runs.
    product.sort_by_key(|term| term.0);
    product.dedup_by(|term, kept| {
        kept.1 += if term.0 == kept.0 { term.1 } else { 0.0 };
        term.0 == kept.0
    });
    pairs * u64::from(few.len().ilog2())
}
