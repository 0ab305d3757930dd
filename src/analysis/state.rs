//! The canonical ensemble at one temperature, and the names of its quantities.

use serde::{Deserialize, Serialize};

use crate::results::Measured;

/// The canonical ensemble at one temperature.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ThermalState {
    /// The temperature, in units of energy.
    pub temperature: f64,
    /// The natural logarithm of the partition function.
    pub ln_z: Measured,
    /// The mean energy, which is the cost unless the density has an energy scale. A field's energy is part of it.
    pub mean_cost: Measured,
    /// The variance of the energy over the square of the temperature.
    pub specific_heat: Measured,
    /// The entropy, in nats.
    pub entropy: Measured,
    /// The free energy.
    pub free_energy: Measured,
    /// From a joint density with an observable M: ⟨M⟩.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub mean_observable: Option<Measured>,
    /// From any result with an observable: the order parameter ⟨|M|⟩.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub mean_absolute: Option<Measured>,
    /// (⟨M²⟩ − ⟨|M|⟩²) / T.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub susceptibility: Option<Measured>,
    /// 1 − ⟨M⁴⟩ / 3⟨M²⟩².
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub binder_cumulant: Option<Measured>,
    /// Unknown or doubtful levels or moments, lower bounds, levels without an error bar or bins wider than the
    /// temperature could change this row.
    pub doubtful: bool,
}

/// One of the quantities of a [`ThermalState`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
#[expect(missing_docs, reason = "each is a field of the state")]
pub enum Quantity {
    LnZ,
    #[cfg_attr(feature = "cli", value(alias = "mean-cost"))]
    MeanEnergy,
    SpecificHeat,
    Entropy,
    FreeEnergy,
    MeanObservable,
    MeanAbsolute,
    Susceptibility,
    BinderCumulant,
}

impl Quantity {
    /// In the order of the state's fields.
    pub const ALL: &[Self] = &[
        Self::LnZ,
        Self::MeanEnergy,
        Self::SpecificHeat,
        Self::Entropy,
        Self::FreeEnergy,
        Self::MeanObservable,
        Self::MeanAbsolute,
        Self::Susceptibility,
        Self::BinderCumulant,
    ];

    /// Its name in files.
    pub fn key(self) -> &'static str {
        match self {
            Self::LnZ => "ln_z",
            Self::MeanEnergy => "mean_cost",
            Self::SpecificHeat => "specific_heat",
            Self::Entropy => "entropy",
            Self::FreeEnergy => "free_energy",
            Self::MeanObservable => "mean_observable",
            Self::MeanAbsolute => "mean_absolute",
            Self::Susceptibility => "susceptibility",
            Self::BinderCumulant => "binder_cumulant",
        }
    }
}

impl ThermalState {
    /// Without an observable.
    pub(super) fn new(temperature: f64, quantities: [Measured; 5], doubtful: bool) -> Self {
        let [ln_z, mean_cost, specific_heat, entropy, free_energy] = quantities;
        let [mean_observable, mean_absolute, susceptibility, binder_cumulant] = [None; 4];
        Self {
            temperature,
            ln_z,
            mean_cost,
            specific_heat,
            entropy,
            free_energy,
            mean_observable,
            mean_absolute,
            susceptibility,
            binder_cumulant,
            doubtful,
        }
    }

    /// `None` if the result had no observable to give it.
    pub fn get(&self, quantity: Quantity) -> Option<Measured> {
        match quantity {
            Quantity::LnZ => Some(self.ln_z),
            Quantity::MeanEnergy => Some(self.mean_cost),
            Quantity::SpecificHeat => Some(self.specific_heat),
            Quantity::Entropy => Some(self.entropy),
            Quantity::FreeEnergy => Some(self.free_energy),
            Quantity::MeanObservable => self.mean_observable,
            Quantity::MeanAbsolute => self.mean_absolute,
            Quantity::Susceptibility => self.susceptibility,
            Quantity::BinderCumulant => self.binder_cumulant,
        }
    }

    /// Multiplies all that is extensive.
    pub(super) fn scale(&mut self, factor: f64) {
        let plain = [
            &mut self.ln_z,
            &mut self.mean_cost,
            &mut self.specific_heat,
            &mut self.entropy,
            &mut self.free_energy,
        ];
        let observed = [&mut self.mean_observable, &mut self.mean_absolute, &mut self.susceptibility];
        plain.into_iter().chain(observed.into_iter().flatten()).for_each(|own| *own = own.times(factor));
    }
}
