//! One thread's recursion: branch, split, multiply, remember. It runs in any algebra.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use super::assignment::{Assignment, Mark};
use super::components::{OpenComponent, Splitter};
use super::index::Index;
use crate::base::error::Stop;
use crate::base::numbers::Ceiling;
use crate::base::run::Budget;
use crate::base::run::simd::Simd;
use crate::model::formula::Lit;

/// The steps of a budget that one of the search's takes.
const PRICE: u64 = 80;
const CUBES: usize = 128;
/// Components this small are not split into further cubes.
const SMALLEST_CUBE: usize = 10;
const STEPS_BETWEEN_CHECKS: usize = 1 << 13;
const STEPS_PER_NODE: usize = 16;
const STACK_MARGIN: usize = 128 << 10;
const STACK_PIECE: usize = 2 << 20;

/// What the search computes with. A value stands for a set of assignments, which may be empty.
pub(super) trait Algebra {
    type Value: Clone;

    fn none(&self) -> Self::Value;
    fn one(&self) -> Self::Value;
    /// The least cost.
    fn floor(value: &Self::Value) -> Option<u64>;
    /// The steps that it took to make.
    fn size(value: &Self::Value) -> usize;

    fn times(
        &mut self,
        left: &Self::Value,
        right: &Self::Value,
        ceiling: Ceiling,
    ) -> Result<Self::Value, Stop>;
    /// Times a variable that is in no clause, and one of whose literals has a penalty.
    fn with_lone(
        &mut self,
        value: &Self::Value,
        dear: (Lit, u64),
        ceiling: Ceiling,
    ) -> Result<Self::Value, Stop>;
    fn with_free(&mut self, value: Self::Value, variables: &[u32]) -> Self::Value;
    fn with_literals(&mut self, value: Self::Value, _literals: &[Lit]) -> Self::Value {
        value
    }

    /// Unites the assignments in which a literal holds with the others, each dearer by a cost.
    fn either(&mut self, lit: Lit, sides: [(Self::Value, u64); 2], ceiling: Ceiling) -> Self::Value;

    /// A component's value, if it is known at least up to `ceiling`.
    fn recall(&self, key: [u64; 2], ceiling: Ceiling) -> Option<Self::Value>;
    fn remember(&mut self, key: [u64; 2], value: &Self::Value, ceiling: Ceiling) -> Result<(), Stop>;
}

pub(super) struct Worker<'a, A> {
    pub algebra: A,
    index: &'a Index,
    ceiling: Ceiling,
    budget: &'a Budget,
    state: Assignment<'a>,
    splitter: Splitter<'a>,
    /// The free variables of each product that is open.
    free: Vec<u32>,
    simd: Simd,
    steps: usize,
}

impl<'a, A: Algebra> Worker<'a, A> {
    pub fn new(algebra: A, index: &'a Index, ceiling: Ceiling, budget: &'a Budget) -> Self {
        let (state, splitter) = (Assignment::new(index), Splitter::new(index));
        Self {
            algebra,
            index,
            ceiling,
            budget,
            state,
            splitter,
            free: Vec::new(),
            simd: Simd::best(),
            steps: 0,
        }
    }

    /// The models that extend `cube`, and the cost to add to theirs. After a stop, the worker is of no further use.
    pub fn count(&mut self, cube: &[Lit]) -> Result<(A::Value, u64), Stop> {
        let mark = self.state.mark();
        let paid = self.state.begin(cube, &self.splitter.variables, self.ceiling);
        self.rest((mark, paid), 0..self.index.variables, self.ceiling)
    }

    /// Cubes that cover all models, made by branching where the largest component is left.
    pub fn cubes(&mut self) -> Result<Vec<Vec<Lit>>, Stop> {
        let mut cubes = BinaryHeap::new();
        let mut fresh = vec![Vec::new()];
        loop {
            for cube in fresh.drain(..) {
                self.spend(STEPS_PER_NODE + self.index.variables)?;
                let mark = self.state.mark();
                if self.state.begin(&cube, &self.splitter.variables, self.ceiling).is_some() {
                    self.split(0..self.index.variables);
                    let largest = self.splitter.stack.drain(..).next_back();
                    let (size, branch) =
                        largest.map_or((0, 0), |component| (component.range.len(), component.branch));
                    cubes.push((size, Reverse(cube), branch));
                }
                self.state.undo(mark);
            }
            let splittable = |(size, Reverse(cube), _): &(usize, Reverse<Vec<Lit>>, usize)| {
                *size > SMALLEST_CUBE && cube.len() < CUBES
            };
            if cubes.len() >= CUBES || !cubes.peek().is_some_and(splittable) {
                return Ok(cubes
                    .into_sorted_vec()
                    .into_iter()
                    .rev()
                    .map(|(_, Reverse(cube), _)| cube)
                    .collect());
            }
            if let Some((_, Reverse(cube), branch)) = cubes.pop() {
                fresh.extend([true, false].map(|value| [&cube[..], &[Lit::new(branch, value)]].concat()));
            }
        }
    }

