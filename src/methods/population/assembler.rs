//! Writes the kernel's instructions: conjunctions of words, and weighted sums by carry-save adders.
//!
//! An operand is the exclusive or of two words, each given by its offset in bytes. The code is a list of numbers:
//!
//! - conjunctions: their count, and for each its target and two operands;
//! - a sum: its count of digits, and unless that is 0 its lowest digit and where its carries go. Then for each digit
//!   a count of pairs, one operand, and those pairs of operands.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::word::Word;
use crate::model::formula::Lit;

/// The words of zeros and of ones. The variables follow them, then the digits of the totals, then scratch.
pub(super) const ZEROS: usize = 0;
pub(super) const ONES: usize = 1;
pub(super) const FIRST_VARIABLE: usize = 2;

/// About the tenths of a step that each part of the code takes.
const CONJUNCTION_PRICE: u64 = 10;
const PAIR_PRICE: u64 = 12;
const DIGIT_PRICE: u64 = 25;

/// A word or its complement.
pub(super) type Signal = Lit;
pub(super) type Operand = [usize; 2];

pub(super) fn constant(value: bool) -> Signal {
    Lit::new(ZEROS, !value)
}

pub(super) fn signal(lit: Lit) -> Signal {
    lit.with_variable(FIRST_VARIABLE + lit.variable())
}

pub(super) fn operand(signal: Signal) -> Operand {
    [signal.variable(), if signal.is_positive() { ZEROS } else { ONES }]
}

/// A constant, and a coefficient for each of some words.
#[derive(Default)]
pub(super) struct Sum {
    pub constant: i128,
    pub terms: BTreeMap<usize, i128>,
}

impl Sum {
    pub fn add(&mut self, weight: i128, signal: Signal) {
        self.constant += weight * i128::from(!signal.is_positive());
        if signal.variable() != ZEROS {
            *self.terms.entry(signal.variable()).or_default() +=
                if signal.is_positive() { weight } else { -weight };
        }
    }

    /// Its terms with positive weights, each word flipped by one of two masks that are each other's complement. The
    /// constant that this leaves goes to `least`.
    pub fn addends(&self, masks: Operand, least: &mut i128) -> Vec<(u128, Operand)> {
        *least += self.constant + self.terms.values().map(|&weight| weight.min(0)).sum::<i128>();
        let terms = self.terms.iter().filter(|term| *term.1 != 0);
        terms
            .map(|(&word, &weight)| (weight.unsigned_abs(), [word, masks[usize::from(weight < 0)]]))
            .collect()
    }
}

pub(super) struct Assembler {
    pub code: Vec<u32>,
    /// The words that the code needs.
    pub words: usize,
    /// In tenths of a step.
    pub price: u64,
    first_scratch: usize,
    next_scratch: usize,
    pending: Vec<(usize, Operand, Operand)>,
    known: FxHashMap<[Signal; 2], Signal>,
}

impl Assembler {
    pub fn new(first_scratch: usize) -> Self {
        let (code, pending, known) = Default::default();
        Self {
            code,
            words: first_scratch,
            price: 0,
            first_scratch,
            next_scratch: first_scratch,
            pending,
            known,
        }
    }

    /// Frees the scratch words, and so forgets all conjunctions.
    pub fn forget(&mut self) {
        self.next_scratch = self.first_scratch;
        self.known.clear();
    }

    fn scratch(&mut self) -> usize {
        self.next_scratch += 1;
        self.words = self.words.max(self.next_scratch);
        self.next_scratch - 1
    }

    pub fn push_words(&mut self, words: impl IntoIterator<Item = usize>) {
        self.code.extend(words.into_iter().map(|word| (word * size_of::<Word>()) as u32));
    }

    /// A word of its own that holds the conjunction.
    pub fn stored(&mut self, a: Signal, b: Signal) -> usize {
        let target = self.scratch();
        self.pending.push((target, operand(a), operand(b)));
        target
    }

    pub fn and(&mut self, a: Signal, b: Signal) -> Signal {
        let [a, b] = if a < b { [a, b] } else { [b, a] };
        match self.known.get(&[a, b]) {
            _ if a == constant(false) || a == !b => constant(false),
            _ if a == constant(true) || a == b => b,
            Some(&known) => known,
            None => {
                let new = Lit::new(self.stored(a, b), true);
                self.known.insert([a, b], new);
                new
            }
        }
    }

    pub fn all(&mut self, signals: impl IntoIterator<Item = Signal>) -> Signal {
        signals.into_iter().fold(constant(true), |all, next| self.and(all, next))
    }

    /// Has a variable's word take a signal's value, after the conjunctions so far.
    pub fn assign(&mut self, word: usize, value: Signal) {
        self.pending.push((word, operand(value), operand(constant(true))));
    }

    pub fn write_conjunctions(&mut self) {
        self.code.push(self.pending.len() as u32);
        self.price += CONJUNCTION_PRICE * self.pending.len() as u64;
        for (target, a, b) in std::mem::take(&mut self.pending) {
            self.push_words([target].into_iter().chain(a).chain(b));
        }
    }

    /// These digits of a constant plus the addends, none of which has a lower digit.
    pub fn write_sum(&mut self, base: u128, addends: &[(u128, Operand)], digits: std::ops::Range<u32>) {
        self.code.push(digits.len() as u32);
        if digits.is_empty() {
            return;
        }
        self.code.push(digits.start);
        self.push_words([self.next_scratch]);
        let mut carries = Vec::new();
        for digit in digits {
            let own = addends.iter().filter(|addend| addend.0 >> digit & 1 == 1).map(|addend| addend.1);
            let one = (base >> digit & 1 == 1).then(|| operand(constant(true)));
            let mut column: Vec<Operand> = one.into_iter().chain(own).chain(carries).collect();
            column.resize(column.len() | 1, operand(constant(false)));
            let pairs = column.len() / 2;
            carries = (0..pairs).map(|_| [self.scratch(), ZEROS]).collect::<Vec<_>>();
            self.code.push(pairs as u32);
            self.push_words(column.into_iter().flatten());
            self.price += DIGIT_PRICE + PAIR_PRICE * pairs as u64;
        }
    }
}
