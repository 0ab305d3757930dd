//! The result: levels, what is known of each, their file formats, and merging.

mod ends;
mod json;
mod level;
pub(crate) mod merge;
mod provenance;
mod result;
pub(crate) mod rows;
mod table;
pub(crate) use ends::{End, Ends};
pub use level::{Level, Value};
pub use result::Density;
pub(crate) use table::{aligned, csv_error, spreadsheet_text};
