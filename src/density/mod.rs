//! The result: levels, what is known of each, their file formats, and merging.

mod caveat;
mod json;
mod level;
mod provenance;
mod result;
pub(crate) mod rows;
mod streams;
mod table;
pub use caveat::{Caveat, CaveatKind};
pub use level::{Level, Value};
pub use provenance::{Details, Provenance};
pub(crate) use result::BYTES_PER_LEVEL;
pub use result::Density;
pub use rows::Scale;
pub use streams::Streams;
