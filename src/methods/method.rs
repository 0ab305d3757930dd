//! What a method is, and what it is told.

use super::record::Record;
use super::record::{Knowledge, Side};
use crate::base::error::Result;
use crate::base::numbers::End;
use crate::base::run::Budget;
use crate::base::run::scheduler::Turn;
use crate::methods::planner::PlannerOptions;

/// What a command wants to know of each component.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Goal {
    /// Every level up to the ceiling. Less is of no use.
    Count,
    /// The same, or else as many levels as can be had from the ends.
    Density,
    /// So many of the lowest levels.
    Lowest(usize),
    /// The lowest level, and a formula for its models if the cores prove it.
    Optima,
    /// The least and the greatest cost.
    Bounds,
    /// Those, with a model of each.
    Witnesses,
    /// Whatever can be had, beside a sampler. The ends may be left to an external counter.
    Hybrid { counts_ends: bool },
}

impl Goal {
    /// Whether the engines without a forecast try for the whole density.
    pub fn wants_whole(self, record: &Record) -> bool {
        match self {
            Self::Count | Self::Density | Self::Hybrid { .. } => true,
            Self::Lowest(_) | Self::Optima => record.formula.weight_sum() == 0,
            Self::Bounds | Self::Witnesses => false,
        }
    }

    pub fn wants_witnesses(self) -> bool {
        matches!(self, Self::Witnesses | Self::Hybrid { .. })
    }

    /// How many levels are to be counted from one side.
    pub fn levels(self, side: Side, record: &Record) -> usize {
        match (self, side) {
            _ if record.formula.weight_sum() == 0 => 0,
            (Self::Lowest(levels), Side::Low) => levels,
            (Self::Optima, Side::Low) => 1,
            (Self::Density, Side::High) if !record.ceiling.is_open() => 0,
            (Self::Density | Self::Hybrid { counts_ends: true }, _) => usize::MAX,
            _ => 0,
        }
    }

    /// Whether one side needs more work.
    pub fn lacks(self, side: Side, record: &Record, known: &Knowledge) -> bool {
        match self {
            Self::Bounds => !known.is_attained(side) && known.levels(side) == 0,
            _ if self.wants_witnesses() && !known.is_attained(side) => true,
            _ => known.levels(side) < self.levels(side, record),
        }
    }

    pub fn is_met(self, record: &Record, known: &Knowledge) -> bool {
        match self.wants_whole(record) {
            true => known.is_counted_up_to(record.ceiling),
            false => !Side::BOTH.into_iter().any(|side| self.lacks(side, record, known)),
        }
    }
}

/// A way to find something out about a component.
#[derive(Clone, Copy)]
pub(crate) struct Method {
    /// `None` if it has nothing to add.
    pub bid: fn(&Situation) -> Option<Bid>,
    /// Works for as long as it has something to add, and writes to the record as it goes.
    pub run: fn(&Attempt) -> Result<()>,
}

#[derive(Clone, Copy)]
pub(crate) struct Bid {
    /// Its steps, in proportion to those of the other methods with the same aim.
    pub weight: f64,
    /// When this changes, it starts again.
    pub target: u64,
}

impl Bid {
    /// `None` for a weight of 0.
    pub fn of(weight: f64) -> Option<Self> {
        (weight > 0.0).then_some(Self { weight, target: 0 })
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Situation<'a> {
    pub record: &'a Record,
    pub known: &'a Knowledge,
    /// For a method that works on one end.
    pub side: Side,
    pub goal: Goal,
    pub options: &'a PlannerOptions,
}

impl Situation<'_> {
    pub fn wants_better_witness(&self) -> bool {
        !self.known.is_attained(self.side)
            && (self.known.levels(self.side) == 0 || self.goal.wants_witnesses())
    }
}

pub(crate) struct Attempt<'a> {
    pub record: &'a Record,
    pub side: Side,
    pub goal: Goal,
    pub options: &'a PlannerOptions,
    pub turn: &'a Turn<'a>,
    /// The turn's, with the method's share of the memory.
    pub budget: Budget,
}

impl Attempt<'_> {
    /// Writes to the record. It fails with a stop if the work is then no longer wanted.
    pub fn report(&self, write: impl FnOnce(&Record) -> Result<()>) -> Result<()> {
        write(self.record)?;
        Ok(self.turn.review()?)
    }

    /// The same, for what needs no check against the rest.
    pub fn note(&self, write: impl FnOnce(&mut Knowledge)) -> Result<()> {
        write(&mut self.record.known());
        Ok(self.turn.review()?)
    }

    /// Reports levels of this attempt's side.
    pub fn take(&self, end: End, source: &str) -> Result<()> {
        self.report(|record| record.take(self.side, end, source))
    }
}

impl Knowledge {
    /// The depth to count up to next: that of the witness at first, and then further by half of what is known.
    pub(super) fn next_depth(&self, side: Side, stride: u64) -> Option<u64> {
        let (end, first) = (self.end(side), self.end(side).unknown_from?);
        let Some(lowest) = end.counts.lowest() else {
            return self.best(side).or(first.checked_add(first / 2));
        };
        let wanted = first.saturating_add((first - lowest) / 2);
        Some(wanted - (wanted - lowest) % stride)
    }
}
