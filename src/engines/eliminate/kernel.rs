//! The inner loop: dot products of cells, each of which holds eight evaluations.
//!
//! Numbers are in Montgomery form with R = 2^52, and fully reduced between steps. All arithmetic is on integers,
//! and the three instruction sets give identical cells. A sum of k products reduces to less than (k / 4 + 1) p.

use super::modular::Field;

pub(super) const LANES: usize = 8;
const RADIX_BITS: u32 = 52;
const RADIX_MASK: u64 = (1 << RADIX_BITS) - 1;

/// One cache line.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(C, align(64))]
pub(super) struct Cell(pub [u64; LANES]);

pub(super) trait Algebra: Copy {
    /// The sum of the products of `left` and `right`, plus `carry`. `TERMS` is at most 32.
    fn dot<const TERMS: usize>(
        self,
        left: &[Cell; TERMS],
        right: &[Cell; TERMS],
        carry: Option<&Cell>,
    ) -> Cell;

    fn plus(self, left: &Cell, right: &Cell) -> Cell;

    /// Both rows times both columns: cell 2j + i is `left[i]` times `right[j]`.
    #[inline(always)]
    fn block<const TERMS: usize>(
        self,
        left: [&[Cell; TERMS]; 2],
        right: [&[Cell; TERMS]; 2],
        carries: Option<[&Cell; 4]>,
    ) -> [Cell; 4] {
        let mut cells = [Cell::default(); 4];
        for at in 0..4 {
            cells[at] = self.dot(left[at % 2], right[at / 2], carries.map(|carries| carries[at]));
        }
        cells
    }
}

/// How many halving subtractions bring a reduced sum and a carry below the prime.
#[inline(always)]
const fn subtractions(terms: usize, has_carry: bool) -> u32 {
    (terms.div_ceil(4) + 1 + has_carry as usize).next_power_of_two().ilog2()
}

/// The prime of each lane, and its inverse modulo R. As an algebra, it is the plain version of the kernel.
#[derive(Clone, Copy)]
pub(super) struct Moduli {
    primes: Cell,
    inverses: Cell,
}

impl Moduli {
    pub fn new(primes: [u64; LANES]) -> Self {
        // Each of Newton's steps doubles the number of correct bits.
        let inverse =
            |prime: u64| (0..5).fold(prime, |x, _| x.wrapping_mul(2u64.wrapping_sub(prime.wrapping_mul(x))));
        Self { primes: Cell(primes), inverses: Cell(primes.map(|prime| inverse(prime) & RADIX_MASK)) }
    }

    pub fn encode(field: Field, value: u64) -> u64 {
        field.reduce(u128::from(value) << RADIX_BITS)
    }

    pub fn decode(self, cell: Cell) -> [u64; LANES] {
        self.dot(&[cell], &[Cell([1; LANES])], None).0
    }
}

impl Algebra for Moduli {
    #[inline(always)]
    fn plus(self, left: &Cell, right: &Cell) -> Cell {
        Cell(std::array::from_fn(|lane| {
            let sum = left.0[lane] + right.0[lane];
            sum.min(sum.wrapping_sub(self.primes.0[lane]))
        }))
    }

    #[inline(always)]
    fn dot<const TERMS: usize>(
        self,
        left: &[Cell; TERMS],
        right: &[Cell; TERMS],
        carry: Option<&Cell>,
    ) -> Cell {
        let mut result = Cell::default();
        for lane in 0..LANES {
            let prime = self.primes.0[lane];
            let sum: u128 =
                (0..TERMS).map(|term| u128::from(left[term].0[lane]) * u128::from(right[term].0[lane])).sum();
            let multiple = (sum as u64).wrapping_mul(self.inverses.0[lane]) & RADIX_MASK;
            let cancelled = ((u128::from(multiple) * u128::from(prime)) >> RADIX_BITS) as u64;
            let mut value =
                (sum >> RADIX_BITS) as u64 + prime - cancelled + carry.map_or(0, |cell| cell.0[lane]);
            for doubling in (0..subtractions(TERMS, carry.is_some())).rev() {
                value = value.min(value.wrapping_sub(prime << doubling));
            }
            result.0[lane] = value;
        }
        result
    }
}

/// The least and greatest exponent, in place of a value: lane 0 is the least, and lane 1 minus the greatest.
#[derive(Clone, Copy)]
pub(super) struct Degrees;

impl Degrees {
    /// Exponents stay below an eighth of this, so sums of either sign never confuse it with a real one.
    const ABSENT: i64 = 1 << 61;
    pub const LARGEST: u64 = 1 << 58;

    pub fn encode(range: Option<(u64, u64)>) -> Cell {
        let (least, greatest) =
            range.map_or((Self::ABSENT, -Self::ABSENT), |(least, greatest)| (least as i64, greatest as i64));
        Cell([least as u64, -greatest as u64, 0, 0, 0, 0, 0, 0])
    }

    /// A single exponent, which may be negative.
    pub fn of(exponent: i64) -> Cell {
        Cell([exponent as u64, -exponent as u64, 0, 0, 0, 0, 0, 0])
    }

    pub fn decode(cell: Cell) -> Option<(u64, u64)> {
        (cell.0[0] <= Self::LARGEST).then(|| (cell.0[0], cell.0[1].wrapping_neg()))
    }
}

impl Algebra for Degrees {
    #[inline(always)]
    fn plus(self, left: &Cell, right: &Cell) -> Cell {
        Cell(std::array::from_fn(|lane| (left.0[lane] as i64).min(right.0[lane] as i64) as u64))
    }

    #[inline(always)]
    fn dot<const TERMS: usize>(
        self,
        left: &[Cell; TERMS],
        right: &[Cell; TERMS],
        carry: Option<&Cell>,
    ) -> Cell {
        let mut result = Cell::default();
        for lane in 0..2 {
            let mut least = carry.map_or(Self::ABSENT, |cell| cell.0[lane] as i64);
            for term in 0..TERMS {
                least = least.min(left[term].0[lane] as i64 + right[term].0[lane] as i64);
            }
            result.0[lane] = least as u64;
        }
        result
    }
}

#[cfg(target_arch = "x86_64")]
pub(super) mod x86 {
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
                        low[at] =
                            _mm512_madd52lo_epu64(low[at], load(&left[at][term]), load(&right[at][term]));
                        high[at] =
                            _mm512_madd52hi_epu64(high[at], load(&left[at][term]), load(&right[at][term]));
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
                let [left, right, prime] =
                    transmute::<[Cell; 3], [__m512i; 3]>([*left, *right, self.0.primes]);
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
                        let cross = _mm256_add_epi64(
                            _mm256_mul_epu32(a_low, b_high),
                            _mm256_mul_epu32(a_high, b_low),
                        );
                        low = _mm256_add_epi64(low, _mm256_mul_epu32(a_low, b_low));
                        middle = _mm256_add_epi64(middle, cross);
                        high = _mm256_add_epi64(high, _mm256_mul_epu32(a_high, b_high));
                    }
                    // Twice, add the multiple of the prime that clears the lowest limb, and drop that limb.
                    let (prime, negated) =
                        (load(&self.0.primes), _mm256_sub_epi64(zero, load(&self.0.inverses)));
                    let (prime_low, prime_high) =
                        (_mm256_and_si256(prime, mask), _mm256_srli_epi64::<26>(prime));
                    for _ in 0..2 {
                        let multiple = _mm256_and_si256(_mm256_mul_epu32(low, negated), mask);
                        let carried = _mm256_srli_epi64::<26>(_mm256_add_epi64(
                            low,
                            _mm256_mul_epu32(multiple, prime_low),
                        ));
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
}
