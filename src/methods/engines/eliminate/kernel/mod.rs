//! The inner loop: dot products of cells, each of which holds eight evaluations.
//!
//! Except under AVX2, numbers are in Montgomery form with R = 2^52, and fully reduced between steps.
//! A sum of k products reduces to less than (k / 4 + 1) p.

#[cfg(target_arch = "x86_64")]
pub(super) mod avx2;
#[cfg(target_arch = "x86_64")]
pub(super) mod avx512;
pub(super) mod residue;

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
