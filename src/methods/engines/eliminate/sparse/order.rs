//! Finds an order of the variables whose frontier has few states.
//!
//! The smoothest eigenvectors of the formula's graph place the variables in space, whatever their numbers are. A sweep
//! through that space is an order, and its direction is improved by hill climbing.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::f64::consts::LN_2;

use rand::RngExt;

use crate::base::error::Stop;
use crate::base::numbers::logs::ln_sum;
use crate::base::run::{Budget, Random, random};
use crate::model::formula::{Formula, Lit};

const DIMENSIONS: usize = 3;
const MOST_ITERATIONS: usize = 3000;
const SMOOTHING_WORK: usize = 30_000_000;
const CLIMBING_WORK: usize = 5_000_000;
const MOST_DIRECTIONS: usize = 900;
/// A variable that binary clauses tie to k earlier ones of the frontier multiplies its states by about
/// 2^(1 / (1 + k times this)). That is within a tenth for paths, strips and square lattices.
const LOSS_PER_TIE: f64 = 0.42;
/// A state is one word.
const WIDEST: usize = 63;

type Point = [f64; DIMENSIONS];

/// An order, with what is foreseen of it.
pub(super) struct Line {
    pub order: Vec<usize>,
    /// For each variable, its place, and the last place at which a clause needs it.
    pub lives: Vec<(usize, usize)>,
    /// After each place, the logarithm of the number of states for each variable of the frontier.
    pub entropies: Vec<f64>,
    /// Summed over the places. Infinite if the frontier is too wide.
    pub states: f64,
    pub most_states: f64,
    /// The same sum without that limit, as a logarithm.
    ln_states: f64,
}

impl Line {
    fn along(formula: &Formula, order: Vec<usize>) -> Self {
        let mut lives = vec![(0, 0); order.len()];
        order.iter().enumerate().for_each(|(place, &variable)| lives[variable] = (place, place));
        let last = |clause: &[Lit], lives: &[(usize, usize)]| {
            clause.iter().map(|lit| lives[lit.variable()].0).max().unwrap_or(0)
        };
        for (_, clause) in formula.clauses() {
            let place = last(clause, &lives);
            clause.iter().for_each(|lit| lives[lit.variable()].1 = lives[lit.variable()].1.max(place));
        }
        let tie = |clause: &[Lit]| {
            (
                last(clause, &lives),
                Reverse(clause.iter().map(|lit| lives[lit.variable()].1).min().unwrap_or(0)),
                clause.len(),
            )
        };
        let mut ties: Vec<_> = formula.hard().map(tie).filter(|tie| tie.0 < tie.1.0).collect();
        ties.sort_unstable();
        let mut changes = vec![(0, 0.0); order.len() + 1];
        for &(first, end) in &lives {
            changes[first].0 += 1;
            changes[end].0 -= 1;
        }
        for own in ties.chunk_by(|a, b| a.0 == b.0) {
            let (mut strength, mut entropy) = (1.0, LN_2);
            for &(first, Reverse(end), length) in own {
                strength += LOSS_PER_TIE * 4.0 / (1u64 << length) as f64;
                let loss = LN_2 / strength - std::mem::replace(&mut entropy, LN_2 / strength);
                changes[first].1 += loss;
                changes[end].1 -= loss;
            }
        }
        let (mut width, mut loss, mut widest, mut logs, mut entropies) = (0, 0.0, 0, Vec::new(), Vec::new());
        for change in &changes[..order.len()] {
            (width, loss) = (width + change.0, loss + change.1);
            let entropy = LN_2 + loss / f64::from(width.max(1));
            widest = widest.max(width as usize);
            logs.push(entropy * f64::from(width));
            entropies.push(entropy);
        }
        let (ln_states, most_states) =
            (ln_sum(logs.iter().copied()), logs.iter().copied().fold(0.0, f64::max).exp());
        Self {
            order,
            lives,
            entropies,
            states: if widest <= WIDEST { ln_states.exp() } else { f64::INFINITY },
            most_states: most_states.min(1e15),
            ln_states,
        }
    }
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
fn embed(formula: &Formula, random: &mut Random, budget: &Budget) -> Result<Vec<Point>, Stop> {
    let pairs = formula.clauses().flat_map(|clause| clause.1.iter().zip(clause.1.iter().cycle().skip(1)));
    let edges: BTreeSet<_> = pairs.map(|(a, b)| (a.min(b).variable(), a.max(b).variable())).collect();
    let (edges, mut degrees) = (Vec::from_iter(edges), vec![0; formula.variables()]);
    edges.iter().flat_map(|&(a, b)| [a, b]).for_each(|end| degrees[end] += 1);
    let rate = 0.5 / f64::from(degrees.into_iter().fold(1, u32::max));
    let mut points: Vec<Point> =
        (0..formula.variables()).map(|_| std::array::from_fn(|_| random.random())).collect();
    for iteration in 0..MOST_ITERATIONS.min(SMOOTHING_WORK / edges.len().max(1)).min(8 * points.len()) {
        let before = points.clone();
        for &(a, b) in &edges {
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

/// The same on every machine.
pub(super) fn find_line(formula: &Formula, budget: &Budget) -> Result<Line, Stop> {
    let mut random = random(0, 0);
    let points = embed(formula, &mut random, budget)?;
    let sweep = |direction: Point| {
        let heights: Vec<f64> =
            points.iter().map(|point| point.iter().zip(direction).map(|(a, b)| a * b).sum()).collect();
        let mut order = Vec::from_iter(0..points.len());
        order.sort_by(|&a, &b| heights[a].total_cmp(&heights[b]));
        (Line::along(formula, order), direction)
    };
    let (mut best, trials) =
        (sweep([1.0, 0.0, 0.0]), MOST_DIRECTIONS.min(CLIMBING_WORK / formula.size().max(1)));
    for trial in 0..trials {
        budget.spend(10 * formula.size() as u64)?;
        let reach = 3.0 * 1e-3f64.powf(trial as f64 / trials as f64);
        let length = best.1.iter().map(|axis| axis * axis).sum::<f64>().sqrt();
        let next = sweep(best.1.map(|axis| {
            axis / length + reach * random.random_range(-1.0..1.0) * f64::from(random.random_bool(0.7))
        }));
        if next.0.ln_states <= best.0.ln_states {
            best = next;
        } else if trial == trials / 8 && best.0.states.is_infinite() {
            break;
        }
    }
    let given = Line::along(formula, Vec::from_iter(0..points.len()));
    Ok(if given.ln_states <= best.0.ln_states { given } else { best.0 })
}
