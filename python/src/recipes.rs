//! The families of formulas.

use std::path::PathBuf;

use dosx::{Error, Family, Lattice, write_atomically};
use pyo3::prelude::*;
use serde::Deserialize;

use crate::problems::Formula;
use crate::supervise::raised;

const fn number<const N: usize>() -> usize {
    N
}

#[derive(Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
enum Parameters {
    Random {
        variables: usize,
        clauses: usize,
        #[serde(default = "number::<3>")]
        length: usize,
    },
    Pigeonhole {
        pigeons: usize,
        holes: usize,
        #[serde(default)]
        partial: bool,
        #[serde(default)]
        functional: bool,
    },
    Uniform {
        blocks: usize,
    },
    Disjoint {
        clauses: usize,
        #[serde(default = "number::<3>")]
        length: usize,
    },
    Ramsey {
        vertices: usize,
        #[serde(default = "number::<3>")]
        red: usize,
        #[serde(default = "number::<4>")]
        blue: usize,
    },
    Ising(Sides),
    SpinGlass(Sides),
    Potts {
        size: Vec<usize>,
        #[serde(default)]
        open: bool,
        states: usize,
    },
    Latin {
        order: usize,
    },
    Langford {
        order: usize,
    },
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Sides {
    size: Vec<usize>,
    #[serde(default)]
    open: bool,
}

impl From<Parameters> for Family {
    fn from(parameters: Parameters) -> Self {
        match parameters {
            Parameters::Random { variables, clauses, length } => Self::Random { variables, clauses, length },
            Parameters::Pigeonhole { pigeons, holes, partial, functional } => {
                Self::Pigeonhole { pigeons, holes, partial, functional }
            }
            Parameters::Uniform { blocks } => Self::Uniform { blocks },
            Parameters::Disjoint { clauses, length } => Self::Disjoint { clauses, length },
            Parameters::Ramsey { vertices, red, blue } => Self::Ramsey { vertices, red, blue },
            Parameters::Ising(Sides { size, open }) => Self::Ising(Lattice::new(size, open)),
            Parameters::SpinGlass(Sides { size, open }) => Self::SpinGlass(Lattice::new(size, open)),
            Parameters::Potts { size, open, states } => {
                Self::Potts { lattice: Lattice::new(size, open), states }
            }
            Parameters::Latin { order } => Self::Latin { order },
            Parameters::Langford { order } => Self::Langford { order },
        }
    }
}

#[pyclass(frozen, module = "dosx._native")]
pub(crate) struct Recipe(pub dosx::Recipe);

#[pymethods]
impl Recipe {
    /// The family is a JSON object, whose one key is its name.
    #[new]
    fn new(family: &str, copies: usize, seed: u64, physical_units: bool) -> PyResult<Self> {
        let parameters: Parameters = serde_json::from_str(family).map_err(|error| {
            let cause = error.to_string().split(" at line").next().unwrap_or_default().to_owned();
            raised(Error::Refused(format!("the family or a parameter is wrong: {cause}")))
        })?;
        let mut recipe = dosx::Recipe::new(parameters.into());
        (recipe.copies, recipe.seed, recipe.physical_units) = (copies, seed, physical_units);
        Ok(Self(recipe))
    }

    fn save(&self, python: Python, formula: &Formula, path: PathBuf) -> PyResult<()> {
        python.detach(|| write_atomically(&path, |out| self.0.write(&formula.0, out))).map_err(raised)
    }
}
