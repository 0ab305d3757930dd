//! A formula: hard clauses, and soft clauses with weights.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::sync::{Arc, OnceLock};

use xxhash_rust::xxh3::{xxh3_128, xxh3_128_with_seed};

use super::annotations::Annotations;
use super::clauses::{Clauses, Image, Lit, MAX_VARIABLES, is_satisfied, is_tautology};
use super::linear::{Linear, Linears};
use super::statement::Statement;
use super::variable::Variable;
use crate::base::error::{Error, Result};
use crate::base::numbers::EnergyScale;
use crate::base::numbers::Progression;

#[derive(Clone, Debug, Default)]
pub(crate) struct Origin {
    pub annotations: Annotations,
    pub energy: Option<EnergyScale>,
    /// Where the reader had to guess.
    pub doubts: Vec<String>,
    /// Each soft clause's number among all clauses, from 1.
    pub soft_places: Vec<u64>,
    /// What the clauses were made from, if the input was more than clauses with whole weights.
    pub statement: Option<Arc<Statement>>,
    /// The user's variables, if they have names or values of their own.
    pub named: Vec<Variable>,
    /// Whether the file calls variable 1 by the number 0.
    pub counts_from_zero: bool,
}

/// Hard clauses, and soft clauses with weights whose sum fits 64 bits.
///
/// The cost of an assignment that satisfies every hard clause is the weight of the soft clauses that it
/// violates. Clauses are a multiset.
///
/// ```
/// let mut formula = dosx::Formula::new(2)?;
/// formula.add_hard(&[1, 2])?;
/// formula.add_soft(5, &[-1])?;
/// assert_eq!(formula.cost(&[true, false]), Some(5));
/// assert_eq!(formula.cost(&[false, false]), None);
/// # Ok::<(), dosx::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Formula {
    pub(super) name: String,
    pub(super) variables: usize,
    pub(super) hard: Clauses,
    pub(super) soft: Clauses,
    pub(super) weights: Vec<u64>,
    pub(super) weight_sum: u64,
    /// Kept once it is asked for, until the soft clauses change.
    pub(super) possible_costs: OnceLock<Progression>,
    /// The number that each variable had in the file, where unused ones were dropped.
    pub(super) labels: Option<Vec<u32>>,
    /// What its file said beside the clauses. Most formulas are made by simplification, and have none.
    pub(super) origin: Option<Arc<Origin>>,
    /// A projection. Only a formula that is on its way to the planner has one.
    pub(super) shown: Option<Arc<BTreeSet<usize>>>,
    /// What some of the hard clauses encode. The clauses are complete without, so losing these only costs time.
    pub(super) linears: Option<Arc<Linears>>,
}

impl Formula {
    /// A formula over the variables `1..=variables`, with no clauses. Clauses may bring further variables.
    pub fn new(variables: usize) -> Result<Self> {
        if variables > MAX_VARIABLES {
            return Err(Error::refused(format!(
                "{variables} variables are more than the limit of {MAX_VARIABLES}"
            )));
        }
        Ok(Self::over(variables))
    }

    /// The number of variables, with those that an encoding of the input added.
    pub fn variables(&self) -> usize {
        self.variables
    }

    /// The cost of an assignment, or `None` if it violates a hard clause or has the wrong length.
    /// `assignment[0]` is the value of variable 1.
    pub fn cost(&self, assignment: &[bool]) -> Option<u64> {
        let feasible =
            assignment.len() == self.variables && self.hard().all(|clause| is_satisfied(clause, assignment));
        feasible.then(|| self.soft_cost(assignment))
    }

    pub(super) fn literals(clause: &[i32]) -> Result<Vec<Lit>> {
        let literal = |&number: &i32| match Lit::try_from(number) {
            Ok(lit) if lit.variable() < MAX_VARIABLES => Ok(lit),
            _ => Err(Error::refused(format!(
                "{number} is no literal: variables run from 1 to {MAX_VARIABLES}"
            ))),
        };
        clause.iter().map(literal).collect()
    }

    pub(crate) fn over(variables: usize) -> Self {
        Self { variables, ..Self::default() }
    }

