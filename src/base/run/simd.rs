//! The choice of instruction set, made at run time.

/// An instruction set that this processor has: values come only from [`Simd::available`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Simd(InstructionSet);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum InstructionSet {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    /// AVX-512 with the 52-bit integer multiplier (IFMA).
    #[cfg(target_arch = "x86_64")]
    Avx512,
}

impl Simd {
    /// Every instruction set that this processor runs, slowest first.
    pub(crate) fn available() -> Vec<Self> {
        #[allow(unused_mut, reason = "only x86-64 adds to it")]
        let mut sets = vec![Self(InstructionSet::Portable)];
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("fma")
            && is_x86_feature_detected!("popcnt")
            && is_x86_feature_detected!("bmi1")
        {
            sets.push(Self(InstructionSet::Avx2));
            if is_x86_feature_detected!("avx512f") && is_x86_feature_detected!("avx512ifma") {
                sets.push(Self(InstructionSet::Avx512));
            }
        }
        sets
    }

    /// The fastest instruction set, or the one that `DOSX_SIMD` names if the processor has it.
    pub(crate) fn best() -> Self {
        static BEST: std::sync::OnceLock<Simd> = std::sync::OnceLock::new();
        *BEST.get_or_init(|| {
            let (sets, wanted) = (Self::available(), std::env::var("DOSX_SIMD").unwrap_or_default());
            sets.iter().copied().find(|set| set.name() == wanted).unwrap_or(sets[sets.len() - 1])
        })
    }

    pub(crate) fn instruction_set(self) -> InstructionSet {
        self.0
    }

    pub(crate) fn name(self) -> String {
        format!("{:?}", self.0).to_lowercase()
    }

    /// Runs `body` compiled for this instruction set. That reaches only code inlined into it,
    /// so the closure and what it calls are marked `#[inline(always)]`.
    #[inline(always)]
    pub(crate) fn run<R>(self, body: impl FnOnce() -> R) -> R {
        match self.0 {
            InstructionSet::Portable => body(),
            // SAFETY: `available` found the features.
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Avx2 => unsafe { with_avx2(body) },
            // SAFETY: `available` found the features.
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Avx512 => unsafe { with_avx512(body) },
        }
    }
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2,fma,popcnt,bmi1")]
pub(crate) fn with_avx2<R>(body: impl FnOnce() -> R) -> R {
    body()
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx512f,avx512ifma,avx2,fma,popcnt,bmi1")]
pub(crate) fn with_avx512<R>(body: impl FnOnce() -> R) -> R {
    body()
}

/// Asks for a value to be brought into the second-level cache.
#[inline(always)]
pub(crate) fn prefetch<T>(_value: &T) {
    // SAFETY: every x86-64 has the instruction, and it reads nothing that the program can see.
    #[cfg(target_arch = "x86_64")]
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T1>(std::ptr::from_ref(_value).cast());
    }
}
