//! Estimates from a compiled circuit. Its sketches are independent, so nothing has to mix.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::cells::Cells;
use super::contract::Sampler;
use super::fit::curve::{Curve, Point, spread_factor};
use super::fit::estimate::{Prior, SamplerEstimate};
use crate::base::error::{Result, Stop, unless_stopped};
use crate::base::numbers::logs::ln_sum;
use crate::base::run::{Budget, Journal, Random, parallel};
use crate::methods::compiler::{Circuit, Ladder, RootedCircuit, SketchForecast, Sketcher, Techniques};
use crate::model::flips::Score;
use crate::model::formula::Formula;

/// The operations on terms for one evaluation that drops none, and for each of many that do.
const WORK_FOR_ALL: u64 = 400_000_000;
const WORK_FOR_ONE: u64 = 80_000_000;
const MOST_BYTES: u64 = 400 << 20;
const TERMS: [usize; 7] = [16_384, 8192, 4096, 2048, 1024, 512, 256];
/// An evaluation that drops no term is off by rounding alone.
const ROUNDING_ERROR: f64 = 1e-9;

/// A circuit, and how it is evaluated.
pub(crate) enum Sketching {
    /// With so many terms of each node.
    Terms(Sketcher, usize),
    /// Where even few terms are too much work.
    Draws(Ladder),
}

impl Sketching {
    /// Compiles a circuit within so many of the solver's steps.
    pub fn circuit(
        formula: &Formula,
        steps: u64,
        budget: &Budget,
    ) -> Result<Option<Arc<RootedCircuit>>, Stop> {
        let mut compiler = Circuit::compiler(formula, &[], Techniques::default());
        let root = compiler.within(steps, &budget.silenced())?.flatten();
        Ok(root.map(|root| Arc::new(RootedCircuit { circuit: compiler.valuation, root })))
    }

    /// `None` if an evaluation takes more than a second or so. That is counted in steps.
    pub fn new(circuit: Arc<RootedCircuit>, budget: &Budget) -> Result<Option<Self>, Stop> {
        let sketcher = Sketcher::new(circuit);
        let fits = |&(terms, most_work): &(usize, u64)| {
            let forecast = sketcher.forecast(terms);
            forecast.work <= most_work && forecast.bytes <= MOST_BYTES
        };
        let mut plans =
            [(Sketcher::ALL_TERMS, WORK_FOR_ALL)].into_iter().chain(TERMS.map(|terms| (terms, WORK_FOR_ONE)));
        Ok(match plans.find(fits) {
            Some((terms, _)) => Some(Self::Terms(sketcher, terms)),
            None if !crate::base::ablation::uses("ladder") => None,
            None => Ladder::new(sketcher, MOST_BYTES, budget)?.map(Self::Draws),
        })
    }

    pub fn drops_terms(&self) -> bool {
        !matches!(self, Self::Terms(_, Sketcher::ALL_TERMS))
    }

    fn forecast(&self) -> SketchForecast {
        match self {
            Self::Terms(sketcher, terms) => sketcher.forecast(*terms),
            Self::Draws(ladder) => ladder.forecast(),
        }
    }

    fn sketch(&self, random: &mut Random, budget: &Budget) -> Result<Vec<(u64, f64)>, Stop> {
        match self {
            Self::Terms(sketcher, terms) => sketcher.sketch(*terms, random, budget),
            Self::Draws(ladder) => ladder.sketch(random, budget),
        }
    }
}

/// The sketches from one random stream.
#[derive(Serialize, Deserialize)]
struct Series {
    random: Random,
    sketches: u64,
    /// For each cell that they met, the logarithm of their sum.
    ln_sums: BTreeMap<usize, f64>,
}

pub(super) struct Sketches<'a> {
    sketching: &'a Sketching,
    forecast: SketchForecast,
    cells: Cells,
    series: Vec<Series>,
}

