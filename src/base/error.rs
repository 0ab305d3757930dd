//! The one error type of the library.

use serde::{Deserialize, Serialize};

/// Why a call gave no answer.
///
/// Where a setting is the way out, the text names it as "option `name`", by its field in the options.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file does not hold what it should.
    #[error("{file}{}: {cause}; {remedy}", line.map(|line| format!(", line {line}")).unwrap_or_default())]
    #[non_exhaustive]
    Input {
        /// The file's name as given.
        file: String,
        /// The line, counted from 1, where there is one.
        line: Option<u64>,
        /// What is wrong.
        cause: String,
        /// What to do about it.
        remedy: String,
    },
    /// A file could not be read or written.
    #[error("{file}: {source}")]
    #[non_exhaustive]
    Io {
        /// The file's name as given.
        file: String,
        /// The operating system's error.
        source: std::io::Error,
    },
    /// The request cannot be met as it stands. The text says why, and what would work.
    #[error("{0}")]
    Refused(String),
    /// Two things that must agree do not, so no result is given.
    #[error("self-check failed, so no result is given: {0}")]
    Inconsistent(String),
    /// A limit or a cancellation came before anything was known.
    #[error("{0}")]
    Stopped(Stop),
}

/// What the library's calls return.
pub type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    pub(crate) fn input(
        file: &str,
        line: Option<u64>,
        cause: impl Into<String>,
        remedy: impl Into<String>,
    ) -> Self {
        Self::Input { file: file.to_owned(), line, cause: cause.into(), remedy: remedy.into() }
    }

    pub(crate) fn io(path: impl AsRef<std::path::Path>, source: std::io::Error) -> Self {
        Self::Io { file: path.as_ref().display().to_string(), source }
    }

    pub(crate) fn refused(reason: impl ToString) -> Self {
        Self::Refused(reason.to_string())
    }
}

impl From<Stop> for Error {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}

/// Turns a stop into `None`, for callers that go on with what they have.
pub(crate) fn unless_stopped<T>(result: Result<T>) -> Result<Option<T>> {
    match result {
        Ok(value) => Ok(Some(value)),
        Err(Error::Stopped(_)) => Ok(None),
        Err(error) => Err(error),
    }
}

/// Why a run ended early.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, thiserror::Error)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Stop {
    /// The time limit passed.
    #[error("the time limit was reached")]
    Time,
    /// The work needs more memory than the limit allows.
    #[error("the memory limit was reached")]
    Memory,
    /// [`Budget::cancel`](crate::Budget::cancel) was called.
    #[error("the run was interrupted")]
    Cancelled,
    /// The steps of [`Budget::with_step_limit`](crate::Budget::with_step_limit) were used up.
    #[error("the step limit was reached")]
    Steps,
}

impl Stop {
    /// A sampler is meant to work until its time or its steps are used up.
    pub(crate) fn is_normal_end(self) -> bool {
        matches!(self, Self::Time | Self::Steps)
    }
}

/// Why one model count is missing.
#[derive(Debug)]
pub(crate) enum CountFailure {
    Stopped(Stop),
    /// The count stays unknown for this reason, and the run goes on.
    Unknown(String),
    Fatal(Error),
}

impl From<Error> for CountFailure {
    fn from(error: Error) -> Self {
        match error {
            Error::Stopped(stop) => Self::Stopped(stop),
            other => Self::Fatal(other),
        }
    }
}

impl From<Stop> for CountFailure {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}

impl From<CountFailure> for Error {
    fn from(failure: CountFailure) -> Self {
        match failure {
            CountFailure::Stopped(stop) => Self::Stopped(stop),
            CountFailure::Unknown(reason) => Self::Refused(reason),
            CountFailure::Fatal(error) => error,
        }
    }
}
