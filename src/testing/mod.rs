//! What the tests share: a brute-force oracle, and tests that span the whole library.

pub(crate) mod models;
mod mutation;
mod options;
pub(crate) mod oracle;
mod structured;
