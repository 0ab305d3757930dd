//! One thread's recursion: branch, split, multiply, remember.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering};

use super::assignment::Assignment;
use super::cache::Cache;
use super::components::{OpenComponent, Splitter};
use super::index::Index;
use crate::engines::task::Halt;
use crate::error::Stop;
use crate::formula::Lit;
use crate::numbers::{Ceiling, Coefficient, Polynomial};
use crate::run::Budget;
use crate::run::simd::Simd;

/// The steps of a budget that one of the search's takes.
const PRICE: u64 = 50;
const CUBES: usize = 128;
/// Components this small are not split into further cubes.
const SMALLEST_CUBE: usize = 10;
const STEPS_BETWEEN_CHECKS: usize = 1 << 13;
pub(super) const STEPS_PER_NODE: usize = 16;
pub(super) const STACK_MARGIN: usize = 128 << 10;
pub(super) const STACK_PIECE: usize = 2 << 20;

type Counts<C> = Arc<Polynomial<C>>;

pub(super) struct Worker<'a, C: Coefficient> {
    shared: &'a Shared<C>,
    budget: &'a Budget,
    state: Assignment<'a>,
    splitter: Splitter<'a>,
    simd: Simd,
    steps: usize,
    zero: Counts<C>,
    one: Counts<C>,
}

impl<'a, C: Coefficient> Worker<'a, C> {
    pub fn new(shared: &'a Shared<C>, budget: &'a Budget) -> Self {
        let (state, splitter) = (Assignment::new(&shared.index), Splitter::new(&shared.index));
        Self {
            shared,
            budget,
            state,
            splitter,
            simd: Simd::best(),
            steps: 0,
            zero: Arc::default(),
            one: Arc::new(Polynomial::one()),
        }
    }

    /// The density of the models that extend `cube`. After a stop, the worker is of no further use.
    pub fn count(&mut self, cube: &[Lit]) -> Result<Polynomial<C>, Halt> {
        let (mark, ceiling) = (self.state.mark(), self.shared.ceiling);
        let mut counts = Polynomial::default();
        if let Some(paid) = self.state.begin(cube, &self.splitter.variables, ceiling) {
            let rest = self.product(0..self.shared.index.variables, ceiling.less(paid))?;
            counts = Polynomial::shifted_sum((&rest, paid), (&counts, 0), ceiling);
        }
        self.state.undo(mark);
        Ok(counts)
    }

    /// Cubes that cover all models, made by branching where the largest component is left.
    pub fn cubes(&mut self) -> Result<Vec<Vec<Lit>>, Stop> {
        let mut cubes = BinaryHeap::new();
        let mut fresh = vec![Vec::new()];
        loop {
            for cube in fresh.drain(..) {
                self.budget.check()?;
                let mark = self.state.mark();
                if self.state.begin(&cube, &self.splitter.variables, self.shared.ceiling).is_some() {
                    self.split(0..self.shared.index.variables);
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

    /// The density of the open variables in `range`, complete up to `ceiling`.
    fn product(&mut self, range: Range<usize>, ceiling: Ceiling) -> Result<Counts<C>, Halt> {
        self.spend(STEPS_PER_NODE + range.len())?;
        let first = self.splitter.stack.len();
        self.split(range);
        let mut product: Option<Counts<C>> = None;
        let mut doublings = 0;
        for position in first..self.splitter.stack.len() {
            let component = self.splitter.stack[position].clone();
            let floor = product.as_ref().map_or(Some(0), |product| product.lowest());
            let Some(floor) = floor.filter(|&floor| ceiling.admits(floor)) else {
                product = Some(Arc::clone(&self.zero));
                break;
            };
            product = Some(if component.range.len() == 1 {
                let (_, penalty) = self.state.penalty(component.branch);
                if penalty == 0 {
                    doublings += 1;
                    continue;
                }
                let so_far = product.as_ref().unwrap_or(&self.one);
                let extended = Polynomial::shifted_sum((so_far, 0), (so_far, penalty), ceiling);
                extended.fits(self.budget)?;
                Arc::new(extended)
            } else {
                let counts = self.solve(&component, ceiling.less(floor))?;
                match product {
                    Some(product) => Arc::new(product.times(&counts, ceiling, self.budget)?),
                    None => counts,
                }
            });
        }
        self.splitter.stack.truncate(first);
        let product = product.unwrap_or_else(|| Arc::clone(&self.one));
        Ok(if doublings == 0 { product } else { Arc::new(Arc::unwrap_or_clone(product).doubled(doublings)) })
    }

    fn solve(&mut self, component: &OpenComponent, ceiling: Ceiling) -> Result<Counts<C>, Halt> {
        if let Some(counts) = self.shared.cache.get(component.key, ceiling) {
            return Ok(counts);
        }
        if !ceiling.is_open()
            && self.state.lower_bound(&self.splitter.variables[component.range.clone()]) > ceiling.highest()
        {
            return Ok(Arc::clone(&self.zero));
        }
        let mut branch =
            |value| stacker::maybe_grow(STACK_MARGIN, STACK_PIECE, || self.branch(component, value, ceiling));
        let (if_true, if_false) = (branch(true)?, branch(false)?);
        let counts =
            Arc::new(Polynomial::shifted_sum((&if_true.0, if_true.1), (&if_false.0, if_false.1), ceiling));
        counts.fits(self.budget)?;
        self.spend(counts.terms().len() / 2)?;
        self.shared.cache.insert(component.key, Arc::clone(&counts), ceiling);
        Ok(counts)
    }

    /// The density under one value of the branch variable, and the cost to add to it.
    fn branch(
        &mut self,
        component: &OpenComponent,
        value: bool,
        ceiling: Ceiling,
    ) -> Result<(Counts<C>, u64), Halt> {
        let mark = self.state.mark();
        let variables = &self.splitter.variables[component.range.clone()];
        let outcome = match self.state.decide(Lit::new(component.branch, value), variables, ceiling) {
            Some(paid) => (self.product(component.range.clone(), ceiling.less(paid))?, paid),
            None => (Arc::clone(&self.zero), 0),
        };
        self.state.undo(mark);
        Ok(outcome)
    }

    fn spend(&mut self, steps: usize) -> Result<(), Halt> {
        self.steps += steps;
        if self.steps < STEPS_BETWEEN_CHECKS {
            return Ok(());
        }
        let spent = std::mem::take(&mut self.steps) as i64;
        if self.shared.steps_left.fetch_sub(spent, Ordering::Relaxed) < spent {
            Err(Halt::OutOfSteps)
        } else {
            Ok(self.budget.spend(PRICE * spent as u64)?)
        }
    }
}

/// What the threads of a search share.
pub(super) struct Shared<C: Coefficient> {
    pub index: Index,
    pub cache: Cache<C>,
    pub ceiling: Ceiling,
    pub steps_left: AtomicI64,
}
