//! An order of the variables in which few are ever waiting for a neighbour. Those are the frontier.

use std::collections::VecDeque;

use rand::RngExt;
use rand::seq::SliceRandom;

use crate::base::error::Result;
use crate::base::run::{Budget, Random, random};
use crate::model::formula::{Formula, ranks_of};

/// The frontier must fit a word, with the variable that enters it.
pub(super) const WIDEST: usize = 126;
const ORDERS: usize = 16;
/// A large formula gets fewer.
const MOST_STEPS: f64 = 3e7;

/// The variables that share a clause with each.
pub(super) fn neighbours_in(formula: &Formula) -> Vec<Vec<usize>> {
    let mut all = vec![Vec::new(); formula.variables()];
    for (_, clause) in formula.clauses() {
        for lit in clause {
            all[lit.variable()]
                .extend(clause.iter().filter(|other| *other != lit).map(|other| other.variable()));
        }
    }
    for neighbours in &mut all {
        neighbours.sort_unstable();
        neighbours.dedup();
    }
    all
}

/// For each variable, the place of itself or of its last neighbour.
pub(super) fn last_uses(neighbours: &[Vec<usize>], ranks: &[usize]) -> Vec<usize> {
    neighbours
        .iter()
        .zip(ranks)
        .map(|(own, &rank)| own.iter().map(|&other| ranks[other]).fold(rank, usize::max))
        .collect()
}

/// The assignments to all frontiers. It is infinite if one is too wide.
fn cells_of(neighbours: &[Vec<usize>], order: &[usize]) -> f64 {
    let mut leaving = vec![0; order.len()];
    last_uses(neighbours, &ranks_of(order)).into_iter().for_each(|last| leaving[last] += 1);
    let (mut width, mut cells) = (0, 0.0);
    for leaving in leaving {
        width = width + 1 - leaving;
        cells += if width > WIDEST { f64::INFINITY } else { (1u128 << width) as f64 };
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

/// The best of some greedy orders, which is the same on every machine. `None` if all are too wide.
pub(super) fn find_order(neighbours: &[Vec<usize>], budget: &Budget) -> Result<Option<Vec<usize>>> {
    let (count, mut random) = (neighbours.len(), random(0, 0));
    let size = 100 + 10 * count + neighbours.iter().map(Vec::len).sum::<usize>();
    let (mut best, mut fewest, mut spent) = (None, f64::INFINITY, 0.0);
    for _ in 0..ORDERS {
        let (mut steps, pull) = (16.0 * size as f64, 1 << random.random_range(0..count.ilog2() + 2));
        if let Some(order) = greedy(neighbours, &guide(neighbours, &mut random), pull, &mut steps)
            && let cells = cells_of(neighbours, &order)
            && cells < fewest
        {
            (best, fewest) = (Some(order), cells);
        }
        budget.spend(steps as u64)?;
        spent += steps;
        if spent > MOST_STEPS {
            break;
        }
    }
    Ok(best)
}
