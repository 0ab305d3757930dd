//! Linear equations modulo 2.

/// Elimination is not started where it could take more operations on words than this.
const MOST_WORK: f64 = 2e9;

/// The variables whose exclusive or has a value.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Equation {
    /// In order.
    pub variables: Vec<usize>,
    pub is_odd: bool,
}

/// Equations with the same solutions, in each of which the last variable occurs nowhere else. One without variables
/// is a contradiction. `None` if the system is too large.
pub(crate) fn reduced(equations: &[Equation]) -> Option<Vec<Equation>> {
    let mut columns: Vec<usize> =
        equations.iter().flat_map(|equation| equation.variables.iter().copied()).collect();
    columns.sort_unstable();
    columns.dedup();
    // Bit 0 is the right side.
    let words = columns.len() / 64 + 1;
    ((equations.len() as f64).powi(2) * words as f64 <= MOST_WORK).then_some(())?;
    let has = |row: &[u64], bit: usize| row[bit / 64] >> (bit % 64) & 1 == 1;
    let add =
        |row: &mut [u64], other: &[u64]| row.iter_mut().zip(other).for_each(|(word, other)| *word ^= other);
    let mut rows: Vec<(usize, Vec<u64>)> = Vec::new();
    for equation in equations {
        let mut row = vec![0u64; words];
        let bits =
            equation.variables.iter().map(|variable| 1 + columns.partition_point(|other| other < variable));
        bits.chain(equation.is_odd.then_some(0)).for_each(|bit| row[bit / 64] ^= 1 << (bit % 64));
        for (pivot, earlier) in &rows {
            if has(&row, *pivot) {
                add(&mut row, earlier);
            }
        }
        match row.iter().rposition(|&word| word != 0).map(|word| 64 * word + row[word].ilog2() as usize) {
            None => {}
            Some(0) => return Some(vec![Equation { variables: Vec::new(), is_odd: true }]),
            Some(pivot) => {
                rows.iter_mut().filter(|row| has(&row.1, pivot)).for_each(|holder| add(&mut holder.1, &row));
                rows.push((pivot, row));
            }
        }
    }
    let equation = |(_, row): (usize, Vec<u64>)| Equation {
        variables: (0..columns.len())
            .filter(|&column| has(&row, column + 1))
            .map(|column| columns[column])
            .collect(),
        is_odd: has(&row, 0),
    };
    Some(rows.into_iter().map(equation).collect())
}
