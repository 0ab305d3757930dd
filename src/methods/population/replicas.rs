//! Eight populations of replicas that move together, each replica with its importance weight.

use std::ops::Range;

use rand::RngExt;
use serde::{Deserialize, Serialize};

use super::assembler::{FIRST_VARIABLE, ONES};
use super::kernel::Job;
use super::noise::{Noise, Threshold};
use super::program::Program;
use super::word::{self, Bits, Lanes, POPULATIONS, REPLICAS, Word, Work, numbers};
use crate::base::numbers::logs::ln_sum;
use crate::base::run::Random;
use crate::base::run::simd::Simd;

/// An assignment's probability falls by the factor e^hard for each violated hard clause, and by e^soft for each unit of
/// cost. The latter may be negative.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Betas {
    pub hard: f64,
    pub soft: f64,
}

impl Betas {
    pub fn towards(self, other: Self, share: f64) -> Self {
        let between = |from: f64, to: f64| from + share * (to - from);
        Self { hard: between(self.hard, other.hard), soft: between(self.soft, other.soft) }
    }
}

/// What a replica has besides its values.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct Replica {
    pub violations: u64,
    pub cost: u64,
    /// The mean of its exponential over a population estimates the partition function without bias.
    pub ln_weight: f64,
}

/// A model among the replicas. By their weights, those of a population have the distribution of `beta`.
pub(crate) struct Sighting {
    pub population: usize,
    pub cost: u64,
    pub reading: u64,
    pub ln_weight: f64,
    pub beta: f64,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Replicas {
    words: Vec<Word>,
    /// By number, and then by population.
    pub all: Vec<[Replica; POPULATIONS]>,
    pub betas: Betas,
    /// Weights measure costs from here, which keeps them precise.
    pub origin: u64,
}

impl Replicas {
    /// Uniformly random ones, at infinite temperature.
    pub fn new(program: &Program, origin: u64, random: &mut Random) -> Self {
        let mut words = vec![Word::default(); program.words()];
        words[ONES] = Word::splat(true);
        program.inputs.iter().for_each(|input| words[FIRST_VARIABLE + input] = Word(random.random()));
        let replica = Replica { ln_weight: program.ln_assignments(), ..Replica::default() };
        let mut own =
            Self { words, all: vec![[replica; POPULATIONS]; REPLICAS], betas: Betas::default(), origin };
        own.settle(program);
        own
    }

    pub fn fits(&self, program: &Program) -> bool {
        self.words.len() == program.words() && self.all.len() == REPLICAS
    }

    fn settle(&mut self, program: &Program) {
        program.settle.run(&mut self.words, Job::Evaluate, Simd::best());
        self.measure(program, Simd::best());
    }

    /// Puts every replica of some populations at these values of the formula's variables.
    pub fn place(&mut self, populations: Range<usize>, values: &[bool], program: &Program) {
        for (&place, &value) in program.places.iter().zip(values) {
            self.words[place].0[populations.clone()].fill(u64::from(value).wrapping_neg());
        }
        self.settle(program);
    }

    /// Those of the formula's variables, in the replica at this place of the flattened `all`.
    pub fn values(&self, lane: usize, program: &Program) -> Vec<bool> {
        let (number, population) = (lane / POPULATIONS, lane % POPULATIONS);
        program.places.iter().map(|&place| self.words[place].0[population] >> number & 1 == 1).collect()
    }

    /// For each of the formula's variables, sets bit 0 or 1 if a model among the replicas has it false or true.
    pub fn note_values(&self, seen: &mut [u8], program: &Program) {
        let mut models = Word::default();
        for (number, row) in self.all.iter().enumerate() {
            models
                .0
                .iter_mut()
                .zip(row)
                .for_each(|(bits, own)| *bits |= u64::from(own.violations == 0) << number);
        }
        for (seen, word) in seen.iter_mut().zip(program.places.iter().map(|&place| &self.words[place])) {
            let has =
                |flip: u64| word.0.iter().zip(models.0).any(|(bits, models)| (bits ^ flip) & models != 0);
            *seen |= u8::from(has(u64::MAX)) | u8::from(has(0)) << 1;
        }
    }

    pub fn of(&self, population: usize) -> impl Iterator<Item = &Replica> + Clone {
        self.all.iter().map(move |row| &row[population])
    }

    /// The standard deviation within a population.
    pub fn spread(&self, value: impl Fn(&Replica) -> f64) -> f64 {
        let squares = |population: usize| {
            let mean = self.of(population).map(&value).sum::<f64>() / REPLICAS as f64;
            self.of(population).map(|replica| (value(replica) - mean).powi(2)).sum::<f64>()
        };
        ((0..POPULATIONS).map(squares).sum::<f64>() / (POPULATIONS * (REPLICAS - 1)) as f64).sqrt()
    }

    /// A replica's cost above the origin.
    #[inline(always)]
    pub fn energy(&self, replica: &Replica) -> f64 {
        match replica.cost.checked_sub(self.origin) {
            Some(above) => above as f64,
            None => -((self.origin - replica.cost) as f64),
        }
    }

