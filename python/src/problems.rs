//! Formulas, and the way to make one from Python's objects.

use std::sync::Arc;

use dosx::{Error, FloatPrecision, FormulaBuilder, Graph, Instance, RBig};
use pyo3::prelude::*;

use crate::settings::rational;
use crate::supervise::raised;

#[pyclass(frozen, module = "dosx._native")]
pub(crate) struct Formula(pub Arc<dosx::Formula>);

#[pymethods]
impl Formula {
    /// What results record of it, as JSON.
    fn instance(&self) -> String {
        serde_json::json!(Instance::of(&self.0)).to_string()
    }

    /// The numbers of its own variables.
    fn names(&self) -> Vec<i32> {
        self.0.as_dimacs(&vec![true; self.0.own_variables()])
    }

    /// Each byte is a variable's value.
    fn violated(&self, values: &[u8]) -> Vec<u64> {
        self.0.violated(&values.iter().map(|&value| value != 0).collect::<Vec<_>>())
    }

    fn cost(&self, values: &[u8]) -> Option<u64> {
        self.0.stated_cost(&values.iter().map(|&value| value != 0).collect::<Vec<_>>())
    }
}

/// Numbers come as text, which keeps them exact.
#[pyclass(module = "dosx._native")]
pub(crate) struct Builder {
    pub builder: FormulaBuilder,
    pub graph: Graph,
    pub floats: Option<FloatPrecision>,
}

fn terms(given: Vec<(String, Vec<i32>)>) -> Result<Vec<(RBig, Vec<i32>)>, Error> {
    given.into_iter().map(|(number, literals)| Ok((rational(&number)?, literals))).collect()
}

#[pymethods]
impl Builder {
    #[new]
    fn new(variables: usize) -> PyResult<Self> {
        Ok(Self {
            builder: FormulaBuilder::new(variables).map_err(raised)?,
            graph: Graph::new(variables).map_err(raised)?,
            floats: None,
        })
    }

    /// Says that numbers came through floats, of 32 bits or of 64.
    fn expect_floats(&mut self, are_single: bool) {
        let precision =
            if are_single { FloatPrecision::Single } else { self.floats.unwrap_or(FloatPrecision::Double) };
        self.builder.set_float_precision(*self.floats.insert(precision));
    }

    fn add_clauses(&mut self, clauses: Vec<(Option<String>, Vec<i32>)>) -> PyResult<()> {
        let add = |(weight, clause): (Option<String>, Vec<i32>)| {
            self.builder.add_clause(weight.as_deref().map(rational).transpose()?, &clause)
        };
        clauses.into_iter().try_for_each(add).map_err(raised)
    }

    fn add_at_most(&mut self, sum: Vec<(String, Vec<i32>)>, bound: &str) -> PyResult<()> {
        terms(sum).and_then(|sum| self.builder.add_sum(None, &sum, ..=rational(bound)?)).map_err(raised)
    }

    fn add_products(&mut self, products: Vec<(String, Vec<i32>)>, are_spins: bool) -> PyResult<()> {
        let add = if are_spins { FormulaBuilder::add_spin_product } else { FormulaBuilder::add_product };
        terms(products)
            .and_then(|all| {
                all.into_iter().try_for_each(|product| add(&mut self.builder, product.0, &product.1))
            })
            .map_err(raised)
    }

    fn add_graph(&mut self, weights: Vec<String>, edges: Vec<(usize, usize, String)>) -> PyResult<()> {
        (1..)
            .zip(weights)
            .try_for_each(|(vertex, weight)| self.graph.weigh_vertex(vertex, rational(&weight)?))
            .map_err(raised)?;
        edges
            .into_iter()
            .try_for_each(|(first, second, weight)| self.graph.add_edge(first, second, rational(&weight)?))
            .map_err(raised)
    }
}
