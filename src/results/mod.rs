//! The result: levels, what is known of each, their file formats, and merging.

mod caveat;
mod csv_form;
mod errors;
mod formats;
mod json;
mod level;
mod migration;
mod moments;
mod provenance;
mod result;
pub(crate) mod rows;
mod streams;
mod table;
mod writing;
pub use caveat::{Caveat, CaveatKind};
pub use errors::Measured;
pub(crate) use errors::{Deviations, ErrorSum, length};
pub use formats::ResultFormat;
pub(crate) use formats::StoredResult;
pub use level::{Level, Value};
pub use moments::Moments;
pub use provenance::{Details, Provenance};
pub(crate) use result::BYTES_PER_LEVEL;
pub use result::Density;
pub use rows::Scale;
pub use streams::Streams;
