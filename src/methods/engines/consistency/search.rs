//! The depth-first search: for a cheapest model, or for all under a ceiling.

use std::collections::BTreeMap;

use super::bound::{Node, Relaxation};
use crate::base::error::{Result, Stop};
use crate::base::numbers::{Ceiling, Polynomial};
use crate::base::run::Budget;
use crate::model::network::Network;
use dashu_int::UBig;

/// Sweeps go on while one gains this share: of the bound at the root, and below it of the gap to the limit.
const LEAST_GAINS: [f64; 2] = [1e-3, 0.05];
const MOST_SWEEPS: [usize; 2] = [200, 30];
/// A variable with more values has them halved.
const MOST_LISTED_VALUES: usize = 6;

pub(crate) struct Search<'a> {
    relaxation: Relaxation<'a>,
    /// `None` if there is no model.
    root: Option<Node>,
    /// How often a decision on each variable failed at once.
    failures: Vec<f64>,
    budget: &'a Budget,
}

/// What is done with a node in which no table or sum has two variables with a choice.
type Leaf<'a> = &'a mut dyn FnMut(&Relaxation, &Node) -> Result<()>;

impl<'a> Search<'a> {
    /// Under `mirror_top`, an assignment costs that less its own cost. `None` if the network is too large.
    pub fn new(network: &'a Network, mirror_top: Option<u64>, budget: &'a Budget) -> Result<Option<Self>> {
        let Some((relaxation, mut root)) = Relaxation::new(network, mirror_top) else { return Ok(None) };
        let top = relaxation.most_cost;
        let mut search = Self { relaxation, root: None, failures: vec![1.0; network.domains.len()], budget };
        search.root = search.tighten(&mut root, top, true)?.then_some(root);
        Ok((!search.relaxation.has_overflowed).then_some(search))
    }

    /// No model costs less. `None` if there is none.
    pub fn floor(&self) -> Option<u64> {
        self.root.as_ref().map(|root| (root.bound as u64).div_ceil(1 << self.relaxation.scale_bits))
    }

    /// A ceiling in the units of the bound.
    fn limit(&self, ceiling: u64) -> i64 {
        (ceiling.min(self.relaxation.most_cost) << self.relaxation.scale_bits) as i64
    }

    /// Raises the bound. Returns false if no assignment of the node costs `ceiling` or less.
    fn tighten(&mut self, node: &mut Node, ceiling: u64, is_root: bool) -> Result<bool> {
        let (limit, kind) = (self.limit(ceiling), usize::from(!is_root));
        let mut is_within = true;
        for sweep in 0..MOST_SWEEPS[kind] {
            let before = node.bound;
            is_within = self.relaxation.sweep(node, limit, sweep % 2 == 0);
            self.budget.spend(std::mem::take(&mut self.relaxation.steps))?;
            let gap = if is_root { node.bound } else { limit - before };
            if !is_within || sweep > 0 && (node.bound - before) as f64 <= LEAST_GAINS[kind] * gap as f64 {
                break;
            }
        }
        Ok(is_within)
    }

    /// The variable with the fewest values for its tables and its failures.
    fn branching(&self, node: &Node) -> Option<usize> {
        let open = (0..node.sizes.len()).filter(|&variable| node.sizes[variable] > 1);
        let urgency = |variable: usize| {
            self.failures[variable] * self.relaxation.degree(variable, node) as f64
                / f64::from(node.sizes[variable])
        };
        open.map(|variable| (urgency(variable), variable))
            .filter(|own| own.0 > 0.0)
            .max_by(|a, b| a.0.total_cmp(&b.0))
            .map(|best| best.1)
    }

    /// `ceiling` is asked again at each node. `None` from it ends the search.
    fn explore(&mut self, ceiling: &dyn Fn() -> Option<u64>, leaf: Leaf) -> Result<()> {
        let mut pending = Vec::from_iter(self.root.clone().map(|root| (root, None::<usize>)));
        while let Some(((mut node, decided), ceiling)) = pending.pop().zip(ceiling()) {
            self.budget.spend(node.bytes() / 8)?;
            (pending.len() as u64 * node.bytes() <= self.budget.working_memory())
                .then_some(())
                .ok_or(Stop::Memory)?;
            if !self.tighten(&mut node, ceiling, decided.is_none())? {
                decided.into_iter().for_each(|variable| self.failures[variable] += 1.0);
                continue;
            }
            let Some(variable) = self.branching(&node) else {
                let limit = self.limit(ceiling);
                if self.relaxation.sweep(&mut node, limit, true) {
                    leaf(&self.relaxation, &node)?;
                }
                continue;
            };
            let mut choices = Vec::from_iter(self.relaxation.choices(variable, &node));
            let cheapest = choices.iter().copied().min().map_or(0, |choice| choice.1);
            choices.sort_by_key(|choice| choice.1);
            let middle = choices[choices.len() / 2].1;
            let is_first = |value: usize| match choices.len() > MOST_LISTED_VALUES {
                true => (value < middle) == (cheapest < middle),
                false => value == cheapest,
            };
            for (mut node, side) in [(node.clone(), false), (node, true)] {
                self.relaxation.retain(variable, &mut node, |value, _| is_first(value) == side);
                pending.push((node, Some(variable)));
            }
        }
        Ok((!self.relaxation.has_overflowed).then_some(()).ok_or(Stop::Memory)?)
    }

    /// Gives `offer` ever cheaper models, until none is cheaper than `best` says. That must take them in.
    pub fn minimise(
        &mut self,
        best: &dyn Fn() -> Option<u64>,
        offer: &mut dyn FnMut(&[usize]) -> Result<()>,
    ) -> Result<()> {
        let ceiling = || best().map_or(Some(u64::MAX), |best| best.checked_sub(1));
        self.explore(&ceiling, &mut |relaxation, node| {
            let cheapest =
                |variable: usize| relaxation.choices(variable, node).min().map_or(0, |choice| choice.1);
            offer(&Vec::from_iter((0..node.sizes.len()).map(cheapest)))
        })
    }

    /// The models of the least cost, which is given, as disjoint boxes: each has some values for every variable.
    pub fn optima(&mut self, cost: u64) -> Result<Vec<Vec<Vec<usize>>>> {
        let (mut boxes, room) = (Vec::new(), self.budget.working_memory());
        self.explore(&|| Some(cost), &mut |relaxation, node| {
            let values =
                |variable: usize| relaxation.choices(variable, node).map(|choice| choice.1).collect();
            boxes.push((0..node.sizes.len()).map(values).collect());
            Ok((64 * (boxes.len() * node.sizes.len()) as u64 <= room).then_some(()).ok_or(Stop::Memory)?)
        })?;
        Ok(boxes)
    }

    pub fn count(&mut self, ceiling: Ceiling) -> Result<Polynomial> {
        let (mut counts, budget) = (BTreeMap::<u64, UBig>::new(), self.budget);
        self.explore(&|| Some(ceiling.highest()), &mut |relaxation, node| {
            let term = |cost: i64| (cost as u64 >> relaxation.scale_bits, UBig::ONE);
            let mut product = Polynomial::from_terms([term(node.bound)]);
            for variable in (0..node.sizes.len()).filter(|&variable| node.sizes[variable] > 1) {
                let own =
                    Polynomial::from_terms(relaxation.choices(variable, node).map(|choice| term(choice.0)));
                product = product.times(&own, ceiling, budget)?;
            }
            product
                .into_terms()
                .into_iter()
                .for_each(|(cost, count)| *counts.entry(cost).or_default() += count);
            Ok(())
        })?;
        Ok(Polynomial::from_terms(counts))
    }
}
