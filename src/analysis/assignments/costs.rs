//! Gathers values and literals into assignments.

use rustc_hash::FxHashMap;

use super::words::{is_v_line, literal, pairs, value, words};
use crate::base::table::is_number;
use crate::model::formula::Formula;

/// Multiplicities may add up to this.
const MOST_ASSIGNMENTS: usize = 1 << 27;

/// An assignment to the input's own variables.
#[derive(Clone, Debug)]
pub(crate) struct Given {
    pub values: Vec<bool>,
    /// `None` if it violates a hard clause.
    pub cost: Option<u64>,
    pub times: usize,
    /// The line that it ends in.
    pub line: Option<u64>,
}

/// The assignments so far.
pub(super) struct Costs<'a> {
    formula: &'a Formula,
    /// The place of each of the file's variables.
    places: FxHashMap<i32, usize>,
    /// An assignment that may go on in the next line.
    open: Vec<Option<bool>>,
    pub given: Vec<Given>,
    /// The sum of their multiplicities.
    total: usize,
    /// The last line that was begun.
    pub line: Option<u64>,
    /// That of the last literal.
    open_line: Option<u64>,
}

impl<'a> Costs<'a> {
    /// `names` are the file's numbers of the formula's own variables.
    pub fn new(formula: &'a Formula, names: &[i32]) -> Self {
        Self {
            formula,
            places: names.iter().copied().zip(0..).collect(),
            open: vec![None; names.len()],
            given: Vec::new(),
            total: 0,
            line: None,
            open_line: None,
        }
    }

    pub fn close(&mut self) -> Result<(), String> {
        let (given, wanted) = (self.open.iter().flatten().count(), self.open.len());
        if given == wanted {
            let values = Vec::from_iter(self.open.iter().flatten().copied());
            let line = self.open_line.take().or(self.line);
            self.given.push(Given { cost: self.formula.stated_cost(&values), values, times: 1, line });
            self.total += 1;
            self.open.fill(None);
        }
        if given == 0 || given == wanted {
            Ok(())
        } else {
            Err(format!("an assignment has {given} of the {wanted} variables"))
        }
    }

    /// Closes the last assignment, and lets it count so often.
    pub fn repeat(&mut self, times: &str) -> Result<(), String> {
        self.close()?;
        let count = literal(times).and_then(|times| usize::try_from(times).ok());
        let count = count.filter(|count| count + self.total <= MOST_ASSIGNMENTS).zip(self.given.last_mut());
        let (count, last) =
            count.ok_or_else(|| format!("{times:.40?} is no number of assignments that can be held"))?;
        self.total = self.total + count - std::mem::replace(&mut last.times, count);
        Ok(())
    }

    pub fn take_literal(&mut self, lit: i32) -> Result<(), String> {
        match self.places.get(&lit.saturating_abs()) {
            None if lit == 0 => self.close()?,
            None if self.formula.labels().is_some() => {}
            None => return Err(format!("the formula has no variable {}", lit.unsigned_abs())),
            Some(&place) => {
                if self.open[place].is_some() {
                    self.close()?;
                }
                (self.open[place], self.open_line) = (Some(lit > 0), self.line);
            }
        }
        Ok(())
    }

    pub fn take_values(&mut self, values: Vec<bool>) -> Result<(), String> {
        self.close()?;
        self.open = values.into_iter().map(Some).collect();
        self.close()
    }

    pub fn has_names(&self) -> bool {
        !self.formula.named_variables().is_empty()
    }

    /// A value for each variable that has a name.
    pub fn take_named(&mut self, words: &[&str]) -> Result<(), String> {
        let mut values = vec![false; self.open.len()];
        for (variable, word) in self.formula.named_variables().iter().zip(words) {
            let value = word.parse().ok().or_else(|| literal(word).map(i64::from));
            if !value.is_some_and(|value| variable.assign(value, &mut values)) {
                return Err(format!("{word:.40?} is no value of variable {}", variable.word()));
            }
        }
        self.take_values(values)
    }

    /// A `v` line of `name=value` words.
    pub fn take_pairs(&mut self, line: &str) -> Result<(), String> {
        let pairs = pairs(line).ok_or("this is no `v` line of `name=value` words")?;
        let words = self.formula.named_variables().iter().map(|variable| {
            pairs
                .get(variable.name())
                .copied()
                .ok_or_else(|| format!("variable {} has no value", variable.word()))
        });
        self.take_named(&words.collect::<Result<Vec<_>, _>>()?)
    }

    /// A string of bits, a value for each variable, or literals.
    fn take_words(&mut self, words: &[&str], is_marked: bool) -> Result<(), String> {
        if self.has_names() && !is_marked && words.len() == self.formula.named_variables().len() {
            return self.take_named(words);
        }
        let values: Option<Vec<bool>> = match *words {
            [digits] if !digits.contains('.') && (digits.len() > 2 || self.open.len() == 2) => {
                digits.chars().map(|character| character.to_digit(2).map(|bit| bit == 1)).collect()
            }
            _ if is_marked => None,
            _ => words.iter().map(|word| value(word)).collect(),
        };
        match values {
            Some(values) if values.len() == self.open.len() => self.take_values(values),
            Some(values) if !is_marked && values.len() > 2 => {
                Err(format!("the row has {} values for {} variables", values.len(), self.open.len()))
            }
            _ => words.iter().try_for_each(|word| match (word.strip_prefix("0:"), literal(word)) {
                (Some(times), _) => self.repeat(times),
                (_, Some(lit)) => self.take_literal(lit),
                _ => Err(format!("{word:.40?} is no value and no literal")),
            }),
        }
    }

    pub fn take_cells(&mut self, cells: &[&str]) -> Result<(), String> {
        let mut all: Vec<&str> = cells
            .iter()
            .flat_map(|cell| if is_number(cell) { vec![*cell] } else { words(cell).collect() })
            .collect();
        let is_marked = is_v_line(cells);
        if is_marked {
            all[0] = &all[0][1..];
            all.retain(|word| !word.is_empty());
        }
        self.take_words(&all, is_marked)
    }
}
