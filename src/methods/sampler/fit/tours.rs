//! What annealed populations measured, and the estimate that follows from it.
//!
//! The ways out are unbiased, so they give lower bounds. The ways back err the other way. Where the two agree the
//! estimate lies between them, and its error comes from their gap and from the spread among the populations.

use serde::{Deserialize, Serialize};

use super::curve::{Curve, Point, Shares, spread_factor};
use super::estimate::{Prior, is_beyond_error};
use crate::base::numbers::logs::ln_sum;
use crate::base::numbers::{Progression, count};
use crate::methods::population::{Grid, POPULATIONS, Survey};
use crate::methods::sampler::cells::Cells;

/// A tour that is shallower than the deepest by this factor adds more lag than precision.
const SHALLOWEST: f64 = 2.5;
const MOST_TOURS: usize = 4;
/// The widest gap that a level is vouched for with: so much, or this share of the logarithm of the greatest level.
const WIDEST_GAP: (f64, f64) = (2.5, 0.008);
/// The part of the gap that chance does not explain counts as so many standard errors.
const GAP_ERRORS: f64 = 2.5;
/// By Markov's inequality, an unbiased estimate is this many times too high once in as many runs at most.
pub(super) const MARKOV_FACTOR: f64 = 1000.0;

/// The surveys of the ways out and of the ways back, from one tour or as the mean of several.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Surveyed {
    pub depth: f64,
    /// The sum of its tours' depths.
    pub weight: f64,
    pub ways: [Survey; 2],
}

