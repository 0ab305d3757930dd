//! Log density against energy.

use std::borrow::Cow;

use dashu_ratio::RBig;

use super::binning::{bin_width, in_bins};
use super::figure::{BAND_ERRORS, Figure, MOST_MARKED_POINTS, Mark, Panel, Series, axis, named_caveats};
use crate::analysis::canonical::scale_of;
use crate::analysis::{Comparison, LevelStatus, Rescaling, compare};
use crate::base::numbers::rational_text;
use crate::results::{Density, Level, Value};

/// In usual gaps between levels.
const WIDEST_BRIDGE: u64 = 3;
const KINDS: [(Mark, &str); 5] = [
    (Mark::Dots, "exact"),
    (Mark::Line, "estimate"),
    (Mark::Triangles, "lower bound"),
    (Mark::Dashes, "model"),
    (Mark::Crosses, "doubtful"),
];

/// A result as it is drawn.
pub(super) struct Drawn<'a> {
    /// Without one, its levels are named by their kind and method.
    pub name: &'a str,
    pub density: &'a Density,
    /// The logarithm of the factor that it is rescaled by, if it is.
    pub shift: Option<f64>,
    /// One over its number of variables, if both axes are scaled by that.
    pub share: Option<f64>,
}

impl<'a> Drawn<'a> {
    pub fn new(name: &'a str, density: &'a Density) -> Self {
        Self { name, density, shift: None, share: None }
    }

    fn energy(&self, cost: f64) -> f64 {
        let (offset, unit) = scale_of(&self.density.instance);
        (offset + unit * cost) * self.share.unwrap_or(1.0)
    }

    fn caveats(&self) -> (&str, Vec<String>) {
        let run = &self.density.run;
        let counter = run.probabilistic_counter.then(|| "by a probabilistic counter".to_owned());
        let texts = run.caveats.iter().map(|caveat| caveat.text.clone()).chain(counter);
        (if self.name.is_empty() { &run.engine } else { self.name }, texts.collect())
    }

    /// A line does not bridge costs that are unknown, unless they lie about as close as its levels do.
    fn stretches<'l>(&self, levels: &'l [&Level], mark: Mark) -> impl Iterator<Item = &'l [&'l Level]> {
        let mut gaps = Vec::from_iter(levels.windows(2).map(|pair| pair[1].cost - pair[0].cost));
        gaps.sort_unstable();
        let widest =
            gaps.get(gaps.len().saturating_sub(1) / 2).map_or(0, |usual| usual.saturating_mul(WIDEST_BRIDGE));
        let is_unknown = |a: &Level, b: &Level| self.density.unknown_ranges().overlaps(a.cost, b.cost);
        levels.chunk_by(move |a, b| mark != Mark::Line || b.cost - a.cost <= widest || !is_unknown(a, b))
    }

    /// `hues` are the names that have a colour so far.
    fn series(&self, width: Option<u64>, is_alone: bool, hues: &mut Vec<String>) -> Vec<Series> {
        let levels =
            width.map_or(Cow::Borrowed(self.density.levels()), |width| in_bins(self.density, width).into());
        let (share, mut all) = (self.share.unwrap_or(1.0), Vec::new());
        let point = |level: &&Level| {
            let band = match level.value {
                Value::Estimate { guarantee: Some((epsilon, _)), .. } => (1.0 + epsilon).log10(),
                _ => BAND_ERRORS * level.value.log10_stderr().unwrap_or(0.0),
            };
            (
                self.energy(level.centre()),
                share * (level.value.log10() + self.shift.unwrap_or(0.0)),
                share * band,
            )
        };
        for (kind, (mark, word)) in KINDS.into_iter().enumerate() {
            let name = match self.name {
                "" if mark == Mark::Dots => String::new(),
                "" => self.density.run.engine.clone(),
                name => format!("{name}{}", if self.shift.is_some() { ", rescaled" } else { "" }),
            };
            let label = if is_alone || name.is_empty() { word.to_owned() } else { format!("{name}: {word}") };
            let own = Vec::from_iter(levels.iter().filter(|level| mark_of(level) == mark));
            let hue = hues.iter().position(|hue| *hue == name).unwrap_or(hues.len());
            hues.extend((hue == hues.len() && !own.is_empty()).then_some(name));
            let drawn = if mark == Mark::Line && own.len() > MOST_MARKED_POINTS { Mark::Curve } else { mark };
            all.extend(self.stretches(&own, mark).map(|stretch| Series {
                label: Some(label.clone()),
                colour: if is_alone { kind } else { hue },
                mark: drawn,
                points: stretch.iter().map(point).collect(),
            }));
        }
        all
    }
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

fn is_rows(density: &Density) -> bool {
    density.instance.fingerprint.is_empty() && !density.is_complete()
}

