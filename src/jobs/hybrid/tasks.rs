//! The tasks of one run: the exact methods, and a sampler for each part that they do not count at once.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};

use super::layout::Layout;
use super::part::Part;
use super::per_level::CountedEnds;
use crate::base::error::{Result, Stop};
use crate::base::numbers::{Ceiling, Ends, Scaling};
use crate::base::run::parallel::lock;
use crate::base::run::scheduler::{self, Tasks, Turn, Want};
use crate::base::run::{Budget, Journal, SECOND};
use crate::base::tuning::{
    LEAST_HYBRID_SECONDS, LEAST_HYBRID_SHARE, PER_LEVEL_SHARE, WALKERS_DELAY, WALKING_SHARE,
};
use crate::jobs::exact::{PerLevelOptions, verify};
use crate::methods::PassStage;
use crate::methods::engines::UNRECORDED_COUNTER;
use crate::methods::sampler::{Runner, SampleOptions, Sampling};
use crate::model::formula::{Formula, Instance};
use crate::results::Density;
use crate::schedule::{Portfolio, URGENT};

/// The numbers of its own tasks, after those of the portfolio. Each part has two from `FIRST_PART` on.
const DIVIDING: usize = 0;
const CLOSING: usize = 1;
const FIRST_PART: usize = 2;

pub(super) struct HybridTasks<'a> {
    layout: &'a Layout,
    portfolio: Portfolio<'a>,
    options: &'a SampleOptions,
    per_level: Option<&'a PerLevelOptions>,
    journal: &'a Journal,
    /// The core seconds before the walkers start. Stored ones go on at once.
    delay: f64,
    parts: OnceLock<(Vec<Part<'a>>, Sampling<'a>)>,
    is_closed: AtomicBool,
}

impl<'a> HybridTasks<'a> {
    pub fn new(
        layout: &'a Layout,
        portfolio: Portfolio<'a>,
        options: &'a SampleOptions,
        per_level: Option<&'a PerLevelOptions>,
        journal: &'a Journal,
    ) -> Self {
        let promise = layout.records.list.iter().map(|record| record.shape.promise()).fold(0.0, f64::max);
        let delay = if journal.has_entries_from("walkers:") || journal.has_entries_from("populations:") {
            0.0
        } else {
            (promise + WALKERS_DELAY) * portfolio.head_start()
        };
        Self {
            layout,
            portfolio,
            options,
            per_level,
            journal,
            delay,
            parts: OnceLock::new(),
            is_closed: false.into(),
        }
    }

    /// The product of the components that lie in none of these parts.
    fn outside(&self, parts: &[Part], budget: &Budget) -> Result<(Ends, Option<Stop>)> {
        let Layout { records, components, scaling, .. } = self.layout;
        let (mut is_outside, mut factors, mut stop) = (vec![true; components.len()], Vec::new(), None);
        parts.iter().flat_map(|part| &part.components).for_each(|&component| is_outside[component] = false);
        for (number, component) in components.iter().enumerate().filter(|entry| is_outside[entry.0]) {
            let (ends, cut) = self.layout.product(number).ends(records, budget)?;
            stop = stop.or(cut);
            factors.push((ends, component.scale));
        }
        let (ends, cut) = Ends::product(factors, *scaling, Ceiling::OPEN, budget)?;
        Ok((ends, stop.or(cut)))
    }

    /// Decides what is sampled. The walkers' entries depend on that, so a resumed run finds it as it was.
    fn divide(&self, budget: &Budget) -> Result<&(Vec<Part<'a>>, Sampling<'a>)> {
        let entry = self.journal.entry("parts");
        let members =
            entry.load::<Vec<Vec<usize>>>()?.unwrap_or_else(|| self.layout.parts(self.options.bins));
        if members.iter().flatten().any(|&component| component >= self.layout.components.len()) {
            return Err(entry.damaged("its parts are of other components"));
        }
        (!budget.is_spent()).then(|| entry.record(&members));
        let part = |components| Part::new(self.layout, components, self.per_level, self.journal);
        let parts = members.into_iter().map(part).collect::<Result<Vec<_>>>()?;
        let counted_levels = self.outside(&parts, budget)?.0.low.counts.terms().len();
        let formulas: Vec<_> = parts.iter().map(|part| &part.record.formula).collect();
        let sampling = Sampling::new(&formulas, counted_levels, self.options, self.journal);
        Ok(self.parts.get_or_init(|| (parts, sampling)))
    }

