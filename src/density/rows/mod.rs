//! Densities as rows of text: what other people's samplers write.

mod layout;
mod values;

pub(crate) use layout::Columns;
pub(crate) use values::Rows;
pub use values::Scale;
