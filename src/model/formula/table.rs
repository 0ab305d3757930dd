//! Variables of many values, and tables of costs over them, as parts of a problem.

use dashu_ratio::RBig;

use super::builder::FormulaBuilder;
use super::variable::{MOST_ENTRIES, Variable};
use super::weighted::Formula;
use crate::base::error::{Error, Result};

/// The places of some variables' values, and their cost. `None` forbids them.
type Entry = (Vec<usize>, Option<RBig>);

impl FormulaBuilder {
    /// Adds a variable with these values, which must rise. Assignments then go by names and values.
    ///
    /// ```
    /// use dosx::{Budget, ExactOptions, FormulaBuilder, RBig};
    ///
    /// let mut builder = FormulaBuilder::new(0)?;
    /// let (a, b) = (builder.add_variable("a", &[0, 1, 2])?, builder.add_variable("b", &[0, 1, 2])?);
    /// let alike = (0..3).map(|place| (vec![place, place], Some(RBig::ZERO)));
    /// builder.add_table(&[&a, &b], Some(RBig::ONE), alike.collect())?;
    /// let formula = builder.build(&Budget::default())?;
    /// let density = dosx::exact(&formula, &ExactOptions::default(), &Budget::default())?;
    /// assert_eq!(density.count(1).unwrap().to_string(), "6");
    /// # Ok::<(), dosx::Error>(())
    /// ```
    pub fn add_variable(&mut self, name: &str, values: &[i64]) -> Result<Variable> {
        let variable = Variable::new(name.to_owned(), values.to_vec(), self.variables)?;
        self.variables = Formula::new(variable.booleans().end)?.variables();
        if values.len() > 2 {
            let terms = Vec::from_iter(variable.booleans().map(|own| (RBig::ONE, vec![own as i32 + 1])));
            self.add_sum(None, &terms, RBig::ONE..=RBig::ONE)?;
            // The user's constraints keep their places.
            self.constraints -= 1;
        }
        self.named.push(variable.clone());
        Ok(variable)
    }

    /// Adds a table of costs to the energy. An entry has a place among the values of each variable, and its cost. All
    /// other assignments cost `default`. A cost of `None` forbids.
    pub fn add_table(
        &mut self,
        scope: &[&Variable],
        default: Option<RBig>,
        mut entries: Vec<(Vec<usize>, Option<RBig>)>,
    ) -> Result<()> {
        entries.sort_by(|a, b| a.0.cmp(&b.0));
        check(scope, &entries)?;
        let cells: f64 = scope.iter().map(|variable| variable.values().len() as f64).product();
        let has_default = (entries.len() as f64) < cells;
        let costs = entries.iter().map(|entry| &entry.1).chain(has_default.then_some(&default));
        let least = costs.flatten().min().cloned().unwrap_or_default();
        self.add_product(least.clone(), &[])?;
        let mut charge = |cost: &Option<RBig>, literals: Vec<i32>| match cost {
            Some(cost) if *cost == least => Ok(()),
            Some(cost) => self.add_product(cost - &least, &literals),
            None => self.add_clause(None, &Vec::from_iter(literals.iter().map(|lit| -lit))),
        };
        for (places, cost) in &entries {
            charge(cost, literals_of(scope, places))?;
        }
        match default.as_ref() != Some(&least) && has_default {
            true => unlisted(scope, &entries).try_for_each(|literals| charge(&default, literals)),
            false => Ok(()),
        }
    }
}

/// The entries are in order.
fn check(scope: &[&Variable], entries: &[Entry]) -> Result<()> {
    let fits = |entry: &Entry| {
        entry.0.len() == scope.len()
            && entry.0.iter().zip(scope).all(|(&place, own)| place < own.values().len())
    };
    let cause = match entries.windows(2).find(|pair| pair[0].0 == pair[1].0) {
        _ if entries.len() > MOST_ENTRIES => {
            format!("has {} entries, and may have {MOST_ENTRIES}", entries.len())
        }
        _ if !entries.iter().all(fits) => "has an entry that does not fit its variables".to_owned(),
        Some(pair) => format!("lists the entry {:?} twice", pair[0].0),
        None => return Ok(()),
    };
    Err(Error::refused(format!("a table {cause}")))
}

fn literals_of(scope: &[&Variable], places: &[usize]) -> Vec<i32> {
    scope.iter().zip(places).filter_map(|(variable, &place)| variable.literal(place)).collect()
}

/// Disjoint products of literals that cover the assignments without an entry: each agrees with some entries up to a
/// variable, and with none of those there.
fn unlisted<'a>(scope: &'a [&Variable], entries: &'a [Entry]) -> impl Iterator<Item = Vec<i32>> {
    let at = move |depth: usize| {
        entries.chunk_by(move |a, b| a.0[..depth] == b.0[..depth]).filter_map(move |alike| {
            let mut listed = Vec::from_iter(alike.iter().map(|entry| entry.0[depth]));
            listed.dedup();
            let others = listed.iter().filter_map(|&place| scope[depth].literal(place)).map(|lit| -lit);
            let literals = literals_of(scope, &alike[0].0[..depth]).into_iter().chain(others);
            (listed.len() < scope[depth].values().len()).then(|| literals.collect())
        })
    };
    (0..scope.len()).flat_map(at).chain(entries.is_empty().then(Vec::new))
}
