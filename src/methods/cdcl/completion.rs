//! The last model, and the variables that the search for the next one must decide.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::arena::Arena;

#[derive(Clone)]
pub(super) struct Completion {
    pub model: Vec<bool>,
    /// Until then, `model` is only a guess.
    pub has_model: bool,
    /// The trail agrees with the model up to here.
    pub agreed: usize,
    /// For each literal, the given long clauses that hold it.
    pub occurrences: Vec<Vec<u32>>,
    pub phases: Vec<bool>,
    /// Variables to decide, by the bits of their activity. An entry counts if `queued` has its key.
    pub queue: BinaryHeap<(u64, Reverse<u32>)>,
    pub queued: Vec<u64>,
    /// The variables that this call must decide before it trusts the model.
    pub contested: Vec<u32>,
    pub is_contested: Vec<bool>,
}

pub(super) const UNQUEUED: u64 = u64::MAX;

impl Completion {
    pub fn new(variables: usize) -> Self {
        Self {
            model: vec![false; variables],
            has_model: false,
            agreed: 0,
            occurrences: vec![Vec::new(); 2 * variables],
            phases: vec![false; variables],
            queue: BinaryHeap::new(),
            queued: vec![UNQUEUED; variables],
            contested: Vec::new(),
            is_contested: vec![false; variables],
        }
    }

    pub fn index(&mut self, arena: &Arena) {
        for place in arena.places(0) {
            arena.literals(place).iter().for_each(|lit| self.occurrences[lit.index()].push(place));
        }
    }

    pub fn contest(&mut self, variable: usize) {
        if !std::mem::replace(&mut self.is_contested[variable], true) {
            self.contested.push(variable as u32);
        }
    }

    pub fn enqueue(&mut self, variable: usize, activity: &[f64]) {
        let key = activity[variable].to_bits();
        if std::mem::replace(&mut self.queued[variable], key) != key {
            self.queue.push((key, Reverse(variable as u32)));
        }
    }

    pub fn requeue_all(&mut self, activity: &[f64]) {
        let entry = |&variable: &u32| {
            self.queued[variable as usize] = activity[variable as usize].to_bits();
            (self.queued[variable as usize], Reverse(variable))
        };
        self.queue = self.contested.iter().map(entry).collect();
    }

    pub fn end_call(&mut self) {
        self.queue.clear();
        for variable in self.contested.drain(..) {
            (self.is_contested[variable as usize], self.queued[variable as usize]) = (false, UNQUEUED);
        }
    }
}
