//! Reads another sampler's assignments: `v` lines, or rows of values.

use std::path::Path;

use rustc_hash::FxHashMap;

use crate::error::{Error, Result};
use crate::formula::Formula;
use crate::run::source::numbered_lines;
use crate::run::{Budget, source};

/// The lines so far of a file of assignments.
struct Rows<'a> {
    formula: &'a Formula,
    /// The place of each of the file's variables.
    places: FxHashMap<i32, usize>,
    /// An assignment that may go on in the next `v` line.
    open: Vec<Option<bool>>,
    costs: Vec<Option<u64>>,
}

impl Rows<'_> {
    fn close(&mut self) -> Result<(), String> {
        let (given, wanted) = (self.open.iter().flatten().count(), self.open.len());
        if given == wanted {
            self.costs
                .push(self.formula.stated_cost(&self.open.iter().flatten().copied().collect::<Vec<_>>()));
            self.open.fill(None);
        }
        if given == 0 || given == wanted {
            Ok(())
        } else {
            Err(format!("an assignment has {given} of the {wanted} variables"))
        }
    }

    fn take_literals<'a>(&mut self, words: impl Iterator<Item = &'a str>) -> Result<(), String> {
        for word in words {
            // The pseudo-Boolean competitions write `-x3`.
            let lit: i32 =
                word.replacen('x', "", 1).parse().map_err(|_| format!("{word:.40?} is no literal"))?;
            match self.places.get(&lit.saturating_abs()) {
                None if lit == 0 => self.close()?,
                None if self.formula.labels().is_some() => {}
                None => return Err(format!("the formula has no variable {}", lit.unsigned_abs())),
                Some(&place) => {
                    if self.open[place].is_some() {
                        self.close()?;
                    }
                    self.open[place] = Some(lit > 0);
                }
            }
        }
        Ok(())
    }

    fn take(&mut self, line: &str) -> Result<(), String> {
        let marked = line.strip_prefix(['v', 'V']);
        let words: Vec<&str> = marked
            .unwrap_or(line)
            .split(|own: char| own.is_whitespace() || ",;[]".contains(own))
            .filter(|own| !own.is_empty())
            .collect();
        let value = |word: &str| {
            [["0", "-1"], ["1", "+1"]]
                .iter()
                .position(|own| own.contains(&word.trim_end_matches(".0")))
                .map(|own| own == 1)
        };
        let values: Option<Vec<bool>> = match words[..] {
            [digits] if digits.len() > 2 || self.open.len() == 2 => {
                digits.chars().map(|own| own.to_digit(2).map(|bit| bit == 1)).collect()
            }
            _ if marked.is_some() => None,
            _ => words.iter().map(|word| value(word)).collect(),
        };
        match values {
            Some(values) if values.len() == self.open.len() => {
                self.close()?;
                self.open = values.into_iter().map(Some).collect();
                self.close()
            }
            Some(values) if marked.is_none() && values.len() > 2 => {
                Err(format!("the row has {} values for {} variables", values.len(), self.open.len()))
            }
            _ => self.take_literals(words.into_iter()),
        }
    }
}

/// The cost of each assignment in a file; `None` for one that violates a hard clause.
pub(super) fn costs_in(path: &Path, formula: &Formula, budget: &Budget) -> Result<Vec<Option<u64>>> {
    let (bytes, count) = (source::read_to_end(path)?, formula.own_variables());
    let places = formula.as_dimacs(&vec![true; count]).into_iter().zip(0..).collect();
    let (mut rows, mut last) = (Rows { formula, places, open: vec![None; count], costs: Vec::new() }, 1);
    let refusal = |line: u64, cause: String| {
        Error::input(
            &path.display().to_string(),
            Some(line),
            cause,
            "give each assignment whole, as a `v` line of literals or as a row of 0 and 1",
        )
    };
    for (number, line) in numbered_lines(&String::from_utf8_lossy(&bytes)) {
        budget.check()?;
        if !line.starts_with(['c', 's', 'o', '#', '%']) {
            rows.take(line).map_err(|cause| refusal(number, cause))?;
            last = number;
        }
    }
    rows.close().map_err(|cause| refusal(last, cause))?;
    Some(rows.costs)
        .filter(|own| !own.is_empty())
        .ok_or_else(|| refusal(last, "there is no assignment".to_owned()))
}
