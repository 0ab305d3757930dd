//! The Potts model, as a cost function network.

use std::io::{self, Write};

use super::family::Lattice;
use crate::base::error::{Error, Result};
use crate::base::numbers::Polynomial;
use crate::base::run::Budget;

const MOST_LISTED: u64 = 1 << 26;

/// In toulbar2's WCSP format.
pub(super) fn write(lattice: &Lattice, states: usize, copies: usize, out: &mut dyn Write) -> io::Result<()> {
    let (sites, bonds) = (copies * lattice.sites(), copies * lattice.bonds().count());
    writeln!(out, "potts {sites} {states} {bonds} {}", bonds + 1)?;
    writeln!(out, "{}", vec![states.to_string(); sites].join(" "))?;
    let alike = String::from_iter((0..states).map(|state| format!("{state} {state} 0\n")));
    (0..sites).step_by(lattice.sites()).try_for_each(|first| {
        lattice
            .bonds()
            .try_for_each(|(a, b)| write!(out, "2 {} {} 1 {states}\n{alike}", first + a, first + b))
    })
}

/// Looks at every assignment.
pub(super) fn density(lattice: &Lattice, states: usize, budget: &Budget) -> Result<Polynomial> {
    let all = (states as u64).checked_pow(lattice.sites() as u32).filter(|&all| all <= MOST_LISTED).ok_or_else(|| {
        Error::refused(format!(
            "a true density needs a copy of at most {MOST_LISTED} assignments; run exact on the model instead"
        ))
    })?;
    let (bonds, mut values) = (Vec::from_iter(lattice.bonds()), vec![0; lattice.sites()]);
    let mut counts = vec![0u64; bonds.len() + 1];
    for number in 0..all {
        if number % 4096 == 0 {
            budget.check()?;
        }
        counts[bonds.iter().filter(|bond| values[bond.0] != values[bond.1]).count()] += 1;
        for value in &mut values {
            *value = (*value + 1) % states;
            if *value > 0 {
                break;
            }
        }
    }
    Ok(Polynomial::from_terms((0..).zip(counts)).widened())
}
