//! Observables and joint densities.

use std::path::PathBuf;
use std::sync::Arc;

use dosx::{JointDensity, JointOptions, write_atomically};
use pyo3::prelude::*;
use serde_json::json;

use crate::problems::{Formula, booleans};
use crate::results::Density;
use crate::settings::rational;
use crate::supervise::raised;

#[derive(FromPyObject)]
pub(crate) enum Observable {
    /// Or the word for the magnetisation.
    File(PathBuf),
    Terms(Vec<(String, String)>),
}

impl Observable {
    pub fn read(self) -> dosx::Result<dosx::Observable> {
        match self {
            Self::File(path) => dosx::Observable::open(path),
            Self::Terms(terms) => {
                let terms = terms.into_iter().map(|(variable, number)| Ok((variable, rational(&number)?)));
                Ok(dosx::Observable::new("observable", terms.collect::<dosx::Result<Vec<_>>>()?))
            }
        }
    }
}

#[derive(FromPyObject)]
pub(crate) enum Groups {
    File(PathBuf),
    Labels(Vec<String>),
}

impl Groups {
    pub fn options(groups: Option<Self>, formula: &dosx::Formula) -> dosx::Result<JointOptions> {
        let mut options = JointOptions::default();
        match groups {
            Some(Self::File(path)) => options.read_groups(path, formula)?,
            Some(Self::Labels(labels)) => options.groups = Some(labels),
            None => {}
        }
        Ok(options)
    }
}

/// A number for each group.
#[derive(FromPyObject)]
enum Numbers {
    InOrder(Vec<f64>),
    Named(Vec<(String, f64)>),
}

/// With the options that it was made under, unless it was loaded.
#[pyclass(frozen, module = "dosx._native")]
pub(crate) struct Joint(pub Arc<JointDensity>, pub JointOptions);

impl Joint {
    pub fn loaded(joint: JointDensity) -> Self {
        Self(Arc::new(joint), JointOptions::default())
    }

    fn in_order(&self, numbers: Numbers) -> dosx::Result<Vec<f64>> {
        match numbers {
            Numbers::InOrder(numbers) => Ok(numbers),
            Numbers::Named(named) => self.0.in_order(&named),
        }
    }
}

#[pymethods]
impl Joint {
    #[new]
    fn from_json(text: &[u8]) -> PyResult<Self> {
        JointDensity::from_json(text, "the joint density").map(Self::loaded).map_err(raised)
    }

    fn json(&self, python: Python) -> PyResult<Vec<u8>> {
        let mut text = Vec::new();
        python.detach(|| self.0.write_json(&mut text))?;
        Ok(text)
    }

    fn save(&self, python: Python, path: PathBuf) -> PyResult<()> {
        python.detach(|| write_atomically(&path, |out| self.0.write_json(out))).map_err(raised)
    }

    fn marginal(&self) -> PyResult<Density> {
        self.0.marginal().map(|density| Density(Arc::new(density))).map_err(raised)
    }

    fn evaluate(&self, weights: Numbers) -> PyResult<String> {
        self.in_order(weights)
            .and_then(|own| self.0.evaluate(&own))
            .map(|at| json!(at).to_string())
            .map_err(raised)
    }

    fn fit(&self, observed: Numbers, observations: u64) -> PyResult<String> {
        let fitted = self.in_order(observed).and_then(|means| self.0.fit(&means, observations));
        fitted.map(|fitted| json!(fitted).to_string()).map_err(raised)
    }

    /// Each byte of a row is a variable's value.
    fn mean_violations(&self, formula: &Formula, rows: Vec<Vec<u8>>) -> PyResult<Vec<f64>> {
        let rows = Vec::from_iter(rows.iter().map(|row| booleans(row)));
        self.1.mean_violations(&formula.0, rows.iter().map(|row| (&row[..], 1))).map_err(raised)
    }
}
