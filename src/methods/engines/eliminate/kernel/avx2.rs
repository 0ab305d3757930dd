//! The kernel for AVX2, which has no wide integer multiplier: integers are held in doubles.
//!
//! Nothing is lost to rounding, because a fused multiply-add recovers what a product dropped, and every other sum is
//! an integer that a double holds. That rests on p < 2^50, and on each residue being at most 0.6 p in magnitude.

use std::arch::x86_64::*;
use std::mem::transmute;

use super::{Algebra, Cell, LANES};
use crate::methods::engines::eliminate::modular::PRIME_BITS;

const _: () = assert!(PRIME_BITS <= 50);

/// Adding one of these rounds to a whole number of magnitude up to 2^51, or to an even one up to 2^52.
const TO_WHOLE: f64 = (3u64 << 51) as f64;
const TO_EVEN: f64 = (3u64 << 52) as f64;

/// So many products sum to less than 2.9 * 2^100. With the bias, each partial sum then lies between 2^101 and 2^103,
/// so it is a multiple of 2^49, and what rounding dropped is at most 2^49.
const GROUP: usize = 8;
const BIAS: f64 = (5u128 << 100) as f64;

/// Used only where the processor has AVX2 and FMA.
#[derive(Clone, Copy)]
pub struct Avx2 {
    primes: Cell,
    reciprocals: Cell,
}

#[inline(always)]
fn load(cell: &Cell, half: usize) -> __m256d {
    // SAFETY: a cell is two vectors, and any bits are a double.
    unsafe { transmute::<&Cell, &[__m256d; 2]>(cell)[half] }
}

#[inline(always)]
fn join(halves: [__m256d; 2]) -> Cell {
    // SAFETY: a cell is two vectors, and any bits are an integer.
    unsafe { transmute::<[__m256d; 2], Cell>(halves) }
}

impl Avx2 {
    pub fn new(primes: [u64; LANES]) -> Self {
        Self {
            primes: Cell(primes.map(|prime| (prime as f64).to_bits())),
            reciprocals: Cell(primes.map(|prime| (prime as f64).recip().to_bits())),
        }
    }

    pub fn encode(prime: u64, value: u64) -> u64 {
        (value as f64 - if value > prime / 2 { prime as f64 } else { 0.0 }).to_bits()
    }

    pub fn decode(prime: u64, bits: u64) -> u64 {
        (f64::from_bits(bits) as i64).rem_euclid(prime as i64) as u64
    }

    /// Takes off a near multiple of the prime. That leaves at most |value| / 2^53, and p / 2 or, with `TO_EVEN`, p.
    #[inline(always)]
    fn reduce(&self, value: __m256d, half: usize, rounder: f64) -> __m256d {
        // SAFETY: this type is picked only after detection.
        unsafe {
            let rounder = _mm256_set1_pd(rounder);
            let quotient =
                _mm256_sub_pd(_mm256_fmadd_pd(value, load(&self.reciprocals, half), rounder), rounder);
            _mm256_fnmadd_pd(quotient, load(&self.primes, half), value)
        }
    }

    /// One reduction is enough here: it leaves at most 0.545 p, and rounding dropped at most 0.045 p.
    #[inline(always)]
    fn product(&self, left: &Cell, right: &Cell, half: usize) -> __m256d {
        // SAFETY: this type is picked only after detection.
        unsafe {
            let (a, b) = (load(left, half), load(right, half));
            let rounded = _mm256_mul_pd(a, b);
            _mm256_add_pd(self.reduce(rounded, half, TO_WHOLE), _mm256_fmsub_pd(a, b, rounded))
        }
    }

    /// Several dot products in step, each on the half of the cells that `halves` names, so that they overlap.
    #[inline(always)]
    fn dots<const TERMS: usize, const COUNT: usize>(
        &self,
        left: [&[Cell; TERMS]; COUNT],
        right: [&[Cell; TERMS]; COUNT],
        carries: Option<[&Cell; COUNT]>,
        halves: [usize; COUNT],
    ) -> [__m256d; COUNT] {
        // SAFETY: this type is picked only after detection.
        unsafe {
            // The compiler can drop an addition of this zero, though not of the positive one.
            let (mut low, bias) = ([_mm256_set1_pd(-0.0); COUNT], _mm256_set1_pd(BIAS));
            if let Some(carries) = carries {
                for at in 0..COUNT {
                    low[at] = load(carries[at], halves[at]);
                }
            }
            for group in 0..TERMS.div_ceil(GROUP) {
                let mut high = [bias; COUNT];
                for term in group * GROUP..TERMS.min((group + 1) * GROUP) {
                    for at in 0..COUNT {
                        let (a, b) = (load(&left[at][term], halves[at]), load(&right[at][term], halves[at]));
                        let rounded = _mm256_fmadd_pd(a, b, high[at]);
                        let dropped = _mm256_fmadd_pd(a, b, _mm256_sub_pd(high[at], rounded));
                        (high[at], low[at]) = (rounded, _mm256_add_pd(low[at], dropped));
                    }
                }
                for at in 0..COUNT {
                    // The two parts are below 1.4 * 2^50 and 4.6 * 2^50.
                    let reduced = self.reduce(_mm256_sub_pd(high[at], bias), halves[at], TO_EVEN);
                    low[at] = self.reduce(_mm256_add_pd(reduced, low[at]), halves[at], TO_WHOLE);
                }
            }
            low
        }
    }
}

impl Algebra for Avx2 {
    #[inline(always)]
    fn plus(self, left: &Cell, right: &Cell) -> Cell {
        // SAFETY: this type is picked only after detection.
        unsafe {
            join([
                self.reduce(_mm256_add_pd(load(left, 0), load(right, 0)), 0, TO_WHOLE),
                self.reduce(_mm256_add_pd(load(left, 1), load(right, 1)), 1, TO_WHOLE),
            ])
        }
    }

    #[inline(always)]
    fn dot<const TERMS: usize>(
        self,
        left: &[Cell; TERMS],
        right: &[Cell; TERMS],
        carry: Option<&Cell>,
    ) -> Cell {
        join(if TERMS == 1 && carry.is_none() {
            [self.product(&left[0], &right[0], 0), self.product(&left[0], &right[0], 1)]
        } else {
            self.dots([left; 2], [right; 2], carry.map(|carry| [carry; 2]), [0, 1])
        })
    }

    #[inline(always)]
    fn block<const TERMS: usize>(
        self,
        left: [&[Cell; TERMS]; 2],
        right: [&[Cell; TERMS]; 2],
        carries: Option<[&Cell; 4]>,
    ) -> [Cell; 4] {
        let (left, right) = ([left[0], left[1], left[0], left[1]], [right[0], right[0], right[1], right[1]]);
        let (a, b) = (self.dots(left, right, carries, [0; 4]), self.dots(left, right, carries, [1; 4]));
        [join([a[0], b[0]]), join([a[1], b[1]]), join([a[2], b[2]]), join([a[3], b[3]])]
    }
}
