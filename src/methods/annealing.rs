//! Witnesses by simulated annealing.

use rand::RngExt;
use rand_distr::Exp1;

use super::cdcl::Completer;
use super::method::{Attempt, Bid, Method, Situation};
use super::population::{Betas, Program, Quench};
use super::record::Side;
use crate::base::error::Result;
use crate::base::run::{Budget, Random, random};
use crate::base::tuning;
use crate::model::flips::{Flipping, Landscape, Position, Score};
use crate::model::formula::Formula;
use crate::model::network::{Changes, Network, NetworkPosition};

const STAGES: u64 = 64;
const SWEEPS_PER_RUN: u64 = 3000;
const STEPS_PER_PROPOSAL: u64 = 30;
const FLIPS_BETWEEN_CHECKS: u64 = 1 << 14;
/// The lone replica makes so many proposals, or so many sweeps if that is more.
const FIRST_FLIPS: u64 = 30_000;
const FIRST_SWEEPS: u64 = 64;
const FIRST_TICKS: f64 = 32.0;
const GROWTH: f64 = 1.4;
/// At the end, a rise of the least weight is about this unlikely for the whole formula, as a natural logarithm.
const FROZEN: f64 = 2.0;
/// Until there is a model, the cost is ignored.
const TO_A_MODEL: [Betas; 2] =
    [Betas { hard: 2.0, soft: f64::MIN_POSITIVE }, Betas { hard: 9.0, soft: f64::MIN_POSITIVE }];

pub(crate) const ANNEALING: Method = Method { bid, run };

fn bid(situation: &Situation) -> Option<Bid> {
    let seeks_model = situation.side == Side::Low && situation.known.witnesses[0].is_none();
    let weight = if seeks_model { tuning::FIRST_MODEL_WEIGHT } else { tuning::ANNEALING_WEIGHT };
    Bid::of(weight).filter(|_| situation.wants_better_witness())
}

/// One replica has a witness before the program for many is compiled. Then each quench is longer than the last.
fn run(attempt @ &Attempt { record, side, ref budget, .. }: &Attempt) -> Result<()> {
    let (formula, is_high, mut random) = (&record.formula, side == Side::High, random(0, side as u64));
    let witness = || record.known().witnesses[side as usize].as_ref().map(|witness| witness.values.clone());
    let offer = |found: Option<Vec<bool>>| {
        found.map_or(Ok(()), |values| attempt.report(|record| record.offer(values)))
    };
    let flips = FIRST_FLIPS.max(FIRST_SWEEPS * formula.variables() as u64);
    budget.spend(50 * formula.size() as u64)?;
    if let Some(changes) = record.network().and_then(|_| Changes::new(Network::new(formula))) {
        return on_network(&changes, &mut random, attempt);
    }
    offer(anneal(formula, record.landscape(), witness().as_deref(), is_high, flips, &mut random, budget))?;

    let (program, mut ticks) = (Program::new(formula, budget)?, FIRST_TICKS);
    loop {
        let (witness, is_fresh) = (witness(), random.random::<bool>());
        let start = witness.as_deref().filter(|_| !is_fresh);
        let schedule =
            if witness.is_some() { schedule(formula, is_high, is_fresh, &mut random) } else { TO_A_MODEL };
        let found =
            Quench { program: &program, schedule, ticks: ticks as u64 }.run(start, &mut random, budget);
        offer(found)?;
        budget.check()?;
        ticks *= GROWTH;
    }
}

/// Single flips would have to break a domain or an encoding at every move, so one replica cools by the network's own.
fn on_network(
    changes: &Changes,
    random: &mut Random,
    attempt @ &Attempt { record, side, ref budget, .. }: &Attempt,
) -> Result<()> {
    let (mut completer, sign) =
        (Completer::new(&record.formula), if side == Side::High { -1.0 } else { 1.0 });
    let Some(model) = completer.any_model(budget)? else { return Ok(()) };
    let (mut position, mut sweeps) = (NetworkPosition::new(changes, &model), FIRST_TICKS);
    attempt.report(|record| record.offer(model))?;
    loop {
        let [first, last] = schedule(&record.formula, false, random.random(), random).map(|betas| betas.soft);
        for sweep in 0..sweeps as u64 {
            let (beta, mut steps) = (sign * first * (last / first).powf(sweep as f64 / sweeps), 0);
            for flip in 0..position.flips() {
                let next = position.score_after_flip(flip);
                let rise = beta * next.cost.wrapping_sub(position.score().cost) as i64 as f64;
                if next.violations == 0 && rise < random.sample(Exp1) {
                    position.flip_to(flip, next);
                    steps += STEPS_PER_PROPOSAL;
                }
            }
            budget.spend(steps + STEPS_PER_PROPOSAL / 2 * position.flips() as u64)?;
        }
        let known = record.known();
        let is_better = known.best(side).is_none_or(|best| known.depth(side, position.score().cost) < best);
        drop(known);
        if is_better {
            let model = completer.model(&changes.network.literals_of(&position.network_values()), budget)?;
            attempt.report(|record| record.offer(model))?;
        }
        sweeps *= GROWTH;
    }
}

