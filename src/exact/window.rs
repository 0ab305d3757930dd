//! A cost window as a ceiling, on the formula or on its mirror image; and `auto`'s retreat to the end levels.

use std::borrow::Cow;
use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use crate::density::{Density, End, Ends};
use crate::engines::{ComponentCounts, engine_names, search};
use crate::error::{Error, Result, Stop};
use crate::formula::mirror::Mirror;
use crate::formula::{Formula, Instance};
use crate::numbers::{NO_CEILING, Polynomial, Ranges};
use crate::planner::{Deepening, Engine, Factors, Planner};
use crate::run::Budget;
use crate::simplify::Component;

/// Without a time limit, a pass that has no forecast and the end levels take turns, first of this length.
const FIRST_TURN_SECONDS: f64 = 10.0;
/// With one, the pass gets this share of it; more under a ceiling, where the end levels are the same work.
const PASS_SHARE: f64 = 0.4;
const WINDOW_SHARE: f64 = 0.8;

const RETREAT_WARNING: &str = "no engine is expected to finish, so the end levels are counted until a limit or \
                               Ctrl-C; dosx hybrid also estimates the others";

/// How counts up to a ceiling turn into a density of the original formula.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct WindowMap {
    pub instance: Instance,
    /// The costs that the weights allow lie between these.
    pub extent: (u64, u64),
    /// If set, costs are measured down from here.
    pub mirror_top: Option<u64>,
    pub ceiling: u64,
}

impl WindowMap {
    pub fn density(&self, engine: &str, counts: Polynomial) -> Density {
        let unknown = if self.ceiling == NO_CEILING {
            Ranges::default()
        } else {
            Ranges::span(self.ceiling + 1, u64::MAX)
        };
        self.partial_density(engine, counts, &unknown)
    }

    fn partial_density(&self, engine: &str, counts: Polynomial, unknown: &Ranges) -> Density {
        let (counts, unknown) = match self.mirror_top {
            Some(top) => {
                let below_top = unknown.intersection(&Ranges::span(0, top));
                (
                    counts.relabelled(|depth| top - depth),
                    below_top.iter().map(|(first, last)| (top - last, top - first)).collect(),
                )
            }
            None => (counts, unknown.clone()),
        };
        Density::exact(
            self.instance.clone(),
            engine,
            counts,
            &unknown.intersection(&Ranges::span(self.extent.0, self.extent.1)),
        )
    }
}

pub(super) struct WindowedFormula<'a> {
    pub formula: Cow<'a, Formula>,
    pub frame: WindowMap,
}

impl<'a> WindowedFormula<'a> {
    /// Looks from whichever end is nearer to the far side of the window.
    pub fn of(formula: &'a Formula, window: &RangeInclusive<u64>) -> Result<Self> {
        if window.is_empty() {
            return Err(Error::refused("the cost window is empty; name its lower end first"));
        }
        let mut frame = WindowMap {
            instance: Instance::of(formula),
            extent: (0, formula.weight_sum()),
            mirror_top: None,
            ceiling: NO_CEILING,
        };
        if *window.start() == 0 && *window.end() >= formula.weight_sum() {
            return Ok(Self { formula: Cow::Borrowed(formula), frame });
        }
        let costs = formula.possible_costs();
        frame.extent = (costs.lowest, costs.highest);
        let from_above = costs.highest.saturating_sub(*window.start())
            < window.end().min(&costs.highest).saturating_sub(costs.lowest);
        if let Some(Mirror { formula, top }) = from_above.then(|| Mirror::new(formula)).flatten() {
            let frame =
                WindowMap { mirror_top: Some(top), ceiling: top.saturating_sub(*window.start()), ..frame };
            return Ok(Self { formula: Cow::Owned(formula), frame });
        }
        frame.ceiling = if *window.end() < costs.highest { *window.end() } else { NO_CEILING };
        Ok(Self { formula: Cow::Borrowed(formula), frame })
    }

