//! Cools the replicas to one end of the cost, for a witness. Nothing is measured, so equilibrium does not matter.

use super::program::Program;
use super::replicas::{Betas, Replicas};
use super::word::POPULATIONS;
use crate::base::run::simd::Simd;
use crate::base::run::{Budget, Random};

/// The populations are resampled when a replica's weight has about this standard deviation, as a logarithm.
const RESAMPLING_SPREAD: f64 = 1.0;

pub(crate) struct Quench<'a> {
    pub program: &'a Program,
    /// Both inverse temperatures change geometrically from the first pair to the second. Neither may be 0.
    pub schedule: [Betas; 2],
    pub ticks: u64,
}

impl Quench<'_> {
    /// The best model that it meets. The replicas start at `start`, or else at random.
    pub fn run(&self, start: Option<&[bool]>, random: &mut Random, budget: &Budget) -> Option<Vec<bool>> {
        let Self { program, schedule: [from, to], ticks } = *self;
        let (mut replicas, mut best) = (Replicas::new(program, 0, random), None::<(u64, Vec<bool>)>);
        start.into_iter().for_each(|start| replicas.place(0..POPULATIONS, start, program));
        replicas.betas = from;
        for tick in 1..=ticks {
            let between = |from: f64, to: f64| from * (to / from).powf(tick as f64 / ticks as f64);
            let betas = Betas { hard: between(from.hard, to.hard), soft: between(from.soft, to.soft) };
            let mut steps = replicas.advance(betas, program.sweeps_per_tick(), program, random);
            let models = replicas.all.as_flattened().iter().zip(0..).filter(|entry| entry.0.violations == 0);
            let height = |cost: u64| if to.soft < 0.0 { !cost } else { cost };
            if let Some((height, lane)) = models.map(|(replica, lane)| (height(replica.cost), lane)).min()
                && best.as_ref().is_none_or(|best| height < best.0)
            {
                best = Some((height, replicas.values(lane, program)));
            }
            if replicas.spread(|replica| replica.ln_weight) > RESAMPLING_SPREAD {
                steps += replicas.resample(program, random, Simd::best());
            }
            if budget.spend(steps).is_err() {
                break;
            }
        }
        best.map(|best| best.1)
    }
}
