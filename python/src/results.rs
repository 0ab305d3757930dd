//! Densities.

use std::path::PathBuf;
use std::sync::Arc;

use dosx::{Budget, Figure, PartialResult, Picture, ResultFormat, UBig, Value, write_atomically};
use pyo3::prelude::*;

use crate::pictures::save;
use crate::supervise::raised;

/// Its kind, its decimal logarithm, the standard error of that, a bound's confidence, and the bytes of a count, the
/// least first. Bytes have no limit on their length, as Python's decimal numbers do.
pub(crate) type PlainValue = (&'static str, f64, Option<f64>, Option<f64>, Option<Vec<u8>>);

/// Its least and greatest cost, its value, whether it is doubtful, its method and its counter.
type PlainLevel<'a> = (u64, u64, PlainValue, bool, &'a str, Option<&'a str>);

pub(crate) fn bytes(number: &UBig) -> Vec<u8> {
    number.to_le_bytes().into_vec()
}

pub(crate) fn plain(value: &Value) -> PlainValue {
    let confidence = if let Value::LowerBound { confidence, .. } = value { Some(*confidence) } else { None };
    let count = if let Value::Exact(count) = value { Some(bytes(count.as_ubig())) } else { None };
    (value.kind(), value.log10(), value.log10_stderr(), confidence, count)
}

#[pyclass(frozen, module = "dosx._native")]
pub(crate) struct Density(pub Arc<dosx::Density>);

impl Density {
    fn render(&self, format: &str, out: &mut dyn std::io::Write) -> std::io::Result<()> {
        let draw = |picture, out| Figure::densities(&[(String::new(), &self.0)]).write(picture, out);
        match format {
            "svg" => draw(Picture::Svg, out),
            "png" => draw(Picture::Png, out),
            "pdf" => draw(Picture::Pdf, out),
            "json" => self.0.write_json(out),
            "csv" => self.0.write(ResultFormat::Csv, out, &Budget::default()).map(drop),
            _ => self.0.write(ResultFormat::Table, out, &Budget::default()).map(drop),
        }
    }
}

#[pymethods]
impl Density {
    #[new]
    fn from_json(text: &[u8]) -> PyResult<Self> {
        dosx::Density::from_json(text, "the density").map(|density| Self(Arc::new(density))).map_err(raised)
    }

    fn levels(&self) -> Vec<PlainLevel<'_>> {
        self.0
            .levels()
            .iter()
            .map(|level| {
                (
                    level.cost,
                    level.cost_max,
                    plain(&level.value),
                    level.doubtful,
                    &level.method[..],
                    level.counter.as_deref(),
                )
            })
            .collect()
    }

    /// Each level's, as JSON.
    fn moments(&self) -> String {
        serde_json::json!(Vec::from_iter(self.0.levels().iter().map(|level| &level.moments))).to_string()
    }

    /// Its JSON. With a path, its picture is saved there.
    fn microcanonical(&self, per_variable: bool, picture: Option<PathBuf>) -> PyResult<String> {
        let found = dosx::microcanonical(&self.0);
        let found = if per_variable { found.into_per_variable().map_err(raised)? } else { found };
        picture.iter().try_for_each(|path| save(&Figure::microcanonical(&found), path)).map_err(raised)?;
        Ok(serde_json::json!(found).to_string())
    }

    fn unknown(&self) -> Vec<(u64, u64)> {
        self.0.unknown().map(|range| range.into_inner()).collect()
    }

    fn is_complete(&self) -> bool {
        self.0.is_complete()
    }

    /// The instance and the run, as JSON.
    fn about(&self) -> String {
        serde_json::json!({"instance": self.0.instance(), "run": self.0.provenance()}).to_string()
    }

    fn rendered(&self, python: Python, format: &str) -> PyResult<Vec<u8>> {
        let mut text = Vec::new();
        python.detach(|| self.render(format, &mut text))?;
        Ok(text)
    }

    fn save(&self, python: Python, path: PathBuf, format: &str) -> PyResult<()> {
        python.detach(|| write_atomically(&path, |out| self.render(format, out))).map_err(raised)
    }
}

/// Parts of sums.
#[pyclass(frozen, module = "dosx._native")]
pub(crate) struct Shard(pub PartialResult);

#[pymethods]
impl Shard {
    #[new]
    fn from_json(text: &[u8]) -> PyResult<Self> {
        PartialResult::read(text, "the shard", None).map(Self).map_err(raised)
    }

    fn json(&self) -> PyResult<Vec<u8>> {
        let mut text = Vec::new();
        self.0.write_json(&mut text)?;
        Ok(text)
    }

    fn save(&self, path: PathBuf) -> PyResult<()> {
        write_atomically(&path, |out| self.0.write_json(out)).map_err(raised)
    }
}
