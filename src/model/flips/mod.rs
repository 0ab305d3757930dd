//! Assignments that know what flipping each variable would change. Local search and the samplers walk on these.

mod position;
mod sliced;
mod violations;

pub(crate) use position::{Flipping, Landscape, Position, Score};
pub(crate) use sliced::{SlicedLandscape, SlicedPosition};
pub(crate) use violations::Violations;