    pub fn run(self, formula: &Formula, budget: &Budget) -> Result<Density> {
        scheduler::run(&self, budget)?;
        let exact = |(ends, stop): (Ends, Option<Stop>)| {
            let unknown = ends.unknown();
            let density =
                Density::exact(Instance::of(formula), "exact", ends.into_counts()?, &unknown, budget);
            verify(formula, &density).map(|()| density.stopped_by(stop))
        };
        if self.portfolio.is_met() {
            return exact(self.outside(&[], budget)?);
        }
        let (parts, sampling) = self.parts.get().map_or_else(|| self.divide(budget), Ok)?;
        let (outside, cut) = self.outside(parts, budget)?;
        cut.map_or(Ok(()), Err)?;
        let (mut counted, mut open, mut sampled) = (vec![(outside, 1)], Vec::new(), Vec::new());
        for (number, part) in parts.iter().enumerate() {
            let (prior, ends) = (part.prior(budget)?, part.record.known().ends.clone());
            if ends.unknown().is_empty() {
                counted.push((ends, part.scale));
            } else {
                open.push((ends, part.scale));
                sampled.push((number, &part.record.formula, prior, lock(&part.state).sampled.take()));
            }
        }
        let (counted, cut) = Ends::product(counted, Scaling::default(), Ceiling::OPEN, budget)?;
        cut.map_or(Ok(()), Err)?;
        open.push((counted.clone(), 1));
        let mut density = exact(Ends::product(open, Scaling::default(), Ceiling::OPEN, budget)?)?;
        let any = |holds: fn(&CountedEnds) -> bool| {
            parts.iter().any(|part| lock(&part.state).counted.as_ref().is_some_and(holds))
        };
        let counter = self.per_level.map(|options| options.counter.name());
        any(|ends| ends.is_unattributed)
            .then_some(UNRECORDED_COUNTER)
            .or(counter)
            .into_iter()
            .for_each(|name| density.credit_counter(name));
        if !density.is_complete() {
            density =
                sampling.density(formula, counted.into_counts()?, sampled, budget)?.overlaid_with(density);
        }
        density.run.probabilistic_counter = any(|ends| ends.is_probabilistic);
        Ok(density)
    }
}

impl Tasks for HybridTasks<'_> {
    fn wants(&self, has_ended: &dyn Fn(&Want) -> bool) -> Vec<Want> {
        if self.portfolio.is_met() || self.is_closed.load(Ordering::Relaxed) {
            return Vec::new();
        }
        let worth =
            |part: &Part, goes_well: bool| if goes_well { WALKING_SHARE } else { lock(&part.state).share };
        let walks_well = self.parts.get().is_some_and(|(parts, sampling)| {
            parts
                .iter()
                .zip(&sampling.races)
                .all(|(part, race)| worth(part, race.goes_well()) >= WALKING_SHARE)
        });
        let (mut wants, first) = (self.portfolio.wants_beside(walks_well, has_ended), self.portfolio.tasks());
        let is_passing = self.portfolio.passes().any(|stage| stage == PassStage::Running);
        let want_of = |task: usize, share: f64, delay: f64| Want {
            delay: delay * SECOND,
            ..Want::new(first + task, share * f64::from(!is_passing))
        };
        let Some((parts, sampling)) = self.parts.get() else {
            wants.push(want_of(DIVIDING, URGENT, self.delay));
            return wants;
        };
        let walks =
            sampling.wants().filter(|want| !parts[want.0].is_whole()).map(|(number, runner, share)| {
                let is_finishing = runner == Runner::Walkers && lock(&parts[number].state).is_finishing;
                let share = share * worth(&parts[number], sampling.races[number].goes_well());
                want_of(
                    FIRST_PART + 2 * number + runner as usize,
                    if is_finishing { URGENT } else { share },
                    0.0,
                )
            });
        let (walks, before) = (Vec::from_iter(walks), wants.len());
        wants.extend(walks.iter().filter(|want| !has_ended(want)));
        let expects_pass = self.portfolio.passes().any(|stage| {
            matches!(
                stage,
                PassStage::Unplanned
                    | PassStage::Planning(_, true)
                    | PassStage::Ready(_)
                    | PassStage::Running
            )
        });
        if walks.is_empty() {
            return Vec::new();
        }
        let least = LEAST_HYBRID_SECONDS.min(LEAST_HYBRID_SHARE * self.portfolio.horizon);
        let has_own_end = self.options.flips.is_some() || self.options.precision.is_some();
        wants.extend(
            (has_own_end && wants.len() == before && !expects_pass).then(|| want_of(CLOSING, URGENT, least)),
        );
        wants
    }

    fn work(&self, task: usize, turn: &Turn) -> Result<()> {
        let budget = &turn.budget;
        match (task.checked_sub(self.portfolio.tasks()), self.parts.get()) {
            (None, _) => self.portfolio.work(task, turn),
            (Some(task @ FIRST_PART..), Some((parts, sampling))) => {
                let (number, part) = ((task - FIRST_PART) / 2, &parts[(task - FIRST_PART) / 2]);
                if Runner::BOTH[(task - FIRST_PART) % 2] == Runner::Populations {
                    return sampling.anneal(number, &part.record.formula, turn, || part.prior(budget));
                }
                if let Some(per_level) = self.per_level.filter(|_| lock(&part.state).counted.is_none()) {
                    // An external counter makes no steps, so its share is one of the time.
                    let seconds = PER_LEVEL_SHARE * self.portfolio.horizon / budget.threads() as f64;
                    let counting = budget.for_seconds(seconds);
                    part.adopt(CountedEnds::count(
                        &part.record.formula,
                        per_level,
                        self.journal,
                        (&counting, budget),
                    )?)?;
                    turn.review()?;
                }
                part.sample(number, sampling, self.journal, turn)
            }
            (_, None) => self.divide(budget).map(drop),
            (_, Some(_)) => {
                self.is_closed.store(true, Ordering::Relaxed);
                Ok(())
            }
        }
    }
}
