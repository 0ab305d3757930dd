//! One component, or several as one, that is sampled while the exact methods go on.

use std::sync::Mutex;

use dashu_int::UBig;

use super::layout::Layout;
use super::per_level::CountedEnds;
use crate::base::error::Result;
use crate::base::numbers::count::Count;
use crate::base::numbers::{Ceiling, Ends, Scaling};
use crate::base::run::parallel::lock;
use crate::base::run::scheduler::Turn;
use crate::base::run::{Budget, Journal, SECOND};
use crate::base::tuning::{CREEPING_SHARE, HEAD_START_SECONDS, WALKING_SHARE};
use crate::jobs::exact::PerLevelOptions;
use crate::methods::planner::PlannerOptions;
use crate::methods::sampler::{Chooser, Prior, Sampled, SampledComponent, Sampling, has_many_costs};
use crate::methods::{Goal, Knowledge, Record, Side};
use crate::model::simplify::Component;
use crate::schedule::Portfolio;

pub(super) struct Part<'a> {
    layout: &'a Layout,
    pub components: Vec<usize>,
    pub scale: u64,
    /// Of the part as a whole. It follows the records of its components.
    pub record: Record,
    pub state: Mutex<State>,
}

#[derive(Default)]
pub(super) struct State {
    /// What its walk is worth.
    pub share: f64,
    /// Whether its walk is over, and only its tests are left.
    pub is_finishing: bool,
    pub sampled: Option<Sampled>,
    pub counted: Option<CountedEnds>,
    pub prior: Option<Prior>,
    /// The sum of its records' revisions when it last followed them.
    revision: Option<u64>,
}

impl<'a> Part<'a> {
    pub fn new(
        layout: &'a Layout,
        components: Vec<usize>,
        per_level: Option<&PerLevelOptions>,
        journal: &Journal,
    ) -> Result<Self> {
        let Component { formula, scale } = match components[..] {
            [only] => layout.components[only].clone(),
            _ => Component::joined(components.iter().map(|&component| &layout.components[component])),
        };
        let counted = CountedEnds::load(&formula, per_level, journal)?;
        let record = Record::read(formula, journal)?;
        let part = Self { layout, components, scale, record, state: Mutex::default() };
        counted.into_iter().try_for_each(|counted| part.adopt(counted))?;
        lock(&part.state).share = CREEPING_SHARE;
        Ok(part)
    }

    fn records(&self) -> impl Iterator<Item = &Record> {
        self.components
            .iter()
            .flat_map(|&component| self.layout.product(component).factors(&self.layout.records))
            .map(|factor| factor.0)
    }

    /// The record of the exact methods, if they work on the part's very formula.
    fn sole_record(&self) -> Option<&Record> {
        let [only] = self.components[..] else { return None };
        self.layout.product(only).sole_record(&self.record.formula, &self.layout.records)
    }

    pub fn is_whole(&self) -> bool {
        self.layout.all(&self.components, Knowledge::is_whole) || self.record.known().is_whole()
    }

    /// An external counter's levels stay with the part, where they keep its name.
    pub fn adopt(&self, counted: CountedEnds) -> Result<()> {
        counted.write_to(&self.record)?;
        let mut state = lock(&self.state);
        (state.counted, state.revision) = (Some(counted), None);
        Ok(())
    }

    /// Takes in what the exact methods have found since the last call, and returns all that is known.
    pub fn prior(&self, budget: &Budget) -> Result<Prior> {
        let (Layout { records, components, .. }, formula) = (self.layout, &self.record.formula);
        let revision = Some(self.records().map(|record| record.known().revision).sum());
        if let State { revision: earlier, prior: Some(prior), .. } = &*lock(&self.state)
            && *earlier == revision
        {
            return Ok(prior.clone());
        }
        let products = || {
            self.components
                .iter()
                .map(|&component| (self.layout.product(component), components[component].scale / self.scale))
        };
        let factors = products().map(|(product, scale)| Ok((product.ends(records, budget)?.0, scale)));
        let (ends, _) =
            Ends::product(factors.collect::<Result<_>>()?, Scaling::default(), Ceiling::OPEN, budget)?;
        let witness = |side| {
            products()
                .map(|factor| factor.0.witness(side, records))
                .collect::<Option<Vec<_>>>()
                .map(|values| values.concat())
        };
        let models = products()
            .map(|factor| factor.0.models(records).map(|models| models.0))
            .product::<Option<UBig>>();
        self.record.absorb(
            ends,
            "exact",
            Side::BOTH.into_iter().filter_map(witness).collect(),
            models.map(Count),
        )?;

        let (models, known) = (self.record.models().map(Count), self.record.known().clone());
        let prior = Prior {
            variables: formula.variables(),
            scale: self.scale,
            unknown: known.ends.unknown().intersection(&self.record.costs.ranges()),
            counts: known.ends.into_counts()?,
            estimated_models: None,
            models,
            witnessed: known.witnesses.iter().flatten().map(|witness| witness.cost).collect(),
            witnesses: known.witnesses.into_iter().flatten().map(|witness| witness.values).collect(),
        };
        let mut state = lock(&self.state);
        let estimated = state.prior.as_ref().and_then(|prior| prior.estimated_models);
        let prior = Prior { estimated_models: estimated.filter(|_| prior.models.is_none()), ..prior };
        (state.revision, state.prior) = (revision, Some(prior.clone()));
        Ok(prior)
    }

