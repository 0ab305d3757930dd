//! The histogram's cells: a partition of all assignments by cost and by violated hard clauses.
//!
//! Models of the hard clauses form layer 0, which the result is read from. Single flips need not connect them,
//! so the walk also crosses assignments that violate one or two hard clauses, at every cost. Beyond those, a
//! ladder of cells by number of violations alone leads up to a typical assignment. That ties layer 0 to the
//! known total, 2^n.

use serde::{Deserialize, Serialize};

use crate::base::numbers::Progression;
use crate::model::flips::Score;
use crate::model::formula::Formula;

pub(super) const LAYERS_WITH_HARD: u64 = 3;
const MOST_RUNGS: u64 = 1024;
const DEFAULT_BINS: u64 = 256;
/// Each cost has its own cell while the estimator's work, levels times the square of a flip's reach, is below this.
const MOST_ESTIMATOR_WORK: f64 = 4e9;
pub(crate) const MOST_LEVELS: u64 = 1 << 15;
/// Asks for no bins at all, for a cost whose digits are several quantities.
pub(crate) const JOINT_BINS: u64 = u64::MAX;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Cells {
    /// The costs that are resolved. Bin 0 holds those below them, and the last bin those above.
    pub costs: Progression,
    resolves_all: bool,
    /// A bin holds 2^this steps of the progression.
    bin_bits: u32,
    bins: usize,
    layers: u64,
    /// The mean number of violations of an assignment, rounded down, and the most that are told apart.
    typical: u64,
    top: u64,
    rung_bits: u32,
    /// Exact division by the stride is a shift and a product with the inverse of its odd part.
    stride_bits: u32,
    stride_inverse: u64,
    /// Whether the bins get finer towards the lowest cost, and towards the highest.
    #[serde(default, skip_serializing_if = "is_even")]
    grading: [bool; 2],
    /// Whether flips lead to a few cells that lie far apart, as in a joint density.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_scattered: bool,
}

fn is_even(grading: &[bool; 2]) -> bool {
    *grading == [false; 2]
}

/// How many progression steps a flip can change the cost by.
fn reach(formula: &Formula, costs: Progression) -> u64 {
    let mut weights = vec![0u64; 2 * formula.variables()];
    formula.soft().for_each(|(weight, clause)| clause.iter().for_each(|lit| weights[lit.index()] += weight));
    (weights.into_iter().max().unwrap_or(0) / costs.stride).min(costs.steps())
}

/// How many hard clauses an assignment violates, on average.
pub(super) fn typical_violations(formula: &Formula) -> f64 {
    formula.hard().map(|clause| 0.5f64.powi(clause.len() as i32)).sum()
}

/// Whether there are too many costs for each to have a cell.
pub(crate) fn needs_bins(formula: &Formula, costs: Progression, most_bins: Option<u64>) -> bool {
    let layers = if formula.has_hard() { LAYERS_WITH_HARD as f64 } else { 1.0 };
    let work = || layers.powi(3) * costs.steps() as f64 * (reach(formula, costs) as f64).powi(2);
    costs.steps() >= most_bins.unwrap_or(MOST_LEVELS) || most_bins.is_none() && work() > MOST_ESTIMATOR_WORK
}

impl Cells {
    /// `costs` is a part of the formula's progression.
    pub fn new(formula: &Formula, costs: Progression, most_bins: Option<u64>) -> Self {
        let wanted = most_bins.unwrap_or(DEFAULT_BINS);
        let bin_bits = (0..63).find(|bits| costs.steps() >> bits < wanted).unwrap_or(63);
        let bin_bits = if needs_bins(formula, costs, most_bins) { bin_bits } else { 0 };
        let layers = if formula.has_hard() { LAYERS_WITH_HARD } else { 1 };
        let typical = typical_violations(formula);
        let top = (typical as u64).max(layers);
        let stride_bits = costs.stride.trailing_zeros();
        let odd = costs.stride >> stride_bits;
        Self {
            costs,
            resolves_all: costs == formula.possible_costs(),
            bin_bits,
            bins: (costs.steps() >> bin_bits) as usize + 3,
            layers,
            typical: typical as u64,
            top,
            rung_bits: (top / MOST_RUNGS + 1).next_power_of_two().ilog2(),
            stride_bits,
            grading: [false; 2],
            is_scattered: most_bins == Some(JOINT_BINS),
            stride_inverse: (0..5)
                .fold(odd, |inverse, _| inverse.wrapping_mul(2u64.wrapping_sub(odd.wrapping_mul(inverse)))),
        }
    }

    /// The same cells with so many layers and no ladder. All other assignments share one cell, which is forbidden.
    pub fn confined(self, layers: u64) -> Self {
        Self { layers, typical: u64::MAX, top: layers, rung_bits: 0, ..self }
    }

