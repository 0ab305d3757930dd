//! One component, with all that is known of it. Every method writes here, and every command reads here.

mod knowledge;
mod stored;

use std::sync::{Mutex, MutexGuard, OnceLock};

use dashu_int::UBig;

use crate::base::error::{Error, Result};
use crate::base::numbers::count::Count;
use crate::base::numbers::{Ceiling, End, Ends, Progression};
use crate::base::run::Journal;
use crate::base::run::parallel::lock;
use crate::methods::planner::Shape;
use crate::model::flips::Landscape;
use crate::model::formula::Formula;
use crate::model::formula::mirror::Mirror;
use crate::model::network::Network;
use knowledge::Witness;
pub(crate) use knowledge::{Knowledge, PassStage, Progress, Side};

pub(crate) struct Record {
    pub formula: Formula,
    /// Costs above this are not wanted.
    pub ceiling: Ceiling,
    pub costs: Progression,
    pub shape: Shape,
    mirror: OnceLock<Option<Mirror>>,
    landscape: OnceLock<Landscape>,
    network: OnceLock<Option<Network>>,
    known: Mutex<Knowledge>,
    entries: stored::Entries,
}

impl Record {
    /// It starts with what the checkpoint holds of the formula.
    pub fn open(formula: Formula, ceiling: Ceiling, journal: &Journal) -> Result<Self> {
        let (top, ceiling) = (formula.weight_sum(), ceiling.unless_above(formula.weight_sum()));
        let record = Self {
            ceiling,
            costs: formula.possible_costs(),
            shape: Shape::of(&formula, ceiling),
            mirror: OnceLock::new(),
            landscape: OnceLock::new(),
            network: OnceLock::new(),
            known: Mutex::new(Knowledge::nothing(top)),
            entries: stored::Entries::new(&formula, ceiling, journal),
            formula,
        };
        let stored = record.entries.load(&record.formula, || record.mirror())?;
        for Knowledge { ends, engine, witnesses, models, .. } in
            [Knowledge::nothing(top)].into_iter().chain(stored)
        {
            let witnesses = witnesses.into_iter().flatten().map(|witness| witness.values).collect();
            record.absorb(ends, engine.as_deref().unwrap_or("simplify"), witnesses, models)?;
        }
        Ok(record)
    }

    /// The same, for a record that only follows others, and so adds nothing to the checkpoint.
    pub fn read(formula: Formula, journal: &Journal) -> Result<Self> {
        let mut record = Self::open(formula, Ceiling::OPEN, journal)?;
        record.entries = stored::Entries::new(&record.formula, Ceiling::OPEN, &Journal::default());
        Ok(record)
    }

    /// No steps may be charged while this is held.
    pub fn known(&self) -> MutexGuard<'_, Knowledge> {
        lock(&self.known)
    }

    fn mirror(&self) -> Option<&Mirror> {
        self.mirror
            .get_or_init(|| self.shape.has_mirror.then(|| Mirror::new(&self.formula)).flatten())
            .as_ref()
    }

    /// A formula whose low end is this side, and how much deeper its costs lie in the record.
    pub fn facing(&self, side: Side) -> Option<(&Formula, u64)> {
        match side {
            Side::Low => Some((&self.formula, 0)),
            Side::High => {
                self.mirror().map(|mirror| (&mirror.formula, self.formula.weight_sum() - mirror.top))
            }
        }
    }

    pub fn landscape(&self) -> &Landscape {
        self.landscape.get_or_init(|| Landscape::new(&self.formula))
    }

    /// `None` if the formula has neither sums nor mostly variables of many values.
    pub fn network(&self) -> Option<&Network> {
        self.network.get_or_init(|| Network::if_structured(&self.formula)).as_ref()
    }

    /// The number of models of the hard clauses.
    pub fn models(&self) -> Option<UBig> {
        let known = self.known();
        let counted = known.is_whole().then(|| known.ends.low.counts.total());
        let all = (!self.shape.has_hard && self.formula.shown().is_none())
            .then(|| UBig::ONE << self.formula.variables());
        known.models.clone().map(|models| models.0).or(counted).or(all)
    }

    /// The first depth from this one on that the weights allow.
    fn next_depth(&self, side: Side, depth: u64) -> Option<u64> {
        let top = self.formula.weight_sum();
        match side {
            Side::Low => self.costs.within(depth, u64::MAX).map(|rest| rest.lowest),
            Side::High => self.costs.within(0, top.checked_sub(depth)?).map(|rest| top - rest.highest),
        }
    }

    fn update(&self, change: impl FnOnce(&mut Knowledge) -> Result<bool>) -> Result<()> {
        let mut known = self.known();
        let has_changed = change(&mut known)?;
        known.reconcile(self.formula.shown().is_some())?;
        if has_changed {
            known.revision += 1;
            self.entries.save(&self.formula, &known);
        }
        Ok(())
    }

    /// Takes in counted levels, or a proof that there are none up to some depth.
    pub fn take(&self, side: Side, mut end: End, source: &str) -> Result<()> {
        end.unknown_from = end.unknown_from.and_then(|first| self.next_depth(side, first));
        self.update(|known| known.extend(side, end, source))
    }

    /// Takes in an assignment, if it is a model and the best so far for either side.
    pub fn offer(&self, mut values: Vec<bool>) -> Result<()> {
        values.resize(self.formula.variables(), false);
        let Some(cost) = self.formula.cost(&values) else { return Ok(()) };
        if self
            .formula
            .linears()
            .is_some_and(|linears| !linears.list.iter().all(|linear| linear.holds(&values)))
        {
            return Err(Error::Inconsistent(
                "a model of the clauses violates a stated constraint".to_owned(),
            ));
        }
        self.update(|known| {
            let is_better =
                Side::BOTH.map(|side| known.best(side).is_none_or(|best| known.depth(side, cost) < best));
            let bettered = known.witnesses.iter_mut().zip(is_better).filter(|entry| entry.1);
            bettered.for_each(|(witness, _)| *witness = Some(Witness { cost, values: values.clone() }));
            Ok(is_better.contains(&true))
        })
    }

    /// Takes in the number of models of the hard clauses.
    pub fn take_models(&self, models: Count) -> Result<()> {
        self.update(|known| match known.models.replace(models.clone()) {
            Some(earlier) if earlier != models => {
                Err(Error::Inconsistent("two counts of the models differ".to_owned()))
            }
            earlier => Ok(earlier.is_none()),
        })
    }

    /// Takes in what was found out elsewhere about the same formula.
    pub fn absorb(
        &self,
        ends: Ends,
        source: &str,
        witnesses: Vec<Vec<bool>>,
        models: Option<Count>,
    ) -> Result<()> {
        self.take(Side::Low, ends.low, source)?;
        if let Some(shift) =
            self.formula.weight_sum().checked_sub(ends.top).filter(|_| !self.known().is_whole())
        {
            self.take(Side::High, ends.high.deepened(shift), source)?;
        }
        witnesses.into_iter().try_for_each(|witness| self.offer(witness))?;
        models.map_or(Ok(()), |models| self.take_models(models))
    }
}
