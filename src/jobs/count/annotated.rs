//! Projected and weighted counts, as the Model Counting Competition defines them.

use std::collections::{BTreeMap, BTreeSet};

use dashu_int::UBig;
use dashu_int::ops::UnsignedAbs;
use dashu_ratio::RBig;

use crate::base::error::Stop;
use crate::base::numbers::count::log10;
use crate::base::numbers::rational_text;
use crate::base::run::Budget;
use crate::methods::compiler::{Compiler, Problem, Techniques, Weights};
use crate::model::formula::{Annotations, Formula, Lit, Shortened};

/// Which count a file asks for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct CountKind {
    /// Assignments that agree on the shown variables count once.
    pub is_projected: bool,
    /// An assignment counts as the product of its literals' weights.
    pub is_weighted: bool,
}

impl CountKind {
    pub(super) fn of(annotations: &Annotations) -> Self {
        Self {
            is_projected: annotations.shown.is_some() || annotations.declares('p'),
            is_weighted: has_weights(annotations) || annotations.declares('w'),
        }
    }

    /// The competition's name: `mc`, `wmc`, `pmc` or `pwmc`.
    pub fn name(self) -> &'static str {
        ["mc", "wmc", "pmc", "pwmc"][2 * usize::from(self.is_projected) + usize::from(self.is_weighted)]
    }
}

/// Whether the count need not be whole.
pub(super) fn has_weights(annotations: &Annotations) -> bool {
    !annotations.weights.is_empty()
        || annotations.multiplier.clone().is_some_and(|multiplier| UBig::try_from(multiplier).is_err())
}

/// An exact weighted count.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct WeightedCount {
    /// The summed weight of the models.
    pub value: RBig,
    /// Whether there is a model. Their weights can sum to 0.
    pub satisfiable: bool,
}

impl WeightedCount {
    /// The decimal logarithm of the absolute value; minus infinity for 0.
    pub fn log10(&self) -> f64 {
        log10(&self.value.numerator().unsigned_abs()) - log10(self.value.denominator())
    }
}

/// A whole number, a decimal where one is exact, or else `p/q`.
impl std::fmt::Display for WeightedCount {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str(&rational_text(&self.value))
    }
}

/// The same count with one literal for each long run of private ones. It is false where all of them are.
fn with_runs_joined(formula: &Formula, pairs: &mut BTreeMap<usize, [RBig; 2]>) -> Option<Formula> {
    let (Shortened { mut clauses, runs }, mut joined) =
        (Shortened::new(formula)?, Formula::over(formula.variables()));
    for (place, run) in runs {
        let (mut all, mut none) = (RBig::ONE, RBig::ONE);
        for lit in &run {
            let pair = pairs.remove(&lit.variable()).unwrap_or([RBig::ONE; 2]);
            (all, none) = (all * (&pair[0] + &pair[1]), none * &pair[usize::from(lit.is_positive())]);
        }
        pairs.insert(run[0].variable(), [all - &none, none]);
        clauses[place].1.push(Lit::new(run[0].variable(), true));
        run[1..].iter().for_each(|&lit| joined.push_hard([lit]));
    }
    clauses.into_iter().for_each(|(weight, clause)| joined.push(weight, clause));
    Some(joined)
}

/// The count of the hard clauses under the annotations.
pub(crate) fn count_weighted(
    formula: &Formula,
    annotations: &Annotations,
    techniques: Techniques,
    budget: &Budget,
) -> Result<WeightedCount, Stop> {
    let mut pairs: BTreeMap<_, _> = annotations.weight_pairs().collect();
    let joined = annotations.shown.is_none().then(|| with_runs_joined(formula, &mut pairs)).flatten();
    let formula = joined.as_ref().unwrap_or(formula);
    let mut problem = Problem::new(formula, annotations.shown.as_ref());
    let (weights, factor) = Weights::new(&mut problem, pairs.into_iter());
    let total = Compiler::new(problem, weights, techniques).total(&[], budget)?;
    // Literals of weight 0 were ruled out, and may be all that a model needs.
    let satisfiable = total.is_some()
        || (joined.is_some()
            || annotations.weights.values().any(|weight| weight.is_zero() || weight.is_one()))
            && {
                let nothing_shown = Problem::new(formula, Some(&BTreeSet::new()));
                Compiler::new(nothing_shown, Weights::default(), techniques).total(&[], budget)?.is_some()
            };
    let value = factor * annotations.multiplier.clone().unwrap_or(RBig::ONE) * total.unwrap_or_default();
    Ok(WeightedCount { value, satisfiable })
}