    pub fn count(&self, planner: &Planner, budget: &Budget) -> Result<Density> {
        let Some(pass) = Factors::new(&self.formula, self.frame.ceiling, budget)? else {
            return Ok(self.frame.density(&engine_names([].into_iter()), Polynomial::default()));
        };
        let share = if pass.ceiling == NO_CEILING { PASS_SHARE } else { WINDOW_SHARE };
        let mut turn = if budget.seconds_left().is_finite() {
            share * budget.seconds_left()
        } else {
            FIRST_TURN_SECONDS
        };
        let mut done = Vec::new();
        let mut retreat: Option<Vec<Deepening>> = None;
        loop {
            // With no soft clauses there are no end levels to retreat to.
            let is_plain =
                pass.reduced.components.iter().all(|component| component.formula.weight_sum() == 0);
            let patience = if is_plain { f64::INFINITY } else { turn };
            let stop = match pass.count(&mut done, &Planner { patience, ..planner.clone() }, budget) {
                Ok(()) => {
                    let engine = engine_names(done.iter().map(|counted| &counted.engine[..]));
                    return Ok(self.frame.density(&engine, pass.product(done, budget)?));
                }
                Err(Error::Stopped(stop)) => stop,
                Err(error) => return Err(error),
            };
            let rest = &pass.reduced.components[done.len()..];
            let deepenings = match &mut retreat {
                Some(deepenings) => {
                    deepenings.drain(..deepenings.len() - rest.len());
                    deepenings
                }
                None => {
                    if planner.engine == Engine::Auto && !budget.is_spent() {
                        budget.warn(RETREAT_WARNING);
                    }
                    let start = |component: &Component| {
                        Deepening::new(
                            &component.formula,
                            pass.ceiling_of(component),
                            &planner.journal,
                            budget,
                        )
                    };
                    retreat.insert(rest.iter().map(start).collect::<Result<_>>()?)
                }
            };
            if planner.engine == Engine::Auto {
                let is_last_turn = budget.seconds_left().is_finite() || stop == Stop::Memory;
                Deepening::advance_all(
                    deepenings,
                    &budget.for_seconds(if is_last_turn { f64::INFINITY } else { turn }),
                )?;
                if !is_last_turn && !budget.is_spent() && !deepenings.iter().all(Deepening::is_finished) {
                    turn *= 3.0;
                    continue;
                }
            }
            let finished = deepenings.iter().all(Deepening::has_reached_its_goal);
            let density = self.assemble(&pass, done, deepenings, budget)?;
            return Ok(density.stopped_by((!finished).then(|| budget.check().err().unwrap_or(stop))));
        }
    }

    fn assemble(
        &self,
        pass: &Factors,
        done: Vec<ComponentCounts>,
        rest: &[Deepening],
        budget: &Budget,
    ) -> Result<Density> {
        let engine = engine_names(done.iter().map(|counted| &counted.engine[..]).chain([search::NAME]));
        let components = &pass.reduced.components;
        let counted =
            done.into_iter().zip(components).map(|(counted, component)| match pass.ceiling_of(component) {
                NO_CEILING => Ends::whole(counted.counts),
                ceiling => Ends {
                    low: End::up_to(ceiling, counted.counts.truncated(ceiling)),
                    ..Ends::nothing_known(component.formula.weight_sum())
                },
            });
        let parts = counted
            .chain(rest.iter().map(|deepening| deepening.ends().clone()))
            .zip(components.iter().map(|component| component.scale));
        let ends = Ends::product(parts.collect(), pass.reduced.scaling, &budget.for_finishing())?;
        // Clauses were made hard for the ceiling, so nothing above it is known.
        let unknown = ends.unknown().union(&Ranges::span(0, pass.ceiling).complement());
        Ok(self.frame.partial_density(&engine, ends.counts()?.truncated(pass.ceiling), &unknown))
    }
}
