//! What the pictures show, as panels of series.

use std::borrow::Cow;

use dashu_ratio::RBig;

use super::binning::{bin_width, in_bins};
use crate::analysis::thermo::{ThermalState, Thermodynamics};
use crate::analysis::{Comparison, LevelStatus, Measured, Rescaling, compare};
use crate::base::numbers::{EnergyScale, rational_text};
use crate::results::{Density, Level, Value};

/// Error bands reach this many standard errors to each side.
const BAND_ERRORS: f64 = 2.0;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Mark {
    Dots,
    /// A line with an error band.
    Line,
    Triangles,
    /// Doubtful levels, which have no band.
    Crosses,
    Dashes,
}

pub(super) struct Series {
    pub(super) label: Option<String>,
    pub(super) colour: usize,
    pub(super) mark: Mark,
    /// Position, value, and half the height of the band.
    pub(super) points: Vec<(f64, f64, f64)>,
}

pub(super) struct Panel {
    pub(super) y_label: String,
    /// Its share of the height.
    pub(super) height: f64,
    pub(super) series: Vec<Series>,
    /// Ranges that nothing is known of.
    pub(super) shaded: Vec<(f64, f64)>,
}

/// Panels one above the other, over one horizontal axis.
pub struct Figure {
    /// The title.
    pub title: String,
    /// Lines under the title.
    pub(super) caveats: Vec<String>,
    pub(super) x_label: &'static str,
    pub(super) panels: Vec<Panel>,
}

fn mark_of(level: &Level) -> Mark {
    match level.value {
        _ if level.doubtful => Mark::Crosses,
        Value::Exact(_) => Mark::Dots,
        Value::Estimate { .. } => Mark::Line,
        Value::LowerBound { .. } => Mark::Triangles,
        Value::Model { .. } => Mark::Dashes,
    }
}

fn energy_of(density: &Density) -> impl Fn(f64) -> f64 + use<> {
    let (offset, unit) = density.instance.energy.as_ref().map_or((0.0, 1.0), EnergyScale::as_floats);
    move |cost| offset + unit * cost
}

impl Figure {
    /// Log density against cost. Results differ in colour, and kinds of level in their mark. Beside a result of dosx or
    /// exact counts, rows of estimates are rescaled as [`compare`](crate::compare) would, and their label says so.
    pub fn densities(results: &[(String, &Density)]) -> Self {
        let is_rows = |density: &Density| density.instance.fingerprint.is_empty() && !density.is_complete();
        let truth = results.iter().map(|result| result.1).find(|density| !is_rows(density));
        let shift = |density: &Density| {
            compare(truth.filter(|_| is_rows(density))?, density, Rescaling::Auto).ok()?.rescaled_log10
        };
        Self::overlay(
            &results
                .iter()
                .map(|(name, density)| (name.clone(), *density, shift(density)))
                .collect::<Vec<_>>(),
        )
    }

    /// Each result comes with the logarithm of the factor that it is rescaled by, if it is.
    fn overlay(results: &[(String, &Density, Option<f64>)]) -> Self {
        let width = results.iter().filter_map(|(_, density, _)| bin_width(density)).max();
        let (mut series, mut caveats) = (Vec::new(), Vec::new());
        for (number, (name, density, shift)) in results.iter().enumerate() {
            let name = if shift.is_some() { format!("{name}, rescaled") } else { name.clone() };
            let levels =
                width.map_or(Cow::Borrowed(density.levels()), |width| in_bins(density, width).into());
            let label = if results.len() == 1 { String::new() } else { format!("{name}: ") };
            caveats.extend(density.run.caveats.iter().map(|caveat| format!("{label}{}", caveat.text)));
            caveats.extend(
                density.run.probabilistic_counter.then(|| format!("{label}by a probabilistic counter")),
            );
            let energy = energy_of(density);
            let kinds = [
                (Mark::Dots, "exact"),
                (Mark::Line, "estimate"),
                (Mark::Triangles, "lower bound"),
                (Mark::Dashes, "model"),
                (Mark::Crosses, "doubtful"),
            ];
            for (kind, (mark, word)) in kinds.into_iter().enumerate() {
                let band = |value: &Value| match value {
                    Value::Estimate { guarantee: Some((epsilon, _)), .. } => (1.0 + epsilon).log10(),
                    _ => BAND_ERRORS * value.log10_stderr().unwrap_or(0.0),
                };
                let levels = levels.iter().filter(|level| mark_of(level) == mark);
                let points: Vec<_> = levels
                    .map(|level| {
                        (
                            energy(level.centre()),
                            level.value.log10() + shift.unwrap_or(0.0),
                            band(&level.value),
                        )
                    })
                    .collect();
                let (label, colour) = if results.len() == 1 {
                    (word.to_owned(), kind)
                } else {
                    (format!("{name}: {word}"), number)
                };
                series.extend((!points.is_empty()).then_some(Series {
                    label: Some(label),
                    colour,
                    mark,
                    points,
                }));
            }
        }
        let (mut title, mut shaded) = (String::new(), Vec::new());
        if let [(_, density, _)] = results {
            title.clone_from(&density.instance.name);
            if density.levels().iter().all(|level| level.count().is_some()) {
                shaded = density
                    .unknown()
                    .map(|range| {
                        (
                            energy_of(density)(*range.start() as f64 - 0.5),
                            energy_of(density)(*range.end() as f64 + 0.5),
                        )
                    })
                    .collect();
            }
        }
        let scale = results.iter().find_map(|(_, density, _)| density.instance.energy.as_ref());
        let y_label = match (width, scale) {
            (Some(width), Some(scale)) => {
                format!("log₁₀ assignments per bin of {}", rational_text(&(scale.unit() * RBig::from(width))))
            }
            (Some(width), None) => format!("log₁₀ assignments per bin of {width}"),
            (None, _) => "log₁₀ assignments".to_owned(),
        };
        let x_label = if scale.is_some() { "energy" } else { "cost" };
        Self { title, caveats, x_label, panels: vec![Panel { y_label, height: 2.0, series, shaded }] }
    }

