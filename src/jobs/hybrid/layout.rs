//! The components of a formula, as the sampler and as the exact methods see them. Only the latter use symmetry.

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use crate::base::error::Result;
use crate::base::numbers::{Ceiling, Scaling};
use crate::base::run::{Budget, Journal};
use crate::methods::Knowledge;
use crate::methods::sampler::{MOST_PARTS, needs_joining};
use crate::model::formula::Formula;
use crate::model::simplify::{Component, Simplified};
use crate::schedule::{Product, Records};

pub(super) struct Layout {
    pub scaling: Scaling,
    pub components: Vec<Component>,
    pub records: Records,
    products: Vec<Product>,
    /// Each component's place among the products. Equal ones share it.
    places: Vec<usize>,
}

impl Layout {
    /// `None` if simplification refutes the hard clauses.
    pub fn new(formula: &Formula, journal: &Journal, budget: &Budget) -> Result<Option<Self>> {
        let Some(Simplified { scaling, components, .. }) = Simplified::new(formula, budget)? else {
            return Ok(None);
        };
        let (mut records, mut products, mut places, mut seen) =
            (Records::default(), Vec::new(), Vec::new(), FxHashMap::default());
        for Component { formula, .. } in &components {
            places.push(match seen.entry(formula.fingerprint()) {
                Entry::Occupied(known) => *known.get(),
                Entry::Vacant(new) => {
                    products.push(records.add(formula, Ceiling::OPEN, journal, budget)?);
                    *new.insert(products.len() - 1)
                }
            });
        }
        Ok(Some(Self { scaling, components, records, products, places }))
    }

    pub fn product(&self, component: usize) -> &Product {
        &self.products[self.places[component]]
    }

    /// Whether something holds of every record of some components.
    pub fn all(&self, components: &[usize], holds: impl Fn(&Knowledge) -> bool) -> bool {
        components.iter().all(|&component| self.product(component).all(&self.records, &holds))
    }

    /// The components of each part that is to be sampled.
    pub fn parts(&self, bins: Option<u64>) -> Vec<Vec<usize>> {
        let (counted, mut open): (Vec<_>, Vec<_>) =
            (0..self.components.len()).partition(|&component| self.all(&[component], Knowledge::is_whole));
        if !open.is_empty() && needs_joining(self.components.iter(), bins) {
            // Bins cannot be convolved, so the counted components are sampled along with the others.
            return vec![[open, counted].concat()];
        }
        let smaller = open.drain(..(open.len() + 1).saturating_sub(MOST_PARTS)).collect::<Vec<_>>();
        Some(smaller)
            .filter(|group| !group.is_empty())
            .into_iter()
            .chain(open.into_iter().map(|component| vec![component]))
            .collect()
    }
}
