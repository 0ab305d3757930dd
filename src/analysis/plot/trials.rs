//! The figure of counters' times on a family.

use super::figure::{Figure, Mark, Panel, Series};
use crate::jobs::family::{Trial, Verdict};

const LEAST_SECONDS: f64 = 1e-4;

impl Figure {
    /// Each counter's time on each file. A cross marks a file that it did not count, or counted wrongly.
    pub fn trials(title: &str, counters: &[(String, Vec<Trial>)]) -> Self {
        let mut series = Vec::new();
        for (colour, (name, trials)) in counters.iter().enumerate() {
            for (verdicts, mark, label) in [
                (&[Verdict::Right, Verdict::Unchecked][..], Mark::Dots, name.clone()),
                (
                    &[Verdict::Unanswered, Verdict::Wrong],
                    Mark::Crosses,
                    format!("{name}: unanswered or wrong"),
                ),
            ] {
                let own = trials.iter().filter(|trial| verdicts.contains(&trial.verdict));
                let points = Vec::from_iter(
                    own.map(|trial| (trial.cost as f64, trial.seconds.max(LEAST_SECONDS).log10(), 0.0)),
                );
                series.extend((!points.is_empty()).then_some(Series {
                    label: Some(label),
                    colour,
                    mark,
                    points,
                }));
            }
        }
        let panel = Panel {
            x_label: Some("cost".to_owned()),
            y_label: "log₁₀ seconds".to_owned(),
            series,
            ..Panel::default()
        };
        Self::grid(title.to_owned(), Vec::new(), vec![panel])
    }
}
