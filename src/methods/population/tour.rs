//! One annealing run: from all assignments to the models, and from there to each end of the cost. Every leg is walked
//! out and back. A population that lags behind equilibrium counts too few on the way out, and too many on the way back.

use serde::{Deserialize, Serialize};

use super::histogram::{Grid, Histogram, Survey};
use super::program::Program;
use super::replicas::{Betas, Replicas, Sighting};
use super::word::{POPULATIONS, REPLICAS};
use crate::base::run::Random;
use crate::base::run::simd::Simd;

/// A stage changes the logarithm of a replica's weight by about this much, so its ends overlap well.
const STAGE_LENGTH: f64 = 0.5;
/// Where the replicas hardly differ, a stage changes an inverse temperature by this share at most.
const LARGEST_STRIDE: f64 = 0.25;
/// The least and the most effort of a stage. It grows with the root of the time that replicas take to forget.
const EFFORTS: (f64, f64) = (0.5, 8.0);
/// The hard clauses cool until this share of the replicas are models. The others keep the population moving.
const MODEL_SHARE: f64 = 0.5;
/// A leg ends where the least rise is this unlikely for the whole formula, as a natural logarithm.
const FROZEN: f64 = 5.0;
/// Beyond this inverse temperature times a cell's width, replicas that fit into a cell keep to a corner of it.
const STEEPEST: f64 = 2.0;
/// A seeded population counts far more than the others beyond so many of their standard deviations.
const SEED_ERRORS: f64 = 6.0;
const MOST_STAGES: usize = 100_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Leg {
    Models,
    Low,
    High,
}

/// Where a stage ends, and its effort.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct Station {
    betas: Betas,
    effort: f64,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Tour {
    /// The ticks of a stage for each unit of effort. Below 1, the stages get longer instead.
    pub depth: f64,
    random: Random,
    replicas: Replicas,
    /// The replicas when they reached the models.
    junction: Option<Replicas>,
    /// The logarithms of the partition function there, as the way back measured them.
    junction_back: [f64; POPULATIONS],
    /// The populations that started the current way back from a seed.
    is_seeded: [bool; POPULATIONS],
    /// `None` at the end.
    leg: Option<Leg>,
    /// The stations that are still to be passed on the way back.
    route: Vec<Station>,
    /// On the way back, the first stage of it.
    turned_at: Option<usize>,
    /// The current stage: its start, its end, the ticks made and all of them.
    from: Betas,
    to: Station,
    ticks: (u64, u64),
    /// Of the ways out, and of the ways back.
    histograms: [Histogram; 2],
    /// For each leg, the effort of its way out.
    pub efforts: [f64; 3],
    pub steps: u64,
    pub sweeps: u64,
    /// For each variable, a bit for each value that a model had at infinite temperature.
    pub seen: Vec<u8>,
}

fn model_share(replicas: &Replicas) -> f64 {
    let models = replicas.all.as_flattened().iter().filter(|replica| replica.violations == 0);
    models.count() as f64 / (POPULATIONS * REPLICAS) as f64
}

impl Tour {
    pub fn new(program: &Program, grid: &Grid, depth: f64, mut random: Random) -> Self {
        let start = Station { betas: Betas::default(), effort: 1.0 };
        Self {
            depth,
            replicas: Replicas::new(program, grid.costs.lowest, &mut random),
            random,
            junction: None,
            junction_back: [0.0; POPULATIONS],
            is_seeded: Default::default(),
            leg: Some(Leg::Models),
            route: vec![start],
            turned_at: None,
            from: start.betas,
            to: start,
            ticks: (0, 0),
            histograms: Default::default(),
            efforts: [0.0; 3],
            steps: 0,
            sweeps: 0,
            seen: vec![0; program.places.len()],
        }
    }

    pub fn fits(&self, program: &Program, grid: &Grid) -> bool {
        self.junction.iter().chain([&self.replicas]).all(|replicas| replicas.fits(program))
            && self.histograms.iter().all(|histogram| histogram.fits(grid))
            && self.turned_at.is_none_or(|first| first <= self.histograms[1].stages())
            && self.seen.len() == program.places.len()
    }

    pub fn is_over(&self) -> bool {
        self.leg.is_none()
    }

    /// The effort that is left, if the legs are as long as those of an earlier tour.
    pub fn effort_left(&self, earlier: [f64; 3]) -> f64 {
        let Some(leg) = self.leg.map(|leg| leg as usize) else { return 0.0 };
        let outward = (earlier[leg] - self.efforts[leg]).max(0.15 * self.efforts[leg]);
        let back = self.route.iter().map(|station| station.effort).sum::<f64>();
        let later = outward * f64::from(self.turned_at.is_none()) + earlier[leg + 1..].iter().sum::<f64>();
        back + 2.0 * later
    }