    fn split(&mut self, range: Range<usize>) {
        self.simd.run(
            #[inline(always)]
            || self.splitter.split(&self.state, range),
        );
    }

    /// The literals since the mark, which cost `paid` unless they are refuted, with the open variables in `range`. It
    /// takes those literals back.
    #[inline(always)]
    fn rest(
        &mut self,
        (mark, paid): (Mark, Option<u64>),
        range: Range<usize>,
        ceiling: Ceiling,
    ) -> Result<(A::Value, u64), Stop> {
        let value = match paid {
            Some(paid) => self.product(range, ceiling.less(paid))?,
            None => self.algebra.none(),
        };
        let value = self.algebra.with_literals(value, self.state.since(mark));
        self.state.undo(mark);
        Ok((value, paid.unwrap_or(0)))
    }

    /// The assignments to the open variables in `range`, complete up to `ceiling`.
    fn product(&mut self, range: Range<usize>, ceiling: Ceiling) -> Result<A::Value, Stop> {
        self.spend(STEPS_PER_NODE + range.len())?;
        let (first, first_free, mut product) = (self.splitter.stack.len(), self.free.len(), None::<A::Value>);
        self.split(range);
        for position in first..self.splitter.stack.len() {
            let component = self.splitter.stack[position].clone();
            let Some(floor) =
                product.as_ref().map_or(Some(0), A::floor).filter(|&floor| ceiling.admits(floor))
            else {
                product = Some(self.algebra.none());
                break;
            };
            product = Some(if component.range.len() == 1 {
                let dear = self.state.penalty(component.branch);
                if dear.1 == 0 {
                    self.free.push(component.branch as u32);
                    continue;
                }
                let so_far = product.unwrap_or_else(|| self.algebra.one());
                self.algebra.with_lone(&so_far, dear, ceiling)?
            } else {
                let value = self.solve(&component, ceiling.less(floor))?;
                match product {
                    Some(product) => self.algebra.times(&product, &value, ceiling)?,
                    None => value,
                }
            });
        }
        self.splitter.stack.truncate(first);
        let product = product.unwrap_or_else(|| self.algebra.one());
        let product = self.algebra.with_free(product, &self.free[first_free..]);
        self.free.truncate(first_free);
        Ok(product)
    }

    fn solve(&mut self, component: &OpenComponent, ceiling: Ceiling) -> Result<A::Value, Stop> {
        if let Some(value) = self.algebra.recall(component.key, ceiling) {
            return Ok(value);
        }
        let range = component.range.clone();
        if !ceiling.is_open()
            && self.state.lower_bound(&self.splitter.variables[range.clone()]) > ceiling.highest()
        {
            return Ok(self.algebra.none());
        }
        let mut branch = |lit: Lit| {
            let mark = self.state.mark();
            let paid = self.state.decide(lit, &self.splitter.variables[range.clone()], ceiling);
            stacker::maybe_grow(STACK_MARGIN, STACK_PIECE, || self.rest((mark, paid), range.clone(), ceiling))
        };
        let lit = Lit::new(component.branch, true);
        let sides = [branch(lit)?, branch(!lit)?];
        let value = self.algebra.either(lit, sides, ceiling);
        self.algebra.remember(component.key, &value, ceiling)?;
        self.spend(A::size(&value))?;
        Ok(value)
    }

    fn spend(&mut self, steps: usize) -> Result<(), Stop> {
        self.steps += steps;
        if self.steps < STEPS_BETWEEN_CHECKS {
            return Ok(());
        }
        self.budget.spend(PRICE * std::mem::take(&mut self.steps) as u64)
    }
}
