//! The lowest and the highest levels of a component, side by side.

use dosx_solvers::Backend;

use crate::bounds::{Bounds, Extreme};
use crate::ends::{EndOptions, Findings, find_end};
use crate::error::Result;
use crate::formula::Formula;
use crate::formula::mirror::Mirror;
use crate::numbers::{End, Ends};
use crate::planner::PlannerOptions;
use crate::run::parallel::race;
use crate::run::{Budget, Journal};

pub(super) struct BothEnds<'a> {
    formula: &'a Formula,
    mirror: Option<Mirror>,
    /// The high end is measured down from here.
    top: u64,
    low: Findings,
    high: Findings,
    options: EndOptions,
}

impl<'a> BothEnds<'a> {
    pub fn new(formula: &'a Formula, bounds: &Bounds, sat: Backend, journal: &Journal) -> Self {
        let mirror = Mirror::new(formula);
        let top = mirror.as_ref().map_or(bounds.max.upper, |mirror| mirror.top);
        let known = |floor: u64, extreme: &Extreme| Findings {
            end: End { unknown_from: Some(floor), ..End::nothing_known() },
            engine: None,
            witness: extreme.witness.clone(),
        };
        let planner = PlannerOptions { journal: journal.clone(), ..PlannerOptions::default() };
        Self {
            formula,
            mirror,
            top,
            low: known(bounds.min.lower, &bounds.min),
            high: known(top.saturating_sub(bounds.max.upper), &bounds.max),
            options: EndOptions { planner, sat },
        }
    }

    /// Counts until one end has so many levels or the whole density, or the budget is spent.
    pub fn advance(&mut self, levels: usize, budget: &Budget) -> Result<()> {
        let extend = |formula: Option<&Formula>, findings: &mut Findings, budget: &Budget| {
            let Some(formula) = formula else { return Ok(false) };
            *findings = find_end(formula, levels, findings.clone(), &self.options, budget)?;
            Ok(findings.end.unknown_from.is_none() || findings.end.counts.terms().len() >= levels)
        };
        race(
            &budget.muted(),
            |own| extend(Some(self.formula), &mut self.low, own),
            |own| extend(self.mirror.as_ref().map(|mirror| &mirror.formula), &mut self.high, own),
        )
    }

    pub fn has_level(&self) -> bool {
        [&self.low.end, &self.high.end]
            .iter()
            .any(|end| end.unknown_from.is_none() || end.counts.lowest().is_some())
    }

    pub fn witnesses(&self) -> Vec<Vec<bool>> {
        [&self.low, &self.high].into_iter().filter_map(|own| own.witness.clone()).collect()
    }

    pub fn ends(self) -> Ends {
        Ends { low: self.low.end, high: self.high.end, top: self.top }
    }
}
