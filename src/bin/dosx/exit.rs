//! How a command ends.

use std::path::Path;

use dosx::Error;

/// How a command ended, short of an error.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Exit {
    Done = 0,
    /// A check that the user asked for did not hold.
    Failed = 1,
    /// A limit or a signal came first, or nothing was found.
    Early = 3,
}

impl Exit {
    pub fn done_if(condition: bool) -> Self {
        if condition { Self::Done } else { Self::Early }
    }
}

/// Ends the process as clap does, for a wrong combination of options that clap cannot see.
pub(crate) fn wrong_usage(message: &str) -> ! {
    clap::Error::raw(clap::error::ErrorKind::ArgumentConflict, format!("{message}\n")).exit()
}

/// A failure that concerns a file.
pub(crate) fn refusal(file: impl AsRef<Path>, message: impl std::fmt::Display) -> Error {
    Error::Refused(format!("{}: {message}", file.as_ref().display()))
}
