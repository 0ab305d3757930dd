//! Choices for exact counting.

use std::borrow::Cow;
use std::ops::RangeInclusive;
use std::path::PathBuf;

use super::ends::window_of;
use super::per_level::PerLevelOptions;
use crate::base::error::{Error, Result};
use crate::base::run::shard::Shard;
use crate::base::run::{Budget, Journal};
use crate::methods::planner::{Engine, PlannerOptions};
use crate::model::formula::{Formula, Projection};

/// Choices for [`exact`](crate::exact).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ExactOptions {
    /// How to count.
    pub engine: Engine,
    /// Only these costs are wanted. The others are reported as unknown.
    pub costs: Option<RangeInclusive<u64>>,
    /// Only so many of the lowest occupied levels are wanted. It excludes `costs` and `highest`.
    pub lowest: Option<usize>,
    /// Only so many of the highest occupied levels are wanted. It excludes `costs` and `lowest`.
    pub highest: Option<usize>,
    /// Counts assignments to these variables only.
    pub show: Option<Projection>,
    /// For [`Engine::Levels`] and [`Engine::Packed`].
    pub per_level: PerLevelOptions,
    /// Finished work is kept in this file, and the same call goes on from it.
    pub checkpoint: Option<PathBuf>,
}

impl ExactOptions {
    pub(super) fn window(&self) -> RangeInclusive<u64> {
        self.costs.clone().unwrap_or(0..=u64::MAX)
    }

    /// The number of levels that are wanted from one end, and whether that is the high one.
    pub(super) fn end(&self) -> Result<Option<(usize, bool)>> {
        match (self.lowest, self.highest, &self.costs) {
            (None, None, _) => Ok(None),
            (Some(0), ..) | (_, Some(0), _) => Err(Error::refused("ask for one level at least")),
            (Some(levels), None, None) => Ok(Some((levels, false))),
            (None, Some(levels), None) => Ok(Some((levels, true))),
            _ => Err(Error::refused("give only one of option `lowest`, option `highest` and option `costs`")),
        }
    }

    /// The formula under the projection.
    pub(super) fn projected<'a>(&self, formula: &'a Formula) -> Result<Cow<'a, Formula>> {
        if self.show.is_some() && !matches!(self.engine, Engine::Auto | Engine::Compile) {
            return Err(Error::refused(format!(
                "{} counts no projection; use option `engine: auto`",
                self.engine
            )));
        }
        formula.projected(self.show.as_ref())
    }

    /// The same options, with a window that holds the wanted end in its place.
    pub(super) fn with_end_as_window(&self, formula: &Formula, budget: &Budget) -> Result<Self> {
        let Some((levels, is_high)) = self.end()? else { return Ok(self.clone()) };
        let costs = Some(window_of(formula, levels, is_high, self.per_level.sat, budget)?);
        Ok(Self { costs, lowest: None, highest: None, ..self.clone() })
    }

    pub(super) fn planner(&self, journal: &Journal) -> PlannerOptions {
        PlannerOptions {
            engine: self.engine,
            sat: self.per_level.sat,
            journal: journal.clone(),
            ..PlannerOptions::default()
        }
    }

    /// A checkpoint with work in it and without this mark is from the first release.
    pub(super) fn shard_planner(&self, journal: &Journal) -> Result<PlannerOptions> {
        let mark = journal.entry("first engines only");
        let has_first_engines_only = mark.load()?.unwrap_or(!journal.is_blank());
        mark.record(&has_first_engines_only);
        Ok(PlannerOptions { has_first_engines_only, ..self.planner(journal) })
    }

    pub(super) fn journal(
        &self,
        formula: &Formula,
        shard: Option<Shard>,
        budget: &Budget,
    ) -> Result<Journal> {
        let costs = self.costs.as_ref().map(|costs| format!(" --costs {}..{}", costs.start(), costs.end()));
        let end =
            self.end()?.map(|(_, is_high)| if is_high { " --highest K" } else { " --lowest K" }.to_owned());
        let plan = format!("exact --engine {}{}", self.engine, costs.or(end).unwrap_or_default());
        Journal::open(self.checkpoint.as_deref(), || formula.fingerprint(), &plan, shard, budget)
    }
}
