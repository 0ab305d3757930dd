//! The figure of a sampler's test.

use super::figure::{BAND_ERRORS, Figure, Mark, Panel, Series};
use crate::analysis::judge::Judgement;
use crate::base::numbers::floats::as_float;
use crate::model::formula::Formula;

/// Each point is a position, what is expected there, its standard deviation, and what was observed.
fn panel(x_label: &str, y_label: &str, points: Vec<(f64, f64, f64, f64)>) -> Option<Panel> {
    let expected = points.iter().map(|own| (own.0, own.1, BAND_ERRORS * own.2)).collect();
    let observed = points.iter().map(|own| (own.0, own.3, 0.0)).collect();
    let series = vec![
        Series {
            label: Some("true draws, within two deviations".to_owned()),
            colour: 0,
            mark: Mark::Curve,
            points: expected,
        },
        Series { label: Some("the sampler".to_owned()), colour: 1, mark: Mark::Dots, points: observed },
    ];
    (!points.is_empty()).then(|| Panel {
        x_label: Some(x_label.to_owned()),
        y_label: y_label.to_owned(),
        series,
        ..Panel::default()
    })
}

impl Figure {
    /// A sampler's energies, frequencies and marginals, beside those of true draws.
    pub fn judgement(formula: &Formula, judgement: &Judgement) -> Self {
        let (scale, draws) = (formula.energy_scale(), (judgement.assignments - judgement.impossible) as f64);
        let has_more = judgement.bins.len() > 1 || judgement.marginals.is_empty();
        let bins = judgement.bins.iter().filter(|_| has_more).map(|bin| {
            (as_float(&scale.energy(bin.cost)), bin.expected, bin.expected.sqrt(), bin.observed as f64)
        });
        let mean = judgement.frequencies.iter().sum::<u64>() as f64 / judgement.frequencies.len() as f64;
        let frequencies = (1..)
            .zip(&judgement.frequencies)
            .map(|(rank, &count)| (f64::from(rank), mean, mean.sqrt(), count as f64));
        let marginals = judgement.marginals.iter().map(|&(number, exact, observed)| {
            (f64::from(number), 0.0, (exact * (1.0 - exact) / draws).max(0.0).sqrt(), observed - exact)
        });
        let mut panels = Vec::from_iter(
            [
                panel("least energy of a bin", "draws", bins.collect()),
                panel("assignments of one level, by rank", "draws", frequencies.collect()),
                panel("variable", "marginal − exact", marginals.collect()),
            ]
            .into_iter()
            .flatten(),
        );
        panels.resize_with(panels.len().max(1), Panel::default);
        let findings = judgement
            .tests
            .iter()
            .filter(|test| !test.passes)
            .map(|test| format!("{}: {}", test.name, test.finding));
        Self::grid(
            formula.name().to_owned(),
            judgement.first_impossible.iter().cloned().chain(findings).collect(),
            panels,
        )
    }
}
