//! A flip, and the flips that it forces.
//!
//! The variables stand in an order, and each clause belongs to its last one. A variable is forced if one of its clauses
//! has no other true literal. A move flips a variable that is not forced, and goes on down the order: a variable that
//! is now forced takes its value, and one that was released flips with a small probability. The way back does the same
//! with the roles exchanged, which gives the Hastings ratio.

use rand::RngExt;

use super::chain::Chain;
use crate::formula::{Lit, Position, is_satisfied};
use crate::run::Random;

/// The probabilities with which a released variable flips. Each move takes one of them.
const RELEASE_CHANCES: [f64; 4] = [0.5, 0.25, 0.08, 0.02];
/// One move in so many flips a second variable, at most so many independent ones further on.
const PAIR_PERIOD: u32 = 3;
const PAIR_REACH: usize = 16;

/// A model, and what forces each of its variables.
pub(crate) struct Cascade<'a> {
    chain: &'a Chain,
    values: Vec<bool>,
    pub cost: u64,
    /// It follows the costly variables once a move has reached a model. The last of them only if the move stands.
    position: Position<'a>,
    followed: Vec<u32>,
    unfollowed: Option<usize>,
    /// For each long clause, its true literals besides the last.
    support: Vec<u32>,
    /// For each literal, how many clauses force it.
    forcing: Vec<u32>,
    /// The variables whose forcing has changed in this move, as a bit set; and which of them were forced before.
    waiting: Vec<u64>,
    was_forced: Vec<bool>,
    last_word: usize,
    flipped: Vec<u32>,
}

impl<'a> Cascade<'a> {
    pub fn new(chain: &'a Chain, model: &[bool]) -> Self {
        let values: Vec<bool> = chain.order.iter().map(|&variable| model[variable as usize]).collect();
        let (mut support, mut forcing) = (vec![0; chain.long], vec![0; 2 * values.len()]);
        let holding = || values.iter().enumerate().map(|(place, &value)| Lit::new(place, value));
        holding()
            .flat_map(|lit| &chain.occurrences[lit.index()])
            .for_each(|&(clause, _)| support[clause as usize] += 1);
        let mut is_counted = vec![false; chain.long];
        let bare = chain.occurrences.iter().flatten().filter(|own| {
            support[own.0 as usize] == 0 && !std::mem::replace(&mut is_counted[own.0 as usize], true)
        });
        let pairs = holding().flat_map(|lit| &chain.partners[(!lit).index()]);
        bare.map(|own| &own.1).chain(pairs).chain(&chain.units).for_each(|lit| forcing[lit.index()] += 1);
        let position = Position::new(&chain.costs, &values);
        Self {
            chain,
            cost: position.score().cost,
            position,
            followed: Vec::new(),
            unfollowed: None,
            waiting: vec![0; values.len().div_ceil(64)],
            was_forced: vec![false; values.len()],
            values,
            support,
            forcing,
            last_word: 0,
            flipped: Vec::new(),
        }
    }

    /// Enough of its values to tell it from any other model.
    pub fn values(&self) -> &[bool] {
        &self.values
    }

    pub fn write(&self, model: &mut [bool]) {
        self.chain
            .order
            .iter()
            .zip(&self.values)
            .for_each(|(&variable, &value)| model[variable as usize] = value);
        for leaf in &self.chain.leaves {
            model[leaf.output.variable()] = is_satisfied(&leaf.others, model) != leaf.output.is_positive();
        }
    }

    /// Takes the values of another model.
    pub fn jump_to(&mut self, model: &[bool]) {
        self.settle();
        for place in 0..self.values.len() {
            if self.values[place] != model[self.chain.order[place] as usize] {
                self.flip::<false>(place);
                self.position.flip(place);
            }
        }
        self.cost = self.position.score().cost;
    }

    /// Lets the last proposal stand.
    #[inline(always)]
    fn settle(&mut self) {
        self.unfollowed.take().into_iter().for_each(|place| self.position.flip(place));
        self.followed.clear();
        self.flipped.clear();
    }

    #[inline(always)]
    fn follow_flips(&mut self) {
        for &place in self.flipped.iter().filter(|&&own| self.chain.is_costly[own as usize]) {
            if let Some(earlier) = self.unfollowed.replace(place as usize) {
                self.position.flip(earlier);
                self.followed.push(earlier as u32);
            }
        }
        self.cost = self.unfollowed.map_or(self.cost, |last| self.position.score_after_flip(last).cost);
    }

