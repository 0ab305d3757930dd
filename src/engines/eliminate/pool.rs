//! The machines of one run.

use std::sync::Mutex;

use super::machine::Machine;
use super::program::Program;
use crate::error::Result;
use crate::run::parallel::lock;
use crate::run::simd::Simd;
use crate::run::{Budget, parallel};

/// Machines that are lent to threads, so that both passes use the same arenas.
pub(super) struct Pool<'a> {
    pub program: &'a Program,
    pub simd: Simd,
    pub budget: &'a Budget,
    pub threads: usize,
    pub idle: Mutex<Vec<Machine<'a>>>,
}

impl Pool<'_> {
    pub fn for_each<T>(
        &self,
        units: impl Iterator<Item = T> + Send,
        work: impl Fn(&mut Machine, T) -> Result<()> + Sync,
    ) -> Result<()> {
        parallel::for_each(
            self.threads,
            units,
            || (),
            |(), unit| {
                self.budget.check()?;
                let idle = lock(&self.idle).pop();
                let mut machine = idle.unwrap_or_else(|| Machine::new(self.program, self.simd, self.budget));
                work(&mut machine, unit)?;
                lock(&self.idle).push(machine);
                Ok(())
            },
        )
    }
}
