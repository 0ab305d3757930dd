//! What walkers saw, and the estimate that follows from it. The tallies of several shards pool into one fit, which
//! averaging their estimates would not give: the bias of each short run would stay.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};

use super::anchors;
use super::anchors::Anchor;
use super::curve::{Curve, Point, spread_factor};
use super::estimate::{Prior, SamplerEstimate};
use super::estimator::Fit;
use super::tally::Tally;
use crate::base::numbers::count;
use crate::base::numbers::count::Count;
use crate::methods::sampler::cells::Cells;

#[derive(Serialize, Deserialize)]
pub(crate) struct Observations<'a> {
    pub cells: Cells,
    /// The tallies of independent groups of walkers. Their spread gives the errors.
    pub groups: Vec<Cow<'a, Tally>>,
    pub walkers: usize,
    /// For each cell, how many walkers spent a fair time there.
    pub explorers: Vec<usize>,
    /// The cells that a walker was in, or one flip from.
    pub occupied: Vec<bool>,
    /// Whether every walker had learned its weights.
    pub is_measuring: bool,
    /// Whether some walkers stayed in a region that others never entered.
    #[serde(default)]
    pub is_split: bool,
    /// How many runs looked for a missed phase, and how many found one.
    #[serde(default)]
    pub probed: (u32, u32),
    /// The number of models, if it was counted only to test the estimate.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub counted_models: Option<Count>,
}

/// A walker has explored a cell if it spent this share of its mean time per level there.
const EXPLORED_SHARE: f64 = 0.01;

impl<'a> Observations<'a> {
    /// From one tally a walker.
    pub fn new(cells: &Cells, tallies: Vec<&'a Tally>, occupied: Vec<bool>, is_measuring: bool) -> Self {
        let visited =
            (0..cells.len()).filter(|&cell| tallies.iter().any(|tally| tally.visits[cell] > 0.0)).count();
        let mut explorers = vec![0; cells.len()];
        for tally in &tallies {
            let enough = EXPLORED_SHARE * tally.visits.iter().sum::<f64>() / visited.max(1) as f64;
            explorers
                .iter_mut()
                .zip(&tally.visits)
                .for_each(|(explorers, &visits)| *explorers += usize::from(visits > enough));
        }
        let (walkers, groups) = (tallies.len(), tallies.into_iter().map(Cow::Borrowed).collect());
        Self {
            cells: cells.clone(),
            groups,
            walkers,
            explorers,
            occupied,
            is_measuring,
            is_split: false,
            probed: (0, 0),
            counted_models: None,
        }
    }

