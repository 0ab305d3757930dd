//! What runs a plan on eight points at once, under the best instruction set.

use super::kernel::residue::decode;
use super::kernel::{Algebra, Cell, Degrees, LANES, Moduli};
use super::modular::Field;
use crate::base::error::Stop;
use crate::base::run::simd::{InstructionSet, Simd};

#[cfg(target_arch = "x86_64")]
use super::kernel::{avx2::Avx2, avx512::Avx512};
#[cfg(target_arch = "x86_64")]
use crate::base::run::simd;

pub(super) trait Evaluator: Send {
    /// One slice of the polynomial at eight points, each in its own field.
    fn evaluate(&mut self, points: [(Field, u64); LANES], slice: u64) -> Result<[u64; LANES], Stop>;

    /// Bounds on the costs in one slice; `None` if it has no model. They are tight unless terms cancel.
    fn cost_range(&mut self, slice: u64) -> Result<Option<(u64, u64)>, Stop>;
}

/// A plan whose inputs are loaded.
pub(super) trait Loaded {
    /// It must be inlined, or it is not compiled for the instruction set.
    fn run(&mut self, algebra: impl Algebra, slice: u64) -> Result<Cell, Stop>;

    fn run_modulo(&mut self, fields: [Field; LANES], simd: Simd, slice: u64) -> Result<[u64; LANES], Stop> {
        let primes = fields.map(|field| field.prime);
        let result = match simd.instruction_set() {
            InstructionSet::Portable => self.run(Moduli::new(primes), slice),
            // SAFETY: a `Simd` names only what the processor has.
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Avx2 => unsafe {
                simd::with_avx2(
                    #[inline(always)]
                    || self.run(Avx2::new(primes), slice),
                )
            },
            // SAFETY: a `Simd` names only what the processor has.
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Avx512 => unsafe {
                simd::with_avx512(
                    #[inline(always)]
                    || self.run(Avx512(Moduli::new(primes)), slice),
                )
            },
        };
        Ok(decode(simd, primes, result?))
    }

    fn run_on_degrees(&mut self, simd: Simd, slice: u64) -> Result<Option<(u64, u64)>, Stop> {
        Ok(Degrees::decode(simd.run(
            #[inline(always)]
            || self.run(Degrees, slice),
        )?))
    }
}
