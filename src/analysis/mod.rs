//! What follows from a density: its accuracy, its thermodynamics, partition functions with parameters, and
//! pictures.

pub(crate) mod compare;
pub(crate) mod joint;
pub(crate) mod moments;
pub(crate) mod plot;
#[cfg(test)]
mod tests;
pub(crate) mod thermo;
