//! The thermodynamics of a density.

use std::f64::consts::{LN_2, LN_10};
use std::ops::RangeInclusive;

use dashu_int::UBig;
use serde::{Deserialize, Serialize};

use super::canonical::{Entry, Spectrum, exponent, scale_of};
use super::microcanonical::share_of_a_variable;
use super::moments;
use super::order::{add_order, crossing};
use super::state::ThermalState;
use super::temperatures::Temperatures;
use crate::base::error::{Error, Result};
use crate::base::numbers::count;
use crate::base::numbers::count::Count;
use crate::base::numbers::logs::ln_sum;
use crate::base::run::Budget;
use crate::base::run::files::StoredFormat;
use crate::jobs::joint::JointDensity;
use crate::model::formula::Instance;
use crate::results::{Caveat, Density, Level, Measured, Value};

const FORMAT: StoredFormat = StoredFormat { name: "dosx-thermo", version: 1 };
/// Doubtful levels matter once they could hold this share of the partition function.
const MATTERING_SHARE: f64 = 0.01;
/// The relative error of a level that has none: the greatest at which a sampler counts as converged.
const ROUGH_ERROR: f64 = 0.3;

/// Points of cost, each with the logarithm of what an unknown range or a level that is only bounded might hold there.
/// That is every assignment not yet counted, unless a sampler vouches for estimates: then it is no more than the
/// trusted levels on either side hold, and less if the sampler converged without entering the range.
fn hidden_weights(density: &Density) -> Vec<(u64, f64)> {
    let levels = density.levels();
    let counted: UBig = levels.iter().filter_map(Level::count).map(Count::as_ubig).sum();
    let uncounted =
        match density.instance.log2_assignments.unwrap_or(density.instance.variables as f64) * LN_2 {
            _ if density.instance.fingerprint.is_empty() => f64::INFINITY,
            ln_all => ln_all + (-(count::ln(&counted) - ln_all).exp_m1()).max(1e-12).ln(),
        };
    let trusted: Vec<&Level> = levels.iter().filter(|level| level.is_trusted()).collect();
    let vouches = density.converged().is_some() && trusted.iter().any(|level| level.count().is_none());
    let most_at = |cost: u64| {
        let after = trusted.partition_point(|level| level.cost < cost);
        let beside = trusted[after.saturating_sub(1)..trusted.len().min(after + 1)].iter();
        (cost, beside.map(|level| level.value.ln()).reduce(f64::max).filter(|_| vouches).unwrap_or(uncounted))
    };
    let is_bound = |level: &Level| matches!(level.value, Value::LowerBound { .. });
    // Another tool's rows are taken to be from a sampler.
    let was_explored = density
        .converged()
        .unwrap_or(density.run.engine == "file" && levels.iter().all(|level| level.count().is_none()));
    let in_gap = |range: RangeInclusive<u64>| {
        let after = levels.partition_point(|level| level.cost < *range.start());
        let neighbours = &levels[after.saturating_sub(1)..levels.len().min(after + 1)];
        let least = neighbours.iter().map(|level| level.value.ln()).fold(f64::INFINITY, f64::min);
        if !was_explored || neighbours.is_empty() || neighbours.iter().any(is_bound) {
            return vec![most_at(*range.start())];
        }
        // Walkers that measured a level to a relative error e would have met one beside it with e^2 times its count.
        let errors = neighbours.iter().filter_map(|level| Some(level.value.log10_stderr()? * LN_10));
        let fall =
            2.0 * errors.reduce(f64::max).unwrap_or(ROUGH_ERROR).clamp(f64::MIN_POSITIVE, ROUGH_ERROR).ln();
        let mut points = vec![(*range.start(), least + fall)];
        if let (0, [first, second, ..]) = (after, levels) {
            // Below the lowest level, the same holds for each further step.
            let step = second.cost - first.cost;
            let at = |cost: u64| (cost, least + fall * (first.cost - cost).div_ceil(step) as f64);
            points = vec![
                at(*range.start()),
                at(first.cost.saturating_sub(step).clamp(*range.start(), *range.end())),
            ];
        }
        points
    };
    let bounded = levels.iter().filter(|level| is_bound(level)).map(|level| most_at(level.cost));
    density.unknown().flat_map(in_gap).chain(bounded).collect()
}

pub(crate) fn states(density: &Density, temperatures: &[f64], budget: &Budget) -> Result<Vec<ThermalState>> {
    states_of(&Spectrum::of(density)?, density, 0.0, temperatures, budget)
}