    /// Both densities, and below them the relative error.
    pub fn comparison(truth: &Density, estimate: &Density, comparison: &Comparison) -> Self {
        let mut figure = Self::overlay(&[
            ("truth".to_owned(), truth, None),
            ("tested".to_owned(), estimate, comparison.rescaled_log10),
        ]);
        figure.title.clone_from(&estimate.instance.name);
        let compared = comparison.levels.iter().filter(|block| block.status == LevelStatus::Compared);
        // Beyond a factor of 2, a percentage says less than a logarithm.
        let is_close = comparison.max_relative_error.is_some_and(|error| error < 1.0);
        let energy = energy_of(if estimate.instance.fingerprint.is_empty() { truth } else { estimate });
        let points = compared.filter_map(|block| {
            let (cost, band) = (
                energy(block.cost as f64 + (block.cost_max - block.cost) as f64 / 2.0),
                BAND_ERRORS * block.log10_stderr.unwrap_or(0.0),
            );
            Some(if is_close {
                (cost, 100.0 * block.relative_error?, 100.0 * std::f64::consts::LN_10 * band)
            } else {
                (cost, block.estimate_log10? - block.truth_log10?, band)
            })
        });
        let series = vec![Series { label: None, colour: 1, mark: Mark::Line, points: points.collect() }];
        figure.panels.push(Panel {
            y_label: if is_close { "error, %" } else { "log₁₀ ratio" }.to_owned(),
            height: 1.0,
            series,
            shaded: Vec::new(),
        });
        figure
    }

    /// One panel for each quantity. Temperatures at which unknown levels could matter are shaded.
    pub fn thermodynamics(thermodynamics: &Thermodynamics) -> Self {
        let (title, states) = (&thermodynamics.instance.name, &thermodynamics.states);
        let doubtful = states.chunk_by(|a, b| a.doubtful == b.doubtful).filter(|run| run[0].doubtful);
        let shaded: Vec<_> =
            doubtful.map(|run| (run[0].temperature, run[run.len() - 1].temperature)).collect();
        let panel = |y_label: &str, quantity: fn(&ThermalState) -> Measured| {
            let points = states
                .iter()
                .map(|state| (state.temperature, quantity(state).value, BAND_ERRORS * quantity(state).error));
            let series = vec![Series {
                label: None,
                colour: 0,
                mark: Mark::Line,
                points: points.filter(|point| point.1.is_finite()).collect(),
            }];
            Panel { y_label: y_label.to_owned(), height: 0.8, series, shaded: shaded.clone() }
        };
        let panels = vec![
            panel("ln Z", |state| state.ln_z),
            panel(
                if thermodynamics.instance.energy.is_some() { "mean energy" } else { "mean cost" },
                |state| state.mean_cost,
            ),
            panel("specific heat", |state| state.specific_heat),
            panel("entropy", |state| state.entropy),
            panel("free energy", |state| state.free_energy),
        ];
        let caveats = thermodynamics.caveats.iter().map(|caveat| caveat.text.clone()).collect();
        Self { title: title.to_owned(), caveats, x_label: "temperature", panels }
    }
}
