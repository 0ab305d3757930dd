//! Population annealing of one part, in rounds of ever deeper tours. The last round is paced to end with the budget.

use serde::{Deserialize, Serialize};

use super::cells::{Cells, MOST_LEVELS};
use super::fit::estimate::Prior;
use super::fit::tours::{Surveyed, Tours};
use super::probes::starts;
use crate::base::error::Result;
use crate::base::numbers::Progression;
use crate::base::run::{Budget, Journal, Random, parallel, random};
use crate::methods::cdcl::{Habits, Solver};
use crate::methods::population::{Grid, Leg, Program, Tour};
use crate::model::formula::{Formula, Lit};

/// So many steps of the kernel count as one flip: about half of what a walker takes for one.
const STEPS_PER_FLIP: u64 = 6;
const STEPS_PER_TURN: u64 = 20_000_000;
/// The spread among fewer populations than these tours have says too little.
pub(super) const FEWEST_TOURS: usize = 2;
/// The first round has this depth, or less where a tick takes more than so many steps.
const FIRST_DEPTH: f64 = 1.0;
const QUICK_TICK: f64 = 40_000.0;
pub(super) const GROWTH: f64 = 3.0;
/// A round is the last if less than so many times its length is left.
pub(super) const LAST_ROUND: f64 = 9.0;
/// It is to end at this share of the budget. The pace is measured over about this share of it.
const PACED_END: f64 = 0.97;
const PACE_MEMORY: f64 = 0.08;
/// A deeper tour finds its slow stages slower, and so has more effort: by about this power of the depth.
pub(super) const EFFORT_POWER: f64 = 0.2;
/// The search for models with unseen values waits until the tours have made so many times its last steps.
const SEARCH_PAUSE: u64 = 10;

#[derive(Serialize, Deserialize)]
struct State {
    tours: Tours,
    /// Those of the current round, and the program that they are of.
    running: Vec<Tour>,
    program: String,
    random: Random,
    /// The depth of the last round, and the effort of each of its legs.
    depth: f64,
    efforts: [f64; 3],
    steps: u64,
    /// Models with values that no replica took, and the step at which they are looked for again.
    rare_models: Vec<Vec<bool>>,
    next_search: u64,
}

/// How the steps go with the share of the budget that is spent.
#[derive(Default)]
struct Pace {
    progress: f64,
    /// Fading sums of the steps and of the progress.
    recent: (f64, f64),
    is_last_round: bool,
}

impl Pace {
    fn note(&mut self, progress: f64) {
        let gain = (progress - std::mem::replace(&mut self.progress, progress)).max(0.0);
        let fading = (-gain / PACE_MEMORY).exp();
        self.recent = (fading * self.recent.0, fading * (self.recent.1 + gain));
    }

    /// Infinite if the budget has no end.
    fn steps_left(&self) -> f64 {
        let rate = Some(self.recent.0 / self.recent.1).filter(|rate| rate.is_finite() && *rate > 0.0);
        rate.map_or(f64::INFINITY, |rate| rate * (PACED_END - self.progress).max(0.0))
    }
}

pub(super) struct Annealer {
    /// `None` until its first turn.
    program: Option<Program>,
    state: State,
    pace: Pace,
    tours_per_round: usize,
    is_resumed: bool,
    journal: Journal,
}

/// Each cost has a cell if they are not too many. Otherwise the cells divide the bins of the costs that are open.
pub(super) fn grid_of(formula: &Formula, open: Progression, bins: Option<u64>) -> Grid {
    if formula.possible_costs().steps() <= 2 * MOST_LEVELS {
        return Grid { costs: formula.possible_costs(), bits: 0 };
    }
    let bits = (0..63).find(|bits| open.steps() >> bits <= MOST_LEVELS).unwrap_or(63);
    Grid { costs: open, bits: bits.min(Cells::new(formula, open, bins).bin_bits()) }
}

