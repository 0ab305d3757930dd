//! The formula that is being written, and clauses with weights of either sign.

use rustc_hash::FxHashMap;

use crate::base::error::{Result, Stop};
use crate::base::run::Budget;
use crate::model::formula::clauses::Lit;
use crate::model::formula::linear::Linear;
use crate::model::formula::statement::too_heavy;
use crate::model::formula::weighted::Formula;

/// A longer clause with a negative weight gets a variable of its own.
const LONGEST_EXPANDED: usize = 4;

pub(super) struct Lowering {
    pub formula: Formula,
    /// The sums that were encoded with variables of their own.
    pub linears: Vec<Linear>,
    products: FxHashMap<Vec<Lit>, Lit>,
}

impl Lowering {
    pub fn new(variables: usize) -> Self {
        Self { formula: Formula::over(variables), linears: Vec::new(), products: FxHashMap::default() }
    }

    pub fn check(&self, budget: &Budget) -> Result<()> {
        Formula::new(self.formula.variables)?;
        Ok(if self.formula.bytes() > budget.memory() / 4 { Err(Stop::Memory) } else { budget.check() }?)
    }

    pub fn fresh(&mut self) -> Lit {
        self.formula.variables += 1;
        Lit::new(self.formula.variables - 1, true)
    }

    /// A literal that holds just when all of these do.
    pub fn product(&mut self, factors: &[Lit]) -> Lit {
        let mut factors = factors.to_vec();
        factors.sort_unstable();
        factors.dedup();
        if let Some(&known) = if let [only] = &factors[..] { Some(only) } else { self.products.get(&factors) }
        {
            return known;
        }
        let product = self.fresh();
        factors.iter().for_each(|&lit| self.formula.push_hard([!product, lit]));
        self.formula.push_hard(factors.iter().map(|&lit| !lit).chain([product]));
        self.products.insert(factors, product);
        product
    }

    /// A negative weight is charged where the clause holds: once, for its first true literal.
    pub fn clause(&mut self, weight: Option<i128>, clause: &[Lit]) -> Result<()> {
        match weight {
            None => self.formula.push_hard(clause.iter().copied()),
            Some(weight @ 0..) => {
                let fitting = u64::try_from(weight)
                    .ok()
                    .filter(|&weight| self.formula.weight_sum.checked_add(weight).is_some());
                self.formula.push_soft(fitting.ok_or_else(too_heavy)?, clause.iter().copied());
            }
            Some(weight) if clause.len() > LONGEST_EXPANDED => {
                let violated = self.product(&clause.iter().map(|&lit| !lit).collect::<Vec<_>>());
                self.clause(Some(-weight), &[violated])?;
            }
            Some(weight) => {
                for (place, &lit) in clause.iter().enumerate() {
                    self.clause(Some(-weight), &[&clause[..place], &[!lit]].concat())?;
                }
            }
        }
        Ok(())
    }
}