    pub(crate) fn push_hard(&mut self, clause: impl IntoIterator<Item = Lit>) {
        self.hard.push(clause);
        self.variables = self.variables.max(variables_of_last(&self.hard));
        self.linears.take_if(|linears| last_has_auxiliary(&self.hard, linears));
    }

    /// The caller knows that the weights' sum still fits.
    pub(crate) fn push_soft(&mut self, weight: u64, clause: impl IntoIterator<Item = Lit>) {
        self.weight_sum = self.weight_sum.checked_add(weight).expect("the weights' sum fits 64 bits");
        self.possible_costs.take();
        self.weights.push(weight);
        self.soft.push(clause);
        self.variables = self.variables.max(variables_of_last(&self.soft));
        self.linears.take_if(|linears| last_has_auxiliary(&self.soft, linears));
    }

    /// Adds a soft clause if it has a weight, and a hard one if not.
    pub(crate) fn push(&mut self, weight: Option<u64>, clause: impl IntoIterator<Item = Lit>) {
        match weight {
            Some(weight) => self.push_soft(weight, clause),
            None => self.push_hard(clause),
        }
    }

    pub(crate) fn origin(&self) -> Cow<'_, Origin> {
        self.origin.as_deref().map_or_else(Cow::default, Cow::Borrowed)
    }

    pub(crate) fn linears(&self) -> Option<&Linears> {
        self.linears.as_deref()
    }

    /// Says what its clauses encode. No soft clause may have one of their auxiliary variables.
    pub(crate) fn set_linears(&mut self, list: Vec<Linear>) {
        self.linears = Linears::new(list).map(Arc::new);
    }

    /// Its linear constraints, with the variables renamed.
    pub(crate) fn renamed_linears(
        &self,
        name: impl Fn(usize) -> usize + Copy,
    ) -> impl Iterator<Item = Linear> {
        self.linears()
            .into_iter()
            .flat_map(|linears| &linears.list)
            .map(move |linear| linear.clone().renamed(name))
    }

    /// Whether only the encoding of a linear constraint needs the variable.
    pub(crate) fn is_auxiliary(&self, variable: usize) -> bool {
        self.linears().is_some_and(|linears| linears.is_auxiliary(variable))
    }

    pub(crate) fn name(&self) -> &str {
        &self.name
    }

    /// The same formula, with the name that results and messages give it.
    #[must_use]
    pub fn named(mut self, name: impl Into<String>) -> Self {
        self.name = name.into();
        self
    }

    /// The hard clauses that can be violated.
    pub(crate) fn hard(&self) -> impl Iterator<Item = &[Lit]> + Clone {
        self.hard.iter().filter(|clause| !is_tautology(clause))
    }

    /// The soft clauses that can cost something.
    pub(crate) fn soft(&self) -> impl Iterator<Item = (u64, &[Lit])> + Clone {
        self.soft_as_given().filter(|&(weight, clause)| weight > 0 && !is_tautology(clause))
    }

    pub(crate) fn soft_as_given(&self) -> impl Iterator<Item = (u64, &[Lit])> + Clone {
        self.weights.iter().copied().zip(self.soft.iter())
    }

    /// Every clause that matters, with no weight if it is hard.
    pub(crate) fn clauses(&self) -> impl Iterator<Item = (Option<u64>, &[Lit])> + Clone {
        self.hard()
            .map(|clause| (None, clause))
            .chain(self.soft().map(|(weight, clause)| (Some(weight), clause)))
    }

    pub(crate) fn clauses_as_given(&self) -> impl Iterator<Item = (Option<u64>, &[Lit])> {
        let soft = self.soft_as_given().map(|(weight, clause)| (Some(weight), clause));
        self.hard.iter().map(|clause| (None, clause)).chain(soft)
    }

    pub(crate) fn has_hard(&self) -> bool {
        self.hard().next().is_some()
    }

    /// The numbers of hard and of soft clauses, as given.
    pub(crate) fn clause_counts(&self) -> (usize, usize) {
        (self.hard.len(), self.soft.len())
    }

    pub(crate) fn weight_sum(&self) -> u64 {
        self.weight_sum
    }

    /// The number of literals in all clauses.
    pub(crate) fn size(&self) -> usize {
        self.hard.literals().len() + self.soft.literals().len()
    }

    pub(crate) fn bytes(&self) -> u64 {
        self.hard.bytes() + self.soft.bytes() + size_of_val(&self.weights[..]) as u64
    }

    pub(crate) fn soft_cost(&self, assignment: &[bool]) -> u64 {
        self.soft().filter(|(_, clause)| !is_satisfied(clause, assignment)).map(|(weight, _)| weight).sum()
    }

    /// In how many clauses each variable occurs.
    pub(crate) fn degrees(&self) -> Vec<u32> {
        let mut degrees = vec![0; self.variables];
        self.clauses().flat_map(|(_, clause)| clause).for_each(|lit| degrees[lit.variable()] += 1);
        degrees
    }

    /// The hard clauses alone.
    pub(crate) fn hard_part(&self) -> Self {
        Self {
            name: self.name.clone(),
            variables: self.variables,
            hard: self.hard.clone(),
            shown: self.shown.clone(),
            linears: self.linears.clone(),
            ..Self::default()
        }
    }

    /// The same formula, with the soft clauses that weigh more than `ceiling` made hard.
    /// It has the same density up to that cost.
    pub(crate) fn hardened_above(&self, ceiling: u64) -> Self {
        let mut hardened = Self { shown: self.shown.clone(), ..Self::over(self.variables) };
        for (weight, clause) in self.clauses() {
            hardened.push(weight.filter(|&weight| weight <= ceiling), clause.iter().copied());
        }
        Self { linears: self.linears.clone(), ..hardened }
    }

    /// Drops the variables that occur in no clause, and renumbers the rest.
    pub(crate) fn without_unused_variables(&self) -> Self {
        let occurring = self.hard.literals().iter().chain(self.soft.literals());
        let mut used: Vec<u32> = occurring.map(|lit| lit.variable() as u32).collect();
        used.sort_unstable();
        used.dedup();
        let renumbered =
            |lit: &Lit| lit.with_variable(used.partition_point(|&other| other < lit.variable() as u32));
        let mut compact = Self::over(used.len()).named(&self.name);
        self.clauses_as_given()
            .for_each(|(weight, clause)| compact.push(weight, clause.iter().map(renumbered)));
        let place = |variable: usize| used.binary_search(&(variable as u32));
        let images = || {
            (0..self.variables).map(|variable| {
                place(variable).map_or(Image::Value(false), |place| Image::Literal(Lit::new(place, true)))
            })
        };
        if let Some(linears) = self.linears() {
            compact.set_linears(linears.shared_among(&Vec::from_iter(images()), &[used.len()]).concat());
        }
        let origin = self.origin.as_deref().map(|origin| {
            Arc::new(Origin { annotations: origin.annotations.renumbered(&used), ..origin.clone() })
        });
        Self { labels: Some(used), origin, ..compact }
    }

    /// The number that each variable had before unused ones were dropped, if they were.
    pub(crate) fn labels(&self) -> Option<&[u32]> {
        self.labels.as_deref()
    }

    /// A hash of the variable count, the multiset of clauses and any projection: the file's layout and order do not enter.
    pub(crate) fn fingerprint(&self) -> String {
        let mut sum = xxh3_128(&(self.variables as u64).to_le_bytes());
        let mut bytes = Vec::new();
        for (weight, clause) in self.clauses_as_given() {
            bytes.clear();
            bytes.extend(weight.unwrap_or(0).to_le_bytes());
            bytes.extend(clause.iter().flat_map(|&lit| i32::from(lit).to_le_bytes()));
            sum = sum.wrapping_add(xxh3_128_with_seed(&bytes, 1 + u64::from(weight.is_some())));
        }
        if let Some(shown) = &self.shown {
            let bytes: Vec<u8> = shown.iter().flat_map(|&variable| (variable as u32).to_le_bytes()).collect();
            sum = sum.wrapping_add(xxh3_128_with_seed(&bytes, 3));
        }
        format!("{sum:032x}")
    }
}

fn last_has_auxiliary(clauses: &Clauses, linears: &Linears) -> bool {
    clauses[clauses.len() - 1].iter().any(|lit| linears.is_auxiliary(lit.variable()))
}

fn variables_of_last(clauses: &Clauses) -> usize {
    clauses[clauses.len() - 1].last().map_or(0, |lit| lit.variable() + 1)
}
