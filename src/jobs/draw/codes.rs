//! Draws and lists among the solutions of XORs, in one more pass over them.

use super::share::{Share, miscount};
use super::urn::Urn;
use crate::base::error::Result;
use crate::base::run::simd::Simd;
use crate::base::run::{Budget, Journal, Random, parallel};
use crate::methods::engines::{CountingTask, ExactEngine, ParityEnumeration};
use crate::model::formula::Formula;

/// The hard clauses must hold so many XORs, and a pass take no longer than this.
const FEWEST_XORS: usize = 8;
const MOST_SECONDS: f64 = 3600.0;
/// A pass is worth so many counts, since splitting needs more than that; and a quick one is always worth it.
const PASSES_PER_COUNT: f64 = 10.0;
const QUICK_SECONDS: f64 = 0.2;
/// The words that the tallies of all stretches may take, and that each takes besides its counts.
const MOST_TALLIES: usize = 1 << 22;
const TALLY_OVERHEAD: usize = 10;

pub(super) struct Code(ParityEnumeration);

impl Code {
    /// `None` unless XORs leave few solutions.
    pub fn new(formula: &Formula, budget: &Budget) -> Option<Self> {
        formula.shown().is_none().then_some(())?;
        let engine =
            ParityEnumeration::new(&CountingTask::whole(formula, &Journal::default(), budget), Simd::best())
                .ok()?;
        (engine.equations() >= FEWEST_XORS && engine.forecast()?.core_seconds < MOST_SECONDS)
            .then_some(Self(engine))
    }

    /// Whether a pass is about as quick as the count that took so many core seconds. If not, an engine that does not pass
    /// over all solutions made that count, and can lead to the models as well.
    pub fn keeps_up_with(&self, counting_seconds: f64) -> bool {
        let allowed = QUICK_SECONDS + PASSES_PER_COUNT * counting_seconds;
        self.0.forecast().is_some_and(|forecast| forecast.core_seconds < allowed)
    }

    /// The draws come in no random order. All threads tally the stretches, and only those with a draw are scanned.
    pub fn draw(&self, shares: &[Share], random: &mut Random, budget: &Budget) -> Result<Vec<Vec<bool>>> {
        // Slot 0 is for the costs that are not wanted.
        let mut slots = vec![0; self.0.costs() + 1];
        shares.iter().zip(1..).for_each(|(share, slot)| slots[share.cost as usize] = slot);
        let stretches =
            self.0.stretches((MOST_TALLIES / (shares.len() + TALLY_OVERHEAD)).max(1).ilog2() as usize);
        let tallies = parallel::map(budget.threads(), stretches.clone(), |stretch| {
            budget.check()?;
            self.0.tally(stretch, (&slots, shares.len() + 1), budget)
        })?;
        let urn = |(share, slot): (&Share, usize)| {
            let models: u64 = tallies.iter().map(|tally| tally[slot]).sum();
            (share.models == models.into())
                .then(|| Urn::new(models, share.draws, random))
                .ok_or_else(miscount)
        };
        let (mut urns, mut draws) =
            (shares.iter().zip(1..).map(urn).collect::<Result<Vec<_>>>()?, Vec::new());
        for (stretch, tally) in stretches.zip(&tallies) {
            if !urns.iter().zip(&tally[1..]).any(|(urn, &models)| urn.wants_any(models)) {
                urns.iter_mut().zip(&tally[1..]).for_each(|(urn, &models)| urn.skip(models));
                continue;
            }
            budget.check()?;
            let copies =
                |cost: usize| slots[cost].checked_sub(1).map_or(0, |slot| urns[slot as usize].next());
            self.0.scan(stretch, budget, copies, |model| {
                draws.push(model);
                Ok(true)
            })?;
        }
        Ok(draws)
    }

    pub fn list(
        &self,
        cost: u64,
        budget: &Budget,
        mut emit: impl FnMut(Vec<bool>) -> Result<bool>,
    ) -> Result<()> {
        let copies = |level| usize::from(level as u64 == cost);
        self.0.stretches(0).try_for_each(|whole| self.0.scan(whole, budget, copies, &mut emit))
    }
}
