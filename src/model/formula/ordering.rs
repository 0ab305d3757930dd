//! Elimination orders, read off tree decompositions.

use std::time::{Duration, Instant};

use goatd::elimination::{Order, Prepared, RunConfig, RunOutcome};

/// Graphs with more edges are not decomposed.
const MOST_EDGES: usize = 4_000_000;
/// After so long on goatd's work clock, a greedy run scores more cheaply, and after twice as long it ends.
const GREEDY_EFFORT: Duration = Duration::from_millis(150);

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
            if edges.len() + scope.len() * scope.len().saturating_sub(1) / 2 > MOST_EDGES {
                return None;
            }
            edges.extend(
                (0..scope.len()).flat_map(|at| scope[..at].iter().map(move |&other| (other, scope[at]))),
            );
        }
        Some(Self(goatd::Graph::new(variables as u32, edges)))
    }

    /// One greedy min-fill run. It gives up beyond a width, from where it could take seconds and not be interrupted.
    pub fn quick_ordering(&self, widest: u32) -> Option<EliminationOrder> {
        ordering_of(&self.greedy(Some(widest))?)
    }

    /// The best of goatd's methods within about `effort`.
    pub fn thorough_ordering(&self, seed: u64, effort: Duration) -> Option<EliminationOrder> {
        ordering_of(&self.thorough(seed, effort)?)
    }

    /// How far each variable is from the centre of a decomposition, and the width of that.
    pub fn depths(&self, effort: Option<Duration>) -> Option<(Vec<u32>, usize)> {
        let tree = effort.map_or_else(|| self.greedy(None), |effort| self.thorough(0, effort))?;
        let (bags, mut depths) = (tree.bags(), vec![u32::MAX; tree.num_vertices() as usize]);
        let (mut is_placed, mut sizes) = (vec![false; bags.len()], vec![0; bags.len()]);
        let mut bag_depths = vec![0; bags.len()];
        for start in 0..bags.len() {
            if is_placed[start] {
                continue;
            }
            let walk = walk_from(&tree, start);
            for &(bag, above) in walk.iter().rev() {
                sizes[bag] += 1;
                sizes[above] += if above == bag { 0 } else { sizes[bag] };
            }
            let centre = walk.iter().rev().find(|(bag, _)| 2 * sizes[*bag] >= walk.len())?.0;
            for (bag, above) in walk_from(&tree, centre) {
                let (depth, mut is_new) = (bag_depths[above], false);
                for &variable in bags[bag].vertices() {
                    is_new |= depths[variable as usize] == u32::MAX;
                    depths[variable as usize] = depths[variable as usize].min(depth);
                }
                (bag_depths[bag], is_placed[bag]) = (depth + u32::from(is_new), true);
            }
        }
        let width = bags.iter().map(|bag| bag.vertices().len().saturating_sub(1)).max()?;
        (!depths.contains(&u32::MAX)).then_some((depths, width))
    }

    /// About the steps of a quick ordering, for so many literals.
    pub fn quick_steps(literals: usize) -> u64 {
        (2000 * literals as u64).min(150_000_000)
    }

    /// Both run on goatd's work clock, so that the result does not depend on the machine's speed.
    fn greedy(&self, widest: Option<u32>) -> Option<goatd::TreeDecomposition> {
        let start = Instant::now();
        let _work_clock = goatd::meter::arm(start);
        let mut prepared = Prepared::new(&self.0, Some(GREEDY_EFFORT)).ok()?;
        let [soft, hard] =
            [1, 2].map(|times| Some((times * GREEDY_EFFORT).saturating_sub(goatd::meter::now() - start)));
        match prepared
            .run(Order::MinFill, 0, RunConfig::default().with_budgets(soft, hard).with_width_bound(widest))
            .ok()?
        {
            RunOutcome::Completed(tree) | RunOutcome::CompletedAtDeadline(_, tree) => Some(tree),
            _ => None,
        }
    }

    fn thorough(&self, seed: u64, effort: Duration) -> Option<goatd::TreeDecomposition> {
        let _work_clock = goatd::meter::arm(Instant::now());
        goatd::portfolio::decompose_standard(&self.0, seed, Some(effort / 2)).ok()
    }
}

/// The bags that can be reached from `start`, nearest first, each with the bag before it.
fn walk_from(tree: &goatd::TreeDecomposition, start: usize) -> Vec<(usize, usize)> {
    let (mut walk, mut next) = (vec![(start, start)], 0);
    while let Some(&(bag, above)) = walk.get(next) {
        walk.extend(tree.adjacency()[bag].iter().filter(|&&other| other != above).map(|&other| (other, bag)));
        next += 1;
    }
    walk
}

fn ordering_of(tree: &goatd::TreeDecomposition) -> Option<EliminationOrder> {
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

/// Each variable's place in an order of all of them.
pub(crate) fn ranks_of(order: &[usize]) -> Vec<usize> {
    let mut ranks = vec![0; order.len()];
    order.iter().enumerate().for_each(|(rank, &variable)| ranks[variable] = rank);
    ranks
}