    #[inline(always)]
    fn is_forced(&self, place: usize) -> bool {
        self.forcing[2 * place] | self.forcing[2 * place + 1] != 0
    }

    #[inline(always)]
    fn wake(&mut self, place: usize) {
        let (word, bit) = (place / 64, 1 << (place % 64));
        if self.waiting[word] & bit == 0 {
            (self.was_forced[place], self.last_word) = (self.is_forced(place), self.last_word.max(word));
            self.waiting[word] |= bit;
        }
    }

    #[inline(always)]
    fn shift<const WAKES: bool>(&mut self, lit: Lit, is_gained: bool) {
        if WAKES && self.forcing[lit.index()] == u32::from(!is_gained) {
            self.wake(lit.variable());
        }
        self.forcing[lit.index()] =
            if is_gained { self.forcing[lit.index()] + 1 } else { self.forcing[lit.index()] - 1 };
    }

    #[inline(always)]
    fn flip<const WAKES: bool>(&mut self, place: usize) {
        let (chain, lost) = (self.chain, Lit::new(place, self.values[place]));
        self.values[place] ^= true;
        for (lit, is_lost) in [(lost, true), (!lost, false)] {
            chain.partners[lit.index()].iter().for_each(|&last| self.shift::<WAKES>(last, is_lost));
            for &(clause, last) in &chain.occurrences[lit.index()] {
                let support = &mut self.support[clause as usize];
                *support = if is_lost { *support - 1 } else { *support + 1 };
                if *support == u32::from(!is_lost) {
                    self.shift::<WAKES>(last, is_lost);
                }
            }
        }
    }

    /// Moves to another model, and returns the probability of the way back over that of the way there. After
    /// `None` it is where it was.
    #[inline(always)]
    pub fn propose(&mut self, random: &mut Random) -> Option<f64> {
        self.settle();
        let (seeds, bits) = (&self.chain.seeds, random.random::<u64>());
        let number = (((bits >> 32) * seeds.len() as u64) >> 32) as usize;
        let first = seeds.get(number).map(|&own| own as usize).filter(|&own| !self.is_forced(own))?;
        let is_pair = (bits as u32 >> 16).is_multiple_of(PAIR_PERIOD);
        let second = seeds
            .get(number + 1 + (bits >> 2) as usize % PAIR_REACH)
            .filter(|_| is_pair)
            .map(|&own| own as usize);
        let (chance, mut ratio, mut word) =
            (RELEASE_CHANCES[bits as usize % RELEASE_CHANCES.len()], 1.0, first / 64);
        self.last_word = word;
        [first].into_iter().chain(second).for_each(|place| self.wake(place));
        while word <= self.last_word {
            if self.waiting[word] == 0 {
                word += 1;
                continue;
            }
            let place = 64 * word + self.waiting[word].trailing_zeros() as usize;
            self.waiting[word] &= self.waiting[word] - 1;
            let now = Lit::new(place, self.values[place]);
            let (must_stay, must_flip) = (self.forcing[now.index()] > 0, self.forcing[(!now).index()] > 0);
            let odds = |flips: bool| if flips { chance } else { 1.0 - chance };
            let flips = match (self.was_forced[place], must_stay || must_flip) {
                _ if must_stay && must_flip => {
                    self.waiting[word..=self.last_word].fill(0);
                    self.undo();
                    return None;
                }
                (true, true) => must_flip,
                (false, false) => place == first || Some(place) == second,
                (false, true) => {
                    ratio *= odds(must_flip);
                    must_flip
                }
                (true, false) => {
                    let flips = random.random::<f64>() < chance;
                    ratio /= odds(flips);
                    flips
                }
            };
            if flips {
                self.flipped.push(place as u32);
                self.flip::<true>(place);
            }
        }
        self.follow_flips();
        Some(ratio)
    }

    /// Takes the last proposal back.
    #[inline(always)]
    pub fn undo(&mut self) {
        while let Some(place) = self.flipped.pop() {
            self.flip::<false>(place as usize);
        }
        while let Some(place) = self.followed.pop() {
            self.position.flip(place as usize);
        }
        (self.unfollowed, self.cost) = (None, self.position.score().cost);
    }
}
