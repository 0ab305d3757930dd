//! The search tree, with a node in two bit sets.

use rand::seq::SliceRandom;
use rustc_hash::FxHashMap;

use crate::base::error::Result;
use crate::base::numbers::{Ceiling, Polynomial};
use crate::base::run::{Budget, random};
use crate::methods::engines::lit_set::LitSet;
use crate::model::formula::{Formula, Lit};

const FEWEST_CUBES: usize = 1024;
/// So many nodes of each depth stand for all.
const POPULATION: usize = 128;
const NODES_BETWEEN_CHECKS: u32 = 1 << 14;
const CYCLES_PER_NODE: f64 = 80.0;

#[derive(Clone, Copy)]
struct Node<const WORDS: usize> {
    /// The literals that are not false. With each, all that it implies are here.
    alive: LitSet<WORDS>,
    /// The places of the clauses that have no true literal.
    waiting: LitSet<WORDS>,
}

pub(super) struct Tree<const WORDS: usize> {
    /// For each literal, what it takes out of a node, together with all that it implies.
    effects: Vec<Node<WORDS>>,
    /// The hard clauses that are not implications.
    clauses: Vec<LitSet<WORDS>>,
    soft: Vec<(u64, LitSet<WORDS>)>,
    /// `None` if the implications contradict each other.
    root: Option<Node<WORDS>>,
}

pub(super) fn is_implication(clause: &[Lit]) -> bool {
    matches!(clause.len(), 1 | 2)
}

fn set_of<const WORDS: usize>(members: impl Iterator<Item = usize>) -> LitSet<WORDS> {
    let mut set = LitSet::EMPTY;
    members.for_each(|member| set.put(member, true));
    set
}

/// For each literal, itself and all that it implies.
fn closures<const WORDS: usize>(formula: &Formula) -> Vec<LitSet<WORDS>> {
    let mut implied = Vec::from_iter((0..2 * formula.variables()).map(|lit| set_of([lit].into_iter())));
    for clause in formula.hard().filter(|clause| is_implication(clause)) {
        let (first, last) = (clause[0], clause[clause.len() - 1]);
        implied[(!first).index()].put(last.index(), true);
        implied[(!last).index()].put(first.index(), true);
    }
    for middle in 0..implied.len() {
        let further = implied[middle];
        implied.iter_mut().filter(|row| row.has(middle)).for_each(|row| *row = row.or(&further));
    }
    implied
}

impl<const WORDS: usize> Tree<WORDS> {
    pub fn new(formula: &Formula) -> Self {
        let literals = |clause: &[Lit]| set_of(clause.iter().map(|lit| lit.index()));
        let clauses = Vec::from_iter(formula.hard().filter(|clause| !is_implication(clause)).map(literals));
        let effect = |implied: LitSet<WORDS>| Node {
            alive: implied.negated(),
            waiting: set_of((0..clauses.len()).filter(|&place| !clauses[place].and(&implied).is_empty())),
        };
        let effects = Vec::from_iter(closures(formula).into_iter().map(effect));
        let open = Node { alive: set_of(0..effects.len()), waiting: set_of(0..clauses.len()) };
        let soft = formula.soft().map(|(weight, clause)| (weight, literals(clause))).collect();
        let tree = Self { effects, clauses, soft, root: None };
        let mut failed = (0..tree.effects.len()).filter(|&lit| tree.effects[lit].alive.has(lit));
        Self { root: failed.try_fold(open, |node, lit| tree.assigned(&node, !Lit::from_index(lit))), ..tree }
    }

    /// `None` if the literal is false.
    #[inline(always)]
    fn assigned(&self, node: &Node<WORDS>, lit: Lit) -> Option<Node<WORDS>> {
        let effect = &self.effects[lit.index()];
        node.alive.has(lit.index()).then(|| Node {
            alive: node.alive.without(&effect.alive),
            waiting: node.waiting.without(&effect.waiting),
        })
    }

