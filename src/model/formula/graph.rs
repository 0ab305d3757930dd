//! Problems on graphs.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use dashu_ratio::RBig;

use super::builder::FormulaBuilder;
use super::weighted::Formula;
use crate::base::error::{Error, Result};
use crate::base::run::Budget;

/// Cliques need a clause for each pair of vertices without an edge.
const MOST_CLIQUE_VERTICES: usize = 10_000;

/// What to count in a graph. The energy is minus the weight of the set or the cut, and a true variable is in the set.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum GraphProblem {
    /// Sets of vertices with no edge among them.
    IndependentSets,
    /// Sets of vertices with every edge among them.
    Cliques,
    /// Ways to put each vertex on one of two sides.
    Cuts,
}

/// An undirected graph, with vertices from 1. Vertices and edges weigh 1 unless they are given a weight.
#[derive(Clone, Debug, Default)]
pub struct Graph {
    vertices: usize,
    vertex_weights: BTreeMap<i32, RBig>,
    edges: BTreeMap<[i32; 2], RBig>,
    /// The edges as they came.
    order: Vec<[i32; 2]>,
}

impl Graph {
    /// A graph without edges.
    pub fn new(vertices: usize) -> Result<Self> {
        Formula::new(vertices).map(|_| Self { vertices, ..Self::default() })
    }

    fn vertex(&self, number: usize) -> Result<i32> {
        let outside =
            || Error::refused(format!("there is no vertex {number}: they run from 1 to {}", self.vertices));
        (1..=self.vertices).contains(&number).then_some(number as i32).ok_or_else(outside)
    }

    /// Gives a vertex a weight, which counts in sets.
    pub fn weigh_vertex(&mut self, vertex: usize, weight: RBig) -> Result<()> {
        match self.vertex_weights.insert(self.vertex(vertex)?, weight.clone()) {
            Some(earlier) if earlier != weight => {
                Err(Error::refused(format!("vertex {vertex} has two weights")))
            }
            _ => Ok(()),
        }
    }

    /// Adds an edge, whose weight counts in cuts. An edge that is there already stays one, and a loop is ignored.
    pub fn add_edge(&mut self, first: usize, second: usize, weight: RBig) -> Result<()> {
        match self.edges.entry([self.vertex(first.min(second))?, self.vertex(first.max(second))?]) {
            Entry::Occupied(earlier) if *earlier.get() != weight => {
                return Err(Error::refused(format!("the edge between {first} and {second} has two weights")));
            }
            Entry::Vacant(place) if first != second => {
                self.order.push(*place.key());
                place.insert(weight);
            }
            _ => {}
        }
        Ok(())
    }

    /// The warning for weights that were given, but play no part in a problem.
    pub(super) fn idle_weights(&self, problem: GraphProblem) -> Option<String> {
        let (is_weighted, what) = match problem {
            GraphProblem::Cuts => (self.vertex_weights.values().any(|weight| !weight.is_one()), "vertices"),
            _ => (self.edges.values().any(|weight| !weight.is_one()), "edges"),
        };
        is_weighted.then(|| format!("the weights of the {what} play no part in this problem"))
    }

    pub(super) fn edge_count(&self) -> usize {
        self.order.len()
    }

    /// The problem, with a variable for each vertex.
    pub fn problem(&self, problem: GraphProblem, budget: &Budget) -> Result<FormulaBuilder> {
        let mut builder = FormulaBuilder::new(self.vertices)?;
        if problem == GraphProblem::Cliques && self.vertices > MOST_CLIQUE_VERTICES {
            return Err(Error::refused(format!(
                "cliques are counted among {MOST_CLIQUE_VERTICES} vertices at most"
            )));
        }
        for edge in &self.order {
            match problem {
                GraphProblem::Cuts => builder.add_cut_edge(*edge, self.edges[edge].clone())?,
                GraphProblem::IndependentSets => builder.add_clause(None, &edge.map(|end| -end))?,
                GraphProblem::Cliques => {}
            }
        }
        for vertex in (1..=self.vertices as i32).filter(|_| problem != GraphProblem::Cuts) {
            builder
                .add_product(-self.vertex_weights.get(&vertex).cloned().unwrap_or(RBig::ONE), &[vertex])?;
            let mut strangers = (1..if problem == GraphProblem::Cliques { vertex } else { 0 })
                .filter(|&other| !self.edges.contains_key(&[other, vertex]));
            strangers.try_for_each(|other| builder.add_clause(None, &[-other, -vertex]))?;
            builder.check(budget)?;
        }
        Ok(builder)
    }
}

impl FormulaBuilder {
    /// An edge that is not cut counts as violated.
    pub(super) fn add_cut_edge(&mut self, ends: [i32; 2], weight: RBig) -> Result<()> {
        self.add_xor(Some(weight), &ends).map(|()| self.cut_edges.push(self.items.len() - 1))
    }
}
