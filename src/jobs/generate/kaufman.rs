//! The density of the periodic square Ising lattice, from Kaufman's partition function (1949) in the form that
//! Beale (1996) gave it, which has no square roots. Modulo a prime, a cosine is the mean of two roots of unity.

use crate::base::error::Result;
use crate::base::numbers::{Polynomial, Progression};
use crate::base::run::Budget;
use crate::methods::engines::eliminate::{Field, from_values};

pub(super) fn density(rows: usize, columns: usize, budget: &Budget) -> Result<Polynomial> {
    let costs = Progression { lowest: 0, highest: 2 * (rows * columns) as u64, stride: 2 };
    from_values(costs, rows * columns, 2 * columns as u64, budget, |field, turn, x| {
        partition_function(field, turn, x, rows as u64, columns as u64)
    })
}

/// The sum of x^(broken bonds) over all states. `turn` is a root of unity of order 2 `columns`.
fn partition_function(field: Field, turn: u64, x: u64, rows: u64, columns: u64) -> u64 {
    let (plus, minus, times) = (|a, b| field.plus(a, b), |a, b| field.minus(a, b), |a, b| field.times(a, b));
    let square = times(x, x);
    let (coupling, diagonal) = (times(x, minus(1, square)), times(plus(1, square), plus(1, square)));
    // Four products: over the odd and the even modes, each with both signs.
    let mut products = [[1; 2]; 2];
    for mode in 0..=columns {
        let (first, second) = if mode == 0 || mode == columns {
            let x_signed = if mode == 0 { minus(0, x) } else { x };
            (field.power(plus(1, x_signed), rows), field.power(times(x, minus(1, x_signed)), rows))
        } else {
            let trace = minus(
                diagonal,
                times(coupling, plus(field.power(turn, mode), field.power(turn, 2 * columns - mode))),
            );
            // The sum of the two eigenvalues' powers, by their recurrence.
            let step =
                |(before, now), _| (now, minus(times(trace, now), times(times(coupling, coupling), before)));
            ((0..rows).fold((2, trace), step).0, times(2, field.power(coupling, rows)))
        };
        let [sum, difference] = &mut products[mode as usize % 2];
        (*sum, *difference) = (times(*sum, plus(first, second)), times(*difference, minus(first, second)));
    }
    times(products.as_flattened().iter().copied().fold(0, plus), field.prime.div_ceil(2))
}
