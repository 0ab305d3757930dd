//! A part's walkers and its populations work side by side, and those that do better get more of the steps.

use std::sync::Mutex;

use super::fit::estimate::{LARGEST_CONVERGED_ERROR, Prior, SamplerEstimate};
use super::fit::tours::Tours;
use crate::base::numbers::Progression;
use crate::base::run::Budget;
use crate::base::run::parallel::lock;
use crate::base::run::scheduler::Turn;
use crate::base::tuning::{
    ANNEALING_SHARES, AUDIT_SHARE, AnnealingShares, CLEAR_LEAD, LEARNING_SHARE, MANY_VARIABLES,
};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Runner {
    Walkers,
    Populations,
}

impl Runner {
    pub const BOTH: [Self; 2] = [Self::Walkers, Self::Populations];
}

/// The greatest error of an estimate whose levels are all trusted.
#[derive(Clone, Copy)]
struct Error {
    now: f64,
    /// Times the root of the steps that it took.
    at_one_step: f64,
}

/// How many of their levels the populations vouch for.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Reach {
    #[default]
    Untried,
    NoModel,
    Few,
    Most,
}

#[derive(Default)]
pub(super) struct Standing {
    pub flips: [u64; 2],
    /// At each runner's last look.
    errors: [Option<Error>; 2],
    reach: Reach,
    has_converged: bool,
    /// Whether the walkers have learned their weights, and whether they have had their time to.
    have_learned: bool,
    is_late: bool,
    /// Whether a circuit is evaluated in their place, or they move on a network of which the populations see only clauses.
    pub is_unequal: bool,
    /// Of the precision that was asked for, as a share of the work that it takes.
    pub nearness: f64,
    /// The costs that the walkers resolve.
    pub costs: Option<Progression>,
    /// What the populations have left, once they have ended.
    pub tours: Option<Tours>,
}

/// The sampling of one part.
pub(crate) struct Race {
    /// The part's share of all flips.
    pub weight: f64,
    pub(super) most_flips: u64,
    pub(super) precision: Option<f64>,
    pub(super) is_annealed: bool,
    pub(super) is_walked: bool,
    pub(super) variables: usize,
    pub(super) has_hard: bool,
    pub(super) standing: Mutex<Standing>,
}

impl Race {
    /// A runner's share of the part's steps. `None` if it does not take part.
    pub fn share(&self, runner: Runner) -> Option<f64> {
        let (standing, AnnealingShares { behind, trailing, open, ahead }) =
            (lock(&self.standing), ANNEALING_SHARES);
        let (is_large, [walked, annealed]) = (self.variables >= MANY_VARIABLES, standing.errors);
        let is_within = |error: Option<Error>, limit: f64| error.is_some_and(|error| error.now <= limit);
        let walkers_lag = !standing.have_learned && (is_large || self.has_hard && standing.is_late);
        let annealing = match (walked, annealed, standing.reach) {
            _ if !self.is_walked => 1.0,
            _ if !self.is_annealed || standing.tours.is_some() => 0.0,
            _ if standing.is_unequal => behind,
            (Some(walked), Some(annealed), _) if CLEAR_LEAD * annealed.at_one_step < walked.at_one_step => {
                ahead
            }
            _ if is_within(walked, LARGEST_CONVERGED_ERROR) => behind,
            (None, ..) if is_within(annealed, LARGEST_CONVERGED_ERROR / CLEAR_LEAD) => ahead,
            (.., Reach::NoModel) => trailing,
            (.., Reach::Most) if walkers_lag => ahead,
            _ if walkers_lag && !self.has_hard => ahead,
            _ if standing.have_learned && !is_large => trailing,
            _ => open,
        };
        Some(if runner == Runner::Populations { annealing } else { 1.0 - annealing })
            .filter(|&share| share > 0.0)
    }

    /// Whether either has converged, or the populations vouch for most of what they have met.
    pub fn goes_well(&self) -> bool {
        let standing = lock(&self.standing);
        standing.has_converged || standing.reach == Reach::Most
    }

    /// The flips that each runner may make. `None` once the precision is reached.
    pub(super) fn allowance(&self) -> Option<u64> {
        (lock(&self.standing).nearness < 1.0).then_some(self.most_flips)
    }

    /// Whether a new estimate of the walkers could change anything.
    pub(super) fn is_watched(&self) -> bool {
        self.is_annealed || self.precision.is_some() || !lock(&self.standing).has_converged
    }

    pub(super) fn report(&self, runner: Runner, estimate: &SamplerEstimate, prior: &Prior, turn: &Turn) {
        let (error, points) = (estimate.settled_error(prior), &estimate.curve.0);
        let mut standing = lock(&self.standing);
        let root = turn.budget.steps_used().sqrt();
        standing.errors[runner as usize] = error.map(|now| Error { now, at_one_step: now * root });
        standing.have_learned |= runner == Runner::Walkers;
        standing.has_converged |= error.is_some_and(|error| error <= LARGEST_CONVERGED_ERROR);
        if let Some((error, precision)) = error.zip(self.precision).filter(|_| !estimate.is_floating) {
            standing.nearness = standing.nearness.max((precision / error).powi(2));
        }
        if runner == Runner::Populations {
            let trusted = points.iter().filter(|point| point.shares.is_trusted()).count();
            standing.reach = match points.len() {
                0 => Reach::NoModel,
                all if 2 * trusted >= all => Reach::Most,
                _ => Reach::Few,
            };
        }
        drop(standing);
        // A stop shows at the runner's next look at its budget.
        let _ = turn.review();
    }
}

/// A runner's budgets: that of the flips, and that with the tests for a missed phase.
pub(super) struct Span {
    pub walking: Budget,
    pub working: Budget,
    /// The seconds and the steps that the former had at the start.
    allowance: (f64, f64),
    shows_progress: bool,
}

impl Span {
    pub fn new(working: Budget, is_audited: bool, shows_progress: bool) -> Self {
        let walking = working.for_share(if is_audited { 1.0 - AUDIT_SHARE } else { 1.0 });
        Self { allowance: (walking.seconds_left(), walking.steps_left()), walking, working, shows_progress }
    }

    /// The share of the time or of the steps that is spent.
    pub fn progress(&self, heeds_clock: bool) -> f64 {
        let seconds = if heeds_clock { self.walking.seconds_left() / self.allowance.0 } else { 1.0 };
        let left = seconds.min(self.walking.steps_left() / self.allowance.1);
        (1.0 - left).max(0.0)
    }

    /// A runner has made so many flips by now.
    pub fn note_flips(&self, race: &Race, runner: Runner, flips: u64, turn: &Turn) {
        let mut standing = lock(&race.standing);
        standing.flips[runner as usize] = flips;
        let made = standing.flips.iter().sum::<u64>() as f64 / (1 + u8::from(race.is_annealed)) as f64;
        let progress = self.progress(true).max(standing.nearness).max(made / race.most_flips.max(1) as f64);
        let is_late = self.progress(!self.walking.is_repeatable()) > LEARNING_SHARE;
        let has_turned_late = is_late && !std::mem::replace(&mut standing.is_late, true);
        drop(standing);
        has_turned_late.then(|| turn.review());
        self.shows_progress.then(|| self.walking.progress("sample", progress.min(1.0)));
    }
}
