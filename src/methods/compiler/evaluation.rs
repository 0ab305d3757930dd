//! A circuit's density, from one polynomial a node. Each is dropped after its last use, and cut to what can matter.

use std::f64::consts::LN_2;
use std::marker::PhantomData;

use dashu_int::UBig;

use super::algebra::Algebra;
use super::circuit::{Circuit, Edge, RootedCircuit};
use crate::base::error::Stop;
use crate::base::numbers::{Ceiling, Coefficient, Polynomial};
use crate::base::run::Budget;

const TERMS_BETWEEN_CHECKS: usize = 1 << 14;
const STEPS_PER_TERM: u64 = 20;

/// Which terms of each node matter.
#[derive(Clone, Copy)]
enum Kept {
    UpTo(Ceiling),
    Lowest(usize),
    Highest(usize),
    /// Their sum, as if nothing had a cost.
    Total,
}

impl RootedCircuit {
    pub fn density(&self, ceiling: Ceiling, budget: &Budget) -> Result<Polynomial, Stop> {
        self.circuit.density(self.root, ceiling, budget)
    }

    /// So many levels of the low end, or of the high one.
    pub fn first_levels(&self, is_high: bool, levels: usize, budget: &Budget) -> Result<Polynomial, Stop> {
        self.circuit.terms(
            self.root,
            if is_high { Kept::Highest(levels) } else { Kept::Lowest(levels) },
            budget,
        )
    }

    pub fn total(&self, budget: &Budget) -> Result<UBig, Stop> {
        Ok(self.circuit.terms(self.root, Kept::Total, budget)?.total())
    }
}

impl Circuit {
    pub fn density(&self, root: Edge, ceiling: Ceiling, budget: &Budget) -> Result<Polynomial, Stop> {
        self.terms(root, Kept::UpTo(ceiling), budget)
    }

    fn terms(&self, root: Edge, kept: Kept, budget: &Budget) -> Result<Polynomial, Stop> {
        // No node has more assignments than the root.
        match self.ln_sums(root.node, 0.0)[root.node as usize] / LN_2 {
            ..63.0 => self.terms_in::<u64>(root, kept, budget),
            63.0..127.0 => self.terms_in::<u128>(root, kept, budget),
            _ => self.terms_in::<UBig>(root, kept, budget),
        }
    }

    fn terms_in<C: Coefficient>(&self, root: Edge, kept: Kept, budget: &Budget) -> Result<Polynomial, Stop> {
        let ceiling = if let Kept::UpTo(ceiling) = kept { ceiling } else { Ceiling::OPEN };
        let mut ceilings = vec![None; root.node as usize + 1];
        ceilings[root.node as usize] = ceiling.admits(root.cost).then(|| ceiling.less(root.cost));
        for node in (0..ceilings.len()).rev() {
            let Some(ceiling) = ceilings[node] else { continue };
            for edge in self.nodes[node].edges().filter(|edge| ceiling.admits(edge.cost)) {
                ceilings[edge.node as usize] =
                    ceilings[edge.node as usize].max(Some(ceiling.less(edge.cost)));
            }
        }
        let mut algebra = Polynomials::<C> { kept, ceilings, terms: 0, bytes: 0, budget, kind: PhantomData };
        let counts = self.evaluate(root.node, &mut algebra)?.pop().unwrap_or_default();
        Ok(counts.relabelled(|cost| cost + root.cost).widened())
    }
}

struct Polynomials<'a, C> {
    kept: Kept,
    /// The most that each node may cost. `None` if it lies beyond the ceiling.
    ceilings: Vec<Option<Ceiling>>,
    /// Those that were made since the last check.
    terms: usize,
    bytes: usize,
    budget: &'a Budget,
    kind: PhantomData<C>,
}

impl<C: Coefficient> Polynomials<'_, C> {
    fn keep(&mut self, value: Polynomial<C>) -> Result<Polynomial<C>, Stop> {
        let value = match self.kept {
            Kept::Lowest(levels) => value.first_terms(levels),
            Kept::Highest(levels) => value.last_terms(levels),
            Kept::UpTo(_) | Kept::Total => value,
        };
        (self.terms, self.bytes) = (self.terms + 4 + value.terms().len(), self.bytes + value.bytes());
        if self.terms > TERMS_BETWEEN_CHECKS {
            if self.bytes as u64 > self.budget.working_memory() / 2 {
                return Err(Stop::Memory);
            }
            self.budget.spend(STEPS_PER_TERM * std::mem::take(&mut self.terms) as u64)?;
        }
        Ok(value)
    }
}

impl<C: Coefficient> Algebra for Polynomials<'_, C> {
    type Value = Polynomial<C>;
    type Error = Stop;

    fn leaf(&mut self, _: usize, doublings: u32) -> Polynomial<C> {
        let value = Polynomial::one().doubled(doublings as usize);
        self.bytes += value.bytes();
        value
    }

    fn product(&mut self, node: usize, [left, right]: [&Polynomial<C>; 2]) -> Result<Polynomial<C>, Stop> {
        let value = self.ceilings[node].map(|ceiling| left.times(right, ceiling, self.budget)).transpose()?;
        self.keep(value.unwrap_or_default())
    }

    fn sum(&mut self, node: usize, sides: [(&Polynomial<C>, u64); 2]) -> Result<Polynomial<C>, Stop> {
        let [a, b] = sides.map(|(value, cost)| (value, if let Kept::Total = self.kept { 0 } else { cost }));
        let value = self.ceilings[node].map(|ceiling| Polynomial::shifted_sum(a, b, ceiling));
        self.keep(value.unwrap_or_default())
    }

    fn release(&mut self, value: &mut Polynomial<C>) {
        self.bytes -= std::mem::take(value).bytes();
    }
}
