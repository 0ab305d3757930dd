//! `dosx._native`: the public library, in the plain types that the Python package dresses up.

mod jobs;
mod joint;
mod memory;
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

/// Tells the library of the running interpreter.
#[pyfunction]
fn set_interpreter(executable: PathBuf) {
    dosx::look_for_counters_in(executable);
}

#[pymodule]
mod _native {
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
    use super::results::{Density, Shard};
    #[pymodule_export]
    use super::{command, set_interpreter};
    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
