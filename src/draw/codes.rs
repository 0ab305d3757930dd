//! Draws and lists among the solutions of XORs, in one more pass over them.

use super::share::Share;
use super::urn::Urn;
use crate::engines::{CountingTask, ExactEngine, ParityEnumeration};
use crate::error::Result;
use crate::formula::Formula;
use crate::run::simd::Simd;
use crate::run::{Budget, Journal, Random};

/// The hard clauses must hold so many XORs, and a pass take no longer than this.
const FEWEST_XORS: usize = 8;
const MOST_SECONDS: f64 = 3600.0;

pub(super) struct Code(ParityEnumeration);

impl Code {
    /// `None` unless XORs leave few solutions.
    pub fn new(formula: &Formula, budget: &Budget) -> Option<Self> {
        let engine =
            ParityEnumeration::new(&CountingTask::whole(formula, &Journal::default(), budget), Simd::best())
                .ok()?;
        (engine.equations() >= FEWEST_XORS && engine.forecast()?.core_seconds < MOST_SECONDS)
            .then_some(Self(engine))
    }

    /// The shares are in order of cost. The draws come in no random order.
    pub fn draw(&self, shares: &[Share], random: &mut Random, budget: &Budget) -> Result<Vec<Vec<bool>>> {
        let (mut urns, mut draws) = (Vec::new(), Vec::new());
        for share in shares {
            urns.resize_with(share.cost as usize, || None);
            urns.push(Some(Urn::new(u64::try_from(&share.models).unwrap_or(u64::MAX), share.draws, random)));
        }
        let copies = |cost: usize| urns.get_mut(cost).and_then(Option::as_mut).map_or(0, Urn::next);
        self.0.scan(budget, copies, |model| {
            draws.push(model);
            Ok(true)
        })?;
        Ok(draws)
    }

    pub fn list(
        &self,
        cost: u64,
        budget: &Budget,
        emit: impl FnMut(Vec<bool>) -> Result<bool>,
    ) -> Result<()> {
        self.0.scan(budget, |own| usize::from(own as u64 == cost), emit)
    }
}
