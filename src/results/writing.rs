//! Writing within the limits: where millions of levels would overrun them, the rest are written as unknown.

use std::io;

use super::level::Level;
use super::provenance::Provenance;
use super::result::Density;
use crate::base::error::Stop;
use crate::base::numbers::Ranges;
use crate::base::run::Budget;

/// A result of less work than this, counted in small levels, is always written whole.
const ALWAYS_WHOLE: usize = 200_000;
const WORK_BETWEEN_CHECKS: usize = 2000;

/// What has to be said after the levels that were written.
pub(super) struct Ending<'a> {
    pub levels: &'a [Level],
    pub unknown: Ranges,
    pub run: Provenance,
    /// The limit that cut the writing short.
    pub cut: Option<Stop>,
}

impl Ending<'_> {
    pub fn is_complete(&self) -> bool {
        self.unknown.is_empty() && self.levels.iter().all(|level| level.count().is_some())
    }
}

fn work(level: &Level) -> usize {
    1 + level.count().map_or(0, |count| count.0.as_words().len() / 4)
}

impl Density {
    /// Whether the writing may be cut short.
    pub(super) fn is_long(&self) -> bool {
        self.levels.iter().map(work).sum::<usize>() > ALWAYS_WHOLE
    }

    pub(super) fn ending(&self, written: usize, cut: Option<Stop>) -> Ending<'_> {
        let (levels, rest) = self.levels.split_at(written);
        let left_out = rest.first().zip(rest.last()).map(|(first, last)| (first.cost, last.cost_max));
        let run = Provenance { stop: self.run.stop.or(cut), ..self.run.clone() };
        Ending { levels, unknown: self.unknown.union(&left_out.into_iter().collect()), run, cut }
    }

    pub(super) fn write_levels(
        &self,
        budget: Option<&Budget>,
        mut write: impl FnMut(&Level) -> io::Result<()>,
    ) -> io::Result<Ending<'_>> {
        let (budget, mut unchecked) = (budget.filter(|_| self.is_long()).map(Budget::for_finishing), 0);
        for (written, level) in self.levels.iter().enumerate() {
            if unchecked >= WORK_BETWEEN_CHECKS {
                unchecked = 0;
                if let Some(stop) = budget.as_ref().and_then(Budget::stop) {
                    return Ok(self.ending(written, Some(stop)));
                }
            }
            unchecked += work(level);
            write(level)?;
        }
        Ok(self.ending(self.levels.len(), None))
    }
}
