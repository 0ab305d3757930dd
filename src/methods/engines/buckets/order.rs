//! Looks for an order of elimination, with effort in proportion to the work that it may save.

use std::time::Duration;

use super::anneal::{Tree, left_scopes};
use super::plan::{Plan, cells};
use crate::base::error::Result;
use crate::base::run::{Budget, SECOND, parallel, random};
use crate::model::formula::Interactions;
use crate::model::network::Network;

/// In bits. No table of that size could be filled, and a greedy order may take seconds beyond it.
const WIDEST: u32 = 80;
/// Planning goes on until it has taken this share of the predicted steps, or of those that the budget allows.
const PLANNING_SHARE: f64 = 0.25;
const FIRST_EFFORT_SECONDS: f64 = 0.01;
const EFFORT_GROWTH: f64 = 1.5;
/// How cold each run of a round starts, whatever the threads. The first polishes the best order, and the second a
/// fresh one.
const STARTS: [f64; 2] = [8.0, 12.0];
/// Better orders seldom gain more than this factor.
const HOPELESS: f64 = 1e5;

/// The rows of all buckets.
fn work_of(order: &[usize], sizes: &[usize], scopes: &[Vec<usize>]) -> f64 {
    let rows = |(scope, &size): (&Vec<usize>, &usize)| cells(scope, sizes) * size as f64;
    left_scopes(order, scopes).map_or(f64::INFINITY, |left| left.iter().zip(sizes).map(rows).sum())
}

impl Plan {
    /// `None` if the network has sums, or no plan is found that takes at most so many steps. `steps_per_row` is over
    /// all passes.
    pub fn best(
        network: &Network,
        steps_per_row: f64,
        bytes_per_cell: u64,
        most_steps: f64,
        budget: &Budget,
    ) -> Result<Option<Self>> {
        let (sizes, scopes) = (network.sizes(), Vec::from_iter(network.scopes()));
        // A variable is as many vertices as its values have bits.
        let (mut owners, mut vertices) = (Vec::new(), Vec::new());
        for (variable, &size) in sizes.iter().enumerate() {
            let first = owners.len() as u32;
            owners.extend(std::iter::repeat_n(variable, (size * size).ilog2().div_ceil(2) as usize));
            vertices.push(first..owners.len() as u32);
        }
        let cliques =
            scopes.iter().map(|scope| Vec::from_iter(scope.iter().flat_map(|&own| vertices[own].clone())));
        let graph = network.sums.is_empty().then(|| Interactions::new(owners.len(), cliques)).flatten();
        budget.spend(Interactions::quick_steps(scopes.iter().map(Vec::len).sum()))?;
        let Some((graph, quick)) =
            graph.as_ref().and_then(|graph| Some((graph, graph.quick_ordering(WIDEST)?)))
        else {
            return Ok(None);
        };
        let owners_of = |vertices: Vec<u32>| {
            let mut is_placed = vec![false; sizes.len()];
            let owners = vertices.iter().map(|&vertex| owners[vertex as usize]);
            Vec::from_iter(owners.filter(|&own| !std::mem::replace(&mut is_placed[own], true)))
        };
        let judged = |order: Vec<usize>| (steps_per_row * work_of(&order, &sizes, &scopes), order);
        let better = |a: (f64, Vec<usize>), b: (f64, Vec<usize>)| if b.0 < a.0 { b } else { a };
        let mut best = better(judged(owners_of(quick.variables)), judged((0..sizes.len()).collect()));
        let (mut seconds, mut spent) = (FIRST_EFFORT_SECONDS, 0.0);
        for round in 0.. {
            spent += STARTS.len() as f64 * seconds * SECOND;
            if spent > PLANNING_SHARE * best.0.min(most_steps) || best.0 > HOPELESS * most_steps {
                break;
            }
            let run = |(warmest, run): (f64, u64)| {
                let (seed, is_fresh) = (2 * round + run, run == 1);
                let (effort, share) =
                    (Duration::from_secs_f64(0.7 * seconds), if is_fresh { 0.3 } else { 1.0 });
                budget.spend(((1.0 - share) * seconds * SECOND) as u64)?;
                let fresh = is_fresh.then(|| graph.thorough_ordering(seed, effort)).flatten();
                let start = fresh.map_or_else(|| best.1.clone(), |order| owners_of(order.variables));
                let annealed = Tree::new(&start, &sizes, &scopes)
                    .map(|tree| tree.annealed(warmest, share * seconds * SECOND, random(0, seed), budget));
                Ok(annealed.transpose()?.map(judged))
            };
            let found = parallel::map(budget.threads(), STARTS.into_iter().zip(0..), run)?;
            best = found.into_iter().flatten().fold(best, better);
            seconds *= EFFORT_GROWTH;
        }
        let (most_rows, most_cells) = (most_steps / steps_per_row, budget.working_memory() / bytes_per_cell);
        budget.note(format!(
            "elimination: {:.1e} rows for {} variables",
            best.0 / steps_per_row,
            sizes.len()
        ));
        Ok((best.0 <= most_steps).then(|| Self::new(network, &best.1, most_rows, most_cells)).flatten())
    }
}
