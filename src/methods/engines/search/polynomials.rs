//! The algebra in which the search counts: a polynomial for each component, in a cache that all threads share.

use std::sync::Arc;

use super::cache::Cache;
use super::worker::Algebra;
use crate::base::error::Stop;
use crate::base::numbers::{Ceiling, Coefficient, Polynomial};
use crate::base::run::Budget;
use crate::model::formula::Lit;

type Counts<C> = Arc<Polynomial<C>>;

pub(super) struct Polynomials<'a, C: Coefficient> {
    cache: &'a Cache<C>,
    budget: &'a Budget,
    none: Counts<C>,
    one: Counts<C>,
}

impl<'a, C: Coefficient> Polynomials<'a, C> {
    pub fn new(cache: &'a Cache<C>, budget: &'a Budget) -> Self {
        Self { cache, budget, none: Arc::default(), one: Arc::new(Polynomial::one()) }
    }
}

impl<C: Coefficient> Algebra for Polynomials<'_, C> {
    type Value = Counts<C>;

    fn none(&self) -> Counts<C> {
        self.none.clone()
    }

    fn one(&self) -> Counts<C> {
        self.one.clone()
    }

    fn floor(value: &Counts<C>) -> Option<u64> {
        value.lowest()
    }

    fn size(value: &Counts<C>) -> usize {
        value.terms().len() / 2
    }

    fn times(&mut self, left: &Counts<C>, right: &Counts<C>, ceiling: Ceiling) -> Result<Counts<C>, Stop> {
        left.times(right, ceiling, self.budget).map(Arc::new)
    }

    fn with_lone(
        &mut self,
        value: &Counts<C>,
        (_, penalty): (Lit, u64),
        ceiling: Ceiling,
    ) -> Result<Counts<C>, Stop> {
        let extended = Polynomial::shifted_sum((value, 0), (value, penalty), ceiling);
        extended.fits(self.budget).map(|()| Arc::new(extended))
    }

    fn with_free(&mut self, value: Counts<C>, variables: &[u32]) -> Counts<C> {
        if variables.is_empty() {
            value
        } else {
            Arc::new(Arc::unwrap_or_clone(value).doubled(variables.len()))
        }
    }

    fn either(&mut self, _: Lit, [a, b]: [(Counts<C>, u64); 2], ceiling: Ceiling) -> Counts<C> {
        Arc::new(Polynomial::shifted_sum((&a.0, a.1), (&b.0, b.1), ceiling))
    }

    fn recall(&self, key: [u64; 2], ceiling: Ceiling) -> Option<Counts<C>> {
        self.cache.get(key, ceiling)
    }

    fn remember(&mut self, key: [u64; 2], value: &Counts<C>, ceiling: Ceiling) -> Result<(), Stop> {
        value.fits(self.budget).map(|()| self.cache.insert(key, value.clone(), ceiling))
    }
}
