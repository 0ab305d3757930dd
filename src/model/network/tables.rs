//! The nogoods of a network, added up in tables.

use super::structure::{Network, Nogood};

/// The cost of each assignment to some variables, of which the first changes fastest.
pub(crate) struct Table {
    pub scope: Vec<usize>,
    /// The step in `costs` for each variable of the scope.
    pub strides: Vec<usize>,
    pub costs: Vec<u64>,
}

impl Table {
    /// In place of a cost. Sums of costs saturate there.
    pub const FORBIDDEN: u64 = u64::MAX;

    fn of(nogoods: &[Nogood], sizes: &[usize]) -> Self {
        let (scope, mut cells) = (Vec::from_iter(nogoods[0].scope()), 1);
        let stride = |&variable: &usize| {
            cells *= sizes[variable];
            cells / sizes[variable]
        };
        let strides = Vec::from_iter(scope.iter().map(stride));
        let mut costs = vec![0u64; cells];
        for Nogood { weight, conditions } in nogoods {
            let places = conditions.iter().zip(&strides).fold(vec![0], |places, (condition, stride)| {
                condition
                    .values
                    .iter()
                    .flat_map(|value| places.iter().map(move |place| place + value * stride))
                    .collect()
            });
            for place in places {
                costs[place] = costs[place].saturating_add(weight.unwrap_or(Self::FORBIDDEN));
            }
        }
        Self { scope, strides, costs }
    }

    pub fn place(&self, values: &[usize]) -> usize {
        self.scope.iter().zip(&self.strides).map(|(&variable, stride)| values[variable] * stride).sum()
    }
}

impl Network {
    /// One for each of [`Self::scopes`]. `None` if they would have more cells in all, or costs of 2^63 and more.
    pub fn tables(&self, most_cells: u64) -> Option<Vec<Table>> {
        let sizes = self.sizes();
        let cells =
            self.scopes().map(|scope| scope.iter().map(|&variable| sizes[variable] as f64).product::<f64>());
        let weights: u64 = self.nogoods.iter().filter_map(|nogood| nogood.weight).sum();
        (cells.sum::<f64>() <= most_cells as f64 && weights >> 63 == 0)
            .then(|| self.tied().map(|nogoods| Table::of(nogoods, &sizes)).collect())
    }
}
