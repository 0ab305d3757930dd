//! What is proven of one component.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::base::error::{Error, Result};
use crate::base::numbers::count::Count;
use crate::base::numbers::{Ceiling, End, Ends, Polynomial};
use crate::methods::compiler::RootedCircuit;
use crate::model::formula::Formula;

/// An end of the density. The high one is measured down from the sum of all weights.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Side {
    Low,
    High,
}

impl Side {
    pub const BOTH: [Self; 2] = [Self::Low, Self::High];

    pub fn other(self) -> Self {
        Self::BOTH[1 - self as usize]
    }
}

/// A model that was checked against the clauses.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Witness {
    pub cost: u64,
    pub values: Vec<bool>,
}

/// How far the engines with a forecast have come.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum PassStage {
    #[default]
    Unplanned,
    /// With the best forecast so far, in core seconds, and whether that fits the budget.
    Planning(f64, bool),
    /// One that fits is chosen, and the other methods have a last chance.
    Ready(f64),
    Running,
    /// Long runs of private literals are counted apart, and the rest by another record.
    Peeling,
    Declined,
}

/// The depth up to which a method knows all, and how much the last span of its work added to that.
#[derive(Clone, Copy)]
pub(crate) struct Progress {
    pub depth: u64,
    pub pace: f64,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Knowledge {
    /// A whole density is held by the low end alone.
    pub ends: Ends,
    /// The engine that last added a level.
    pub engine: Option<String>,
    /// The best model for each side.
    pub witnesses: [Option<Witness>; 2],
    /// The number of models of the hard clauses, where it was counted apart from the levels.
    pub models: Option<Count>,
    #[serde(skip)]
    pub circuit: Option<Arc<RootedCircuit>>,
    /// What the cores leave: its models, cut to the old variables, are the optimal ones.
    #[serde(skip)]
    pub optima: Option<Arc<Formula>>,
    /// For each side, whether the cores have proven its optimum.
    #[serde(skip)]
    pub has_cores: [bool; 2],
    /// For each side, how the tropical elimination gets on.
    #[serde(skip)]
    pub ascents: [Option<Progress>; 2],
    #[serde(skip)]
    pub pass: PassStage,
    /// Rises with every new level, bound, witness or total.
    #[serde(skip)]
    pub revision: u64,
}

impl Knowledge {
    pub fn nothing(top: u64) -> Self {
        Self {
            ends: Ends::nothing_known(top),
            engine: None,
            witnesses: [None, None],
            models: None,
            circuit: None,
            optima: None,
            has_cores: [false; 2],
            ascents: [None; 2],
            pass: PassStage::Unplanned,
            revision: 0,
        }
    }

    pub fn is_whole(&self) -> bool {
        self.ends.low.unknown_from.is_none()
    }

    pub fn is_refuted(&self) -> bool {
        self.ends.low.floor().is_none()
    }

    pub fn is_counted_up_to(&self, ceiling: Ceiling) -> bool {
        self.ends.low.unknown_from.is_none_or(|first| !ceiling.admits(first))
    }

    pub fn end(&self, side: Side) -> &End {
        if side == Side::Low { &self.ends.low } else { &self.ends.high }
    }

    /// How far a cost lies from a side. It also turns such a depth back into its cost.
    pub fn depth(&self, side: Side, cost: u64) -> u64 {
        if side == Side::Low { cost } else { self.ends.top - cost }
    }

    /// The counted levels from one side on. A whole density has as many as anyone wants.
    pub fn levels(&self, side: Side) -> usize {
        if self.is_whole() { usize::MAX } else { self.end(side).counts.terms().len() }
    }

    /// No model lies less deep than this. `None` if there is no model.
    pub fn floor(&self, side: Side) -> Option<u64> {
        match side == Side::High && self.is_whole() {
            true => self.ends.low.counts.highest().map(|cost| self.depth(side, cost)),
            false => self.end(side).floor(),
        }
    }

    /// The depth of a side's witness.
    pub fn best(&self, side: Side) -> Option<u64> {
        self.witnesses[side as usize].as_ref().map(|witness| self.depth(side, witness.cost))
    }

    /// Whether the witness is proven to be optimal, or that there is none.
    pub fn is_attained(&self, side: Side) -> bool {
        self.floor(side) == self.best(side)
    }

    /// Takes in levels that must agree with those it has. Returns whether they reach further.
    pub(super) fn extend(&mut self, side: Side, end: End, source: &str) -> Result<bool> {
        let own = if side == Side::Low { &mut self.ends.low } else { &mut self.ends.high };
        if !end.agrees_with(own) {
            return Err(Error::Inconsistent(format!("{source} contradicts the levels that were known")));
        }
        let reaches_further =
            own.unknown_from.is_some_and(|known| end.unknown_from.is_none_or(|new| new > known));
        if reaches_further {
            if end.counts.terms().len() > own.counts.terms().len() || end.unknown_from.is_none() {
                self.engine = Some(source.to_owned());
            }
            *own = end;
        }
        Ok(reaches_further)
    }

    /// Holds all that it has against each other, and makes the density whole if no level can be missing.
    pub(super) fn reconcile(&mut self, is_projected: bool) -> Result<()> {
        let counted = || self.ends.low.counts.total() + self.ends.high.counts.total();
        if self.ends.unknown().is_empty() || self.models.as_ref().is_some_and(|models| models.0 == counted())
        {
            let nothing = Ends::nothing_known(self.ends.top);
            let counts: Polynomial = std::mem::replace(&mut self.ends, nothing).into_counts()?;
            self.ends.low = End::up_to(Ceiling::OPEN, counts);
        }
        let counted = || self.ends.low.counts.total() + self.ends.high.counts.total();
        if self
            .models
            .as_ref()
            .is_some_and(|models| if self.is_whole() { models.0 != counted() } else { models.0 < counted() })
        {
            return Err(Error::Inconsistent("the levels do not sum to the number of models".to_owned()));
        }
        // Under a projection, a model may cost more than the level that it stands for.
        let is_beyond = |side: Side| {
            (side == Side::Low || !is_projected)
                && self.best(side).is_some_and(|best| self.floor(side).is_none_or(|floor| best < floor))
        };
        match Side::BOTH.into_iter().any(is_beyond) {
            true => Err(Error::Inconsistent("a witness lies beyond a proven bound".to_owned())),
            false => Ok(()),
        }
    }
}
