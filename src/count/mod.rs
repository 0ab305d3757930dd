//! Model counting.

use dashu_int::UBig;
use dosx_solvers::Backend;

use crate::approx::{ApproxCounter, ApproxMethod};
use crate::counter::Counter;
use crate::density::{Caveat, CaveatKind, Value};
use crate::engines::{CnfCount, CnfCounter};
use crate::error::{CountFailure, Error, Result, Stop};
use crate::formula::Formula;
use crate::run::Budget;
use crate::sat::as_cnf;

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
}

/// The result of [`count`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ModelCount {
    /// What is known of the number of models; `None` if a limit came first or the counter failed.
    pub value: Option<Value>,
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

/// Counts the models (#SAT).
pub fn count(formula: &Formula, options: &CountOptions, budget: &Budget) -> Result<ModelCount> {
    let bias = options.method.as_ref().map(ApproxMethod::check).transpose()?.flatten();
    bias.into_iter().for_each(|text| budget.warn(text));
    if !options.hard_only && formula.has_hard() && formula.weight_sum() > 0 {
        budget.warn("the soft clauses must hold too; option `hard_only` ignores them");
    }
    let approximate =
        options.method.as_ref().map(|method| ApproxCounter { method, sat: options.sat, seed: options.seed });
    let counter = approximate.as_ref().map_or(&options.counter as &dyn CnfCounter, |counter| counter);
    let mut caveats = Caveat::of_input(formula);
    caveats.extend(bias.map(|text| Caveat { kind: CaveatKind::Biased, text: text.to_owned() }));
    let unknown = ModelCount {
        value: None,
        counter: counter.name().to_owned(),
        probabilistic: false,
        seed: None,
        stop: None,
        caveats,
    };
    let origin = formula.origin();
    let annotations = origin.annotations.checked(formula.name())?;
    if annotations.shown.is_some() || !annotations.weights.is_empty() {
        budget.warn("projection and literal weights are ignored: all variables count, and equally");
    }
    let multiplier =
        annotations.multiplier.as_ref().map_or(Some(UBig::ONE), |factor| UBig::try_from(factor.clone()).ok());
    let multiplier = multiplier.ok_or_else(|| Error::refused("the file's multiplier is no whole number"))?;
    let cnf = as_cnf(&if options.hard_only { formula.hard_part() } else { formula.hardened_above(0) });
    match counter.count_cnf(&cnf, None, budget) {
        Ok(CnfCount { value, probabilistic }) => Ok(ModelCount {
            value: Some(value.times(&multiplier)),
            probabilistic,
            seed: probabilistic.then_some(options.seed),
            ..unknown
        }),
        Err(CountFailure::Fatal(error)) => Err(error),
        Err(failure) => {
            let stop = if let CountFailure::Stopped(stop) = failure { Some(stop) } else { None };
            budget.warn(format!("the count is unknown: {}", Error::from(failure)));
            Ok(ModelCount { stop, ..unknown })
        }
    }
}
