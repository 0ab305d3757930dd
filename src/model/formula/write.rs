//! Writes formulas as DIMACS: an exact header, one clause a line and single spaces, which every tool reads.

use std::io::{self, Write};

use super::{Formula, Lit};

fn write_clause(clause: &[Lit], out: &mut dyn Write) -> io::Result<()> {
    clause.iter().try_for_each(|&lit| write!(out, "{} ", i32::from(lit)))?;
    out.write_all(b"0\n")
}

impl Formula {
    /// Writes plain CNF if every clause is soft with weight 1, and WCNF with a header otherwise.
    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let (variables, clauses) = (self.variables, self.hard.len() + self.soft.len());
        if self.hard.len() == 0 && self.weights.iter().all(|&weight| weight == 1) {
            writeln!(out, "p cnf {variables} {clauses}")?;
            return self.soft.iter().try_for_each(|clause| write_clause(clause, out));
        }
        let top = u128::from(self.weight_sum) + 1;
        writeln!(out, "p wcnf {variables} {clauses} {top}")?;
        self.clauses_as_given().try_for_each(|(weight, clause)| {
            write!(out, "{} ", weight.map_or(top, u128::from))?;
            write_clause(clause, out)
        })
    }
}

/// The formula as [`Formula::write`] writes it.
impl std::fmt::Display for Formula {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        let mut text = Vec::new();
        self.write(&mut text).map_err(|_| std::fmt::Error)?;
        formatter.write_str(&String::from_utf8_lossy(&text))
    }
}
