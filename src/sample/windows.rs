//! Windows with replica exchange (Vogel, Li, Wüst and Landau, 2013), for ranges of cost that are too long to cross often.
//!
//! A walker takes turns with replicas of itself, each of which keeps to a window of the cells. They share its penalties
//! and its tally, so two that lie in each other's windows may always trade places, and walkers stay independent.

use std::ops::{Range, RangeInclusive};

use super::cells::Cells;
use super::walker::{FORBIDDING, Replica, Walker};
use crate::run::Budget;

/// A window for so many variables, if that makes enough of them.
const VARIABLES_PER_WINDOW: usize = 128;
const WINDOWS: RangeInclusive<usize> = 4..=16;
const SWEEPS_PER_TURN: u64 = 128;

/// Windows that overlap by half, over the cells from `first` to `last`. The outer ones are open to what lies beyond.
pub(super) fn replicas(
    cells: &Cells,
    (first, last): (usize, usize),
    variables: usize,
    starts: &[(usize, &Vec<bool>)],
) -> Vec<Replica> {
    let count = (variables.min(last - first) / VARIABLES_PER_WINDOW).min(*WINDOWS.end());
    let edge = |number: usize| match number {
        0 => 0,
        _ if number > count => cells.ladder(),
        _ => first + (last - first) * number / (count + 1),
    };
    let replica = |window: Range<usize>| Replica {
        place: starts.iter().find(|own| window.contains(&own.0)).map(|own| (own.0, own.1.clone())),
        window,
    };
    (0..count)
        .filter(|_| WINDOWS.contains(&count) && crate::ablation::uses("windows"))
        .map(|number| replica(edge(number)..edge(number + 2)))
        .collect()
}

impl Walker {
    /// Like `walk`. The steps so far say whose turn it is.
    pub fn walk_with_replicas(
        &mut self,
        cells: &Cells,
        target: u64,
        budget: &Budget,
        walk: impl Fn(&mut Self, u64) -> usize,
    ) {
        if self.replicas.is_empty() {
            walk(self, target);
            return;
        }
        let (turn, mut replicas) =
            (SWEEPS_PER_TURN * self.values.len() as u64, std::mem::take(&mut self.replicas));
        while self.steps < target && !budget.is_spent() {
            // The walker itself, which may go anywhere, has every fourth turn.
            let (number, end) = ((self.steps / turn) as usize, (self.steps + 1).next_multiple_of(turn));
            let place = (number - number / 4) % replicas.len();
            match &mut replicas[place] {
                Replica { window, place: Some((cell, values)) } if number % 4 < 3 => {
                    std::mem::swap(&mut self.values, values);
                    let penalties = std::mem::replace(&mut self.penalties, vec![FORBIDDING; cells.len()]);
                    self.penalties[window.clone()].copy_from_slice(&penalties[window.clone()]);
                    *cell = walk(self, end.min(target));
                    let inside = std::mem::replace(&mut self.penalties, penalties);
                    self.penalties[window.clone()].copy_from_slice(&inside[window.clone()]);
                    std::mem::swap(&mut self.values, values);
                    if self.steps == end && place > 0 {
                        exchange(&mut replicas[place - 1..=place]);
                    }
                }
                _ => {
                    let cell = walk(self, end.min(target));
                    let empty =
                        replicas.iter_mut().filter(|own| own.place.is_none() && own.window.contains(&cell));
                    empty
                        .filter(|_| self.steps == end)
                        .for_each(|own| own.place = Some((cell, self.values.clone())));
                }
            }
        }
        self.replicas = replicas;
    }
}

fn exchange(pair: &mut [Replica]) {
    let lies_in = |own: &Replica, other: &Replica| {
        own.place.as_ref().is_some_and(|place| other.window.contains(&place.0))
    };
    if let [first, second] = pair
        && lies_in(first, second)
        && lies_in(second, first)
    {
        std::mem::swap(&mut first.place, &mut second.place);
    }
}
