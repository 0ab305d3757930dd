//! One bit of each of 512 replicas, and the registers that hold it.

#[cfg(target_arch = "x86_64")]
use std::arch::x86_64::*;
use std::ops::{BitAnd, BitOr, BitXor};

use serde::{Deserialize, Serialize};

use crate::base::run::simd::{InstructionSet, Simd};
#[cfg(target_arch = "x86_64")]
use crate::base::run::simd::{with_avx2, with_avx512};

/// The populations that move together, and the replicas in each.
pub(crate) const POPULATIONS: usize = 8;
pub(crate) const REPLICAS: usize = 64;

/// A value for each replica, by its number and then by its population.
pub(crate) type Lanes<T> = [[T; POPULATIONS]; REPLICAS];

/// Bit r of entry p belongs to replica r of population p.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[repr(C, align(64))]
pub(super) struct Word(pub [u64; POPULATIONS]);

impl Word {
    pub fn splat(bit: bool) -> Self {
        Self([u64::from(bit).wrapping_neg(); POPULATIONS])
    }

    #[inline(always)]
    pub fn bits<B: Bits>(&mut self) -> &mut B {
        // SAFETY: both have one size, any bits are valid in either, and no register is aligned more strictly.
        unsafe { &mut *std::ptr::from_mut(self).cast() }
    }
}

/// Each replica's number, from the words of its binary digits.
#[inline(always)]
pub(super) fn numbers(digits: &[Word]) -> Lanes<u64> {
    let mut rows = [[0; POPULATIONS]; REPLICAS];
    rows.iter_mut().zip(digits).for_each(|(row, digit)| *row = digit.0);
    let mut mask = u64::MAX >> 32;
    for width in [32, 16, 8, 4, 2, 1] {
        for block in rows.chunks_exact_mut(2 * width) {
            let (low, high) = block.split_at_mut(width);
            for (low, high) in low.as_flattened_mut().iter_mut().zip(high.as_flattened_mut()) {
                let exchanged = (*low >> width ^ *high) & mask;
                (*low, *high) = (*low ^ exchanged << width, *high ^ exchanged);
            }
        }
        mask ^= mask << (width / 2);
    }
    rows
}

/// A word in the registers of some instruction set. It has the size of a [`Word`], and any bits are valid.
pub(super) trait Bits:
    Copy + BitAnd<Output = Self> + BitOr<Output = Self> + BitXor<Output = Self>
{
    /// Gives all of a population's replicas the bit of the one that `sources` marks.
    fn broadcast(self, sources: Self) -> Self;
}

/// Defines a word as an array of registers with these operations.
macro_rules! bits {
    ($name:ident: [$register:ty; $count:literal], $and:path, $or:path, $xor:path, $broadcast:path) => {
        #[derive(Clone, Copy)]
        #[repr(transparent)]
        struct $name([$register; $count]);

        const _: () = assert!(size_of::<$name>() == size_of::<Word>());
        bits!($name, $count, Bits, broadcast, $broadcast);
        bits!($name, $count, BitAnd, bitand, $and, Output);
        bits!($name, $count, BitOr, bitor, $or, Output);
        bits!($name, $count, BitXor, bitxor, $xor, Output);
    };
    ($name:ident, $count:literal, $trait:ident, $method:ident, $operation:path $(, $output:ident)?) => {
        impl $trait for $name {
            $(type $output = Self;)?

            #[inline(always)]
            #[allow(unused_unsafe, reason = "plain words need none")]
            fn $method(mut self, other: Self) -> Self {
                for place in 0..$count {
                    // SAFETY: the kernel makes these words only under the instruction set that they need.
                    self.0[place] = unsafe { $operation(self.0[place], other.0[place]) };
                }
                self
            }
        }
    };
}

#[inline(always)]
fn broadcast(bits: u64, source: u64) -> u64 {
    u64::from(bits & source == source).wrapping_neg()
}

#[cfg(target_arch = "x86_64")]
#[inline]
#[target_feature(enable = "avx2")]
fn broadcast_avx2(bits: __m256i, sources: __m256i) -> __m256i {
    _mm256_cmpeq_epi64(_mm256_and_si256(bits, sources), sources)
}

#[cfg(target_arch = "x86_64")]
#[inline]
#[target_feature(enable = "avx512f")]
fn broadcast_avx512(bits: __m512i, sources: __m512i) -> __m512i {
    _mm512_maskz_set1_epi64(_mm512_cmpeq_epi64_mask(_mm512_and_si512(bits, sources), sources), -1)
}

bits!(PortableBits: [u64; 8], u64::bitand, u64::bitor, u64::bitxor, broadcast);
#[cfg(target_arch = "x86_64")]
bits!(Avx2Bits: [__m256i; 2], _mm256_and_si256, _mm256_or_si256, _mm256_xor_si256, broadcast_avx2);
#[cfg(target_arch = "x86_64")]
bits!(Avx512Bits: [__m512i; 1], _mm512_and_si512, _mm512_or_si512, _mm512_xor_si512, broadcast_avx512);

/// Work on words, in whatever registers there are.
pub(super) trait Work {
    /// It is to be `#[inline(always)]`, as is all that it calls.
    fn run<B: Bits>(self);
}

pub(super) fn run(work: impl Work, simd: Simd) {
    match simd.instruction_set() {
        InstructionSet::Portable => work.run::<PortableBits>(),
        #[cfg(target_arch = "x86_64")]
        // SAFETY: a `Simd` exists only for what the processor has.
        InstructionSet::Avx2 => unsafe {
            with_avx2(
                #[inline(always)]
                || work.run::<Avx2Bits>(),
            )
        },
        #[cfg(target_arch = "x86_64")]
        // SAFETY: the same.
        InstructionSet::Avx512 => unsafe {
            with_avx512(
                #[inline(always)]
                || work.run::<Avx512Bits>(),
            )
        },
    }
}
