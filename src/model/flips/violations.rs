//! The list of violated clauses under an assignment that changes by flips. Focused moves draw from it.

use rand::RngExt;

use crate::base::run::Random;
use crate::model::formula::{Formula, Lit};

pub(crate) struct Violations<'a> {
    clauses: Vec<&'a [Lit]>,
    occurrences: Vec<Vec<u32>>,
    true_literals: Vec<u32>,
    violated: Vec<u32>,
    /// Where each violated clause stands in `violated`.
    places: Vec<usize>,
}

impl<'a> Violations<'a> {
    /// `order` is what [`Violations::list`] gave for these values, or empty. Empty clauses are left out.
    pub fn new(formula: &'a Formula, values: &[bool], order: &[u32]) -> Self {
        let clauses: Vec<&[Lit]> =
            formula.clauses().map(|(_, clause)| clause).filter(|clause| !clause.is_empty()).collect();
        let mut occurrences = vec![Vec::new(); 2 * values.len()];
        (0..)
            .zip(&clauses)
            .for_each(|(number, clause)| clause.iter().for_each(|lit| occurrences[lit.index()].push(number)));
        let true_literals: Vec<u32> = clauses
            .iter()
            .map(|clause| clause.iter().filter(|lit| lit.holds(values)).count() as u32)
            .collect();
        let mut violated: Vec<u32> =
            (0..clauses.len() as u32).filter(|&clause| true_literals[clause as usize] == 0).collect();
        if order.len() == violated.len() {
            violated.copy_from_slice(order);
        }
        let mut places = vec![0; clauses.len()];
        violated.iter().enumerate().for_each(|(place, &clause)| places[clause as usize] = place);
        Self { clauses, occurrences, true_literals, violated, places }
    }

    pub fn list(&self) -> &[u32] {
        &self.violated
    }

    pub fn random_clause(&self, random: &mut Random) -> Option<&'a [Lit]> {
        (!self.violated.is_empty())
            .then(|| self.clauses[self.violated[random.random_range(0..self.violated.len())] as usize])
    }

    fn with_true_literals(&self, lit: Lit, count: u32) -> impl Iterator<Item = &'a [Lit]> + Clone + '_ {
        let matching = self.occurrences[lit.index()]
            .iter()
            .filter(move |&&clause| self.true_literals[clause as usize] == count);
        matching.map(|&clause| self.clauses[clause as usize])
    }

    /// The clauses that would become violated if the true literal `lit` were flipped.
    pub fn broken_without(&self, lit: Lit) -> impl Iterator<Item = &'a [Lit]> + Clone + '_ {
        self.with_true_literals(lit, 1)
    }

    /// The clauses that would become satisfied if the true literal `lit` were flipped.
    pub fn mended_without(&self, lit: Lit) -> impl Iterator<Item = &'a [Lit]> + Clone + '_ {
        self.with_true_literals(!lit, 0)
    }

    /// Follows a flip that makes `lost` false.
    pub fn flip(&mut self, lost: Lit) {
        for &clause in &self.occurrences[lost.index()] {
            self.true_literals[clause as usize] -= 1;
            if self.true_literals[clause as usize] == 0 {
                self.places[clause as usize] = self.violated.len();
                self.violated.push(clause);
            }
        }
        for &clause in &self.occurrences[(!lost).index()] {
            self.true_literals[clause as usize] += 1;
            if self.true_literals[clause as usize] == 1 {
                let place = self.places[clause as usize];
                self.violated.swap_remove(place);
                self.violated.get(place).into_iter().for_each(|&moved| self.places[moved as usize] = place);
            }
        }
    }
}
