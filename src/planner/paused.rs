//! Keeps an unfinished compilation, so that a caller with time to spare can go on with it.

use std::sync::{Arc, Mutex};

use super::partial::Entrant;
use crate::engines::{CountingTask, compile};
use crate::run::parallel::lock;

/// It holds one at most, with the fingerprint of its formula. Clones share it.
#[derive(Clone, Default)]
pub(crate) struct Paused(Arc<Mutex<Option<(String, Entrant)>>>);

impl Paused {
    pub fn is_empty(&self) -> bool {
        lock(&self.0).is_none()
    }

    /// Keeps the compilation among these.
    pub(super) fn keep(&self, task: &CountingTask, entrants: impl IntoIterator<Item = Entrant>) {
        let found = entrants.into_iter().find(|own| own.name() == compile::NAME);
        *lock(&self.0) = found.map(|entrant| (task.formula.fingerprint(), entrant));
    }

    pub(super) fn take(&self, task: &CountingTask) -> Option<Entrant> {
        lock(&self.0).take_if(|own| own.0 == task.formula.fingerprint()).map(|own| own.1)
    }
}
