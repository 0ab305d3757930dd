//! What the methods have found out about one end, and share.

use std::sync::Mutex;

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::formula::Formula;
use crate::numbers::{Ceiling, End};
use crate::run::Journal;
use crate::run::parallel::lock;

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Findings {
    pub end: End,
    /// The engine that counted it.
    pub engine: Option<String>,
    /// The best model that is known.
    pub witness: Option<Vec<bool>>,
}

impl Default for Findings {
    fn default() -> Self {
        Self { end: End::nothing_known(), engine: None, witness: None }
    }
}

/// The findings, with what they are about.
pub(super) struct Board<'a> {
    pub formula: &'a Formula,
    /// How many levels are wanted.
    pub levels: usize,
    pub stride: u64,
    pub journal: Journal,
    pub findings: Mutex<Findings>,
}

impl Board<'_> {
    pub fn is_done(&self) -> bool {
        let end = &lock(&self.findings).end;
        end.unknown_from.is_none() || end.counts.terms().len() >= self.levels
    }

    /// Takes in counted levels, which must agree with all that is known. Returns whether the work is done.
    pub fn take(&self, end: End, engine: &str) -> Result<bool> {
        let mut findings = lock(&self.findings);
        let misses_witness = findings
            .witness
            .as_ref()
            .is_some_and(|own| end.floor().is_none_or(|floor| floor > self.formula.soft_cost(own)));
        if misses_witness || !end.agrees_with(&findings.end) {
            return Err(Error::Inconsistent(format!(
                "{engine} contradicts what was known of the lowest costs"
            )));
        }
        if findings.end.unknown_from.is_some_and(|known| end.unknown_from.is_none_or(|reach| reach > known)) {
            let engine =
                (!end.counts.terms().is_empty() || end.unknown_from.is_none()).then(|| engine.to_owned());
            (findings.end, findings.engine) = (end, engine);
            self.journal.offer(&*findings);
        }
        drop(findings);
        Ok(self.is_done())
    }

    /// Takes in a proof that no cost is below `least`.
    pub fn raise_floor(&self, least: u64) -> Result<bool> {
        self.take(End { unknown_from: Some(least), ..End::nothing_known() }, "a proof by cores")
    }

    /// Takes in an assignment, if it is a model and the best so far.
    pub fn offer(&self, mut assignment: Vec<bool>) {
        assignment.resize(self.formula.variables(), false);
        let best = self.best_cost();
        if self.formula.cost(&assignment).is_some_and(|cost| best.is_none_or(|best| cost < best)) {
            lock(&self.findings).witness = Some(assignment);
        }
    }

    pub fn best_cost(&self) -> Option<u64> {
        lock(&self.findings).witness.as_ref().map(|witness| self.formula.soft_cost(witness))
    }

    /// Whether the best known cost is proven to be the least.
    pub fn has_optimum(&self) -> bool {
        let best = self.best_cost();
        lock(&self.findings).end.floor() == best
    }

    /// The ceiling to count up to next: the best known cost at first, and then further by half of what is known.
    pub fn next_ceiling(&self) -> Option<Ceiling> {
        let (best, findings) = (self.best_cost(), lock(&self.findings));
        let first = findings.end.unknown_from?;
        let highest = match findings.end.counts.lowest() {
            Some(lowest) => {
                let wanted = first.saturating_add((first - lowest) / 2).saturating_add(self.stride - 1);
                wanted - (wanted - lowest) % self.stride
            }
            None => best?,
        };
        Some(Ceiling::at(highest).unless_above(self.formula.weight_sum()))
    }
}
