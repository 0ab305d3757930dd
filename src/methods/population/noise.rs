//! Random bits of any probability, for all replicas at once.
//!
//! Table m has m ones among the 1024 bytes at each bit position. A word is read at a random byte of one of two
//! neighbouring tables. So each replica's bit has just the wanted probability, and is independent of its earlier ones.

use std::sync::LazyLock;

use rand::seq::SliceRandom;

use super::word::{Bits, Word};
use crate::base::run::random;

const PLACE_BITS: u32 = 10;
const PLACES: usize = 1 << PLACE_BITS;
/// A table goes on with its own start, so that a word can be read at every place.
const TABLE_BYTES: usize = PLACES + size_of::<Word>();
/// The binary digits that a change of the cost can have, with room for its sign and for loose bounds.
pub(super) const MOST_DIGITS: usize = 72;

static TABLES: LazyLock<Vec<u8>> = LazyLock::new(|| {
    let (mut random, mut table) = (random(0, 0), [0u8; PLACES]);
    let orders = [(); 8].map(|()| {
        let mut order = Vec::from_iter(0..PLACES);
        order.shuffle(&mut random);
        order
    });
    let mut tables = Vec::with_capacity((PLACES + 1) * TABLE_BYTES);
    for ones in 0..=PLACES {
        tables.extend(table);
        tables.extend(&table[..size_of::<Word>()]);
        for (bit, order) in orders.iter().enumerate() {
            table[order[ones % PLACES]] |= 1 << bit;
        }
    }
    tables
});

/// A probability, as a table's number with 32 bits after the point.
#[derive(Clone, Copy, Default)]
pub(super) struct Chance(u64);

impl Chance {
    pub fn new(probability: f64) -> Self {
        Self((probability.clamp(0.0, 1.0) * ((PLACES as u64) << 32) as f64).round() as u64)
    }
}

/// The rise that a Metropolis step can pay for. It is geometric, so its binary digits are independent.
pub(super) struct Threshold {
    pub digits: [Chance; MOST_DIGITS],
    /// That it is at least each power of two.
    pub reaches: [Chance; MOST_DIGITS],
}

impl Threshold {
    /// Only so many digits are read.
    pub fn new(beta: f64, digits: usize) -> Self {
        let mut own = Self { digits: [Chance(0); MOST_DIGITS], reaches: [Chance(0); MOST_DIGITS] };
        for digit in 0..digits {
            let odds = (-beta.abs() * (1u128 << digit) as f64).exp();
            (own.digits[digit], own.reaches[digit]) = (Chance::new(odds / (1.0 + odds)), Chance::new(odds));
        }
        own
    }
}

/// The draws of one sweep: a congruential generator, whose high bits pick the tables and places.
#[derive(Clone, Copy)]
pub(super) struct Noise {
    state: u64,
    tables: &'static [u8],
}

impl Noise {
    pub fn new(seed: u64) -> Self {
        Self { state: seed, tables: &TABLES }
    }

    #[inline(always)]
    pub fn draw<B: Bits>(&mut self, Chance(chance): Chance) -> B {
        // Knuth's multiplier.
        self.state = self.state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        let table = (chance + u64::from((self.state >> (32 - PLACE_BITS)) as u32)) >> 32;
        let start = table as usize * TABLE_BYTES + (self.state >> (64 - PLACE_BITS)) as usize;
        // SAFETY: no chance is above the last table's number, and a table has a whole word after each place.
        unsafe { self.tables.as_ptr().add(start).cast::<B>().read_unaligned() }
    }
}
