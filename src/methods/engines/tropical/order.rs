//! An order of the variables in which few are ever waiting for a neighbour. Those are the frontier.

use std::collections::VecDeque;

use rand::RngExt;
use rand::seq::SliceRandom;

use crate::base::error::Result;
use crate::base::run::{Budget, Random, random};
use crate::model::formula::ranks_of;

/// No order beyond this is worth improving.
const WIDEST: usize = 40;
/// The search may take a step for so many cells of the best order so far, and so many steps at most.
const CELLS_PER_STEP: f64 = 60.0;
const MOST_STEPS: f64 = 1e9;
/// It stops at so many steps while the order has more cells than this many times what can be afforded.
const HOPELESS: (f64, f64) = (1e7, 8.0);
/// The share of the steps that goes to greedy orders. The rest goes to annealing the best of them.
const GREEDY_SHARE: f64 = 0.3;
const FARTHEST_MOVE: usize = 24;
/// A move that makes the cells more by this share is taken with probability 1/e at the start.
const TEMPERATURE: f64 = 0.02;

pub(super) struct Order {
    pub variables: Vec<usize>,
    /// The cells of all tables.
    pub cells: f64,
}

/// For each variable, the place of itself or of its last neighbour.
pub(super) fn last_uses(neighbours: &[Vec<usize>], ranks: &[usize]) -> Vec<usize> {
    neighbours
        .iter()
        .zip(ranks)
        .map(|(own, &rank)| own.iter().map(|&other| ranks[other]).fold(rank, usize::max))
        .collect()
}

fn cells_of(neighbours: &[Vec<usize>], order: &[usize]) -> f64 {
    let (ranks, mut leaving) = (ranks_of(order), vec![(0, 0); order.len()]);
    for (last, rank) in last_uses(neighbours, &ranks).into_iter().zip(ranks) {
        leaving[last] = (leaving[last].0 + 1, leaving[last].1 + i32::from(rank < last));
    }
    let (mut size, mut cells) = (1.0, 0.0);
    for (all, earlier) in leaving {
        // A variable that replaces another takes one pass. A table that grows or shrinks is copied too.
        cells += size * if earlier == 0 { 4.0 } else { 1.0 } + if all > 1 { 2.0 * size } else { 0.0 };
        size *= 2f64.powi(1 - all);
    }
    cells
}

/// How far each variable is from one. What it does not reach lies behind all that it does.
fn distances(neighbours: &[Vec<usize>], start: usize) -> Vec<isize> {
    let (mut distances, mut farthest) = (vec![-1; neighbours.len()], -1);
    for root in std::iter::once(start).chain(0..neighbours.len()) {
        let mut queue = VecDeque::from([(root, farthest + 1)]);
        while let Some((variable, distance)) = queue.pop_front() {
            if distances[variable] < 0 {
                (distances[variable], farthest) = (distance, distance);
                queue.extend(neighbours[variable].iter().map(|&other| (other, distance + 1)));
            }
        }
    }
    distances
}

/// A rough sweep of a lattice in disguise. The farthest variable from anywhere is a corner. The distance from one corner
/// gives diagonals, and the difference of those from two gives rows.
fn guide(neighbours: &[Vec<usize>], random: &mut Random) -> Vec<usize> {
    let count = neighbours.len();
    let [first, second] = [(); 2].map(|()| {
        let away = distances(neighbours, random.random_range(0..count));
        let mut all = Vec::from_iter(0..count);
        all.shuffle(random);
        distances(neighbours, all.into_iter().max_by_key(|&variable| away[variable]).unwrap_or(0))
    });
    let (mut order, slant) = (Vec::from_iter(0..count), isize::from(random.random::<bool>()));
    order.sort_by_key(|&variable| {
        (first[variable] - slant * second[variable], first[variable], second[variable])
    });
    order
}