impl Annealer {
    /// From its start, or from the checkpoint.
    pub(super) fn new(grid: Grid, random: Random, threads: usize, journal: Journal) -> Result<Self> {
        let state = journal.load()?.unwrap_or_else(|| State {
            tours: Tours::new(grid),
            running: Vec::new(),
            program: String::new(),
            random,
            depth: 0.0,
            efforts: [0.0; 3],
            steps: 0,
            rare_models: Vec::new(),
            next_search: 0,
        });
        let tours_per_round = FEWEST_TOURS.next_multiple_of(threads);
        Ok(Self {
            program: None,
            state,
            pace: Pace::default(),
            tours_per_round,
            is_resumed: journal.has_value(),
            journal,
        })
    }

    /// Starts again on this grid, unless it is on it or the checkpoint has work on another.
    pub(super) fn resolve(&mut self, grid: Grid) {
        if grid != self.state.tours.grid && !self.is_resumed {
            (self.state.tours, self.state.running, self.state.depth) =
                (Tours::new(grid), Vec::new(), self.state.depth / GROWTH);
        }
    }

    pub(super) fn into_tours(self) -> Tours {
        self.state.tours
    }

    pub(super) fn flips(&self) -> u64 {
        self.state.steps / STEPS_PER_FLIP
    }

    pub(super) fn tours(&self) -> &Tours {
        &self.state.tours
    }

    pub(super) fn save(&self, is_final: bool) {
        match is_final {
            _ if self.state.steps == 0 => {}
            true => {
                self.journal.record(&self.state);
                self.journal.flush();
            }
            false => self.journal.offer(&self.state),
        }
    }

    /// Anneals for a short turn, up to `most_flips` in all, with this share of the budget spent. Returns whether a round
    /// has ended, or `None` if there is nothing left to do.
    pub(super) fn advance(
        &mut self,
        (formula, prior): (&Formula, &Prior),
        (most_flips, progress): (u64, f64),
        budget: &Budget,
    ) -> Result<Option<bool>> {
        let Self { state, pace, .. } = self;
        let program = match &self.program {
            Some(program) => program,
            None => match Program::new(formula, budget) {
                Err(_) => return Ok(None),
                Ok(program) => {
                    let is_same =
                        std::mem::replace(&mut state.program, program.fingerprint()) == state.program;
                    state.running.retain(|_| is_same);
                    if !state.running.iter().all(|tour| tour.fits(&program, &state.tours.grid)) {
                        return Err(self.journal.damaged("its populations are of another shape"));
                    }
                    (pace.progress, self.program) = (progress, Some(program));
                    return Ok(Some(false));
                }
            },
        };
        pace.note(progress);
        if state.running.is_empty() && !state.start_round(program, pace, self.tours_per_round) {
            return Ok(None);
        }
        let open = state.running.iter().filter(|tour| !tour.is_over()).count().max(1) as u64;
        let allowed = (most_flips.saturating_mul(STEPS_PER_FLIP)).saturating_sub(state.steps) / open;
        let Some(turn) = allowed.checked_sub(2 * program.longest_tick()) else { return Ok(None) };
        let (ticks, count) = (pace.steps_left() / program.tick_price() as f64, open as f64);
        // A round that takes longer than was forecast may leave too little for the next.
        let length = |tour: &Tour| {
            tour.steps as f64 / program.tick_price() as f64 + tour.depth * tour.effort_left(state.efforts)
        };
        pace.is_last_round |=
            state.tours.depth() > 0.0 && ticks < GROWTH * state.running.iter().map(length).sum::<f64>();
        if pace.is_last_round {
            for tour in &mut state.running {
                let depth = ticks / count / tour.effort_left(state.efforts).max(1.0);
                tour.depth = depth.clamp(state.depth.min(FIRST_DEPTH), GROWTH * state.depth);
            }
        }
        let (before, grid) = (state.running.iter().map(|tour| tour.steps).sum::<u64>(), state.tours.grid);
        let seeds = seeds(formula, prior, &state.rare_models);
        let tours = state.running.iter_mut().enumerate();
        parallel::for_each(
            budget.threads(),
            tours,
            || (),
            |(), (number, tour)| {
                let (target, mut own) = (tour.steps + turn.min(STEPS_PER_TURN), seeds.clone());
                own.rotate_left(number * seeds.len() / FEWEST_TOURS % seeds.len().max(1));
                while !tour.is_over()
                    && tour.steps <= target
                    && budget.spend(tour.tick(program, &grid, &own)).is_ok()
                {}
                Ok(())
            },
        )?;
        let steps = state.running.iter().map(|tour| tour.steps).sum::<u64>() - before;
        (state.steps, pace.recent.0) = (state.steps + steps, pace.recent.0 + steps as f64);
        let is_over = state.running.iter().all(Tour::is_over);
        is_over.then(|| state.end_round(formula, program, budget)).transpose()?;
        Ok(Some(is_over))
    }
}

