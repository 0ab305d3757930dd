//! A compact CNF, and the strict DIMACS that every counter reads.

use std::collections::HashSet;
use std::io::{self, Write};

use rustsat::encodings::CollectClauses;
use rustsat::types::{Clause, Lit};

/// Clauses in one allocation. Repeated literals and tautologies are dropped as they come in.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Cnf {
    variables: usize,
    literals: Vec<Lit>,
    ends: Vec<usize>,
}

impl Cnf {
    /// No clauses, over at least this many variables.
    pub fn new(variables: usize) -> Self {
        Self { variables, ..Self::default() }
    }

    /// Adds a clause. Its variables are counted from then on, even if it is a tautology.
    pub fn push(&mut self, clause: impl IntoIterator<Item = Lit>) {
        let mut clause: Vec<Lit> = clause.into_iter().collect();
        self.variables = clause.iter().fold(self.variables, |most, lit| most.max(lit.vidx() + 1));
        clause.sort_unstable();
        if !clause.windows(2).any(|pair| pair[0] == !pair[1]) {
            self.literals.extend(clause.chunk_by(|a, b| a == b).map(|equal| equal[0]));
            self.ends.push(self.literals.len());
        }
    }

    /// The number of variables.
    pub fn variables(&self) -> usize {
        self.variables
    }

    /// The clauses, in the order in which they were added.
    pub fn clauses(&self) -> impl ExactSizeIterator<Item = &[Lit]> + Clone {
        (0..self.ends.len())
            .map(|at| &self.literals[at.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[at]])
    }

    /// Whether there is an empty clause or a pair of opposite units. Some counters get those cases wrong.
    pub fn is_trivially_false(&self) -> bool {
        let mut units = HashSet::new();
        self.clauses().any(|clause| match *clause {
            [] => true,
            [unit] => units.insert(unit) && units.contains(&!unit),
            _ => false,
        })
    }

    /// Writes an exact header and one clause a line, with single spaces and no comments.
    pub fn write_dimacs(&self, mut out: impl Write) -> io::Result<()> {
        writeln!(out, "p cnf {} {}", self.variables, self.ends.len())?;
        let (mut digits, mut line) = (itoa::Buffer::new(), String::new());
        self.clauses().try_for_each(|clause| {
            line.clear();
            clause.iter().for_each(|lit| line.extend([digits.format(lit.to_ipasir()), " "]));
            line.push_str("0\n");
            out.write_all(line.as_bytes())
        })
    }
}

impl CollectClauses for Cnf {
    fn n_clauses(&self) -> usize {
        self.ends.len()
    }

    fn extend_clauses<T: IntoIterator<Item = Clause>>(
        &mut self,
        clauses: T,
    ) -> Result<(), rustsat::OutOfMemory> {
        clauses.into_iter().for_each(|clause| self.push(clause));
        Ok(())
    }
}
