//! The kernel for AVX-512 IFMA.

use std::arch::x86_64::*;
use std::mem::transmute;

use super::{Algebra, Cell, Moduli, subtractions};

/// Eight 52-bit products an instruction. Used only where the processor has AVX-512 IFMA.
#[derive(Clone, Copy)]
pub struct Avx512(pub Moduli);

impl Avx512 {
    /// Several dot products in step, so that their multiplications overlap and they share their loads.
    #[inline(always)]
    fn dots<const TERMS: usize, const COUNT: usize>(
        self,
        left: [&[Cell; TERMS]; COUNT],
        right: [&[Cell; TERMS]; COUNT],
        carries: Option<[&Cell; COUNT]>,
    ) -> [Cell; COUNT] {
        // SAFETY: this type is picked only after detection, and a cell is one vector.
        unsafe {
            let load = |cell: &Cell| transmute::<Cell, __m512i>(*cell);
            let (prime, zero) = (load(&self.0.primes), _mm512_setzero_si512());
            let (mut low, mut high) = ([zero; COUNT], [prime; COUNT]);
            for term in 0..TERMS {
                for at in 0..COUNT {
                    low[at] = _mm512_madd52lo_epu64(low[at], load(&left[at][term]), load(&right[at][term]));
                    high[at] = _mm512_madd52hi_epu64(high[at], load(&left[at][term]), load(&right[at][term]));
                }
            }
            let mut cells = [Cell::default(); COUNT];
            for at in 0..COUNT {
                let multiple = _mm512_madd52lo_epu64(zero, low[at], load(&self.0.inverses));
                let mut value = _mm512_add_epi64(high[at], _mm512_srli_epi64::<52>(low[at]));
                value = _mm512_sub_epi64(value, _mm512_madd52hi_epu64(zero, multiple, prime));
                if let Some(carries) = carries {
                    value = _mm512_add_epi64(value, load(carries[at]));
                }
                for doubling in (0..subtractions(TERMS, carries.is_some())).rev() {
                    let excess = _mm512_sllv_epi64(prime, _mm512_set1_epi64(doubling.into()));
                    value = _mm512_min_epu64(value, _mm512_sub_epi64(value, excess));
                }
                cells[at] = transmute::<__m512i, Cell>(value);
            }
            cells
        }
    }
}

impl Algebra for Avx512 {
    #[inline(always)]
    fn plus(self, left: &Cell, right: &Cell) -> Cell {
        // SAFETY: this type is picked only after detection, and a cell is one vector.
        unsafe {
            let [left, right, prime] = transmute::<[Cell; 3], [__m512i; 3]>([*left, *right, self.0.primes]);
            let sum = _mm512_add_epi64(left, right);
            transmute::<__m512i, Cell>(_mm512_min_epu64(sum, _mm512_sub_epi64(sum, prime)))
        }
    }

    #[inline(always)]
    fn dot<const TERMS: usize>(
        self,
        left: &[Cell; TERMS],
        right: &[Cell; TERMS],
        carry: Option<&Cell>,
    ) -> Cell {
        self.dots([left], [right], carry.map(|carry| [carry]))[0]
    }

    #[inline(always)]
    fn block<const TERMS: usize>(
        self,
        left: [&[Cell; TERMS]; 2],
        right: [&[Cell; TERMS]; 2],
        carries: Option<[&Cell; 4]>,
    ) -> [Cell; 4] {
        self.dots([left[0], left[1], left[0], left[1]], [right[0], right[0], right[1], right[1]], carries)
    }
}
