//! What follows from a density: its accuracy, its thermodynamics, partition functions with parameters, and
//! pictures.

pub(crate) mod compare;
pub(crate) mod moments;
#[cfg(test)]
mod tests;
pub(crate) mod thermo;