impl<'a> Sketches<'a> {
    pub fn new(
        sketching: &'a Sketching,
        cells: Cells,
        streams: impl Iterator<Item = Random>,
        journal: &Journal,
    ) -> Result<Self> {
        let streams = streams.take(if sketching.drops_terms() { usize::MAX } else { 1 });
        let start = |random| Series { random, sketches: 0, ln_sums: BTreeMap::new() };
        let (cells, series) = journal.load()?.unwrap_or_else(|| (cells, streams.map(start).collect()));
        Ok(Self { sketching, forecast: sketching.forecast(), cells, series })
    }
}

impl Sampler for Sketches<'_> {
    fn cells(&self) -> &Cells {
        &self.cells
    }

    fn flips(&self) -> u64 {
        self.forecast.work * self.series.iter().map(|series| series.sketches).sum::<u64>()
    }

    fn advance(&mut self, most_flips: u64, budget: &Budget) -> Result<Option<bool>> {
        let (sketching, cells) = (self.sketching, &self.cells);
        let done = self.series.iter().map(|series| series.sketches).min().unwrap_or(0);
        let allowed = most_flips / self.forecast.work / self.series.len().max(1) as u64;
        if done > 0 && (done >= allowed || !self.sketching.drops_terms()) {
            return Ok(None);
        }
        let threads =
            budget.threads().min((budget.working_memory() / self.forecast.bytes.max(1)) as usize).max(1);
        let behind = self.series.iter_mut().filter(|series| series.sketches == done);
        let outcome = parallel::for_each(
            threads,
            behind,
            || (),
            |(), series| {
                let mut random = series.random.clone();
                for (cost, ln_count) in sketching.sketch(&mut random, budget)? {
                    let sum = series
                        .ln_sums
                        .entry(cells.of(Score { cost, violations: 0 }))
                        .or_insert(f64::NEG_INFINITY);
                    *sum = ln_sum([*sum, ln_count].into_iter());
                }
                (series.random, series.sketches) = (random, series.sketches + 1);
                Ok(())
            },
        );
        Ok(Some(unless_stopped(outcome)?.is_some()))
    }

    fn audit(&mut self, _is_shard: bool, _budget: &Budget) -> Result<bool> {
        Ok(false)
    }

    fn save(&self, journal: &Journal, is_final: bool) {
        let state = (&self.cells, &self.series);
        if is_final { journal.record(&state) } else { journal.offer(&state) }
    }

    fn estimate(&self, _: &Prior) -> SamplerEstimate {
        let series: Vec<_> = self.series.iter().filter(|series| series.sketches > 0).collect();
        let sketches = series.iter().map(|series| series.sketches as f64).sum::<f64>();
        let is_finished = series.len() == self.series.len();
        let (mut curve, mut occupied, mut unexplored) = (Curve::default(), Vec::new(), Vec::new());
        for (cell, costs) in self.cells.levels() {
            let ln_sums =
                series.iter().map(|series| series.ln_sums.get(&cell).copied().unwrap_or(f64::NEG_INFINITY));
            let (ln_total, witnesses) =
                (ln_sum(ln_sums.clone()), ln_sums.clone().filter(|ln_sum| ln_sum.is_finite()).count());
            occupied.extend((witnesses > 0).then_some(costs));
            if witnesses > 0 && (series.len() > 2 || is_finished) {
                let deviation = |(one, ln_sum): (&&Series, f64)| {
                    spread_factor(series.len()) * ((ln_sum - ln_total).exp() - one.sketches as f64 / sketches)
                };
                let spread = series.iter().zip(ln_sums).filter(|_| series.len() > 1).map(deviation);
                let deviations = spread.chain([ROUNDING_ERROR * ln_total.max(1.0)]).collect();
                curve.0.push(Point::new(costs, ln_total - sketches.ln(), deviations));
                unexplored.extend((2 * witnesses < series.len()).then_some(costs));
            }
        }
        let doubt = (!is_finished).then(|| "the circuit was not evaluated often enough".to_owned());
        SamplerEstimate { curve, occupied, doubt, unexplored, ..SamplerEstimate::nothing(self.cells.clone()) }
    }
}
