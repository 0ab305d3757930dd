//! Improves an order by simulated annealing over its elimination tree.
//!
//! A variable's parent is the first to be eliminated among those of its bucket. A move swaps the two, which changes no
//! other bucket. Unlike a width, this sees the sizes of the domains, and how many buckets are large.

use rand::RngExt;

use crate::base::error::Stop;
use crate::base::run::{Budget, Random};
use crate::model::formula::ranks_of;

const COLDEST: f64 = 60.0;
const STEPS_PER_ENTRY: usize = 3;

/// An elimination tree. A root is its own parent.
pub(super) struct Tree<'a> {
    sizes: &'a [usize],
    neighbours: Vec<Vec<usize>>,
    parents: Vec<usize>,
    children: Vec<Vec<usize>>,
    /// The scope of the table that eliminating each variable leaves, and its cells.
    scopes: Vec<Vec<usize>>,
    cells: Vec<f64>,
    /// The number of the last move that met each variable.
    marks: Vec<u64>,
    moves: u64,
}

/// For each variable of an order, the later ones in its bucket, the earliest first. `None` if one is far beyond reach.
pub(super) fn left_scopes(order: &[usize], scopes: &[Vec<usize>]) -> Option<Vec<Vec<usize>>> {
    let (ranks, mut left) = (ranks_of(order), vec![Vec::new(); order.len()]);
    for scope in scopes {
        scope.iter().min_by_key(|&&own| ranks[own]).into_iter().for_each(|&first| left[first].extend(scope));
    }
    for &variable in order {
        let others = std::mem::take(&mut left[variable]).into_iter().filter(|&other| other != variable);
        let scope = Some(super::plan::in_order(others, &ranks)).filter(|scope| scope.len() < 100)?;
        scope.first().into_iter().for_each(|&parent| left[parent].extend(&scope));
        left[variable] = scope;
    }
    Some(left)
}

impl<'a> Tree<'a> {
    pub fn new(order: &[usize], sizes: &'a [usize], ties: &[Vec<usize>]) -> Option<Self> {
        let (scopes, mut neighbours) = (left_scopes(order, ties)?, vec![Vec::new(); order.len()]);
        ties.iter().for_each(|tie| tie.iter().for_each(|&variable| neighbours[variable].extend(tie)));
        for own in &mut neighbours {
            own.sort_unstable();
            own.dedup();
        }
        let parents = Vec::from_iter((0..order.len()).map(|own| scopes[own].first().copied().unwrap_or(own)));
        let mut children = vec![Vec::new(); order.len()];
        (0..order.len()).filter(|&own| parents[own] != own).for_each(|own| children[parents[own]].push(own));
        let cells = scopes.iter().map(|scope| super::plan::cells(scope, sizes)).collect();
        Some(Self {
            sizes,
            neighbours,
            parents,
            children,
            scopes,
            cells,
            marks: vec![0; order.len()],
            moves: 0,
        })
    }

    /// Lets the parent of `low` come before it, unless that multiplies the work of both by more than `tolerance`.
    /// Returns the steps.
    fn swap(&mut self, low: usize, tolerance: f64) -> usize {
        let Self { sizes, neighbours, parents, children, scopes, cells, marks, moves } = self;
        let high = parents[low];
        if high == low {
            return 1;
        }
        *moves += 1;
        let is_moved = |child: &usize| scopes[*child].contains(&high);
        let below = children[high]
            .iter()
            .filter(|&&own| own != low)
            .chain(children[low].iter().filter(|own| is_moved(own)));
        let mut entries = 2 * scopes[high].len() + 20;
        for scope in below.map(|&child| &scopes[child]).chain([&neighbours[high]]) {
            scope.iter().for_each(|&variable| marks[variable] = *moves);
            entries += scope.len();
        }
        let kept = scopes[high].iter().copied().filter(|&variable| marks[variable] == *moves).chain([low]);
        let new_cells: f64 = kept.clone().map(|variable| sizes[variable] as f64).product();
        let work = |variable: usize, cells: f64| cells * (1 + sizes[variable]) as f64;
        let before = work(low, cells[low]) + work(high, cells[high]);
        if work(high, new_cells) + work(low, cells[high]) <= tolerance * before {
            let mut moved = Vec::from_iter(children[low].extract_if(.., |own| is_moved(own)));
            let mut scope = Vec::with_capacity(scopes[high].len() + 1);
            scope.extend(kept);
            scopes[low] = std::mem::replace(&mut scopes[high], scope);
            cells[low] = std::mem::replace(&mut cells[high], new_cells);
            moved.iter().for_each(|&child| parents[child] = high);
            children[high].retain(|&own| own != low);
            children[high].append(&mut moved);
            let above = std::mem::replace(&mut parents[high], low);
            parents[low] = if above == high { low } else { above };
            children[above].iter_mut().filter(|own| **own == high).for_each(|own| *own = low);
            children[low].push(high);
            entries += 20;
        }
        STEPS_PER_ENTRY * entries
    }

    /// The order after cooling from the inverse temperature `warmest` in so many steps.
    pub fn annealed(
        mut self,
        warmest: f64,
        steps: f64,
        mut random: Random,
        budget: &Budget,
    ) -> Result<Vec<usize>, Stop> {
        let mut elapsed = 0.0;
        while elapsed < 1.0 {
            let coldness = warmest + (COLDEST - warmest) * elapsed * elapsed * elapsed;
            let mut tolerance = || libm::exp(-libm::log(1.0 - random.random::<f64>()) / coldness);
            let spent = (0..self.sizes.len()).fold(1, |spent, low| spent + self.swap(low, tolerance()));
            budget.spend(spent as u64)?;
            elapsed += spent as f64 / steps;
        }
        let mut pending = Vec::from_iter((0..self.sizes.len()).filter(|&own| self.parents[own] == own));
        let mut order = Vec::from_iter(std::iter::from_fn(|| {
            pending.pop().inspect(|&own| pending.extend(&self.children[own]))
        }));
        order.reverse();
        Ok(order)
    }
}
