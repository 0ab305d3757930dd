//! How a solver is told to stop.

use std::sync::Arc;

/// A question that a solver keeps asking while it runs: should I stop?
#[derive(Clone)]
pub struct Interrupt(Arc<dyn Fn() -> bool + Send + Sync>);

impl Interrupt {
    /// Stops the work once `condition` returns true.
    pub fn when(condition: impl Fn() -> bool + Send + Sync + 'static) -> Self {
        Self(Arc::new(condition))
    }

    /// Lets the work run to its end.
    pub fn never() -> Self {
        Self::when(|| false)
    }

    /// Whether the work should stop.
    pub fn is_set(&self) -> bool {
        (self.0)()
    }
}
