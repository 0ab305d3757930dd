//! What every engine shares while it runs: its budget, its threads, its checkpoint and its shard.

mod budget;
mod checkpoint;
pub(crate) mod files;
pub(crate) mod machine;
pub(crate) mod parallel;
mod shard;
pub(crate) mod simd;

pub use budget::{Budget, Event, Stop};
pub(crate) use checkpoint::{Checkpoint, Journal};
pub(crate) use shard::Shard;

/// The generator behind every random choice. Its stream is the same on every platform.
pub(crate) type Random = rand_xoshiro::Xoshiro256PlusPlus;

/// An independent generator for each `stream` of one `seed`.
pub(crate) fn random(seed: u64, stream: u64) -> Random {
    rand::SeedableRng::seed_from_u64(xxhash_rust::xxh3::xxh3_64_with_seed(&stream.to_le_bytes(), seed))
}