/// `density` has the spectrum's costs, and a field may lower the energy of what is unknown by `slack`.
fn states_of(
    spectrum: &Spectrum,
    density: &Density,
    slack: f64,
    temperatures: &[f64],
    budget: &Budget,
) -> Result<Vec<ThermalState>> {
    let (hidden, (offset, unit), ground) =
        (hidden_weights(density), scale_of(&density.instance), spectrum.ground);
    let (width, has_moments) =
        (|level: &Level| unit * (level.cost_max - level.cost) as f64, density.has_moments());
    let state = |&temperature: &f64| {
        budget.check()?;
        let ensemble = spectrum.at(temperature);
        let mean = ensemble.mean(|entry| entry.excess);
        let reduced = |entry: &Entry| -exponent(entry.excess - mean, temperature);
        let heat = ensemble.mean(|entry| reduced(entry).powi(2));
        let rough =
            ensemble.mean(|entry| (!entry.level.is_trusted() || width(entry.level) > temperature).into());
        let unknown = ln_sum(hidden.iter().map(|&(cost, ln_count)| {
            ln_count.min(f64::MAX) + exponent(offset + unit * cost as f64 - slack - ground, temperature)
        }));
        // An estimated bin stands at its centre, which is off to second order in its width.
        let binning = ensemble.mean(|entry| match entry.level.count().is_none() && temperature > 0.0 {
            true => (width(entry.level) / temperature).powi(2) / 12.0,
            false => 0.0,
        });
        let widened = |measured: Measured, scale: f64| match binning > 0.0 {
            true => Measured { error: measured.error + scale * binning, ..measured },
            false => measured,
        };
        let quantities = [
            widened(ensemble.bounded(ensemble.ln_sum + exponent(ground, temperature), |_| 1.0), 1.0),
            ensemble.measured(ground + mean, |entry| entry.excess - mean),
            ensemble.measured(heat, |entry| reduced(entry).powi(2) - heat),
            widened(
                ensemble.bounded(ensemble.ln_sum - exponent(mean, temperature), |entry| 1.0 + reduced(entry)),
                1.0,
            ),
            widened(ensemble.bounded(ground - temperature * ensemble.ln_sum, |_| temperature), temperature),
        ];
        let mut state = ThermalState::new(temperature, quantities, false);
        let unobserved = if has_moments { add_order(&mut state, &ensemble) } else { 0.0 };
        state.doubtful =
            !(0.0..=MATTERING_SHARE).contains(&(rough.max(unobserved) + (unknown - ensemble.ln_sum).exp()));
        Ok(state)
    };
    temperatures.iter().map(state).collect()
}

/// The result of [`thermo`].
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Thermodynamics {
    format: String,
    version: u32,
    /// The formula.
    pub instance: Instance,
    /// The name of the observable, if the result had one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub observable: Option<String>,
    /// The field on it, unless that is 0.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub field: Option<f64>,
    /// Whether what is extensive in the states is divided by the number of variables.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub per_variable: bool,
    /// One state for each temperature.
    pub states: Vec<ThermalState>,
    /// The first four raw moments of the energy over all models, without a field.
    pub moments: [Measured; 4],
    /// Its variance.
    pub variance: Measured,
    /// Whether the moments are as doubtful as a state can be.
    pub moments_doubtful: bool,
    /// The density's caveats.
    #[serde(default)]
    pub caveats: Vec<Caveat>,
}

impl Thermodynamics {
    /// With unknown moments.
    pub(super) fn new(instance: Instance, states: Vec<ThermalState>, caveats: Vec<Caveat>) -> Self {
        Self {
            format: FORMAT.name.to_owned(),
            version: FORMAT.version,
            instance,
            observable: None,
            field: None,
            per_variable: false,
            states,
            moments: [Measured::UNKNOWN; 4],
            variance: Measured::UNKNOWN,
            moments_doubtful: true,
            caveats,
        }
    }

    /// Reads the JSON of `dosx thermo`, which is also how this type is serialised. `name` appears in messages.
    pub fn from_json(bytes: &[u8], name: &str) -> Result<Self> {
        FORMAT.parse(name, bytes)
    }

    #[cfg(feature = "plot")]
    pub(super) fn is_in(bytes: &[u8]) -> bool {
        FORMAT.describes(bytes)
    }

    /// Divides every quantity of the states by the number of variables, apart from the Binder cumulant.
    pub fn into_per_variable(mut self) -> Result<Self> {
        let share = if self.per_variable { 1.0 } else { share_of_a_variable(&self.instance)? };
        self.states.iter_mut().for_each(|state| state.scale(share));
        Ok(Self { per_variable: true, ..self })
    }

    /// The temperature at which its Binder cumulant crosses another's, by straight lines between their temperatures.
    /// `None` unless they differ by three standard errors on both sides.
    pub fn binder_crossing(&self, other: &Self) -> Option<Measured> {
        crossing(&self.states, &other.states)
    }
}

fn with_moments(density: &Density, states: Vec<ThermalState>, budget: &Budget) -> Result<Thermodynamics> {
    let mut found = Thermodynamics::new(density.instance.clone(), states, density.run.caveats.clone());
    (found.moments, found.variance) = moments::of_density(density)?;
    found.moments_doubtful = self::states(density, &[f64::INFINITY], budget)?[0].doubtful;
    found.observable.clone_from(&density.run.observable);
    Ok(found)
}

/// The partition function and what follows from it. An assignment of energy E weighs exp(-E / T).
pub fn thermo(density: &Density, temperatures: &Temperatures, budget: &Budget) -> Result<Thermodynamics> {
    with_moments(density, states(density, &temperatures.list(density, budget)?, budget)?, budget)
}

/// The same for a joint density. With an observable M, an assignment weighs exp(-(E - field M) / T).
pub fn thermo_of_joint(
    joint: &JointDensity,
    temperatures: &Temperatures,
    field: f64,
    budget: &Budget,
) -> Result<Thermodynamics> {
    let density = joint.marginal()?;
    if density.levels().is_empty() && !joint.complete {
        let cause = "the joint density is too incomplete for Z: no level has all of its cells";
        return Err(Error::input(
            &density.instance.name,
            None,
            cause,
            "give joint more time, or option `method: sample`",
        ));
    }
    if !field.is_finite() || field != 0.0 && joint.observable.is_none() {
        return Err(Error::refused(
            "option `field` is a finite number, and needs a joint density with an observable",
        ));
    }
    if joint.observable.is_none() {
        return thermo(&density, temperatures, budget);
    }
    let (spectrum, slack) =
        (Spectrum::of_cells(joint, field)?, field.abs() * joint.observable_reach.unwrap_or(0.0));
    let states = states_of(&spectrum, &density, slack, &temperatures.list(&density, budget)?, budget)?;
    Ok(Thermodynamics { field: (field != 0.0).then_some(field), ..with_moments(&density, states, budget)? })
}
