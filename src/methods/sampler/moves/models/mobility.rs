//! A trial of the cascades alone.

use super::{BlockMover, Cascade, Chain};
use crate::base::run::{Budget, random};
use crate::methods::compiler::BlockSpace;

const SWEEPS: usize = 400;
const MOBILE_SHARE: f64 = 0.9;

/// Whether a short walk on the models changes nearly every independent variable.
pub(crate) fn cascades_are_mobile(space: &BlockSpace, budget: &Budget) -> bool {
    let (chain, mut random) = (Chain::new(space), random(0, 0));
    let Some((_, start)) = BlockMover::new(space, None, false, &mut random, budget) else { return false };
    let (mut cascade, mut model, mut unchanged) =
        (Cascade::new(&chain, &start), start.clone(), space.independent.clone());
    for _ in (0..SWEEPS).take_while(|_| !budget.is_spent()) {
        (0..chain.sweep()).for_each(|_| _ = cascade.step(&mut random, |_, _| 0.0));
        budget.charge(std::mem::take(&mut cascade.steps));
        cascade.write(&mut model);
        unchanged.retain(|&variable| model[variable as usize] == start[variable as usize]);
    }
    unchanged.len() as f64 <= (1.0 - MOBILE_SHARE) * space.independent.len() as f64
}
