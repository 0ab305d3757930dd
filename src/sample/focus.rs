//! The focused move: flip a random variable of a random violated clause. The Hastings ratio keeps detailed balance.

use rand::RngExt;

use crate::formula::{Formula, Lit};
use crate::run::Random;

pub(super) struct Focus<'a> {
    probability: f64,
    clauses: Vec<&'a [Lit]>,
    occurrences: Vec<Vec<u32>>,
    true_literals: Vec<u32>,
    violated: Vec<u32>,
    /// Where each violated clause stands in `violated`.
    places: Vec<usize>,
}

impl<'a> Focus<'a> {
    /// `order` lists the violated clauses as an earlier walk left them, or is empty.
    pub fn new(formula: &'a Formula, probability: f64, values: &[bool], order: &[u32]) -> Self {
        let clauses: Vec<&[Lit]> = formula.clauses().map(|(_, clause)| clause).filter(|clause| !clause.is_empty()).collect();
        let mut occurrences = vec![Vec::new(); 2 * values.len()];
        (0..).zip(&clauses).for_each(|(number, clause)| clause.iter().for_each(|lit| occurrences[lit.index()].push(number)));
        let true_literals: Vec<u32> = clauses.iter().map(|clause| clause.iter().filter(|lit| lit.holds(values)).count() as u32).collect();
        let mut violated: Vec<u32> = (0..clauses.len() as u32).filter(|&clause| true_literals[clause as usize] == 0).collect();
        if order.len() == violated.len() {
            violated.copy_from_slice(order);
        }
        let mut places = vec![0; clauses.len()];
        violated.iter().enumerate().for_each(|(place, &clause)| places[clause as usize] = place);
        Self { probability, clauses, occurrences, true_literals, violated, places }
    }

    pub fn into_violated(self) -> Vec<u32> {
        self.violated
    }

    fn variables(&self) -> usize {
        self.occurrences.len() / 2
    }

    pub fn propose(&self, random: &mut Random) -> usize {
        if self.violated.is_empty() || !random.random_bool(self.probability) {
            return random.random_range(0..self.variables());
        }
        let clause = self.clauses[self.violated[random.random_range(0..self.violated.len())] as usize];
        clause[random.random_range(0..clause.len())].variable()
    }

    /// The clauses that hold `lit` and have this many true literals: their number, and the sum of 1 / length.
    fn tally(&self, lit: Lit, true_literals: u32) -> (usize, f64) {
        let clauses = self.occurrences[lit.index()].iter().filter(|&&clause| self.true_literals[clause as usize] == true_literals);
        clauses.fold((0, 0.0), |(count, sum), &clause| (count + 1, sum + 1.0 / self.clauses[clause as usize].len() as f64))
    }

    /// The logarithm of the probability of proposing the flip back, over that of proposing it now.
    pub fn ln_reverse_ratio(&self, variable: usize, values: &[bool]) -> f64 {
        let uniform = 1.0 / self.variables() as f64;
        let chance = |violated: usize, presence: f64| match violated {
            0 => uniform,
            _ => (1.0 - self.probability) * uniform + self.probability * presence / violated as f64,
        };
        let holding = Lit::new(variable, values[variable]);
        let ((mended, presence_now), (broken, presence_then)) = (self.tally(!holding, 0), self.tally(holding, 1));
        (chance(self.violated.len() - mended + broken, presence_then) / chance(self.violated.len(), presence_now)).ln()
    }

    /// Follows a flip of `variable` away from `values`.
    pub fn flip(&mut self, variable: usize, values: &[bool]) {
        let lost = Lit::new(variable, values[variable]);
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
