//! The kernel for AVX2.

use std::arch::x86_64::*;
use std::mem::transmute;

use super::{Algebra, Cell, Moduli, subtractions};

/// Subtracts `limit` from the lanes that reach it. The blend reads the sign bit, which saves a comparison.
#[inline(always)]
unsafe fn below(value: __m256i, limit: __m256i) -> __m256i {
    // SAFETY: the callers run only where the processor has AVX2.
    unsafe {
        let less = _mm256_castsi256_pd(_mm256_sub_epi64(value, limit));
        _mm256_castpd_si256(_mm256_blendv_pd(less, _mm256_castsi256_pd(value), less))
    }
}

/// Numbers as two 26-bit limbs, for the 32-bit multiplier. Used only where the processor has AVX2.
#[derive(Clone, Copy)]
pub struct Avx2(pub Moduli);

impl Algebra for Avx2 {
    #[inline(always)]
    fn plus(self, left: &Cell, right: &Cell) -> Cell {
        // SAFETY: this type is picked only after detection, and a cell is two vectors.
        unsafe {
            let [mut sums, right, primes] =
                transmute::<[Cell; 3], [[__m256i; 2]; 3]>([*left, *right, self.0.primes]);
            for half in 0..2 {
                sums[half] = below(_mm256_add_epi64(sums[half], right[half]), primes[half]);
            }
            transmute::<[__m256i; 2], Cell>(sums)
        }
    }

    #[inline(always)]
    fn dot<const TERMS: usize>(
        self,
        left: &[Cell; TERMS],
        right: &[Cell; TERMS],
        carry: Option<&Cell>,
    ) -> Cell {
        // SAFETY: this type is picked only after detection, and a cell is two vectors.
        unsafe {
            let (zero, mask) = (_mm256_setzero_si256(), _mm256_set1_epi64x((1 << 26) - 1));
            let mut result = [zero; 2];
            for (half, slot) in result.iter_mut().enumerate() {
                let load = |cell: &Cell| transmute::<Cell, [__m256i; 2]>(*cell)[half];
                let (mut low, mut middle, mut high) = (zero, zero, zero);
                for term in 0..TERMS {
                    let (a, b) = (load(&left[term]), load(&right[term]));
                    let (a_low, a_high) = (_mm256_and_si256(a, mask), _mm256_srli_epi64::<26>(a));
                    let (b_low, b_high) = (_mm256_and_si256(b, mask), _mm256_srli_epi64::<26>(b));
                    let cross =
                        _mm256_add_epi64(_mm256_mul_epu32(a_low, b_high), _mm256_mul_epu32(a_high, b_low));
                    low = _mm256_add_epi64(low, _mm256_mul_epu32(a_low, b_low));
                    middle = _mm256_add_epi64(middle, cross);
                    high = _mm256_add_epi64(high, _mm256_mul_epu32(a_high, b_high));
                }
                // Twice, add the multiple of the prime that clears the lowest limb, and drop that limb.
                let (prime, negated) = (load(&self.0.primes), _mm256_sub_epi64(zero, load(&self.0.inverses)));
                let (prime_low, prime_high) = (_mm256_and_si256(prime, mask), _mm256_srli_epi64::<26>(prime));
                for _ in 0..2 {
                    let multiple = _mm256_and_si256(_mm256_mul_epu32(low, negated), mask);
                    let carried =
                        _mm256_srli_epi64::<26>(_mm256_add_epi64(low, _mm256_mul_epu32(multiple, prime_low)));
                    low = _mm256_add_epi64(
                        _mm256_add_epi64(middle, carried),
                        _mm256_mul_epu32(multiple, prime_high),
                    );
                    (middle, high) = (high, zero);
                }
                let mut value = _mm256_add_epi64(low, _mm256_slli_epi64::<26>(middle));
                if let Some(carry) = carry {
                    value = _mm256_add_epi64(value, load(carry));
                }
                for doubling in (0..subtractions(TERMS, carry.is_some())).rev() {
                    value = below(value, _mm256_sllv_epi64(prime, _mm256_set1_epi64x(doubling.into())));
                }
                *slot = value;
            }
            transmute::<[__m256i; 2], Cell>(result)
        }
    }
}
