//! So many uniform draws, with replacement, from a stream of known length.

use std::cmp::Reverse;

use rand::RngExt;

use crate::base::run::Random;

pub(super) struct Urn {
    /// The places in the stream that were drawn, the earliest last.
    tickets: Vec<u64>,
    seen: u64,
}

impl Urn {
    pub fn new(length: u64, draws: usize, random: &mut Random) -> Self {
        let mut tickets: Vec<u64> = (0..draws).map(|_| random.random_range(0..length)).collect();
        tickets.sort_unstable_by_key(|&ticket| Reverse(ticket));
        Self { tickets, seen: 0 }
    }

    /// How often the stream's next item was drawn.
    #[inline(always)]
    pub fn next(&mut self) -> usize {
        self.seen += 1;
        if self.tickets.last().is_none_or(|&ticket| ticket >= self.seen) {
            return 0;
        }
        std::iter::from_fn(|| self.tickets.pop_if(|ticket| *ticket < self.seen)).count()
    }

    /// Whether any of the next so many items was drawn.
    pub fn wants_any(&self, items: u64) -> bool {
        self.tickets.last().is_some_and(|&ticket| ticket < self.seen + items)
    }

    /// Passes over items of which none was drawn.
    pub fn skip(&mut self, items: u64) {
        self.seen += items;
    }

    pub fn seen(&self) -> u64 {
        self.seen
    }
}
