//! What is to be drawn from one level.

use dashu_int::UBig;

use crate::base::error::Error;

/// A level within a part.
#[derive(Clone)]
pub(super) struct Share {
    pub cost: u64,
    pub models: UBig,
    pub draws: usize,
}

pub(super) fn miscount() -> Error {
    Error::Inconsistent("the listed assignments of a level are not as many as were counted".to_owned())
}
