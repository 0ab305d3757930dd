//! One thread's walk through the tree of partial assignments.

use dashu_int::UBig;
use rustc_hash::FxHashMap;

use super::lower::LowerBound;
use super::residue::Residue;
use crate::base::error::Stop;
use crate::base::numbers::{Ceiling, Polynomial};
use crate::base::run::Budget;
use crate::base::run::simd::Simd;
use crate::methods::engines::lit_set::LitSet;
use crate::model::formula::{Formula, Lit};

/// The steps of a budget that one of the tree's takes.
const PRICE: u64 = 42;
const STEPS_BETWEEN_CHECKS: u64 = 1 << 15;
const STEPS_PER_NODE: u64 = 30;
const STACK_MARGIN: usize = 128 << 10;
const STACK_PIECE: usize = 2 << 20;

/// What a node of the tree turns out to be.
enum Verdict {
    Pruned,
    /// No open variables share a clause.
    Leaf,
    Branch(usize),
}

pub(super) struct Tree<'a, const WORDS: usize> {
    residue: Residue<WORDS>,
    bound: LowerBound<WORDS>,
    ceiling: i64,
    /// The mean weight of a soft clause.
    typical: f32,
    /// In how many long clauses each literal occurs.
    loads: Vec<u32>,
    counts: FxHashMap<u64, UBig>,
    simd: Simd,
    budget: &'a Budget,
}

impl<'a, const WORDS: usize> Tree<'a, WORDS> {
    pub fn new(formula: &Formula, ceiling: u64, simd: Simd, budget: &'a Budget) -> Self {
        Self {
            residue: Residue::new(formula, ceiling as i64),
            bound: LowerBound::new(formula),
            ceiling: ceiling as i64,
            typical: (formula.weight_sum() as f32 / formula.soft().count().max(1) as f32).max(1.0),
            loads: vec![0; 2 * formula.variables()],
            counts: FxHashMap::default(),
            simd,
            budget,
        }
    }

    /// The counts under the ceiling of the assignments that extend a cube. After a halt, the tree is of no use.
    pub fn count(&mut self, cube: &[Lit]) -> Result<Polynomial, Stop> {
        let mark = self.residue.mark();
        cube.iter().for_each(|lit| self.residue.assign(lit.index()));
        self.descend()?;
        self.residue.undo(&mark);
        Ok(Polynomial::from_terms(self.counts.drain()))
    }

    /// The decisions down to a depth, on the paths that are not pruned.
    pub fn cubes(&mut self, depth: usize) -> Result<Vec<Vec<Lit>>, Stop> {
        self.budget.check()?;
        let lit = match self.examine() {
            Verdict::Pruned => return Ok(Vec::new()),
            Verdict::Branch(lit) if depth > 0 => lit,
            _ => return Ok(vec![Vec::new()]),
        };
        let (mark, mut cubes) = (self.residue.mark(), Vec::new());
        for lit in [lit, lit ^ 1] {
            self.residue.assign(lit);
            cubes.extend(
                self.cubes(depth - 1)?.into_iter().map(|rest| [vec![Lit::from_index(lit)], rest].concat()),
            );
            self.residue.undo(&mark);
        }
        Ok(cubes)
    }

    /// Leaves the residue changed, for the caller to undo.
    fn descend(&mut self) -> Result<(), Stop> {
        loop {
            self.spend()?;
            let lit = match self.examine() {
                Verdict::Pruned => return Ok(()),
                Verdict::Leaf => return self.tally(),
                Verdict::Branch(lit) => lit,
            };
            let mark = self.residue.mark();
            self.simd.run(
                #[inline(always)]
                || self.residue.assign(lit),
            );
            stacker::maybe_grow(STACK_MARGIN, STACK_PIECE, || self.descend())?;
            self.simd.run(
                #[inline(always)]
                || {
                    self.residue.undo(&mark);
                    self.residue.assign(lit ^ 1);
                },
            );
        }
    }

    /// Assigns what the ceiling forces, and chooses a literal.
    fn examine(&mut self) -> Verdict {
        self.simd.run(
            #[inline(always)]
            || {
                loop {
                    let residue = &mut self.residue;
                    let is_forced = |lit: &usize| residue.unit_weights[*lit] > self.ceiling - residue.cost;
                    let mut needed = LitSet::EMPTY;
                    residue
                        .units
                        .and(&residue.open)
                        .members()
                        .filter(is_forced)
                        .for_each(|lit| needed.put(lit, true));
                    if residue.cost > self.ceiling {
                        return Verdict::Pruned;
                    }
                    if needed.is_empty() {
                        let Some((by_bound, hint)) = self.bound.examine(residue, self.ceiling) else {
                            return Verdict::Pruned;
                        };
                        if by_bound.is_empty() {
                            let choice = if hint.is_some() { hint } else { self.busiest() };
                            return choice.map_or(Verdict::Leaf, Verdict::Branch);
                        }
                        needed = by_bound;
                    }
                    for lit in needed.members() {
                        self.residue.assign(lit);
                    }
                }
            },
        )
    }

    /// A literal of the variable that makes the most units with either value.
    #[inline(always)]
    fn busiest(&mut self) -> Option<usize> {
        let residue = &self.residue;
        self.loads.fill(0);
        for (members, _) in residue.long.iter().zip(&residue.long_weights).filter(|(_, weight)| **weight > 0)
        {
            members.and(&residue.open).members().for_each(|lit| self.loads[lit] += 1);
        }
        let mut best = (0.0, None);
        for lit in residue.open.members().step_by(2) {
            let ties = [lit, lit ^ 1]
                .map(|side| 4 * residue.implied[side ^ 1].and(&residue.open).len() + self.loads[side]);
            let pull = |side: usize| {
                ties[side] as f32 + 2.0 * residue.unit_weights[lit ^ side] as f32 / self.typical
            };
            let score = (pull(0) + 1.0) * (pull(1) + 1.0);
            if ties != [0, 0] && score > best.0 {
                best = (score, Some(lit));
            }
        }
        self.bound.steps += residue.long.len() as u64 / 4;
        best.1
    }

    fn tally(&mut self) -> Result<(), Stop> {
        let (residue, room) = (&self.residue, Ceiling::at((self.ceiling - self.residue.cost) as u64));
        let (mut counts, mut doublings) = (Polynomial::<UBig>::one(), 0);
        for lit in residue.open.members().step_by(2) {
            match [lit, lit ^ 1].map(|side| residue.unit_weights[side] as u64) {
                [0, 0] => doublings += 1,
                [first, second] => {
                    counts = Polynomial::shifted_sum((&counts, first), (&counts, second), room)
                }
            }
            counts.fits(self.budget)?;
        }
        for (cost, count) in counts.into_terms() {
            *self.counts.entry(residue.cost as u64 + cost).or_default() += count << doublings;
        }
        let is_large = (self.counts.len() * 4 * size_of::<(u64, UBig)>()) as u64
            > self.budget.working_memory_per_thread();
        if is_large { Err(Stop::Memory) } else { Ok(()) }
    }

    fn spend(&mut self) -> Result<(), Stop> {
        self.bound.steps += STEPS_PER_NODE;
        if self.bound.steps < STEPS_BETWEEN_CHECKS {
            return Ok(());
        }
        self.budget.spend(PRICE * std::mem::take(&mut self.bound.steps))
    }
}
