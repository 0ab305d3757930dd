//! The orbits of all assignments to a few variables.

use std::collections::BTreeMap;

use super::automorphisms::Permutation;
use crate::base::error::Stop;
use crate::base::run::Budget;
use crate::model::formula::Lit;

/// A permutation of assignments: each byte's share of the image, and the bits that are flipped.
struct Action([[u32; 256]; 4], u32);

impl Action {
    fn new(images: impl Iterator<Item = (usize, bool)>) -> Self {
        let mut action = Self([[0; 256]; 4], 0);
        for (from, (to, is_negated)) in images.enumerate() {
            let with_bit =
                action.0[from / 8].iter_mut().enumerate().filter(|(byte, _)| byte >> (from % 8) & 1 == 1);
            with_bit.for_each(|(_, share)| *share |= 1 << to);
            action.1 |= u32::from(is_negated) << to;
        }
        action
    }

    #[inline(always)]
    fn on(&self, cube: u32) -> u32 {
        self.0
            .iter()
            .zip(cube.to_le_bytes())
            .fold(self.1, |image, (shares, byte)| image ^ shares[byte as usize])
    }
}

/// One cube of each orbit, with the orbit's size. `with_flip` adds the symmetry that flips every variable.
pub(super) fn of(
    variables: &[usize],
    generators: &[Permutation],
    with_flip: bool,
    budget: &Budget,
) -> Result<BTreeMap<Vec<Lit>, u64>, Stop> {
    let place =
        |lit: Lit| (variables.partition_point(|&variable| variable < lit.variable()), !lit.is_positive());
    let mut actions: Vec<Action> = generators
        .iter()
        .map(|generator| Action::new(variables.iter().map(|&variable| place(generator[variable]))))
        .collect();
    actions.extend(with_flip.then(|| Action::new((0..variables.len()).map(|variable| (variable, true)))));
    let mut seen = vec![0u64; (1usize << variables.len()).div_ceil(64)];
    let mut is_new = |cube: u32| {
        let (word, bit) = (&mut seen[cube as usize / 64], 1 << (cube % 64));
        std::mem::replace(word, *word | bit) & bit == 0
    };
    let (mut orbits, mut members) = (BTreeMap::new(), Vec::new());
    for first in 0..1u32 << variables.len() {
        if !is_new(first) {
            continue;
        }
        members.clear();
        members.push(first);
        let mut size = 0;
        while let Some(&cube) = members.get(size) {
            members.extend(actions.iter().map(|action| action.on(cube)).filter(|&image| is_new(image)));
            size += 1;
            if size % (1 << 16) == 1 {
                budget.check()?;
            }
        }
        orbits.insert(
            variables
                .iter()
                .enumerate()
                .map(|(bit, &variable)| Lit::new(variable, first >> bit & 1 == 1))
                .collect(),
            size as u64,
        );
    }
    Ok(orbits)
}
