//! Benchmark families: one CNF a level, and a manifest with the true model counts.

mod compression;
mod manifest;

pub(crate) use compression::{Compression, write_cnf};
pub(crate) use manifest::{FamilyOptions, Manifest, Verdict};
