//! `dosx._native`: the public library, in the plain types that the Python package dresses up.

mod jobs;
mod joint;
mod pictures;
mod problems;
mod recipes;
mod results;
mod settings;
mod supervise;

use std::ffi::OsString;
use std::path::PathBuf;

use pyo3::prelude::*;

/// Runs the `dosx` command, and returns its exit code.
#[pyfunction]
fn command(python: Python, program: Option<PathBuf>, arguments: Vec<OsString>) -> u8 {
    python.detach(|| dosx_command::run(program, arguments))
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::command;
    #[pymodule_export]
    use super::jobs::{Job, Trials, report_trials, write_file};
    #[pymodule_export]
    use super::joint::Joint;
    #[pymodule_export]
    use super::pictures::{binder_crossing, plot};
    #[pymodule_export]
    use super::problems::{Builder, Formula};
    #[pymodule_export]
    use super::recipes::Recipe;
    #[pymodule_export]
    use super::results::Density;
    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
