//! Model counting.

mod annotated;

pub use annotated::{CountKind, WeightedCount};
use annotated::{count_weighted, has_weights};
use dashu_int::UBig;
use dosx_solvers::Backend;

use crate::base::error::{CountFailure, Error, Result, Stop};
use crate::base::run::Budget;
use crate::jobs::approx::{ApproxCounter, ApproxMethod};
use crate::jobs::model_counter::{Counter, count_builtin};
use crate::methods::compiler::Techniques;
use crate::methods::engines::search::Branching;
use crate::methods::engines::{CnfCount, CnfCounter};
use crate::methods::sat::as_cnf;
use crate::model::formula::Formula;
use crate::results::{Caveat, CaveatKind, Value};

/// Choices for [`count`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct CountOptions {
    /// Counts the models of the hard clauses alone, and not of all clauses.
    pub hard_only: bool,
    /// The exact counter.
    pub counter: Counter,
    /// Counts approximately, by this method, and not with `counter`.
    pub method: Option<ApproxMethod>,
    /// The SAT solver of the approximate counters.
    pub sat: Backend,
    /// The seed of the approximate counters. An external counter has its own.
    pub seed: u64,
    /// Ignores the file's projection and literal weights.
    pub plain: bool,
}

/// The result of [`count`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ModelCount {
    /// What is known of the number of models; `None` if a limit came first or the counter failed.
    pub value: Option<Value>,
    /// The count, if literals have weights. It need not be whole or positive, so `value` is then `None`.
    pub weighted: Option<WeightedCount>,
    /// Which count it is.
    pub kind: CountKind,
    /// The counter or the method.
    pub counter: String,
    /// Whether it may be wrong by design, as through a hashed cache or by sampling.
    pub probabilistic: bool,
    /// The seed, where the result depends on one.
    pub seed: Option<u64>,
    /// The limit that came first, if one did.
    pub stop: Option<Stop>,
    /// Why the number may say less than it seems to.
    pub caveats: Vec<Caveat>,
}

impl ModelCount {
    /// A result that claims nothing.
    pub fn unknown(counter: &str) -> Self {
        Self {
            value: None,
            weighted: None,
            kind: CountKind::default(),
            counter: counter.to_owned(),
            probabilistic: false,
            seed: None,
            stop: None,
            caveats: Vec::new(),
        }
    }
}

/// Counts the models (#SAT), under the projection, literal weights and multiplier that the formula's file gives.
pub fn count(formula: &Formula, options: &CountOptions, budget: &Budget) -> Result<ModelCount> {
    let bias = options.method.as_ref().map(ApproxMethod::check).transpose()?.flatten();
    bias.into_iter().for_each(|text| budget.warn(text));
    let has_objective =
        formula.statement().is_some_and(|statement| statement.items.iter().any(|item| item.place.is_none()));
    if has_objective {
        budget.warn("a count of models ignores the objective; exact counts them by energy");
    } else if !options.hard_only && formula.has_hard() && formula.weight_sum() > 0 {
        budget.warn("the soft clauses must hold too; option `hard_only` ignores them");
    }
    let approximate =
        options.method.as_ref().map(|method| ApproxCounter { method, sat: options.sat, seed: options.seed });
    let counter = approximate.as_ref().map_or(&options.counter as &dyn CnfCounter, |counter| counter);
    let mut caveats = Caveat::of_input(formula);
    caveats.extend(bias.map(|text| Caveat { kind: CaveatKind::Biased, text: text.to_owned() }));
    let unknown = ModelCount { caveats, ..ModelCount::unknown(counter.name()) };
    let origin = formula.origin();
    let annotations = &if options.plain {
        origin.annotations.multiplier_alone(formula.name())?
    } else {
        origin.annotations.checked(formula.name())?.clone()
    };
    let mut unknown = ModelCount { kind: CountKind::of(annotations), ..unknown };
    for doubt in annotations.doubts(formula.own_variables()) {
        budget.warn(format!("{}: {doubt}", formula.name()));
        unknown.caveats.push(Caveat::new(CaveatKind::Input, &doubt));
    }
    let clauses = if options.hard_only { formula.hard_part() } else { formula.all_constraints(budget)? };
    let is_builtin = approximate.is_none() && options.counter.program().is_none();
    let refusal = |what: &str| {
        let remedy = "use the built-in exact counter, or option `plain` for the count of the clauses alone";
        Err(Error::refused(format!(
            "the file asks for a {what} count, which dosx cannot get from {}; {remedy}",
            counter.name()
        )))
    };
    let whole = |CnfCount { value, probabilistic }| {
        let multiplier = annotations.multiplier.clone().and_then(|factor| UBig::try_from(factor).ok());
        let (value, seed) =
            (Some(value.times(&multiplier.unwrap_or(UBig::ONE))), probabilistic.then_some(options.seed));
        ModelCount { value, probabilistic, seed, ..unknown.clone() }
    };
    let outcome = match &annotations.shown {
        _ if has_weights(annotations) && !is_builtin => return refusal("weighted"),
        _ if has_weights(annotations) => count_weighted(&clauses, annotations, Techniques::default(), budget)
            .map(|found| ModelCount { weighted: Some(found), ..unknown.clone() })
            .map_err(CountFailure::from),
        Some(_)
            if approximate.is_some()
                && options.method.as_ref().and_then(ApproxMethod::external).is_none() =>
        {
            return refusal("projected");
        }
        Some(shown) => {
            let counter =
                options.method.as_ref().and_then(ApproxMethod::external).unwrap_or(&options.counter);
            match counter.count_projected(&clauses, shown, budget) {
                Some(outcome) => outcome.map(whole),
                None => return refusal("projected"),
            }
        }
        None if is_builtin => count_builtin(&clauses, Branching::Any, budget).map(whole),
        None => counter.count_cnf(&as_cnf(&clauses), None, budget).map(whole),
    };
    match outcome {
        Ok(count) => Ok(count),
        Err(CountFailure::Fatal(error)) => Err(error),
        Err(failure) => {
            let stop = if let CountFailure::Stopped(stop) = failure { Some(stop) } else { None };
            budget.warn(format!("the count is unknown: {}", Error::from(failure)));
            Ok(ModelCount { stop, ..unknown })
        }
    }
}
