//! A joint density as a heat map.

use std::collections::BTreeMap;
use std::f64::consts::LN_10;

use super::figure::{Panel, Tile, axis};
use crate::analysis::canonical::scale_of;
use crate::base::error::{Error, Result};
use crate::base::numbers::logs::ln_sum;
use crate::jobs::joint::{JointCell, JointDensity};

/// Along each axis. Further cells are summed into blocks.
const MOST_TILES: f64 = 300.0;

/// Evenly spaced places for the values along one axis.
struct Ruler {
    least: f64,
    gap: f64,
    /// The gaps in a tile.
    joined: f64,
}

impl Ruler {
    fn new(values: impl Iterator<Item = f64>) -> Self {
        let mut values = Vec::from_iter(values);
        values.sort_by(f64::total_cmp);
        let gaps = values.windows(2).map(|pair| pair[1] - pair[0]).filter(|&gap| gap > 0.0);
        let (gap, least) =
            (gaps.clone().reduce(f64::min).unwrap_or(1.0), values.first().copied().unwrap_or(0.0));
        Self { least, gap, joined: ((gaps.sum::<f64>() / gap + 1.0) / MOST_TILES).ceil() }
    }

    fn tile(&self, value: f64) -> u32 {
        (((value - self.least) / self.gap).round() / self.joined) as u32
    }

    fn edge(&self, tile: u32) -> f64 {
        self.least + self.gap * (f64::from(tile) * self.joined - 0.5)
    }
}

/// The energy against the observable; or the first group against the second, summed over any others. `share` scales
/// all three axes.
pub(super) fn panel(joint: &JointDensity, share: Option<f64>) -> Result<Panel> {
    let (instance, factor) = (joint.instance(), share.unwrap_or(1.0));
    let [x_label, y_label] = match (&joint.observable, &joint.groups[..]) {
        (Some(name), _) => {
            [if instance.energy.is_some() { "energy" } else { "cost" }.to_owned(), name.clone()]
        }
        (_, [first, second, ..]) => [first, second].map(|group| format!("violated in group {}", group.name)),
        _ => return Err(Error::refused("a heat map needs an observable, or two groups")),
    };
    let (offset, unit) = scale_of(instance);
    let place = |cell: &JointCell| match cell.observed() {
        Some(value) => [offset + unit * cell.level.cost as f64, value],
        None => [0, 1].map(|group| cell.violations[group] as f64),
    };
    let [across, up] = [0, 1].map(|axis| Ruler::new(joint.cells.iter().map(|cell| place(cell)[axis])));
    let mut blocks = BTreeMap::<_, Vec<&JointCell>>::new();
    for cell in &joint.cells {
        blocks.entry((across.tile(place(cell)[0]), up.tile(place(cell)[1]))).or_default().push(cell);
    }
    let tile = |((x, y), cells): ((u32, u32), Vec<&JointCell>)| {
        let logs = |only_trusted: bool| {
            ln_sum(
                cells
                    .iter()
                    .filter(|cell| !only_trusted || cell.level.is_trusted())
                    .map(|cell| cell.level.value.ln()),
            )
        };
        Tile {
            corners: [0, 1].map(|step| (factor * across.edge(x + step), factor * up.edge(y + step))),
            value: factor * logs(false) / LN_10,
            is_doubtful: logs(true) < logs(false) - 0.1,
        }
    };
    let counted = if across.joined * up.joined > 1.0 {
        "log₁₀ assignments per tile"
    } else {
        "log₁₀ assignments"
    };
    Ok(Panel {
        x_label: Some(axis(&x_label, share.is_some())),
        y_label: axis(&y_label, share.is_some()),
        tiles: (
            blocks.into_iter().map(tile).collect(),
            if share.is_some() { format!("({counted}) / N") } else { counted.to_owned() },
        ),
        ..Panel::default()
    })
}
