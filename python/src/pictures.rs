//! Figures of any results.

use std::path::{Path, PathBuf};

use dosx::{Error, Figure, Picture, PlotOptions, Plotted, Thermodynamics, write_atomically};
use pyo3::prelude::*;

use crate::joint::Joint;
use crate::results::Density;
use crate::settings::named;
use crate::supervise::raised;

#[derive(FromPyObject)]
pub(crate) enum Drawable<'py> {
    Density(Bound<'py, Density>),
    Joint(Bound<'py, Joint>),
    File(String),
    /// The JSON of thermodynamics.
    Report(Vec<u8>),
}

fn thermodynamics(report: &[u8]) -> dosx::Result<Thermodynamics> {
    Thermodynamics::from_json(report, "the thermodynamics")
}

pub(crate) fn save(figure: &Figure, path: &Path) -> dosx::Result<()> {
    let refusal = || Error::Refused("a picture's name ends in .svg, .png or .pdf".to_owned());
    let picture = Picture::of_file(path).ok_or_else(refusal)?;
    write_atomically(path, |out| figure.write(picture, out))
}

/// The switches are for panels, for values per variable, and for a bare figure.
#[pyfunction]
pub(crate) fn plot(
    python: Python,
    results: Vec<(String, Drawable)>,
    path: PathBuf,
    title: Option<String>,
    switches: (bool, bool, bool),
    quantities: Vec<String>,
) -> PyResult<()> {
    let plotted = |(name, result)| {
        let own = match result {
            Drawable::Density(own) => Plotted::Density(Box::new((*own.get().0).clone())),
            Drawable::Joint(own) => Plotted::Joint(Box::new((*own.get().0).clone())),
            Drawable::File(path) => Plotted::open(path, None)?,
            Drawable::Report(report) => Plotted::Thermodynamics(Box::new(thermodynamics(&report)?)),
        };
        Ok((name, own))
    };
    let results = results.into_iter().map(plotted).collect::<dosx::Result<Vec<_>>>().map_err(raised)?;
    let draw = || {
        let mut options = PlotOptions::default();
        (options.panels, options.per_variable, options.bare) = switches;
        for name in &quantities {
            options.quantities.extend(named::<dosx::Quantity>("quantities", Some(name))?);
        }
        let mut figure = Figure::new(&results, &options)?;
        figure.title = title.unwrap_or(figure.title);
        save(&figure, &path)
    };
    python.detach(draw).map_err(raised)
}

/// The temperature and its error, from two reports.
#[pyfunction]
pub(crate) fn binder_crossing(first: &[u8], second: &[u8]) -> PyResult<Option<(f64, f64)>> {
    let [first, second] = [first, second].map(|report| thermodynamics(report).map_err(raised));
    Ok(first?.binder_crossing(&second?).map(|crossing| (crossing.value, crossing.error)))
}