    pub fn into_owned(self) -> Observations<'static> {
        let Self {
            cells,
            groups,
            walkers,
            explorers,
            occupied,
            is_measuring,
            is_split,
            probed,
            counted_models,
        } = self;
        let groups = groups.into_iter().map(|tally| Cow::Owned(tally.into_owned())).collect();
        Observations {
            cells,
            groups,
            walkers,
            explorers,
            occupied,
            is_measuring,
            is_split,
            probed,
            counted_models,
        }
    }

    /// Joins the groups round robin, so that at most `most` are left.
    pub fn fold(&mut self, most: usize) {
        let extra = self.groups.split_off(most.min(self.groups.len()));
        extra.iter().zip((0..most).cycle()).for_each(|(tally, group)| self.groups[group].to_mut().add(tally));
    }

    /// Takes in what other walkers saw in the same cells.
    pub fn absorb(&mut self, other: Self) {
        self.groups.extend(other.groups);
        self.walkers += other.walkers;
        self.explorers.iter_mut().zip(other.explorers).for_each(|(sum, more)| *sum += more);
        self.occupied.iter_mut().zip(other.occupied).for_each(|(is_occupied, also)| *is_occupied |= also);
        self.is_measuring &= other.is_measuring;
        self.is_split |= other.is_split;
        self.probed =
            (self.probed.0.saturating_add(other.probed.0), self.probed.1.saturating_add(other.probed.1));
        self.counted_models = self.counted_models.take().or(other.counted_models);
    }

    /// The totals that are known and whose cells were sampled: of all assignments, of the models, and of each end.
    fn anchors(&self, fit: &Fit, prior: &Prior) -> Vec<Anchor> {
        let cells = &self.cells;
        let fitted = |cell: &usize| fit.ln_counts[*cell].is_some();
        let mut anchors = Vec::new();
        if (0..cells.len()).filter(fitted).any(|cell| cells.is_typical(cell)) {
            let ln_total = prior.variables as f64 * std::f64::consts::LN_2;
            anchors.push(Anchor { cells: (0..cells.len()).filter(fitted).collect(), ln_total });
        }
        if let Some(models) = prior.models.as_ref().filter(|_| cells.has_hard()) {
            anchors.push(Anchor {
                cells: cells.levels().map(|(cell, _)| cell).filter(fitted).collect(),
                ln_total: count::ln(&models.0),
            });
        }
        if let Some(models) = prior.estimated_models.filter(|_| anchors.is_empty()) {
            let cells = cells.levels().map(|(cell, _)| cell).filter(fitted).collect();
            anchors.push(Anchor { cells, ln_total: models.ln_count });
        }
        let first_unknown = prior.unknown.first_from(0).unwrap_or(0);
        for is_low in [true, false] {
            let end =
                cells.levels().filter(|(cell, costs)| fitted(cell) && (costs.1 < first_unknown) == is_low);
            let known: Vec<_> =
                end.filter_map(|(cell, costs)| Some((cell, prior.exact_count(costs)?))).collect();
            let ln_total = count::ln(&known.iter().map(|(_, count)| count).sum());
            anchors.push(Anchor { cells: known.into_iter().map(|(cell, _)| cell).collect(), ln_total });
        }
        anchors.retain(|anchor| !anchor.cells.is_empty() && anchor.ln_total.is_finite());
        anchors
    }

    fn curve(&self, fit: &Fit, anchors: &[Anchor], mut influences: Vec<Vec<f64>>, prior: &Prior) -> Curve {
        if anchors.is_empty() {
            return Curve::default();
        }
        let mut ln_counts: Vec<f64> = fit.ln_counts.iter().map(|ln_count| ln_count.unwrap_or(0.0)).collect();
        anchors::apply(anchors, &fit.laplacian, &mut ln_counts, &mut influences);
        let (walkers, factor) = (self.walkers, spread_factor(influences.len()));
        let point = |(cell, costs): (usize, (u64, u64))| {
            // The spread among walkers says little of a cell that few of them explored.
            let doubt = (1.0 / (self.explorers[cell] as f64 + 0.25) - 2.0 / walkers as f64).max(0.0).sqrt();
            let deviations = influences
                .iter()
                .map(|influence| factor * influence[cell])
                .chain([doubt])
                .chain(prior.estimated_models.map(|models| models.error))
                .collect();
            Point::new(costs, ln_counts[cell], deviations)
        };
        Curve(self.cells.levels().filter(|&(cell, _)| fit.ln_counts[cell].is_some()).map(point).collect())
    }

    pub fn estimate(&self, prior: &Prior) -> SamplerEstimate {
        let (cells, mut pooled) = (&self.cells, Tally::new(&self.cells));
        self.groups.iter().for_each(|tally| pooled.add(tally));
        let fit = Fit::new(&pooled, cells, 3);
        let influences: Vec<Vec<f64>> =
            self.groups.iter().map(|tally| fit.influence(tally, &pooled)).collect();
        let (mut anchors, levels) =
            (self.anchors(&fit, prior), cells.levels().filter(|&(cell, _)| self.occupied[cell]));
        let (is_floating, all) = (anchors.is_empty(), cells.levels().map(|(cell, _)| cell));
        let shape =
            Anchor { cells: all.filter(|&cell| fit.ln_counts[cell].is_some()).collect(), ln_total: 0.0 };
        anchors.extend(Some(shape).filter(|shape| is_floating && !shape.cells.is_empty()));
        let wanted = levels.clone().filter(|(_, costs)| prior.unknown.overlaps(costs.0, costs.1));
        let unexplored = wanted
            .filter(|&(cell, _)| fit.ln_counts[cell].is_none() || 2 * self.explorers[cell] < self.walkers)
            .map(|(_, costs)| costs)
            .collect::<Vec<_>>();
        let doubts = [
            (!self.is_measuring, "the walkers were still learning their weights"),
            (anchors.is_empty(), "no walker measured a model"),
            (self.is_split, "walkers stayed apart, each with values that it never changed"),
            // A short shard's probes can be slow to leave by chance, but a phase is missed by all shards alike.
            (
                self.probed.1 > 0 && self.probed.1 >= self.probed.0 / 2,
                "there are models in a region that the walkers do not reach",
            ),
        ];
        let doubt = doubts.into_iter().find(|doubt| doubt.0).map(|doubt| doubt.1.to_owned());
        SamplerEstimate {
            unanchored: (anchors.len() > 1)
                .then(|| self.curve(&fit, &anchors[..1], influences.clone(), prior)),
            curve: self.curve(&fit, &anchors, influences, prior),
            occupied: levels.map(|(_, costs)| costs).collect(),
            doubt,
            contradiction: None,
            is_floating,
            unexplored,
            cells: cells.clone(),
            counted_models: self.counted_models.clone(),
        }
    }
}