/// Beside a result of dosx or exact counts, rows of estimates are rescaled as `compare` would.
pub(super) fn rescale_rows(results: &mut [Drawn]) {
    let Some(truth) = results.iter().map(|result| result.density).find(|density| !is_rows(density)) else {
        return;
    };
    for result in results.iter_mut().filter(|result| is_rows(result.density)) {
        result.shift =
            compare(truth, result.density, Rescaling::Auto).ok().and_then(|found| found.rescaled_log10);
    }
}

fn panel(results: &[Drawn], is_alone: bool, hues: &mut Vec<String>) -> Panel {
    let width = results.iter().filter_map(|result| bin_width(result.density)).max();
    let mut shaded = Vec::new();
    if let [only] = results
        && only.density.levels().iter().all(|level| level.count().is_some())
    {
        let ends =
            |(first, last): (u64, u64)| (only.energy(first as f64 - 0.5), only.energy(last as f64 + 0.5));
        shaded.extend(only.density.unknown_ranges().iter().map(ends));
    }
    let scale = results.iter().find_map(|result| result.density.instance.energy.as_ref());
    let bin = width.map(|width| {
        rational_text(&(scale.map_or(RBig::ONE, |scale| scale.unit().clone()) * RBig::from(width)))
    });
    let is_scaled = results.iter().any(|result| result.share.is_some());
    let counted =
        bin.map_or("log₁₀ assignments".to_owned(), |bin| format!("log₁₀ assignments per bin of {bin}"));
    Panel {
        x_label: Some(axis(if scale.is_some() { "energy" } else { "cost" }, is_scaled)),
        y_label: if is_scaled { format!("({counted}) / N") } else { counted },
        series: results.iter().flat_map(|result| result.series(width, is_alone, hues)).collect(),
        shaded,
        ..Panel::default()
    }
}

impl Figure {
    /// Log density against cost. Results differ in colour, and kinds of level in their mark. Beside a result of dosx or
    /// exact counts, rows of estimates are rescaled as [`compare`](crate::compare) would, and their label says so.
    pub fn densities(results: &[(String, &Density)]) -> Self {
        let mut drawn = Vec::from_iter(results.iter().map(|(name, density)| Drawn::new(name, density)));
        rescale_rows(&mut drawn);
        Self::overlays(&[drawn])
    }

    /// A panel for each list.
    pub(super) fn overlays(lists: &[Vec<Drawn>]) -> Self {
        let (all, mut hues) = (Vec::from_iter(lists.iter().flatten()), Vec::new());
        let name = |result: &Drawn| result.density.instance.name.clone();
        let titled = |list: &Vec<Drawn>| Panel {
            title: list.first().filter(|_| lists.len() > 1).map(name).unwrap_or_default(),
            ..panel(list, all.len() == 1, &mut hues)
        };
        let title = if let [only] = all[..] { name(only) } else { String::new() };
        Self::grid(
            title,
            named_caveats(all.iter().map(|result| result.caveats())),
            lists.iter().map(titled).collect(),
        )
    }

    /// Both densities, and below them the relative error.
    pub fn comparison(truth: &Density, estimate: &Density, comparison: &Comparison) -> Self {
        let tested = Drawn { shift: comparison.rescaled_log10, ..Drawn::new("tested", estimate) };
        let mut figure = Self::overlays(&[vec![Drawn::new("truth", truth), tested]]);
        figure.title.clone_from(&estimate.instance.name);
        let compared = comparison.levels.iter().filter(|block| block.status == LevelStatus::Compared);
        // Beyond a factor of 2, a percentage says less than a logarithm.
        let is_close = comparison.max_relative_error.is_some_and(|error| error < 1.0);
        let scaled = Drawn::new("", if estimate.instance.fingerprint.is_empty() { truth } else { estimate });
        let points = compared.filter_map(|block| {
            let (cost, band) = (
                scaled.energy(block.cost as f64 + (block.cost_max - block.cost) as f64 / 2.0),
                BAND_ERRORS * block.log10_stderr.unwrap_or(0.0),
            );
            Some(if is_close {
                (cost, 100.0 * block.relative_error?, 100.0 * std::f64::consts::LN_10 * band)
            } else {
                (cost, block.estimate_log10? - block.truth_log10?, band)
            })
        });
        let errors = Panel {
            x_label: figure.panels[0].x_label.take(),
            y_label: if is_close { "error, %" } else { "log₁₀ ratio" }.to_owned(),
            height: 1.0,
            series: vec![Series { label: None, colour: 1, mark: Mark::Curve, points: points.collect() }],
            ..Panel::default()
        };
        figure.panels.push(errors);
        figure
    }
}