    /// The same bins, divided ever more finely towards these ends. A counted level beyond an end may hold a tiny share
    /// of the bin beside it, and walkers get there only by such steps.
    pub fn graded(&self, grading: [bool; 2]) -> Self {
        let mut cells =
            Self { grading: grading.map(|is_graded| is_graded && self.is_binned()), ..self.clone() };
        cells.bins = cells.bin(self.costs.steps()) + 2;
        cells
    }

    pub fn is_graded(&self) -> bool {
        !is_even(&self.grading)
    }

    /// The same costs in even bins of twice the width.
    pub fn widened(&self) -> Self {
        Self { bin_bits: self.bin_bits + 1, ..self.clone() }.graded([false; 2])
    }

    /// The bin of the cost that lies so many steps above the lowest. Under a grading, some bins have no cost.
    #[inline(always)]
    fn bin(&self, steps: u64) -> usize {
        let mut bin = 1 + (steps >> self.bin_bits);
        if self.is_graded() {
            // Four grades an octave, until they are as wide as a bin.
            let grade = |distance: u64| {
                let bits = (distance | 4).ilog2() - 2;
                if bits < self.bin_bits {
                    4 * u64::from(bits) + (distance >> bits)
                } else {
                    4 * u64::from(self.bin_bits) + 4
                }
            };
            bin += u64::from(self.grading[0]) * grade(steps);
            bin +=
                u64::from(self.grading[1]) * (grade(self.costs.steps()) - grade(self.costs.steps() - steps));
        }
        bin as usize
    }

    /// The last step that lies in the same bin.
    fn end_of_bin(&self, first: u64) -> u64 {
        let (mut inside, mut last) = (first, self.costs.steps().min(first | ((1 << self.bin_bits) - 1)));
        while self.is_graded() && inside < last {
            let middle = last - (last - inside) / 2;
            (inside, last) =
                if self.bin(middle) == self.bin(first) { (middle, last) } else { (inside, middle - 1) };
        }
        last
    }

    pub fn forbidden(&self) -> Option<usize> {
        (self.typical == u64::MAX).then(|| self.ladder())
    }

    /// The first cell of the ladder.
    #[inline(always)]
    pub fn ladder(&self) -> usize {
        self.bins * self.layers as usize
    }

    pub fn len(&self) -> usize {
        if self.has_hard() { self.of(Score { cost: 0, violations: self.top }) + 1 } else { self.ladder() }
    }

    pub fn has_hard(&self) -> bool {
        self.layers > 1 || self.forbidden().is_some()
    }

    pub fn bin_bits(&self) -> u32 {
        self.bin_bits
    }

    pub fn is_binned(&self) -> bool {
        self.bin_bits > 0
    }

    /// `(origin, bits)` if the cell of every assignment is simply `(cost - origin) >> bits`.
    pub fn shortcut(&self) -> Option<(u64, u32)> {
        let is_plain =
            self.resolves_all && !self.has_hard() && !self.is_binned() && self.costs.stride.is_power_of_two();
        is_plain
            .then(|| (self.costs.lowest.wrapping_sub(self.costs.stride), self.stride_bits))
            .filter(|_| self.costs.highest < 1 << 60)
    }

    #[inline(always)]
    pub fn of(&self, score: Score) -> usize {
        if score.violations >= self.layers {
            return self.ladder()
                + ((score.violations.min(self.top) - self.layers) >> self.rung_bits) as usize;
        }
        let above_lowest = score.cost.wrapping_sub(self.costs.lowest);
        let bin = if above_lowest <= self.costs.highest - self.costs.lowest {
            self.bin((above_lowest >> self.stride_bits).wrapping_mul(self.stride_inverse))
        } else if score.cost < self.costs.lowest {
            0
        } else {
            self.bins - 1
        };
        bin * self.layers as usize + score.violations as usize
    }

    /// The number of violated hard clauses in a cell; `None` on the ladder.
    pub fn layer(&self, cell: usize) -> Option<usize> {
        (cell < self.ladder()).then_some(cell % self.layers as usize)
    }

    /// Whether a cell has as many violations as a typical assignment.
    pub fn is_typical(&self, cell: usize) -> bool {
        self.layer(cell).map_or(cell + 1 == self.len(), |layer| layer as u64 >= self.typical)
    }

    /// The cells of layer 0, each with its least and greatest cost.
    pub fn levels(&self) -> impl Iterator<Item = (usize, (u64, u64))> + Clone + '_ {
        let costs = self.costs;
        let from = move |first: u64| (first, self.end_of_bin(first));
        let next = move |&(_, last): &(u64, u64)| (last < costs.steps()).then(|| from(last + 1));
        let inner = std::iter::successors(Some(from(0)), next)
            .map(move |(first, last)| (self.bin(first), (costs.cost(first), costs.cost(last))));
        let below = costs.lowest.checked_sub(1).map(|last| (0, (0, last)));
        let above = costs.highest.checked_add(1).map(|first| (self.bins - 1, (first, u64::MAX)));
        below.into_iter().chain(inner).chain(above).map(|(bin, range)| (bin * self.layers as usize, range))
    }
}
