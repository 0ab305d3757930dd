//! What the pictures show: densities, errors and thermodynamic curves, as panels of series.

mod figure;
mod render;
pub(crate) use figure::Figure;
pub(crate) use render::Picture;
