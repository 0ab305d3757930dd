//! Benchmark families: one CNF a level, and a manifest with the true model counts.

mod check;
mod compression;
mod encode;
mod grading;
mod manifest;
mod write;

pub use check::{Trial, Verdict};
pub use compression::Compression;
pub use encode::{CnfStyle, EncodedCnf};
pub use grading::Grading;
pub use manifest::{FamilyMember, Manifest};
pub use write::FamilyOptions;
