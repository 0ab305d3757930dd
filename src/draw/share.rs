//! What is to be drawn from one level.

use dashu_int::UBig;

/// A level within a part.
#[derive(Clone)]
pub(super) struct Share {
    pub cost: u64,
    pub models: UBig,
    pub draws: usize,
}
