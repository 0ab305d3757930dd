//! What the tests share: a brute-force oracle, and tests that span the whole library.

mod mutation;
pub(crate) mod oracle;
