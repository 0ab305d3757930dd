//! What is wrong with a file.

use crate::formula::clauses::MAX_VARIABLES;

/// What is wrong at the current word, and the way out.
pub(super) struct Fault {
    pub cause: String,
    pub remedy: String,
    /// The line, if it is not the current one.
    pub line: Option<u64>,
}

impl Fault {
    pub fn new(cause: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self { cause: cause.into(), remedy: remedy.into(), line: None }
    }

    pub fn at(self, line: u64) -> Self {
        Self { line: Some(line), ..self }
    }

    pub fn variable_zero() -> Self {
        Self::new(
            "0 seems to be used as a variable here, but it closes a clause",
            "number the variables from 1",
        )
    }

    pub fn too_many_variables(what: String) -> Self {
        Self::new(
            format!("{what} is above the limit of {MAX_VARIABLES} variables"),
            "number the variables from 1 without gaps",
        )
    }
}