/// Every model may lie in a missed phase of the hard clauses, and the best ones in one of an end.
fn seeds<'a>(formula: &Formula, prior: &'a Prior, rare_models: &'a [Vec<bool>]) -> Vec<(Leg, &'a [bool])> {
    let models = || prior.witnesses.iter().chain(rare_models).map(Vec::as_slice);
    let cost = |model: &&[bool]| formula.soft_cost(model);
    let ends = [(Leg::Low, models().min_by_key(cost)), (Leg::High, models().max_by_key(cost))];
    let ends = ends.into_iter().filter_map(|(leg, model)| Some([(leg, model?); 2])).flatten();
    models().filter(|_| formula.has_hard()).map(|model| (Leg::Models, model)).chain(ends).collect()
}

impl State {
    /// Returns false if too little is left for a round that would count.
    fn start_round(&mut self, program: &Program, pace: &mut Pace, tours: usize) -> bool {
        let first = FIRST_DEPTH * (QUICK_TICK / program.tick_price() as f64).sqrt().clamp(0.125, 1.0);
        let mut depth = (GROWTH * self.depth).max(first);
        let effort = 2.0 * self.efforts.iter().sum::<f64>();
        let affordable = pace.steps_left() / (effort * (tours as u64 * program.tick_price()) as f64);
        pace.is_last_round = affordable < LAST_ROUND * depth;
        if pace.is_last_round {
            depth = self.depth * (affordable / self.depth).powf(1.0 / (1.0 + EFFORT_POWER));
            if depth < self.tours.depth() / 2.0 {
                return false;
            }
            self.efforts = self.efforts.map(|effort| effort * affordable / depth);
        }
        let stream = |_| random(rand::RngExt::random(&mut self.random), 0);
        self.running =
            (0..tours).map(stream).map(|own| Tour::new(program, &self.tours.grid, depth, own)).collect();
        self.depth = depth;
        true
    }

    fn end_round(&mut self, formula: &Formula, program: &Program, budget: &Budget) -> Result<()> {
        let (grid, running) = (self.tours.grid, std::mem::take(&mut self.running));
        self.tours.add(parallel::map(budget.threads(), running.iter(), |tour| {
            let (mut steps, depth) = (0, tour.mean_depth(program));
            let ways = tour.surveys(&grid, &mut steps);
            budget.charge(steps);
            Ok(Surveyed { depth, weight: depth, ways })
        })?);
        let mean =
            |leg: usize| running.iter().map(|tour| tour.efforts[leg]).sum::<f64>() / running.len() as f64;
        self.efforts = std::array::from_fn(mean);
        let proposals = program.proposals() * running.iter().map(|tour| tour.sweeps).sum::<u64>() as f64;
        budget.note(format!("sample: a round of annealing made {proposals:.2e} proposals"));
        let seen = |variable: usize| running.iter().fold(0, |bits, tour| bits | tour.seen[variable]);
        let unseen = (0..formula.variables()).filter(|&variable| matches!(seen(variable), 1 | 2));
        let unseen: Vec<Lit> = unseen.map(|variable| Lit::new(variable, seen(variable) == 1)).collect();
        if !unseen.is_empty() && self.steps >= self.next_search {
            let solver =
                Solver::new(formula.variables(), formula.hard(), std::iter::empty(), Habits::default());
            let searching = budget.for_steps(f64::INFINITY);
            self.rare_models = starts(solver, &unseen, &mut self.random, &searching);
            self.next_search = self.steps + SEARCH_PAUSE * searching.steps_used() as u64;
        }
        Ok(())
    }
}