/// Takes the variable that widens the frontier least, and of those the earliest in `guide`, where `pull` places count as
/// much as one variable of width. `None` if it grows too wide.
fn greedy(neighbours: &[Vec<usize>], guide: &[usize], pull: usize, steps: &mut f64) -> Option<Vec<usize>> {
    let (ranks, mut waiting) = (ranks_of(guide), Vec::from_iter(neighbours.iter().map(Vec::len)));
    let (mut is_placed, mut candidates, mut order, mut width) =
        (vec![false; guide.len()], Vec::new(), Vec::new(), 0);
    let mut rest = guide.iter();
    while order.len() < guide.len() {
        if candidates.is_empty() {
            candidates.extend(rest.find(|&&variable| !is_placed[variable]));
        }
        let growth = |variable: usize| {
            let freed = neighbours[variable].iter().filter(|&&other| is_placed[other] && waiting[other] == 1);
            isize::from(waiting[variable] > 0) - freed.count() as isize
        };
        *steps += candidates.iter().map(|&own: &usize| 10 + 2 * neighbours[own].len()).sum::<usize>() as f64;
        let best = (0..candidates.len())
            .min_by_key(|&at| growth(candidates[at]) * pull as isize + ranks[candidates[at]] as isize)?;
        let variable = candidates.swap_remove(best);
        width = Some(width + growth(variable)).filter(|&width| width <= WIDEST as isize)?;
        for &other in &neighbours[variable] {
            candidates
                .extend((!is_placed[other] && waiting[other] == neighbours[other].len()).then_some(other));
            waiting[other] -= 1;
        }
        is_placed[variable] = true;
        order.push(variable);
    }
    Some(order)
}

impl Order {
    /// For so many sweeps. `None` if none is found with `affordable` cells at most.
    pub fn find(
        neighbours: &[Vec<usize>],
        uses: usize,
        affordable: f64,
        budget: &Budget,
    ) -> Result<Option<Self>> {
        let (count, mut random) = (neighbours.len(), random(0, 0));
        let evaluation = (100 + 10 * count + neighbours.iter().map(Vec::len).sum::<usize>()) as f64;
        let mut best = Self { variables: Vec::new(), cells: if count == 0 { 0.0 } else { f64::INFINITY } };
        let allowance = |cells: f64| {
            (uses.max(1) as f64 * cells / CELLS_PER_STEP).min(if cells > HOPELESS.1 * affordable {
                HOPELESS.0
            } else {
                MOST_STEPS
            })
        };
        let mut spent = 0.0;
        while spent < GREEDY_SHARE * allowance(best.cells) {
            let (mut steps, pull) = (16.0 * evaluation, 1 << random.random_range(0..count.ilog2() + 2));
            if let Some(variables) = greedy(neighbours, &guide(neighbours, &mut random), pull, &mut steps) {
                let cells = cells_of(neighbours, &variables);
                best = if cells < best.cells { Self { variables, cells } } else { best };
            }
            budget.spend(steps as u64)?;
            spent += steps;
        }
        let (mut order, mut cells) = (best.variables.clone(), best.cells);
        while spent < allowance(best.cells) && order.len() > 1 {
            let (mut moved, first) = (order.clone(), random.random_range(0..count - 1));
            let stretch = &mut moved[first..count.min(first + random.random_range(2..=FARTHEST_MOVE))];
            if random.random() {
                stretch.rotate_left(1)
            } else {
                stretch.rotate_right(1)
            }
            let (own, heat) =
                (cells_of(neighbours, &moved), TEMPERATURE * (1.0 - spent / allowance(best.cells)));
            if own <= cells * (1.0 - heat * random.random::<f64>().ln()) {
                (order, cells) = (moved, own);
            }
            if cells < best.cells {
                best = Self { variables: order.clone(), cells };
            }
            budget.spend(evaluation as u64)?;
            spent += evaluation;
        }
        Ok(Some(best).filter(|best| best.cells.is_finite() && best.cells <= affordable))
    }
}
