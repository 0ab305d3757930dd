//! Residues into and out of the form that each kernel works on.

#[cfg(target_arch = "x86_64")]
use super::avx2::Avx2;
use super::{Algebra, Cell, LANES, Moduli, RADIX_BITS};
#[cfg(target_arch = "x86_64")]
use crate::base::run::simd::InstructionSet;
use crate::base::run::simd::Simd;
use crate::methods::engines::eliminate::modular::Field;

pub fn encode(simd: Simd, field: Field, value: u64) -> u64 {
    match simd.instruction_set() {
        #[cfg(target_arch = "x86_64")]
        InstructionSet::Avx2 => Avx2::encode(field.prime, value),
        _ => field.reduce(u128::from(value) << RADIX_BITS),
    }
}

pub fn decode(simd: Simd, primes: [u64; LANES], cell: Cell) -> [u64; LANES] {
    match simd.instruction_set() {
        #[cfg(target_arch = "x86_64")]
        InstructionSet::Avx2 => std::array::from_fn(|lane| Avx2::decode(primes[lane], cell.0[lane])),
        _ => Moduli::new(primes).dot(&[cell], &[Cell([1; LANES])], None).0,
    }
}
