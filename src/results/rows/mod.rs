//! Densities as rows of text: what other people's samplers write.

mod layout;
mod values;

pub(crate) use layout::read_rows;
pub(crate) use values::Rows;
pub use values::Scale;
