//! Thermodynamic quantities against the temperature, and microcanonical ones against the energy.

use super::figure::{BAND_ERRORS, Figure, Mark, Panel, Series, axis, named_caveats};
use crate::analysis::{Microcanonical, MicrocanonicalState, Quantity, Thermodynamics};
use crate::results::{Caveat, Measured};

fn texts(caveats: &[Caveat]) -> Vec<String> {
    caveats.iter().map(|caveat| caveat.text.clone()).collect()
}

/// A curve through the trusted values, and crosses at the doubtful ones. Each comes with its place.
fn series(
    name: Option<&str>,
    colour: usize,
    values: impl Iterator<Item = (f64, Measured, bool)>,
) -> Vec<Series> {
    let mut values = Vec::from_iter(values.filter(|own| own.0.is_finite() && own.1.value.is_finite()));
    values.sort_by(|a, b| a.0.total_cmp(&b.0));
    let run = |run: &[(f64, Measured, bool)]| {
        let is_doubtful = run[0].2;
        let band =
            |own: Measured| if is_doubtful || !own.error.is_finite() { 0.0 } else { BAND_ERRORS * own.error };
        let doubtful = || name.map_or("doubtful".to_owned(), |name| format!("{name}: doubtful"));
        Series {
            label: if is_doubtful { Some(doubtful()) } else { name.map(str::to_owned) },
            colour,
            mark: if is_doubtful { Mark::Crosses } else { Mark::Curve },
            points: run.iter().map(|&(place, own, _)| (place, own.value, band(own))).collect(),
        }
    };
    values.chunk_by(|a, b| a.2 == b.2).map(run).collect()
}

fn y_label(quantity: Quantity, result: &Thermodynamics) -> String {
    let observable = match result.observable.as_deref() {
        None | Some("magnetisation") => "M",
        Some(name) => name,
    };
    let name = match quantity {
        Quantity::LnZ => "ln Z".to_owned(),
        Quantity::MeanEnergy if result.instance.energy.is_some() || result.field.is_some() => {
            "mean energy".to_owned()
        }
        Quantity::MeanObservable => format!("⟨{observable}⟩"),
        Quantity::MeanAbsolute => format!("⟨|{observable}|⟩"),
        Quantity::BinderCumulant => return "Binder cumulant".to_owned(),
        _ => quantity.key().replace('_', " "),
    };
    axis(&name, result.per_variable)
}

impl Figure {
    /// One panel for each quantity. Values that unknown levels could change are crosses.
    pub fn thermodynamics(thermodynamics: &Thermodynamics) -> Self {
        Self::curves(&[("", thermodynamics)], &[])
    }

    /// Without a choice of quantities it takes all that some result has, and the signed mean only in a field.
    pub(super) fn curves(results: &[(&str, &Thermodynamics)], chosen: &[Quantity]) -> Self {
        let has_field = results.iter().any(|result| result.1.field.is_some());
        let usual = Quantity::ALL
            .iter()
            .filter(|&&own| chosen.is_empty() && (has_field || own != Quantity::MeanObservable));
        let panel = |&quantity: &Quantity| {
            let has =
                |result: &Thermodynamics| result.states.iter().any(|state| state.get(quantity).is_some());
            let is_plain = || results.first().filter(|_| Quantity::ALL[..5].contains(&quantity));
            let first = results.iter().find(|result| has(result.1)).or_else(is_plain)?.1;
            let own = |(colour, &(name, result)): (usize, &(&str, &Thermodynamics))| {
                let states = result.states.iter();
                let values = states
                    .filter_map(|state| Some((state.temperature, state.get(quantity)?, state.doubtful)));
                series((results.len() > 1).then_some(name), colour, values)
            };
            let (x_label, series) =
                (Some("temperature".to_owned()), results.iter().enumerate().flat_map(own).collect());
            Some(Panel { x_label, y_label: y_label(quantity, first), series, ..Panel::default() })
        };
        let title = match results {
            [(_, only)] => only
                .field
                .map_or(only.instance.name.clone(), |field| format!("{}, field {field}", only.instance.name)),
            _ => String::new(),
        };
        let caveats = named_caveats(results.iter().map(|(name, result)| (*name, texts(&result.caveats))));
        let mut figure = Self::grid(title, caveats, chosen.iter().chain(usual).filter_map(panel).collect());
        let crossing = |pair: &[(&str, &Thermodynamics)]| {
            let Measured { value, error } = pair[0].1.binder_crossing(pair[1].1)?;
            let digits = (1.0 - error.max(1e-3 * value).log10().floor()).clamp(0.0, 12.0) as usize;
            let error = if error > 0.0 { format!(" ± {error:.digits$}") } else { String::new() };
            Some(format!("{} and {} cross at T = {value:.digits$}{error}", pair[0].0, pair[1].0))
        };
        let shows_cumulant = chosen.is_empty() || chosen.contains(&Quantity::BinderCumulant);
        let crossings = results.windows(2).filter(|_| shows_cumulant).filter_map(crossing);
        figure.notes.extend(crossings.map(|text| format!("The Binder cumulants of {text}")));
        figure
    }

    /// The entropy and its slope against the energy. A slope that rises somewhere marks a first-order transition.
    pub fn microcanonical(result: &Microcanonical) -> Self {
        let x_label =
            axis(if result.instance.energy.is_some() { "energy" } else { "cost" }, result.per_variable);
        let panel = |y_label: String, quantity: fn(&MicrocanonicalState) -> Measured| Panel {
            x_label: Some(x_label.clone()),
            y_label,
            series: series(
                None,
                0,
                result.levels.iter().map(|own| (own.energy, quantity(own), own.doubtful)),
            ),
            ..Panel::default()
        };
        let panels = vec![
            panel(axis("entropy", result.per_variable), |own| own.entropy),
            panel("1 / temperature".to_owned(), |own| own.inverse_temperature),
        ];
        Self::grid(result.instance.name.clone(), texts(&result.caveats), panels)
    }
}
