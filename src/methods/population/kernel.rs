//! Runs a program's code on all replicas at once.

use super::assembler::{ONES, ZEROS};
use super::noise::{Chance, Noise, Threshold};
use super::word::{self, Bits, Word, Work};
use crate::base::run::simd::Simd;

/// A replica leaves some moves out, or those that cost nothing would be made in every sweep.
const PROPOSED_SHARE: f64 = 0.875;

/// Code from the assembler, with the number of words that its offsets stay within.
#[derive(Default)]
pub(super) struct Code {
    pub numbers: Vec<u32>,
    pub words: usize,
    /// The steps that a run of it takes.
    pub price: u64,
}

/// What a piece of code is to do.
pub(super) enum Job<'a> {
    /// Conjunctions, then a sum and the word at which its digits are stored; again and again.
    Evaluate,
    /// Each move is conjunctions, the word that signs its sums, the sums of the violations and of the cost, and a count
    /// of the words that change, with an operand for each.
    Sweep { thresholds: &'a [Threshold; 2], raises_cost: bool, noise: Noise },
}

struct Machine {
    next: *const u32,
    words: *mut Word,
}

/// All of these are unsafe in the same way: the code must be whole, and its offsets within the words.
#[allow(unsafe_op_in_unsafe_fn)]
impl Machine {
    #[inline(always)]
    unsafe fn number(&mut self) -> usize {
        self.next = self.next.add(1);
        *self.next.sub(1) as usize
    }

    #[inline(always)]
    unsafe fn place<B>(&mut self) -> *mut B {
        self.words.byte_add(self.number()).cast()
    }

    #[inline(always)]
    unsafe fn operand<B: Bits>(&mut self) -> B {
        *self.place::<B>() ^ *self.place::<B>()
    }

    #[inline(always)]
    unsafe fn conjunctions<B: Bits>(&mut self) {
        for _ in 0..self.number() {
            let target = self.place::<B>();
            *target = self.operand::<B>() & self.operand();
        }
    }

    /// The next digit of a sum.
    #[inline(always)]
    unsafe fn digit<B: Bits>(&mut self, carries: &mut *mut B) -> B {
        let (pairs, mut digit) = (self.number(), self.operand::<B>());
        for _ in 0..pairs {
            let (a, b) = (self.operand::<B>(), self.operand::<B>());
            **carries = a & b | digit & (a | b);
            *carries = carries.add(1);
            digit = digit ^ a ^ b;
        }
        digit
    }

    /// Those of the `accepting` replicas whose threshold pays for the next sum, or in the `negating` ones for minus it.
    /// The top digit of that sum is set unless it is negative.
    #[inline(always)]
    unsafe fn metropolis<B: Bits>(
        &mut self,
        accepting: B,
        negating: B,
        threshold: &Threshold,
        noise: &mut Noise,
    ) -> B {
        let Some(low_digits) = self.number().checked_sub(1) else { return accepting };
        let (first, mut carries, ones) =
            (self.number(), self.place::<B>(), *self.words.add(ONES).cast::<B>());
        // The complement of a negative number's digits is one short of its size, so there a tie counts as above.
        let mut is_above = negating;
        for &chance in threshold.digits.get_unchecked(first..first + low_digits) {
            let (own, lacking) = (self.digit(&mut carries) ^ negating, noise.draw::<B>(chance) ^ ones);
            is_above = own & lacking | is_above & (own | lacking);
        }
        let is_rise = self.digit(&mut carries) ^ negating;
        accepting
            & (is_rise & is_above ^ ones | noise.draw(*threshold.reaches.get_unchecked(first + low_digits)))
    }

    #[inline(always)]
    unsafe fn run<B: Bits>(mut self, end: *const u32, job: Job) {
        let Job::Sweep { thresholds: [hard, soft], raises_cost, mut noise } = job else {
            while self.next < end {
                self.conjunctions::<B>();
                let (target, digits) = (self.place::<B>(), self.number());
                if digits > 0 {
                    let (first, mut carries) = (self.number(), self.place::<B>());
                    for digit in first..first + digits {
                        *target.add(digit) = self.digit(&mut carries);
                    }
                }
            }
            return;
        };
        let (ones, proposed) = (*self.words.add(ONES).cast::<B>(), Chance::new(PROPOSED_SHARE));
        let direction = *self.words.add(if raises_cost { ZEROS } else { ONES }).cast::<B>();
        while self.next < end {
            self.conjunctions::<B>();
            let (sign, proposing) = (*self.place::<B>(), noise.draw::<B>(proposed));
            let allowed = self.metropolis(proposing, sign ^ ones, hard, &mut noise);
            let accepting = self.metropolis(allowed, sign ^ direction, soft, &mut noise);
            for _ in 0..self.number() {
                let target = self.place::<B>();
                *target = *target ^ (*target ^ self.operand()) & accepting;
            }
        }
    }
}

struct Run<'a>(&'a Code, &'a mut [Word], Job<'a>);

impl Work for Run<'_> {
    #[inline(always)]
    fn run<B: Bits>(self) {
        let Self(code, words, job) = self;
        assert!(words.len() >= code.words, "a program's words are all there");
        let range = code.numbers.as_ptr_range();
        // SAFETY: the assembler wrote whole instructions, within so many words.
        unsafe { Machine { next: range.start, words: words.as_mut_ptr() }.run::<B>(range.end, job) }
    }
}

impl Code {
    /// The job must be the one that the code was written for.
    pub fn run(&self, words: &mut [Word], job: Job, simd: Simd) {
        word::run(Run(self, words, job), simd);
    }
}
