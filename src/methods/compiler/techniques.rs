//! The switches of the counter. Each changes its speed, and none its answer.

use crate::methods::cdcl::Habits;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Techniques {
    pub backbone: bool,
    pub equivalences: bool,
    pub vivification: bool,
    pub elimination: bool,
    pub definability: bool,
    pub decomposition: bool,
    /// Takes the variables with low numbers as the independent ones, where it can choose. In an encoding those are
    /// the problem's own, and a change in one of them is a small one.
    pub keeps_inputs: bool,
    /// The stage to start from. Later ones prepare for longer.
    pub first_stage: usize,
    pub habits: Habits,
    /// Caps the cache below what the budget allows.
    pub cache_bytes: u64,
}

impl Default for Techniques {
    fn default() -> Self {
        Self {
            backbone: true,
            equivalences: true,
            vivification: true,
            elimination: true,
            definability: true,
            decomposition: true,
            keeps_inputs: false,
            first_stage: 0,
            habits: Habits::default(),
            cache_bytes: u64::MAX,
        }
    }
}
