//! Orders of the variables for a transfer matrix.
//!
//! The smoothest eigenvectors of a graph place the variables in space, whatever their numbers are. A sweep through that
//! space is an order, and its direction is improved by hill climbing.

use std::collections::BTreeSet;

use rand::RngExt;

use crate::base::error::Stop;
use crate::base::run::{Budget, Random, random};

const DIMENSIONS: usize = 3;
const MOST_ITERATIONS: usize = 3000;
const SMOOTHING_WORK: usize = 30_000_000;
const CLIMBING_WORK: usize = 5_000_000;
const MOST_DIRECTIONS: usize = 900;

type Point = [f64; DIMENSIONS];

/// An order, with what is foreseen of it.
pub(super) trait Judged {
    fn ln_states(&self) -> f64;

    /// Whether it is too wide to be used.
    fn is_hopeless(&self) -> bool;
}

fn orthonormalise(points: &mut [Point]) {
    for axis in 0..DIMENSIONS {
        let mean = points.iter().map(|point| point[axis]).sum::<f64>() / points.len() as f64;
        points.iter_mut().for_each(|point| point[axis] -= mean);
        for earlier in 0..axis {
            let overlap: f64 = points.iter().map(|point| point[axis] * point[earlier]).sum();
            points.iter_mut().for_each(|point| point[axis] -= overlap * point[earlier]);
        }
        let length = points.iter().map(|point| point[axis] * point[axis]).sum::<f64>().sqrt().max(1e-300);
        points.iter_mut().for_each(|point| point[axis] /= length);
    }
}

/// By diffusion from a random start.
fn embed(
    variables: usize,
    edges: &[(usize, usize)],
    random: &mut Random,
    budget: &Budget,
) -> Result<Vec<Point>, Stop> {
    let mut degrees = vec![0; variables];
    edges.iter().flat_map(|&(a, b)| [a, b]).for_each(|end| degrees[end] += 1);
    let rate = 0.5 / f64::from(degrees.into_iter().fold(1, u32::max));
    let mut points: Vec<Point> = (0..variables).map(|_| std::array::from_fn(|_| random.random())).collect();
    for iteration in 0..MOST_ITERATIONS.min(SMOOTHING_WORK / edges.len().max(1)).min(8 * points.len()) {
        let before = points.clone();
        for &(a, b) in edges {
            for axis in 0..DIMENSIONS {
                let flow = rate * (before[a][axis] - before[b][axis]);
                points[a][axis] -= flow;
                points[b][axis] += flow;
            }
        }
        if iteration % 16 == 0 {
            budget.spend(64 * edges.len() as u64)?;
            orthonormalise(&mut points);
        }
    }
    Ok(points)
}

/// The best of many sweeps, or else the variables' own order. It is the same on every machine. Judging one takes
/// about `size` steps.
pub(super) fn best_sweep<J: Judged>(
    (variables, size): (usize, usize),
    scopes: impl Iterator<Item = impl Iterator<Item = usize> + Clone>,
    judge: impl Fn(Vec<usize>) -> J,
    budget: &Budget,
) -> Result<J, Stop> {
    let mut random = random(0, 0);
    let pairs = scopes.flat_map(|scope| scope.clone().zip(scope.cycle().skip(1)));
    let edges: BTreeSet<_> = pairs.map(|(a, b)| (a.min(b), a.max(b))).collect();
    let points = embed(variables, &Vec::from_iter(edges), &mut random, budget)?;
    let sweep = |direction: Point| {
        let heights: Vec<f64> =
            points.iter().map(|point| point.iter().zip(direction).map(|(a, b)| a * b).sum()).collect();
        let mut order = Vec::from_iter(0..points.len());
        order.sort_by(|&a, &b| heights[a].total_cmp(&heights[b]));
        (judge(order), direction)
    };
    let (mut best, trials) = (sweep([1.0, 0.0, 0.0]), MOST_DIRECTIONS.min(CLIMBING_WORK / size.max(1)));
    for trial in 0..trials {
        budget.spend(10 * size as u64)?;
        let reach = 3.0 * 1e-3f64.powf(trial as f64 / trials as f64);
        let length = best.1.iter().map(|axis| axis * axis).sum::<f64>().sqrt();
        let next = sweep(best.1.map(|axis| {
            axis / length + reach * random.random_range(-1.0..1.0) * f64::from(random.random_bool(0.7))
        }));
        if next.0.ln_states() <= best.0.ln_states() {
            best = next;
        } else if trial == trials / 8 && best.0.is_hopeless() {
            break;
        }
    }
    let given = judge(Vec::from_iter(0..points.len()));
    Ok(if given.ln_states() <= best.0.ln_states() { given } else { best.0 })
}