impl Surveyed {
    fn absorb(&mut self, other: Self) {
        let weight = self.weight + other.weight;
        let shares = [self.weight, other.weight].map(|own| (own / weight).ln());
        for (own, more) in self.ways.iter_mut().zip(other.ways) {
            own.values_mut().flatten().flatten().for_each(|ln_count| *ln_count += shares[0]);
            for (cell, ln_counts) in more {
                for (sum, term) in own.entry(cell).or_default().iter_mut().zip(ln_counts) {
                    *sum = term.map(|term| ln_sum(sum.iter().copied().chain([term + shares[1]]))).or(*sum);
                }
            }
        }
        (self.weight, self.depth) = (weight, self.depth.max(other.depth));
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Tours {
    pub grid: Grid,
    finished: Vec<Surveyed>,
}

/// One way's estimate of one level.
#[derive(Clone)]
struct Way {
    /// Its deviations are each population's influence.
    point: Point,
    /// The populations that met the level.
    witnesses: usize,
}

impl Tours {
    pub fn new(grid: Grid) -> Self {
        Self { grid, finished: Vec::new() }
    }

    /// That of the deepest tour.
    pub fn depth(&self) -> f64 {
        self.finished.iter().map(|tour| tour.depth).fold(0.0, f64::max)
    }

    pub fn add(&mut self, tours: impl IntoIterator<Item = Surveyed>) {
        self.finished.extend(tours);
        let deepest = self.depth();
        self.finished.retain(|tour| tour.depth * SHALLOWEST >= deepest);
        while self.finished.len() > MOST_TOURS {
            self.finished.sort_by(|a, b| b.weight.total_cmp(&a.weight));
            let lightest = self.finished.pop();
            self.finished
                .last_mut()
                .zip(lightest)
                .into_iter()
                .for_each(|(next, lightest)| next.absorb(lightest));
        }
    }

    /// Takes in the tours of another shard.
    pub fn absorb(&mut self, other: Self) {
        self.add(other.finished.into_iter().filter(|_| other.grid == self.grid).collect::<Vec<_>>());
    }

    /// Whether each of these levels is made of whole cells of the grid.
    pub fn fits(&self, cells: &Cells) -> bool {
        let (own, costs) = (self.grid.costs, cells.costs);
        match self.grid.bits {
            0 => own.lowest <= costs.lowest && costs.highest <= own.highest,
            bits => own == costs && bits <= cells.bin_bits(),
        }
    }

    fn populations(&self) -> usize {
        POPULATIONS * self.finished.len()
    }

    /// The mean over all populations.
    fn way(&self, way: usize, costs: (u64, u64)) -> Option<Way> {
        let costs_inside = self.grid.costs.within(costs.0, costs.1)?;
        let (first, last) = self.grid.cell(costs_inside.lowest).zip(self.grid.cell(costs_inside.highest))?;
        let total = POPULATIONS as f64 * self.finished.iter().map(|tour| tour.weight).sum::<f64>();
        let mut terms = Vec::with_capacity(self.populations());
        for tour in &self.finished {
            let (share, cells) = (tour.weight / total, tour.ways[way].range(first..=last));
            let own = |population: usize| ln_sum(cells.clone().filter_map(|cell| cell.1[population]));
            terms.extend((0..POPULATIONS).map(|population| (share, share.ln() + own(population))));
        }
        let ln_count =
            Some(ln_sum(terms.iter().map(|term| term.1))).filter(|ln_count| ln_count.is_finite())?;
        let influence = |&(share, ln_term): &(f64, f64)| {
            spread_factor(terms.len()) * ((ln_term - ln_count).exp() - share)
        };
        let point = Point::new(costs, ln_count, terms.iter().map(influence).collect());
        Some(Way { point, witnesses: terms.iter().filter(|term| term.1.is_finite()).count() })
    }

    /// The estimate of each level that a way out has met, and the levels that only a way back has.
    pub fn estimate(&self, cells: &Cells, prior: &Prior) -> (Curve, Vec<(u64, u64)>) {
        let (mut levels, mut only_back) = (Vec::new(), Vec::new());
        for (_, costs) in cells.levels().filter(|_| self.fits(cells)) {
            match (self.way(0, costs), self.way(1, costs)) {
                (Some(out), back) => levels.push((out, back)),
                (None, back) => only_back.extend(back.map(|_| costs)),
            }
        }
        let bounds: Vec<f64> =
            levels.iter().map(|(out, _)| out.point.ln_count - MARKOV_FACTOR.ln()).collect();
        let misses_total =
            ln_total(self.grid.costs, prior).is_some_and(|ln_total| !normalise(&mut levels, ln_total));
        let peak = (0..levels.len()).max_by(|&a, &b| bounds[a].total_cmp(&bounds[b])).unwrap_or(0);
        let height = levels.get(peak).map_or(0.0, |(out, _)| out.point.ln_count);
        let (mut points, mut gaps): (Vec<_>, Vec<_>) =
            levels.iter().map(|(out, back)| between(out, back.as_ref(), self.populations())).unzip();
        let widest = WIDEST_GAP.0.max(WIDEST_GAP.1 * height);
        let is_below_one = |place: usize| levels[place].0.point.ln_count < -widest;
        let sides = [Vec::from_iter((0..points.len().min(peak + 1)).rev()), (peak..points.len()).collect()];
        for side in &sides {
            // What lies beyond a level at which the populations fell behind was measured by those.
            let mut is_behind = misses_total;
            for &place in side {
                let (point, is_wide) =
                    (&mut points[place], gaps[place].abs() > widest || is_below_one(place));
                is_behind |= is_wide && point.shares.is_trusted();
                if is_behind || is_wide {
                    *point =
                        Point { shares: Shares::BOUND, ..Point::new(point.costs, bounds[place], Vec::new()) };
                    gaps[place] = 0.0;
                }
            }
        }
        let chance = |point: &Point| 2.0 * point.standard_error();
        let mut lags: Vec<f64> = points
            .iter()
            .zip(gaps)
            .map(|(point, gap)| (gap.abs() - chance(point)).max(0.0) / GAP_ERRORS)
            .collect();
        sides.iter().for_each(|side| anchor(&mut points, side, &mut lags, prior));
        for (point, lag) in points.iter_mut().zip(lags) {
            point.deviations.push(lag);
            point.shares.annealed = 1.0;
        }
        (Curve(points), only_back)
    }
}

/// The logarithm of the number of models with these costs, if it is known.
fn ln_total(costs: Progression, prior: &Prior) -> Option<f64> {
    let outside = prior.counts.total() - prior.counted_within((costs.lowest, costs.highest));
    let models = prior.models.as_ref().filter(|models| models.0 > outside)?;
    Some(count::ln(&(&models.0 - outside)))
}

/// Makes each way sum to the total. Returns whether the way out did so within its error.
fn normalise(levels: &mut [(Way, Option<Way>)], ln_total: f64) -> bool {
    let (outs, backs): (Vec<_>, Vec<_>) = levels
        .iter_mut()
        .map(|(out, back)| (Some(&mut out.point), back.as_mut().map(|back| &mut back.point)))
        .unzip();
    let [fits, _] = [outs, backs].map(|points| {
        let points: Vec<&mut Point> = points.into_iter().flatten().collect();
        let sum = Point::sum((0, 0), &points.iter().map(|point| &**point).collect::<Vec<_>>());
        points.into_iter().for_each(|point| point.shift(ln_total - sum.ln_count, &sum.deviations, -1.0));
        !is_beyond_error(ln_total - sum.ln_count, sum.standard_error())
    });
    fits
}

/// The estimate midway between the two ways, and how far those are apart.
fn between(out: &Way, back: Option<&Way>, populations: usize) -> (Point, f64) {
    let (mut point, other) = (out.point.clone(), &back.unwrap_or(out).point);
    let gap = other.ln_count - point.ln_count;
    point.deviations.iter_mut().for_each(|deviation| *deviation /= 2.0);
    point.shift(gap / 2.0, &other.deviations, 0.5);
    let witnesses = back.map_or(0, |back| back.witnesses.min(out.witnesses));
    point.shares.doubtful = f64::from(2 * witnesses < populations);
    (point, gap)
}

/// Bends the trusted points to meet the innermost counted level of one side, each as far as its error goes with that
/// level's. If the level lies beyond its error, nothing on this side is trusted.
fn anchor(points: &mut [Point], side: &[usize], lags: &mut [f64], prior: &Prior) {
    let misses = side.iter().filter(|&&place| points[place].shares.is_trusted()).filter_map(|&place| {
        Some((place, count::ln(&prior.exact_count(points[place].costs)?) - points[place].ln_count))
    });
    let misses: Vec<(usize, f64)> = misses.collect();
    if misses
        .iter()
        .any(|&(place, miss)| is_beyond_error(miss, points[place].standard_error().hypot(lags[place])))
    {
        let estimates = side.iter().filter(|&&place| points[place].shares.bounded == 0.0).collect::<Vec<_>>();
        return estimates.into_iter().for_each(|&place| points[place].shares.doubtful = 1.0);
    }
    let error = |&(place, _): &(usize, f64)| points[place].standard_error();
    let Some(&(place, miss)) = misses.iter().min_by(|a, b| error(a).total_cmp(&error(b))) else { return };
    let (own, lag) = (points[place].deviations.clone(), lags[place]);
    let variance = own.iter().map(|deviation| deviation * deviation).sum::<f64>() + lag * lag;
    // The fit uses up one degree of freedom, and its slope has an error of its own.
    let widening = (own.len() - 1) as f64 / (own.len() - 2) as f64;
    for (other, point) in
        points.iter_mut().enumerate().filter(|entry| variance > 0.0 && !entry.1.deviations.is_empty())
    {
        // Lag builds up along a leg, so two levels share that of the inner one.
        let is_on_leg = (other < side[0]) == (place < side[0]);
        let shared = if is_on_leg { lags[other].min(lag).powi(2) } else { 0.0 };
        let slope = (point.deviations.iter().zip(&own).map(|(a, b)| a * b).sum::<f64>() + shared) / variance;
        point.shift(slope * miss, &own, -slope);
        point.deviations.iter_mut().for_each(|deviation| *deviation *= widening);
        lags[other] = (lags[other].powi(2) - 2.0 * slope * shared + (slope * lag).powi(2)).max(0.0).sqrt();
    }
}
