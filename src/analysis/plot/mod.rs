//! What the pictures show: densities, errors and thermodynamic curves, as panels of series.

mod binning;
mod figure;
mod raster;
mod render;
#[cfg(test)]
mod tests;
pub use figure::Figure;
pub use render::Picture;
