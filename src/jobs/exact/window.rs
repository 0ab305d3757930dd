//! A cost window as a ceiling, on the formula or on its mirror image.

use std::borrow::Cow;
use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use crate::base::error::{Error, Result};
use crate::base::numbers::{Ceiling, Ranges};
use crate::base::run::{Budget, Journal};
use crate::methods::Goal;
use crate::methods::planner::{Engine, Factors, PlannerOptions};
use crate::model::formula::mirror::Mirror;
use crate::model::formula::{Formula, Instance};
use crate::results::Density;
use crate::schedule::{Counted, Solved};

/// Rough forecasts are compared from this time on, and trusted beyond this factor.
const LONG_SECONDS: f64 = 1.0;
const CLEAR_GAIN: f64 = 10.0;

/// How counts up to a ceiling turn into a density of the original formula.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct WindowMap {
    pub instance: Instance,
    /// The costs that the weights allow lie between these.
    pub extent: (u64, u64),
    /// If set, costs are measured down from here.
    pub mirror_top: Option<u64>,
    pub ceiling: Ceiling,
}

impl WindowMap {
    pub fn density(&self, Counted { ends, engines, stop }: Counted, budget: &Budget) -> Result<Density> {
        // Clauses were made hard for the ceiling, so nothing above it is known.
        let mut unknown = ends.unknown().union(&self.ceiling.above());
        let mut counts = ends.into_counts()?.truncated(self.ceiling);
        if let Some(top) = self.mirror_top {
            counts = counts.relabelled(|depth| top - depth);
            unknown = unknown
                .intersection(&Ranges::span(0, top))
                .iter()
                .map(|(first, last)| (top - last, top - first))
                .collect();
        }
        let unknown = unknown.intersection(&Ranges::span(self.extent.0, self.extent.1));
        Ok(Density::exact(self.instance.clone(), &engines, counts, &unknown, budget).stopped_by(stop))
    }
}

pub(super) struct WindowedFormula<'a> {
    pub formula: Cow<'a, Formula>,
    pub map: WindowMap,
}

impl<'a> WindowedFormula<'a> {
    /// Looks from whichever end is nearer to the far side of the window.
    pub fn of(formula: &'a Formula, window: &RangeInclusive<u64>) -> Result<Self> {
        if window.is_empty() {
            return Err(Error::refused("the cost window is empty; name its lower end first"));
        }
        let mut map = WindowMap {
            instance: Instance::of(formula),
            extent: (0, formula.weight_sum()),
            mirror_top: None,
            ceiling: Ceiling::OPEN,
        };
        if *window.start() == 0 && *window.end() >= formula.weight_sum() {
            return Ok(Self { formula: Cow::Borrowed(formula), map });
        }
        let costs = formula.possible_costs();
        map.extent = (costs.lowest, costs.highest);
        let from_above = costs.highest.saturating_sub(*window.start())
            < window.end().min(&costs.highest).saturating_sub(costs.lowest);
        if let Some(Mirror { formula, top }) = from_above.then(|| Mirror::new(formula)).flatten() {
            let map = WindowMap {
                mirror_top: Some(top),
                ceiling: Ceiling::at(top.saturating_sub(*window.start())),
                ..map
            };
            return Ok(Self { formula: Cow::Owned(formula), map });
        }
        map.ceiling = Ceiling::at(*window.end()).unless_above(costs.highest);
        Ok(Self { formula: Cow::Borrowed(formula), map })
    }

    /// The same, unless a forced engine would count the whole formula much sooner: a mirror image can lose the structure
    /// that the engine lives on.
    pub fn for_engine(
        formula: &'a Formula,
        window: &RangeInclusive<u64>,
        options: &PlannerOptions,
        budget: &Budget,
    ) -> Result<Self> {
        let nearest = Self::of(formula, window)?;
        if nearest.map.mirror_top.is_none() || options.engine == Engine::Auto {
            return Ok(nearest);
        }
        let (whole, unrecorded) = (
            Self::of(formula, &(0..=u64::MAX))?,
            PlannerOptions { journal: Journal::default(), ..options.clone() },
        );
        let seconds = |windowed: &Self| match Factors::new(&windowed.formula, windowed.map.ceiling, budget)? {
            Some(factors) => factors.rough_seconds(&unrecorded, budget),
            None => Ok(Some(0.0)),
        };
        let is_worse = match seconds(&nearest)? {
            Some(mirrored @ LONG_SECONDS..) => {
                seconds(&whole)?.is_some_and(|straight| CLEAR_GAIN * straight < mirrored)
            }
            _ => false,
        };
        Ok(if is_worse { whole } else { nearest })
    }

    pub fn count(&self, options: &PlannerOptions, budget: &Budget) -> Result<Density> {
        let counted =
            Solved::new(&self.formula, self.map.ceiling, Goal::Density, options, budget)?.counted(budget)?;
        self.map.density(counted, budget)
    }
}
