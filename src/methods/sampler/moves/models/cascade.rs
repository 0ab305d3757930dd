//! A flip, and the flips that it forces.
//!
//! The variables stand in an order, and each clause belongs to its last one. A variable is forced if one of its clauses
//! has no other true literal. A move flips a variable that is not forced, and goes on down the order: a variable that
//! is now forced takes its value, and one that was released flips with a small probability. The way back does the same
//! with the roles exchanged, which gives the Hastings ratio.

use rand::RngExt;
use rand_distr::Exp1;

use super::chain::Chain;
use crate::base::run::Random;
use crate::model::flips::{Flipping, Position};
use crate::model::formula::{Lit, is_satisfied};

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
    /// For each clause, its true literals besides the last.
    support: Vec<u32>,
    /// For each literal, how many clauses force it.
    forcing: Vec<u32>,
    /// The variables whose forcing has changed in this move, as a bit set.
    waiting: Vec<u64>,
    /// Whether each variable was forced when a move last came to it, and those for which this move changed that.
    was_forced: Vec<bool>,
    toggled: Vec<u32>,
    last_word: usize,
    flipped: Vec<u32>,
    /// The steps since its owner last took them.
    pub steps: u64,
}

fn forced(forcing: &[u32]) -> Vec<bool> {
    forcing.chunks(2).map(|pair| pair[0] | pair[1] != 0).collect()
}

impl<'a> Cascade<'a> {
    pub fn new(chain: &'a Chain, model: &[bool]) -> Self {
        let values: Vec<bool> = chain.order.iter().map(|&variable| model[variable as usize]).collect();
        let (mut support, mut forcing) = (vec![0; chain.lasts.len()], vec![0; 2 * values.len()]);
        for (links, &value) in chain.links.iter().zip(&values) {
            links
                .iter()
                .for_each(|link| support[link.clause as usize] += u32::from(link.is_positive == value));
        }
        chain
            .lasts
            .iter()
            .zip(&support)
            .for_each(|(last, &variable)| forcing[last.index()] += u32::from(variable == 0));
        let position = Position::new(&chain.costs, &values);
        Self {
            chain,
            cost: position.score().cost,
            position,
            followed: Vec::new(),
            unfollowed: None,
            waiting: vec![0; values.len().div_ceil(64)],
            was_forced: forced(&forcing),
            toggled: Vec::new(),
            values,
            support,
            forcing,
            last_word: 0,
            flipped: Vec::new(),
            steps: 0,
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
        (self.cost, self.was_forced) = (self.position.score().cost, forced(&self.forcing));
    }

    /// Lets the last proposal stand.
    #[inline(always)]
    fn settle(&mut self) {
        self.unfollowed.take().into_iter().for_each(|place| self.position.flip(place));
        self.followed.clear();
        self.toggled.clear();
        self.flipped.clear();
    }

    #[inline(always)]
    fn follow_flips(&mut self) {
        for &place in self.flipped.iter().filter(|&&place| self.chain.is_costly[place as usize]) {
            if let Some(earlier) = self.unfollowed.replace(place as usize) {
                self.position.flip(earlier);
                self.followed.push(earlier as u32);
            }
        }
        self.cost = self.unfollowed.map_or(self.cost, |last| self.position.score_after_flip(last).cost);
    }

    /// Free of branches, which would be mispredicted.
    #[inline(always)]
    fn flip<const WAKES: bool>(&mut self, place: usize) {
        self.values[place] ^= true;
        let (value, mut last_word) = (self.values[place], self.last_word);
        let (support, forcing, waiting) =
            (&mut self.support[..], &mut self.forcing[..], &mut self.waiting[..]);
        for link in &self.chain.links[place] {
            let gained = u32::from(link.is_positive == value);
            let (step, support) = ((2 * gained).wrapping_sub(1), &mut support[link.clause as usize]);
            *support = support.wrapping_add(step);
            let (is_changed, forcing) = (*support == gained, &mut forcing[link.last.index()]);
            *forcing = forcing.wrapping_sub(step * u32::from(is_changed));
            if WAKES {
                let (wakes, target) = (is_changed & (*forcing == 1 - gained), link.last.variable());
                waiting[target / 64] |= u64::from(wakes) << (target % 64);
                last_word = last_word.max(target / 64 * usize::from(wakes));
            }
        }
        self.last_word = last_word;
        self.steps += 25 + 4 * self.chain.links[place].len() as u64;
    }

    /// Moves to another model, and returns the probability of the way back over that of the way there. After
    /// `None` it is where it was.
    #[inline(always)]
    pub fn propose(&mut self, random: &mut Random) -> Option<f64> {
        self.settle();
        self.steps += 50;
        let (seeds, bits) = (&self.chain.seeds, random.random::<u64>());
        let number = (((bits >> 32) * seeds.len() as u64) >> 32) as usize;
        let first = seeds.get(number).map(|&seed| seed as usize).filter(|&seed| !self.was_forced[seed])?;
        let is_pair = (bits as u32 >> 16).is_multiple_of(PAIR_PERIOD);
        let second = seeds
            .get(number + 1 + (bits >> 2) as usize % PAIR_REACH)
            .filter(|_| is_pair)
            .map(|&other| other as usize);
        let (chance, mut ratio, mut word) =
            (RELEASE_CHANCES[bits as usize % RELEASE_CHANCES.len()], 1.0, first / 64);
        self.last_word = second.unwrap_or(first) / 64;
        [first].into_iter().chain(second).for_each(|place| self.waiting[place / 64] |= 1 << (place % 64));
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
                    self.toggle(place);
                    ratio *= odds(must_flip);
                    must_flip
                }
                (true, false) => {
                    self.toggle(place);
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

    /// A Metropolis step, which returns whether it moved. `rise` gets the two costs and the Hastings ratio, and gives the
    /// logarithm of the old weight over the new.
    #[inline(always)]
    pub fn step(&mut self, random: &mut Random, rise: impl FnOnce([u64; 2], f64) -> f64) -> bool {
        let before = self.cost;
        let Some(ratio) = self.propose(random) else { return false };
        let is_accepted = rise([before, self.cost], ratio) - if ratio == 1.0 { 0.0 } else { ratio.ln() }
            <= random.sample(Exp1);
        if !is_accepted {
            self.undo();
        }
        is_accepted
    }

    #[inline(always)]
    fn toggle(&mut self, place: usize) {
        self.was_forced[place] ^= true;
        self.toggled.push(place as u32);
    }

    /// Takes the last proposal back.
    #[inline(always)]
    pub fn undo(&mut self) {
        while let Some(place) = self.flipped.pop() {
            self.flip::<false>(place as usize);
        }
        self.toggled.drain(..).for_each(|place| self.was_forced[place as usize] ^= true);
        while let Some(place) = self.followed.pop() {
            self.position.flip(place as usize);
        }
        (self.unfollowed, self.cost) = (None, self.position.score().cost);
    }
}