    /// What is left of the shortest waiting clause, or else both literals of an open variable. `None` at a model.
    #[inline(always)]
    fn choices(&self, node: &Node<WORDS>) -> Option<LitSet<WORDS>> {
        let (mut fewest, mut best) = (u32::MAX, None);
        for place in node.waiting.members() {
            let length = self.clauses[place].and(&node.alive).len();
            if length < fewest {
                (fewest, best) = (length, Some(place));
                if length <= 1 {
                    break;
                }
            }
        }
        match best {
            Some(place) => Some(self.clauses[place].and(&node.alive)),
            None => {
                node.alive.and(&node.alive.negated()).first().map(|lit| set_of([lit, lit ^ 1].into_iter()))
            }
        }
    }

    /// Each child has one choice true and the earlier ones false. Returns false at a model.
    #[inline(always)]
    fn expand(&self, mut node: Node<WORDS>, mut sink: impl FnMut(Lit, Node<WORDS>)) -> bool {
        let Some(choices) = self.choices(&node) else { return false };
        for lit in choices.members().map(Lit::from_index) {
            let Some(child) = self.assigned(&node, lit) else { continue };
            sink(lit, child);
            let Some(rest) = self.assigned(&node, !lit) else { break };
            node = rest;
        }
        true
    }

    /// The paths to the first depth that has enough nodes.
    pub fn cubes(&self) -> Vec<Vec<Lit>> {
        let (mut models, mut layer) = (Vec::new(), Vec::from_iter(self.root.map(|root| (Vec::new(), root))));
        while !layer.is_empty() && models.len() + layer.len() < FEWEST_CUBES {
            for (mut path, node) in std::mem::take(&mut layer) {
                let is_inner = self.expand(node, |lit, child| {
                    layer.push(([&path[..], &[lit]].concat(), child));
                    path.push(!lit);
                });
                models.extend((!is_inner).then_some(path));
            }
        }
        models.into_iter().chain(layer.into_iter().map(|entry| entry.0)).collect()
    }

    /// The cycles for the whole tree, by stochastic enumeration (Rubinstein, 2013). `None` if the sample died out
    /// before a model, since any number of them could lie below the nodes that it dropped.
    pub fn cycles(&self) -> Option<f64> {
        let (mut layer, mut random) = (Vec::from_iter(self.root), random(0, 0));
        let (mut weight, mut cycles, mut has_met_model) = (1.0, 0.0, false);
        while !layer.is_empty() {
            for node in std::mem::take(&mut layer) {
                let is_inner = self.expand(node, |_, child| layer.push(child));
                let clauses = if is_inner { node.waiting.len() as usize } else { self.soft.len() };
                cycles += weight * (CYCLES_PER_NODE + (clauses * WORDS) as f64 / 2.0);
                has_met_model |= !is_inner;
            }
            if layer.len() > POPULATION {
                weight *= layer.len() as f64 / POPULATION as f64;
                layer = layer.partial_shuffle(&mut random, POPULATION).0.to_vec();
            }
        }
        (has_met_model || weight == 1.0).then_some(cycles)
    }

    #[inline(always)]
    pub fn count(&self, cube: &[Lit], ceiling: Ceiling, budget: &Budget) -> Result<Polynomial> {
        let start =
            self.root.and_then(|root| cube.iter().try_fold(root, |node, &lit| self.assigned(&node, lit)));
        let (mut stack, mut counts, mut nodes) =
            (Vec::from_iter(start), FxHashMap::<u64, u64>::default(), 0u32);
        while let Some(node) = stack.pop() {
            if !self.expand(node, |_, child| stack.push(child)) {
                let cost = self
                    .soft
                    .iter()
                    .map(|clause| clause.0 * u64::from(clause.1.and(&node.alive).is_empty()))
                    .sum();
                if ceiling.admits(cost) {
                    *counts.entry(cost).or_default() += 1;
                }
            }
            nodes = (nodes + 1) % NODES_BETWEEN_CHECKS;
            if nodes == 0 {
                budget.spend(u64::from(NODES_BETWEEN_CHECKS) * CYCLES_PER_NODE as u64 / 2)?;
            }
        }
        budget.charge(u64::from(nodes) * CYCLES_PER_NODE as u64 / 2);
        Ok(Polynomial::from_terms(counts).widened())
    }
}
