//! Formulas, and the way to make one from Python's objects.

use std::ops::Bound;
use std::path::PathBuf;
use std::sync::Arc;

use dosx::{
    AssignmentWriter, Caveat, DrawKind, Error, FloatPrecision, FormulaBuilder, Graph, Instance, RBig,
    ResultFormat, Variable, write_atomically,
};
use pyo3::prelude::*;

use crate::settings::{named, rational};
use crate::supervise::raised;

/// Its name, its values, and the Boolean variable that tells each.
type PlainVariable = (String, Vec<i64>, Vec<Option<(usize, bool)>>);

pub(crate) fn booleans(values: &[u8]) -> Vec<bool> {
    values.iter().map(|&value| value != 0).collect()
}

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

    fn named(&self) -> Vec<PlainVariable> {
        let plain =
            |own: &Variable| (own.name().to_owned(), own.values().to_vec(), own.indicators().collect());
        self.0.named_variables().iter().map(plain).collect()
    }

    /// The values of the named variables.
    fn values(&self, values: &[u8]) -> Vec<i64> {
        let values = booleans(values);
        self.0.named_variables().iter().filter_map(|own| own.value(&values)).collect()
    }

    /// The inverse of `values`.
    fn bits(&self, values: Vec<i64>) -> Option<Vec<u8>> {
        let (mut bits, named) = (vec![false; self.0.own_variables()], self.0.named_variables());
        (values.len() == named.len()
            && named.iter().zip(values).all(|(own, value)| own.assign(value, &mut bits)))
        .then(|| bits.into_iter().map(u8::from).collect())
    }

    /// Each byte is a variable's value.
    fn violated(&self, values: &[u8]) -> Vec<u64> {
        self.0.violated(&booleans(values))
    }

    /// Writes assignments as `dosx draw` does. The caveats are JSON.
    fn save_draws(
        &self,
        path: PathBuf,
        is_json: bool,
        about: (String, bool, String),
        rows: Vec<(u64, Vec<u8>)>,
        shown: Option<&[u8]>,
    ) -> PyResult<()> {
        let (kind, is_complete, caveats) = about;
        let kind = named("kind", Some(&kind)).map_err(raised)?.unwrap_or(DrawKind::Estimate);
        let format = if is_json { ResultFormat::Json } else { ResultFormat::Table };
        let mut writer = AssignmentWriter::new(&self.0, format).with_shown(shown.map(booleans));
        let written = write_atomically(&path, |out| {
            writer.open(kind, out)?;
            rows.iter().try_for_each(|(cost, values)| writer.write(&booleans(values), *cost, out))?;
            writer.close(is_complete, &serde_json::from_str::<Vec<Caveat>>(&caveats)?, out)
        });
        written.map_err(raised)
    }
}

/// Numbers come as text, which keeps them exact.
#[pyclass(module = "dosx._native")]
pub(crate) struct Builder {
    pub builder: FormulaBuilder,
    pub graph: Graph,
    pub floats: Option<FloatPrecision>,
    variables: Vec<Variable>,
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
            variables: Vec::new(),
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

    /// Returns the literal of each value, or none if there is only one.
    fn add_variable(&mut self, name: &str, values: Vec<i64>) -> PyResult<Vec<i32>> {
        let variable = self.builder.add_variable(name, &values).map_err(raised)?;
        let literal = |(place, holds): (usize, bool)| (place as i32 + 1) * if holds { 1 } else { -1 };
        let literals = variable.indicators().flatten().map(literal).collect();
        self.variables.push(variable);
        Ok(literals)
    }

    /// A polynomial in those variables, by their places. With bounds it is a constraint, and else part of the energy.
    fn add_polynomial(
        &mut self,
        monomials: Vec<(String, Vec<usize>)>,
        bounds: [Option<String>; 2],
    ) -> PyResult<()> {
        let add = || {
            let mut all = Vec::new();
            for (coefficient, factors) in monomials {
                let factors = Vec::from_iter(factors.iter().map(|&place| &self.variables[place]));
                all.extend(Variable::terms(rational(&coefficient)?, &factors)?);
            }
            let end = |text: Option<String>| {
                text.map_or(Ok(Bound::Unbounded), |text| rational(&text).map(Bound::Included))
            };
            match bounds {
                [None, None] => {
                    all.into_iter().try_for_each(|term| self.builder.add_product(term.0, &term.1))
                }
                [least, most] => self.builder.add_sum(None, &all, (end(least)?, end(most)?)),
            }
        };
        add().map_err(raised)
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
