//! The end levels of a component that no pass can finish: search under a rising ceiling, from either end.

use std::time::Instant;

use super::Engine;
use super::factors::count_up_to;
use super::options::PlannerOptions;
use crate::error::{Error, Result, Stop};
use crate::formula::Formula;
use crate::formula::mirror::Mirror;
use crate::numbers::{Ceiling, End, Ends};
use crate::run::{Budget, Journal};

const FIRST_ATTEMPT_SECONDS: f64 = 0.25;
/// While a step takes less than this many times as long as the one before, the steps grow.
const GENTLE_GROWTH: f64 = 2.0;
const NEGLIGIBLE_SECONDS: f64 = 0.005;

/// The progress from one end.
struct Side {
    formula: Formula,
    stride: u64,
    /// How many strides the next ceiling goes beyond what is known.
    step: u64,
    last_seconds: f64,
    /// How long the next attempt may take. It grows with each failure.
    allowance: f64,
    spent: f64,
    out_of_memory: bool,
}

impl Side {
    fn new(formula: Formula) -> Self {
        let stride = formula.possible_costs().stride;
        Self {
            formula,
            stride,
            step: 1,
            last_seconds: 0.0,
            allowance: FIRST_ATTEMPT_SECONDS,
            spent: 0.0,
            out_of_memory: false,
        }
    }

    /// One attempt to take `end` further, and no further than `goal`.
    fn deepen(&mut self, end: &mut End, goal: u64, journal: &Journal, budget: &Budget) -> Result<()> {
        let Some(first) = end.unknown_from else { return Ok(()) };
        let ceiling = Ceiling::at(first.saturating_add(self.step.saturating_mul(self.stride) - 1).min(goal));
        let (started, planner) = (
            Instant::now(),
            PlannerOptions {
                engine: if self.formula.shown().is_some() { Engine::Compile } else { Engine::Search },
                journal: journal.clone(),
                ..PlannerOptions::default()
            },
        );
        let outcome =
            count_up_to(&self.formula, ceiling, &planner, &budget.muted().for_seconds(self.allowance));
        let seconds = started.elapsed().as_secs_f64();
        self.spent += seconds;
        match outcome {
            Ok(Some(counts)) => {
                *end = End::up_to(ceiling, counts);
                journal.clear();
                let is_gentle = seconds < NEGLIGIBLE_SECONDS.max(GENTLE_GROWTH * self.last_seconds);
                self.step = if is_gentle { self.step.saturating_mul(2) } else { self.step.div_ceil(2) };
                self.allowance = self.allowance.max(8.0 * seconds);
                self.last_seconds = seconds;
            }
            Ok(None) | Err(Error::Stopped(_)) => {
                self.out_of_memory = matches!(outcome, Err(Error::Stopped(Stop::Memory))) && self.step == 1;
                self.allowance *= if self.step == 1 { 4.0 } else { 1.0 };
                self.step = self.step.div_ceil(4);
            }
            Err(error) => return Err(error),
        }
        Ok(())
    }
}

pub(crate) struct Deepening {
    ends: Ends,
    low: Side,
    /// Missing under a ceiling, with no time to use it, or if the formula has no mirror image.
    high: Option<Side>,
    ceiling: Ceiling,
    journal: Journal,
}

impl Deepening {
    pub fn new(formula: &Formula, ceiling: Ceiling, journal: &Journal, budget: &Budget) -> Result<Self> {
        let mirror = (ceiling.is_open() && !budget.is_spent()).then(|| Mirror::new(formula)).flatten();
        let journal =
            journal.entry(format!("ends:{}:{}", formula.fingerprint(), ceiling.highest())).about(formula);
        let top = mirror.as_ref().map_or(formula.weight_sum(), |mirror| mirror.top);
        let ends = journal.load()?.unwrap_or(Ends::nothing_known(top));
        Ok(Self {
            ends,
            low: Side::new(formula.clone()),
            high: mirror.map(|mirror| Side::new(mirror.formula)),
            ceiling,
            journal,
        })
    }

    pub fn ends(&self) -> &Ends {
        &self.ends
    }

    pub fn has_reached_its_goal(&self) -> bool {
        !self.ends.unknown().overlaps(0, self.ceiling.highest())
    }

    pub fn is_finished(&self) -> bool {
        self.has_reached_its_goal()
            || self.low.out_of_memory && self.high.as_ref().is_none_or(|high| high.out_of_memory)
    }

    fn spent(&self) -> f64 {
        self.low.spent + self.high.as_ref().map_or(0.0, |high| high.spent)
    }

    /// One attempt, at the end that has had less time.
    fn advance(&mut self, budget: &Budget) -> Result<()> {
        let Some((first, last)) = self.ends.unknown().iter().next() else { return Ok(()) };
        match &mut self.high {
            Some(high) if self.low.out_of_memory || !high.out_of_memory && high.spent < self.low.spent => {
                high.deepen(&mut self.ends.high, self.ends.top - first, &self.journal.entry("high"), budget)?;
            }
            _ => self.low.deepen(
                &mut self.ends.low,
                last.min(self.ceiling.highest()),
                &self.journal.entry("low"),
                budget,
            )?,
        }
        self.journal.record(&self.ends);
        Ok(())
    }

    /// Shares the budget among several components, until it is spent or all are finished.
    pub fn advance_all(all: &mut [Self], budget: &Budget) -> Result<()> {
        let whole = budget.seconds_left();
        while !budget.is_spent() {
            budget.progress(
                "end levels",
                if whole.is_finite() { 1.0 - budget.seconds_left() / whole } else { 0.0 },
            );
            let unfinished = all.iter_mut().filter(|deepening| !deepening.is_finished());
            let Some(next) = unfinished.min_by(|a, b| a.spent().total_cmp(&b.spent())) else { break };
            next.advance(budget)?;
        }
        Ok(())
    }
}
