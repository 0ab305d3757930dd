//! What every engine shares while it runs: its budget, its threads, its checkpoint and its shard.

mod budget;
mod checkpoint;
pub(crate) mod files;
mod locks;
pub(crate) mod machine;
mod members;
mod meter;
pub(crate) mod parallel;
mod random;
pub(crate) mod scheduler;
pub(crate) mod shard;
pub(crate) mod simd;
pub(crate) mod source;
mod turns;

pub use budget::{Budget, Event};
#[cfg(test)]
pub(crate) use checkpoint::Checkpoint;
pub(crate) use checkpoint::Journal;
pub use files::{check_writable, write_atomically};
pub(crate) use meter::SECOND;
pub(crate) use random::{Random, random};
pub use shard::Shard;
pub(crate) use simd::prefetch;