    /// Makes one tick, and returns its steps. Some populations start each way back from a model that `seeds` offers
    /// for its leg, since those may lie in a phase that the way out has missed.
    pub fn tick(&mut self, program: &Program, grid: &Grid, seeds: &[(Leg, &[bool])]) -> u64 {
        let before = self.steps;
        if self.ticks.0 == self.ticks.1 {
            self.next_stage(program, grid, seeds);
        }
        let Some(leg) = self.leg else { return self.steps - before };
        (self.ticks.0, self.sweeps) = (self.ticks.0 + 1, self.sweeps + program.sweeps_per_tick());
        let betas = self.from.towards(self.to.betas, self.ticks.0 as f64 / self.ticks.1 as f64);
        self.steps += self.replicas.advance(betas, program.sweeps_per_tick(), program, &mut self.random);
        if leg != Leg::Models {
            self.histograms[usize::from(self.turned_at.is_some())].add(&self.replicas, grid);
            if betas.soft == 0.0 && self.turned_at.is_none() && program.digits[0] > 0 {
                self.replicas.note_values(&mut self.seen, program);
            }
        }
        self.steps - before
    }

    /// Shows the models on a leg of the cost, with 0 on the way out and 1 on the way back. Returns the steps.
    pub fn observe(&mut self, program: &Program, mut visit: impl FnMut(usize, Sighting)) -> u64 {
        match self.leg {
            None | Some(Leg::Models) => 0,
            _ => self.replicas.observe(program, |sighting| visit(self.turned_at.is_some().into(), sighting)),
        }
    }

    fn next_stage(&mut self, program: &Program, grid: &Grid, seeds: &[(Leg, &[bool])]) {
        // The weights have drifted apart by as much as the replicas have failed to forget.
        let slowness = self.replicas.spread(|replica| replica.ln_weight) * (self.ticks.1 as f64).sqrt();
        let effort = (self.to.effort * slowness / self.stage_length()).sqrt().clamp(EFFORTS.0, EFFORTS.1);
        self.steps += self.replicas.resample(program, &mut self.random, Simd::best());
        self.to = loop {
            let Some(leg) = self.leg else { return };
            if self.turned_at.is_none() {
                if let Some(betas) = self.further(leg, program, grid) {
                    self.efforts[leg as usize] += effort / self.depth.min(1.0);
                    self.route.push(Station { betas, effort });
                    break Station { betas, effort };
                }
                self.turn(leg, program, seeds);
            }
            match (self.route.pop(), self.route.last()) {
                (Some(left), Some(next)) => break Station { effort: left.effort, ..*next },
                _ => self.next_leg(leg, program),
            }
        };
        (self.from, self.ticks) =
            (self.replicas.betas, (0, (self.depth * self.to.effort).round().max(1.0) as u64));
        if self.leg != Some(Leg::Models) {
            self.histograms[usize::from(self.turned_at.is_some())].start_stage(&self.replicas, grid);
        }
    }

    fn stage_length(&self) -> f64 {
        STAGE_LENGTH / self.depth.min(1.0)
    }

    /// The end of the next stage on the way out, unless the leg ends here.
    fn further(&self, leg: Leg, program: &Program, grid: &Grid) -> Option<Betas> {
        let (replicas, Betas { hard, soft }) = (&self.replicas, self.replicas.betas);
        let (frozen, share) = ((program.inputs.len() as f64).ln_1p() + FROZEN, model_share(replicas));
        let harder = || {
            let stride = self.stage_length() / replicas.spread(|replica| replica.violations as f64);
            Betas { hard: hard + stride.min(LARGEST_STRIDE * (0.25 * hard).max(1.0)), soft }
        };
        let Some(junction) = &self.junction else {
            return (share < MODEL_SHARE && hard < frozen).then(harder);
        };
        // A first stage stays at the junction.
        if self.route.len() == 1 {
            return Some(replicas.betas);
        }
        let spread = replicas.spread(|replica| replicas.energy(replica));
        let is_cornered = grid.bits > 0 && soft.abs() * grid.width() >= STEEPEST && spread < grid.width();
        let is_frozen = is_cornered || soft.abs() * grid.costs.stride as f64 >= frozen;
        if is_frozen || program.digits[1] == 0 || share == 0.0 || self.route.len() > MOST_STAGES {
            return None;
        }
        // The cost pulls replicas off the models. Once no violation can pay for itself, only resampling brings them back.
        let greatest_gain = (program.digits[1] as f64).exp2();
        if share < 0.7 * model_share(junction).min(MODEL_SHARE) && hard < frozen + soft.abs() * greatest_gain
        {
            return Some(harder());
        }
        // The hard clauses cool along, so that violating one for the heaviest soft clause does not get likelier.
        let (ramp, sign) = (
            if program.digits[0] > 0 { program.heaviest } else { 0.0 },
            if leg == Leg::Low { 1.0 } else { -1.0 },
        );
        let spread =
            replicas.spread(|replica| ramp * replica.violations as f64 + sign * replicas.energy(replica));
        let stride = (self.stage_length() / spread).min(LARGEST_STRIDE * soft.abs().max(4.0 / greatest_gain));
        Some(Betas { hard: hard + ramp * stride, soft: soft + sign * stride })
    }