    fn component(&self, budget: &Budget) -> Result<SampledComponent> {
        let blank =
            SampledComponent::new(Component { formula: self.record.formula.clone(), scale: self.scale });
        Ok(SampledComponent { prior: self.prior(budget)?, ..blank })
    }

    /// What the choice of moves rests on: whether there is an anchor, and whether there is a circuit.
    fn basis(&self, prior: &Prior) -> (bool, bool) {
        let has_circuit = self.sole_record().is_some_and(|record| record.known().circuit.is_some());
        (prior.is_anchored(), has_circuit)
    }

    /// A component with the scheme that suits what is known now, and whether that is another than before.
    fn choose(
        &self,
        chooser: &mut Chooser,
        number: usize,
        journal: &Journal,
        turn: &Turn,
    ) -> Result<(SampledComponent, bool)> {
        let mut component = self.component(&turn.budget)?;
        chooser.circuit = self.sole_record().and_then(|record| record.known().circuit.clone());
        let is_new = chooser.choose(&mut component, number, journal, &turn.budget)?;
        component.prior.models.clone().map_or(Ok(()), |models| self.record.take_models(models))?;
        let is_slow = chooser.is_creeping(&component.formula, &turn.budget);
        let share = if is_slow { CREEPING_SHARE } else { WALKING_SHARE };
        let mut state = lock(&self.state);
        (state.share, state.prior, state.revision) = (share, Some(component.prior.clone()), None);
        drop(state);
        let _ = turn.review();
        Ok((component, is_new))
    }

    /// Walks until the sampler's end. When an anchor or a circuit turns up that makes other moves better, it starts
    /// again with those, and keeps the better estimate.
    pub fn sample(&self, number: usize, sampling: &Sampling, journal: &Journal, turn: &Turn) -> Result<()> {
        let (formula, budget) = (&self.record.formula, &turn.budget);
        // Components that were counted at once have no witnesses yet.
        let counted: Vec<_> = self.records().filter(|record| record.known().is_whole()).collect();
        let seeking = budget.for_steps(HEAD_START_SECONDS * SECOND);
        Portfolio::new(counted, Goal::Witnesses, &PlannerOptions::default(), &seeking)?.run()?;

        let mut chooser = Chooser::default();
        // A count that is to survive a kill leaves no circuit.
        chooser.may_compile = has_many_costs(formula) && (journal.is_kept() || self.sole_record().is_none());
        chooser.estimated_models =
            lock(&self.state).counted.as_ref().and_then(|counted| counted.estimated_models);
        let mut basis = self.basis(&self.prior(budget)?);
        let mut next = Some(self.choose(&mut chooser, number, journal, turn)?.0);
        while let Some(component) = next.take() {
            let was_resumed = component.journal(number, journal).has_value();
            let mut walk = sampling.walk(number, &component, budget)?;
            let news = |basis: (bool, bool)| {
                Ok(Some(self.prior(budget)?).filter(|prior| self.basis(prior) == basis))
            };
            while next.is_none() && !walk.advance(turn, || news(basis))? {
                let prior = self.prior(budget)?;
                basis = self.basis(&prior);
                if !walk.is_worth_keeping(&prior, was_resumed) {
                    next = Some(self.choose(&mut chooser, number, journal, turn)?)
                        .filter(|choice| choice.1)
                        .map(|choice| choice.0);
                }
            }
            if self.is_whole() {
                break;
            }
            if next.is_none() {
                lock(&self.state).is_finishing = true;
                let _ = turn.review();
                walk.save();
            }
            let prior = self.prior(budget)?;
            let sampled = walk.finish(&prior, |_| Ok(None))?;
            let mut state = lock(&self.state);
            state.sampled = Some(sampled.or_better(state.sampled.take(), &prior));
        }
        Ok(())
    }
}
