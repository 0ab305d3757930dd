//! A text as a stream of words, for formats in which lines do not matter.

use super::fault::{Fault, quoted};
use crate::base::error::Result;
use crate::base::run::source::numbered_lines;
use crate::model::formula::builder::FormulaBuilder;
use crate::model::formula::clauses::MAX_VARIABLES;
use crate::model::formula::variable::Variable;

pub(super) struct Stream<'a> {
    words: Box<dyn Iterator<Item = (u64, &'a str)> + 'a>,
    /// That of the last word.
    pub line: u64,
}

impl<'a> Stream<'a> {
    /// A line that starts with `#` is a comment.
    pub fn new(content: &'a str) -> Self {
        let lines = numbered_lines(content).filter(|line| !line.1.starts_with('#'));
        let words = lines.flat_map(|(number, line)| line.split_whitespace().map(move |word| (number, word)));
        Self { words: Box::new(words), line: 1 }
    }

    pub fn word(&mut self, what: &str) -> Result<&'a str, Fault> {
        let ended = || Fault::new(format!("the file ends before {what}"), "check that it is not cut off");
        let (line, word) = self.words.next().ok_or_else(ended)?;
        self.line = line;
        Ok(word)
    }

    pub fn integer(&mut self, what: &str) -> Result<i64, Fault> {
        let word = self.word(what)?;
        word.parse().map_err(|_| unexpected(what, word))
    }

    /// A whole number from 0 that is less than `end`.
    pub fn below(&mut self, end: usize, what: &str) -> Result<usize, Fault> {
        let word = self.word(what)?;
        match word.parse() {
            Ok(number) if number < end => Ok(number),
            Ok(_) => Err(unexpected(&format!("{what}, which is less than {end}"), word)),
            Err(_) => Err(unexpected(what, word)),
        }
    }

    /// The sizes of so many variables' domains.
    pub fn sizes(&mut self, variables: usize) -> Result<Vec<usize>, Fault> {
        let size = |number: usize| {
            let size = self.below(usize::MAX, "the size of a domain")?;
            Variable::check_size(&number.to_string(), size as u128).map_err(|error| {
                Fault::new(error.to_string(), "mend the size, or make the domain smaller")
            })?;
            Ok(size)
        };
        (0..variables).map(size).collect()
    }

    pub fn variable_count(&mut self) -> Result<usize, Fault> {
        self.below(MAX_VARIABLES + 1, "the number of variables")
    }

    /// The numbers of so many different variables.
    pub fn scope(&mut self, arity: usize, variables: usize) -> Result<Vec<usize>, Fault> {
        let scope = (0..arity)
            .map(|_| self.below(variables, "a variable's number"))
            .collect::<Result<Vec<_>, _>>()?;
        let mut sorted = scope.clone();
        sorted.sort_unstable();
        match sorted.windows(2).find(|pair| pair[0] == pair[1]) {
            Some(pair) => {
                Err(Fault::new(format!("a table has variable {} twice", pair[0]), "name each once"))
            }
            None => Ok(scope),
        }
    }

    /// Nothing may follow.
    pub fn close(&mut self) -> Result<(), Fault> {
        let Ok(word) = self.word("") else { return Ok(()) };
        Err(Fault::new(
            format!("{} follows all that the counts promise", quoted(word)),
            "mend the counts, or drop the rest",
        ))
    }
}

pub(super) fn unexpected(what: &str, word: &str) -> Fault {
    Fault::new(format!("expected {what}, found {}", quoted(word)), "mend this line, or a count before it")
}

/// A variable that is named by its number, with values from 0; or with the one value that was observed.
pub(super) fn numbered(
    builder: &mut FormulaBuilder,
    size: usize,
    observed: Option<usize>,
) -> Result<Variable> {
    let values = observed.map_or(0..size, |value| value..value + 1).map(|value| value as i64);
    builder.add_variable(&builder.named.len().to_string(), &Vec::from_iter(values))
}
