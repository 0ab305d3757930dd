//! What the pictures show: densities, errors and thermodynamic curves, as panels of series.

mod figure;
mod raster;
mod render;
pub use figure::Figure;
pub use render::Picture;
