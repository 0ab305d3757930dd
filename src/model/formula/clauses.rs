//! Literals, and a flat list of clauses.

use serde::{Deserialize, Serialize};

/// A variable, counted from 0, or its negation. It is stored in files as its DIMACS number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(into = "i32", try_from = "i32")]
pub(crate) struct Lit(u32);

impl Lit {
    /// The literal that holds when `variable` has `value`.
    pub fn new(variable: usize, value: bool) -> Self {
        Self(2 * variable as u32 + u32::from(!value))
    }

    pub fn from_index(index: usize) -> Self {
        Self(index as u32)
    }

    pub fn variable(self) -> usize {
        (self.0 >> 1) as usize
    }

    pub fn is_positive(self) -> bool {
        self.0 & 1 == 0
    }

    /// The position in a table that has an entry for each literal.
    pub fn index(self) -> usize {
        self.0 as usize
    }

    pub fn holds(self, assignment: &[bool]) -> bool {
        assignment[self.variable()] == self.is_positive()
    }

    pub fn with_variable(self, variable: usize) -> Self {
        Self::new(variable, self.is_positive())
    }
}

impl std::ops::Not for Lit {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

impl From<Lit> for i32 {
    fn from(lit: Lit) -> Self {
        let number = lit.variable() as i32 + 1;
        if lit.is_positive() { number } else { -number }
    }
}

impl TryFrom<i32> for Lit {
    type Error = &'static str;

    fn try_from(number: i32) -> Result<Self, Self::Error> {
        let variable = number.unsigned_abs().checked_sub(1).ok_or("0 is not a literal")?;
        Ok(Self::new(variable as usize, number > 0))
    }
}

impl From<Lit> for rustsat::types::Lit {
    fn from(lit: Lit) -> Self {
        Self::new(lit.variable() as u32, !lit.is_positive())
    }
}

impl From<rustsat::types::Lit> for Lit {
    fn from(lit: rustsat::types::Lit) -> Self {
        Self::new(lit.vidx(), lit.is_pos())
    }
}

/// Clauses in one allocation. Each is sorted, and repeats no literal.
#[derive(Clone, Debug, Default)]
pub(crate) struct Clauses {
    literals: Vec<Lit>,
    ends: Vec<usize>,
}

impl Clauses {
    pub fn push(&mut self, clause: impl IntoIterator<Item = Lit>) {
        let start = self.literals.len();
        self.literals.extend(clause);
        self.literals[start..].sort_unstable();
        let mut end = start;
        for next in start..self.literals.len() {
            if end == start || self.literals[end - 1] != self.literals[next] {
                self.literals[end] = self.literals[next];
                end += 1;
            }
        }
        self.literals.truncate(end);
        self.ends.push(end);
    }

    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn literals(&self) -> &[Lit] {
        &self.literals
    }

    pub fn iter(&self) -> impl Iterator<Item = &[Lit]> + Clone {
        (0..self.len()).map(|index| &self[index])
    }

    pub fn bytes(&self) -> u64 {
        (size_of_val(&self.literals[..]) + size_of_val(&self.ends[..])) as u64
    }
}

impl std::ops::Index<usize> for Clauses {
    type Output = [Lit];

    #[inline]
    fn index(&self, index: usize) -> &[Lit] {
        let start = if index == 0 { 0 } else { self.ends[index - 1] };
        &self.literals[start..self.ends[index]]
    }
}

/// Whether a sorted clause holds a literal and its negation.
pub(crate) fn is_tautology(clause: &[Lit]) -> bool {
    clause.windows(2).any(|pair| pair[0] == !pair[1])
}

/// What takes a variable's place.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Image {
    Value(bool),
    Literal(Lit),
}

impl Image {
    pub fn is_itself(self, variable: usize) -> bool {
        self == Self::Literal(Lit::new(variable, true))
    }

    pub fn variable(self) -> Option<usize> {
        if let Self::Literal(lit) = self { Some(lit.variable()) } else { None }
    }
}

pub(crate) fn is_satisfied(clause: &[Lit], assignment: &[bool]) -> bool {
    clause.iter().any(|lit| lit.holds(assignment))
}

/// The most variables that a formula may have.
pub(crate) const MAX_VARIABLES: usize = 50_000_000;
