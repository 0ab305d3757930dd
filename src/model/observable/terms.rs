//! An observable in the user's words, and the file that states one.

use std::path::Path;

use dashu_ratio::RBig;

use crate::base::error::{Error, Result};
use crate::base::numbers::parse_rational;
use crate::base::run::source::{self, numbered_lines};
use crate::base::table::{Dialect, Table, is_number, plain};

const VARIABLE_TITLES: [&str; 8] = ["variable", "var", "name", "label", "site", "spin", "node", "i"];
const COEFFICIENT_TITLES: [&str; 7] = ["coefficient", "coef", "coeff", "weight", "factor", "sign", "value"];
const REMEDY: &str = "write a variable and its coefficient on each line";

const DIALECT: Dialect = Dialect {
    // A variable may be called `c`.
    is_comment: |line| line.strip_prefix("c ").is_some_and(|rest| !is_number(rest.trim())),
    is_row: |cells| cells.len() > 1 && cells.iter().any(|cell| is_number(cell)),
    knows_titles: |titles| columns(titles).is_some(),
};

/// The places of the variable and of the coefficient.
fn columns(titles: &[&str]) -> Option<[usize; 2]> {
    let place = |known: &[&str]| titles.iter().position(|title| known.contains(&&title.to_lowercase()[..]));
    place(&VARIABLE_TITLES).zip(place(&COEFFICIENT_TITLES)).map(Into::into)
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Term {
    pub variable: String,
    pub coefficient: RBig,
    pub line: Option<u64>,
}

/// A sum of the variables' values, each times a coefficient.
///
/// A spin has the values -1 and 1, and any other Boolean variable 0 and 1.
///
/// ```
/// use dosx::{Budget, Formula, JointOptions, Observable};
///
/// let mut formula = Formula::new(3)?;
/// formula.add_soft(1, &[1, 2])?;
/// let mut options = JointOptions::default();
/// options.observable = Some(Observable::magnetisation());
/// let joint = dosx::joint(&formula, &options, &Budget::default())?;
/// let cell = &joint.cells[0];
/// assert_eq!((cell.level.cost, cell.observable.as_deref()), (0, Some("1")));
/// assert_eq!(cell.level.count().unwrap().to_string(), "2");
/// # Ok::<(), dosx::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Observable {
    name: String,
    /// Without them, every variable has the coefficient 1.
    pub(super) terms: Option<Vec<Term>>,
    /// Where the terms come from, for messages.
    pub(super) origin: String,
}

impl Observable {
    /// The sum of all variables: of the spins, or else the number of true variables.
    pub fn magnetisation() -> Self {
        Self { name: "magnetisation".to_owned(), terms: None, origin: "the magnetisation".to_owned() }
    }

    /// A variable is given by its name, or by its number from 1. `x=2` stands for 1 where x has that value, and else 0.
    pub fn new(name: impl Into<String>, terms: impl IntoIterator<Item = (String, RBig)>) -> Self {
        let term = |(variable, coefficient)| Term { variable, coefficient, line: None };
        let terms = Some(terms.into_iter().map(term).collect());
        Self { name: name.into(), terms, origin: "the observable".to_owned() }
    }

    /// The word `magnetisation` or `magnetization`, or else a file of rows with a variable and its coefficient.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        if ["magnetisation", "magnetization"].iter().any(|word| path.as_os_str().eq_ignore_ascii_case(word)) {
            return Ok(Self::magnetisation());
        }
        let origin = path.display().to_string();
        if origin != "-" && !path.exists() {
            let remedy = "give the word magnetisation, or a file of `variable coefficient` rows";
            return Err(Error::input(&origin, None, "there is no such file", remedy));
        }
        let terms = read_terms(&String::from_utf8_lossy(&source::read_to_end(path)?), &origin)?;
        let name = path.file_stem().filter(|_| origin != "-").map(|stem| stem.to_string_lossy());
        Ok(Self { name: name.map_or("observable".to_owned(), Into::into), terms: Some(terms), origin })
    }

    /// What results and pictures call it.
    pub fn name(&self) -> &str {
        &self.name
    }
}

fn read_terms(text: &str, file: &str) -> Result<Vec<Term>> {
    let table = Table::new(numbered_lines(text), &DIALECT);
    let refusal = |line: Option<u64>, cause: String| Error::input(file, line, cause, REMEDY);
    let places = if table.header.is_empty() { Some([0, 1]) } else { columns(&table.header) };
    let strange_header =
        || numbered_lines(text).filter(|line| line.1.contains(table.header[0])).take(1).last();
    let stray = table.captions.first().copied().or_else(|| places.is_none().then(strange_header).flatten());
    if let Some((line, text)) = stray {
        return Err(refusal(Some(line), format!("{text:.40?} is no variable with a number")));
    }
    let ([variable, coefficient], width) = (places.unwrap_or([0, 1]), table.header.len().max(2));
    let term = |(line, cells): (u64, Vec<&str>)| {
        if cells.len() != width {
            return Err(refusal(Some(line), format!("expected {width} cells, found {}", cells.len())));
        }
        let number = parse_rational(&plain(cells[coefficient]))
            .ok_or_else(|| refusal(Some(line), format!("{:.40?} is no number", cells[coefficient])))?;
        Ok(Term { variable: cells[variable].to_owned(), coefficient: number, line: Some(line) })
    };
    let terms = table.rows().map(term).collect::<Result<Vec<_>>>()?;
    Some(terms).filter(|terms| !terms.is_empty()).ok_or_else(|| refusal(None, "there is no row".to_owned()))
}
