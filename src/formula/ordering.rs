//! Elimination orders, read off tree decompositions.

use std::time::{Duration, Instant};

use goatd::elimination::Order;

/// Graphs with more edges are not decomposed.
const MOST_EDGES: usize = 4_000_000;

/// The graph in which the variables of each scope are pairwise adjacent.
pub(crate) struct Interactions(goatd::Graph);

pub(crate) struct EliminationOrder {
    /// The variable to eliminate first comes first.
    pub variables: Vec<u32>,
    pub width: usize,
}

impl Interactions {
    /// `None` if the graph is too large.
    pub fn new<S: AsRef<[u32]>>(variables: usize, scopes: impl Iterator<Item = S>) -> Option<Self> {
        let mut edges = Vec::new();
        for scope in scopes {
            let scope = scope.as_ref();
            edges.extend(
                (0..scope.len()).flat_map(|at| scope[..at].iter().map(move |&other| (other, scope[at]))),
            );
            if edges.len() > MOST_EDGES {
                return None;
            }
        }
        Some(Self(goatd::Graph::new(variables as u32, edges)))
    }

    /// One greedy min-fill run.
    pub fn quick_ordering(&self) -> Option<EliminationOrder> {
        metered(|| {
            goatd::elimination::decompose(&self.0, Order::MinFill, 0, Some(Duration::from_millis(150)))
        })
    }

    /// The best of goatd's methods within about `effort`.
    pub fn thorough_ordering(&self, seed: u64, effort: Duration) -> Option<EliminationOrder> {
        metered(|| goatd::portfolio::decompose_standard(&self.0, seed, Some(effort / 2)))
    }
}

/// Runs on goatd's work clock, so that the result does not depend on the machine's speed.
fn metered(
    decompose: impl FnOnce() -> Result<goatd::TreeDecomposition, goatd::Error>,
) -> Option<EliminationOrder> {
    let _work_clock = goatd::meter::arm(Instant::now());
    let tree = decompose().ok()?;
    let bags = tree.bags();
    let mut roots: Vec<usize> = (0..bags.len()).collect();
    roots.sort_by_key(|&bag| std::cmp::Reverse(bags[bag].vertices().len()));
    let width = roots.first().map_or(0, |&widest| bags[widest].vertices().len().saturating_sub(1));

    // Going down from the widest bag, variables appear in the reverse of an elimination order.
    let (mut visited, mut seen) = (vec![false; bags.len()], vec![false; tree.num_vertices() as usize]);
    let mut variables = Vec::new();
    roots.reverse();
    while let Some(bag) = roots.pop() {
        if !std::mem::replace(&mut visited[bag], true) {
            let fresh = |&&variable: &&u32| !std::mem::replace(&mut seen[variable as usize], true);
            variables.extend(bags[bag].vertices().iter().filter(fresh));
            roots.extend(&tree.adjacency()[bag]);
        }
    }
    variables.reverse();
    seen.iter().all(|&seen| seen).then_some(EliminationOrder { variables, width })
}
