//! Block moves: the completions of a block are counted by cost, and one is drawn under the walker's weights.

use rand::RngExt;
use serde::{Deserialize, Serialize};

use super::shapes::{Neighbourhoods, SHAPES};
use crate::base::run::{Budget, Random};
use crate::methods::cdcl::Allowance;
use crate::methods::compiler::{BlockCounter, BlockSpace, Term};
use crate::model::formula::Lit;

/// More free variables than this could overflow a float.
const LARGEST_BLOCK: f64 = 700.0;
/// A move that takes this many times the intended steps is given up, and the walker stays.
const MOST_WORK: u64 = 15;
const SEARCH_STEPS: u64 = 20_000_000;
/// The block sizes adapt during so many moves, ever more slowly.
const TUNING_MOVES: u64 = 100;
const FIRST_LEARNING_RATE: f64 = 0.4;
/// Block moves are needed if they lead the cascades by so many changes on this share of the variables.
const CLEAR_LEAD: i32 = 2;
const LED_SHARE: f64 = 0.02;

/// One walker's block moves.
#[derive(Serialize, Deserialize)]
pub(crate) struct BlockMover {
    moves: u64,
    /// For each shape.
    ln_sizes: [f64; SHAPES.len()],
    /// While it tunes, for each variable: how much more often block moves changed it than the cascades between them.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    leads: Vec<i32>,
    /// The model after its last move in that time.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    last: Vec<bool>,
    /// Whether cascades change nearly everything that block moves do.
    #[serde(default)]
    pub is_idle: bool,
    #[serde(skip)]
    counter: Option<BlockCounter>,
}

impl BlockMover {
    /// Also returns a model to start from: one near a random assignment, or `given` if that is preferred or none is
    /// found.
    pub fn new(
        space: &BlockSpace,
        given: Option<&Vec<bool>>,
        prefers_given: bool,
        random: &mut Random,
        budget: &Budget,
    ) -> Option<(Self, Vec<bool>)> {
        let guess: Vec<bool> = (0..space.variables()).map(|_| random.random()).collect();
        let (mut counter, given) =
            (BlockCounter::new(space, &guess), given.map(|model| space.literals_of(model)));
        let attempts = [(!prefers_given || given.is_none()).then(Vec::new), given];
        let model = attempts.into_iter().flatten().find_map(|literals| {
            counter
                .fix(&literals, Allowance::new(budget, counter.steps() + SEARCH_STEPS))
                .map(<[bool]>::to_vec)
        })?;
        let ln_sizes = [2.0; SHAPES.len()];
        Some((
            Self {
                moves: 0,
                ln_sizes,
                leads: Vec::new(),
                last: Vec::new(),
                is_idle: false,
                counter: Some(counter),
            },
            model,
        ))
    }

    /// The same moves, for another walker.
    pub fn twin(&self) -> Self {
        Self { leads: self.leads.clone(), last: self.last.clone(), counter: None, ..*self }
    }

    pub fn is_tuning(&self) -> bool {
        self.moves <= TUNING_MOVES
    }

    /// Takes note of what the cascades before a block move changed, and what the move did.
    pub fn compare(&mut self, space: &BlockSpace, [between, after]: [&[bool]; 2]) {
        let before = std::mem::replace(&mut self.last, after.to_vec());
        if before.len() != after.len() {
            return;
        }
        self.leads.resize(space.independent.len(), 0);
        for (lead, own) in
            self.leads.iter_mut().zip(space.independent.iter().map(|&variable| variable as usize))
        {
            *lead += i32::from(between[own] != after[own]) - i32::from(before[own] != between[own]);
        }
        if !self.is_tuning() {
            self.last.clear();
            let led = std::mem::take(&mut self.leads).into_iter().filter(|&lead| lead >= CLEAR_LEAD).count();

            self.is_idle = (led as f64) < LED_SHARE * space.independent.len() as f64;
        }
    }

    /// One move of about `work` steps. `choose` gets the block's density, and names a cost in it. It is not asked if
    /// the move is given up.
    pub fn redraw(
        &mut self,
        model: &mut [bool],
        (blocks, work): (&Neighbourhoods, u64),
        random: &mut Random,
        budget: &Budget,
        choose: impl FnOnce(&[Term], &mut Random) -> Option<u64>,
    ) {
        let (space, shape) = (blocks.space, self.moves as usize % SHAPES.len());
        let counter = self.counter.get_or_insert_with(|| BlockCounter::new(space, model));
        let size = (self.ln_sizes[shape] + random.random_range(-0.3..0.1)).exp().ceil();
        let is_free = blocks.choose(SHAPES[shape], size as usize, random);
        let outside = space
            .independent
            .iter()
            .map(|&variable| variable as usize)
            .filter(|&variable| !is_free[variable]);
        let fixed: Vec<Lit> = outside.map(|variable| Lit::new(variable, model[variable])).collect();
        let (start, unbounded) = (counter.steps(), Allowance::new(budget, u64::MAX));
        if counter.fix(&fixed, unbounded).is_none() {
            return;
        }
        let terms: Option<Vec<Term>> =
            counter.count(unbounded.until(counter.steps() + MOST_WORK * work)).map(Iterator::collect);
        let drawn = terms
            .and_then(|terms| choose(&terms, random))
            .and_then(|cost| counter.draw(cost, random, unbounded));
        drawn.into_iter().for_each(|drawn| model.copy_from_slice(drawn));

        let rate = FIRST_LEARNING_RATE * TUNING_MOVES.saturating_sub(self.moves) as f64 / TUNING_MOVES as f64;
        let excess = ((counter.steps() - start) as f64 / work as f64 - 1.0).min(3.0);
        let largest = LARGEST_BLOCK.min(1.5 * space.independent.len() as f64 + 2.0).ln();
        self.ln_sizes[shape] = (self.ln_sizes[shape] - rate * excess).clamp(0.5, largest);
        self.moves += 1;
    }
}