    fn turn(&mut self, leg: Leg, program: &Program, seeds: &[(Leg, &[bool])]) {
        if leg == Leg::Models {
            self.junction = Some(self.replicas.clone());
        }
        let mut seeded = self.replicas.clone();
        self.is_seeded = Default::default();
        let own = seeds.iter().filter(|seed| seed.0 == leg).map(|seed| seed.1);
        for (population, seed) in (0..POPULATIONS).step_by(2).zip(own) {
            seeded.place(population..population + 1, seed, program);
            let cost = seeded.all[0][population].cost;
            let mut models =
                self.replicas.all.as_flattened().iter().filter(|replica| replica.violations == 0);
            if leg == Leg::Models
                || models.all(|own| if leg == Leg::Low { own.cost > cost } else { own.cost < cost })
            {
                self.replicas.place(population..population + 1, seed, program);
                self.is_seeded[population] = true;
            }
        }
        self.replicas.set_weights([0.0; POPULATIONS]);
        self.turned_at = Some(self.histograms[1].stages());
    }

    /// A seed is no fair sample of the models, so its population takes its neighbour's value. But if it counts far more
    /// than those, it lay in a phase that may hold so much, and all values rise with it.
    fn with_seeds_as_tests(&self, ln_partitions: [f64; POPULATIONS]) -> [f64; POPULATIONS] {
        let fair: [f64; POPULATIONS] =
            std::array::from_fn(|own| ln_partitions[own | usize::from(self.is_seeded[own])]);
        let outward = self.junction.as_ref().map_or(fair, Replicas::ln_partitions);
        let mean = |values: [f64; POPULATIONS]| values.iter().sum::<f64>() / POPULATIONS as f64;
        let deviation =
            |values: [f64; POPULATIONS]| mean(values.map(|own| (own - mean(values)).powi(2))).sqrt();
        let excess = ln_partitions.into_iter().fold(f64::MIN, f64::max) - mean(fair);
        let is_missed = excess > SEED_ERRORS * deviation(outward).max(deviation(fair));
        fair.map(|own| if is_missed { own + excess } else { own })
    }

    /// A way back has ended where the partition function is known, which tells it for the whole way.
    fn next_leg(&mut self, leg: Leg, program: &Program) {
        let known =
            if leg == Leg::Models { [program.ln_assignments(); POPULATIONS] } else { self.junction_back };
        let measured = self.replicas.ln_partitions();
        let ln_factors = std::array::from_fn(|population| known[population] - measured[population]);
        let first = self.turned_at.take().unwrap_or(0);
        self.histograms[1].rescale(first, ln_factors);
        if leg == Leg::Models {
            self.junction_back = self.with_seeds_as_tests(ln_factors);
        }
        self.junction.iter().for_each(|junction| self.replicas.clone_from(junction));
        self.route = vec![Station { betas: self.replicas.betas, effort: 0.0 }];
        self.leg = match leg {
            Leg::Models => Some(Leg::Low).filter(|_| model_share(&self.replicas) > 0.0),
            Leg::Low => Some(Leg::High),
            Leg::High => None,
        };
    }

    /// The depth that it had on average.
    pub fn mean_depth(&self, program: &Program) -> f64 {
        self.steps as f64 / program.tick_price() as f64 / (2.0 * self.efforts.iter().sum::<f64>()).max(1.0)
    }

    /// What the ways out and the ways back have measured.
    pub fn surveys(&self, grid: &Grid, steps: &mut u64) -> [Survey; 2] {
        self.histograms.each_ref().map(|histogram| histogram.survey(grid, steps))
    }
}
