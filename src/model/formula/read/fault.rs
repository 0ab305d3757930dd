//! What is wrong with a file.

use crate::base::error::Error;
use crate::model::formula::clauses::MAX_VARIABLES;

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

/// A word of the file, for a message.
pub(super) fn quoted(word: impl AsRef<[u8]>) -> String {
    let text: String =
        String::from_utf8_lossy(word.as_ref()).chars().take(40).flat_map(char::escape_debug).collect();
    format!("`{text}`")
}

/// What the builder refuses in a line.
impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        Self::new(error.to_string(), "mend the line or the header")
    }
}