/// The least weight that matters, and the greatest.
fn weight_range(formula: &Formula) -> (f64, f64) {
    let weights = || formula.soft().map(|(weight, _)| weight as f64);
    let heaviest = weights().fold(1.0, f64::max);
    (weights().fold(heaviest, f64::min).max(heaviest / 1e3), heaviest)
}

/// No one schedule suits all formulas, so each is drawn anew. From a witness it starts cooler, to keep some of that.
fn schedule(formula: &Formula, is_high: bool, is_fresh: bool, random: &mut Random) -> [Betas; 2] {
    let ((lightest, heaviest), sign) = (weight_range(formula), if is_high { -1.0 } else { 1.0 });
    let mut between = |low: f64, high: f64| low * (high / low).powf(random.random());
    let frozen = FROZEN + (formula.variables() as f64).ln_1p();
    let soft = between(0.1 / heaviest, if is_fresh { 1.0 / heaviest } else { 3.0 / lightest });
    let hard = if is_fresh { between(1.0, 3.0) } else { between(3.0, frozen) } + soft * heaviest;
    let coldest = between(3.0, frozen) / lightest;
    let hardest = between(0.5 * frozen, frozen) + coldest * heaviest * between(1.0, 2.0);
    [Betas { hard, soft: sign * soft }, Betas { hard: hardest, soft: sign * coldest }]
}

/// The model of least or greatest cost that one replica meets in about `flips` proposals, if it meets any. A violated
/// hard clause costs more than any one soft clause.
pub(crate) fn anneal(
    formula: &Formula,
    landscape: &Landscape,
    start: Option<&[bool]>,
    greatest: bool,
    flips: u64,
    random: &mut Random,
    budget: &Budget,
) -> Option<Vec<bool>> {
    let variables = formula.variables();
    let mut position = Position::new(
        landscape,
        &start.map_or_else(|| (0..variables).map(|_| random.random()).collect(), <[bool]>::to_vec),
    );
    let (lightest, heaviest) = weight_range(formula);
    let penalty = if formula.has_hard() { 1.5 * heaviest } else { 0.0 };
    let height = |score: Score| {
        penalty * score.violations as f64 + if greatest { -1.0 } else { 1.0 } * score.cost as f64
    };
    let per_stage = (flips.min(SWEEPS_PER_RUN * variables as u64) / STAGES).max(1);
    let mut best =
        (position.score().violations == 0).then(|| (height(position.score()), position.values().to_vec()));
    // Copying at every improvement would be quadratic, so a record is copied only when the walk is about to leave
    // it.
    let mut keep = |position: &Position| {
        if position.score().violations == 0
            && best.as_ref().is_none_or(|(record, _)| height(position.score()) < *record)
        {
            best = Some((height(position.score()), position.values().to_vec()));
        }
    };
    let (mut temperature, mut steps) = (0.0, 0);
    for step in 0..if variables == 0 { 0 } else { flips } {
        if step % FLIPS_BETWEEN_CHECKS == 0 && budget.spend(std::mem::take(&mut steps)).is_err() {
            break;
        }
        steps += STEPS_PER_PROPOSAL;
        if step % per_stage == 0 {
            let cooled = (step / per_stage % STAGES) as f64 / (STAGES - 1) as f64;
            temperature = 1.5 * heaviest * (0.08 * lightest / heaviest).powf(cooled);
        }
        let variable = random.random_range(0..variables);
        let rise = height(position.score_after_flip(variable)) - height(position.score());
        if rise <= 0.0 || rise < temperature * random.sample::<f64, _>(Exp1) {
            if rise > 0.0 || position.score_after_flip(variable).violations > 0 {
                keep(&position);
            }
            position.flip(variable);
            steps += landscape.flip_price;
        }
    }
    keep(&position);
    best.map(|(_, values)| values)
}
