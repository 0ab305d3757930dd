//! Pictures of densities, errors and thermodynamic curves.

mod binning;
mod choice;
mod curves;
mod densities;
mod figure;
mod heat;
mod judgement;
mod legend;
mod paths;
mod pdf;
mod render;
#[cfg(test)]
mod tests;
mod trials;

pub use choice::{PlotOptions, Plotted};
pub use figure::Figure;
pub use render::Picture;