    /// Changes the temperatures and the weights with them, and then sweeps so many times. Returns the steps.
    pub fn advance(&mut self, betas: Betas, sweeps: u64, program: &Program, random: &mut Random) -> u64 {
        let (hard, soft) = (betas.hard - self.betas.hard, betas.soft - self.betas.soft);
        let mut all = std::mem::take(&mut self.all);
        for replica in all.as_flattened_mut() {
            replica.ln_weight -= hard * replica.violations as f64 + soft * self.energy(replica);
        }
        (self.all, self.betas) = (all, betas);
        self.sweep(sweeps, program, random, Simd::best());
        sweeps * program.sweep.price + program.measuring_price()
    }

    pub(super) fn sweep(&mut self, sweeps: u64, program: &Program, random: &mut Random, simd: Simd) {
        let Betas { hard, soft } = self.betas;
        let thresholds = &[Threshold::new(hard, program.digits[0]), Threshold::new(soft, program.digits[1])];
        for _ in 0..sweeps {
            let job = Job::Sweep { thresholds, raises_cost: soft < 0.0, noise: Noise::new(random.random()) };
            program.sweep.run(&mut self.words, job, simd);
        }
        self.measure(program, simd);
    }

    fn measure(&mut self, program: &Program, simd: Simd) {
        program.measure.run(&mut self.words, Job::Evaluate, simd);
        let [hard, soft] = &program.totals;
        let (violations, costs): (Lanes<u64>, Lanes<u64>) = simd.run(
            #[inline(always)]
            || (numbers(&self.words[hard.digits.clone()]), numbers(&self.words[soft.digits.clone()])),
        );
        let totals = violations.as_flattened().iter().zip(costs.as_flattened());
        for (replica, (violations, cost)) in self.all.as_flattened_mut().iter_mut().zip(totals) {
            (replica.violations, replica.cost) =
                (violations.wrapping_add(hard.offset), cost.wrapping_add(soft.offset));
        }
    }

    /// Shows each model among them, with its reading of the program's gauge. Returns the steps.
    pub fn observe(&mut self, program: &Program, mut visit: impl FnMut(Sighting)) -> u64 {
        let (code, total) = &program.gauge;
        code.run(&mut self.words, Job::Evaluate, Simd::best());
        let readings = Simd::best().run(
            #[inline(always)]
            || numbers(&self.words[total.digits.clone()]),
        );
        for (population, ln_mean) in self.ln_partitions().into_iter().enumerate() {
            for (replica, readings) in self.of(population).zip(&readings).filter(|own| own.0.violations == 0)
            {
                visit(Sighting {
                    population,
                    cost: replica.cost,
                    reading: readings[population].wrapping_add(total.offset),
                    ln_weight: replica.ln_weight - ln_mean,
                    beta: self.betas.soft,
                });
            }
        }
        code.price + 12_000
    }

    /// Each population's estimate of the logarithm of the partition function.
    pub fn ln_partitions(&self) -> [f64; POPULATIONS] {
        std::array::from_fn(|population| {
            ln_sum(self.of(population).map(|replica| replica.ln_weight)) - (REPLICAS as f64).ln()
        })
    }

    pub fn set_weights(&mut self, ln_weights: [f64; POPULATIONS]) {
        for row in &mut self.all {
            row.iter_mut().zip(ln_weights).for_each(|(replica, ln_weight)| replica.ln_weight = ln_weight);
        }
    }

    /// Systematic resampling within each population, after which its weights are equal. Returns the steps.
    pub fn resample(&mut self, program: &Program, random: &mut Random, simd: Simd) -> u64 {
        let ln_means = self.ln_partitions();
        let mut passes: Vec<[Word; 2]> = Vec::new();
        for (population, ln_mean) in ln_means.into_iter().enumerate() {
            let (mut sum, mut spare, mut vacant) = (random.random::<f64>(), Vec::new(), Vec::new());
            for (number, replica) in self.of(population).enumerate() {
                sum += (replica.ln_weight - ln_mean).exp();
                vacant.extend((sum < 1.0).then_some(number));
                spare.extend(std::iter::repeat_n(number, (sum as usize).saturating_sub(1)));
                sum = sum.fract();
            }
            let families = spare.chunk_by(|a, b| a == b);
            passes.resize(passes.len().max(families.clone().count()), Default::default());
            for (family, [sources, targets]) in families.zip(&mut passes) {
                sources.0[population] = 1 << family[0];
                for to in std::iter::from_fn(|| vacant.pop()).take(family.len()) {
                    targets.0[population] |= 1 << to;
                    self.all[to][population] = self.all[family[0]][population];
                }
            }
        }
        self.set_weights(ln_means);
        let steps = 10_000 + (program.state.len() * passes.len()) as u64;
        word::run(Copying { words: &mut self.words[program.state.clone()], passes }, simd);
        steps
    }
}

/// In each population, a pass copies one replica onto some others.
struct Copying<'a> {
    words: &'a mut [Word],
    passes: Vec<[Word; 2]>,
}

impl Work for Copying<'_> {
    #[inline(always)]
    fn run<B: Bits>(mut self) {
        // No replica is both copied and replaced, so the passes may follow each other.
        for words in self.words.chunks_mut(64) {
            for [sources, targets] in &mut self.passes {
                let (sources, targets) = (*sources.bits::<B>(), *targets.bits::<B>());
                for word in words.iter_mut() {
                    let bits = word.bits::<B>();
                    *bits = *bits ^ (*bits ^ bits.broadcast(sources)) & targets;
                }
            }
        }
    }
}
