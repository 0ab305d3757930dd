//! An order of a network's variables that keeps few of them, and few sums, open at a time.

use crate::base::error::Stop;
use crate::base::numbers::logs::ln_sum;
use crate::base::run::Budget;
use crate::methods::engines::sweep::{Judged, best_sweep};
use crate::model::formula::ranks_of;
use crate::model::network::Network;

/// The logarithm of a number of states that no merging would bring within reach.
const HOPELESS: f64 = 100.0;
/// Nogoods overlap, so a smaller share of allowed assignments is not believed.
const LEAST_SHARE: f64 = 0.5;

struct Order {
    variables: Vec<usize>,
    /// As if no states merged.
    ln_states: f64,
}

impl Judged for Order {
    fn ln_states(&self) -> f64 {
        self.ln_states
    }

    fn is_hopeless(&self) -> bool {
        self.ln_states > HOPELESS
    }
}

pub(super) fn find(network: &Network, budget: &Budget) -> Result<Vec<usize>, Stop> {
    let (scopes, sizes) = (Vec::from_iter(network.scopes()), network.sizes());
    let sums = Vec::from_iter(network.sums.iter().map(|sum| {
        let total: u64 = sum.terms.iter().filter_map(|term| term.1.iter().max()).sum();
        let scope = Vec::from_iter(sum.terms.iter().map(|term| term.0));
        let choices: f64 = scope.iter().map(|&variable| libm::log(sizes[variable] as f64)).sum();
        (scope, libm::log1p(total as f64).min(choices / 2.0))
    }));
    let ln_sizes = Vec::from_iter(sizes.iter().map(|&size| libm::log(size as f64)));
    let ln_shares = Vec::from_iter(network.allowed_shares().map(|share| libm::log(share.max(LEAST_SHARE))));
    let judge = |variables: Vec<usize>| {
        let (ranks, mut changes) = (ranks_of(&variables), vec![0.0; sizes.len()]);
        let span = |scope: &[usize]| {
            scope
                .iter()
                .fold((sizes.len() - 1, 0), |ends, &own| (ends.0.min(ranks[own]), ends.1.max(ranks[own])))
        };
        let mut lasts = ranks.clone();
        for scope in &scopes {
            let last = span(scope).1;
            scope.iter().for_each(|&variable| lasts[variable] = lasts[variable].max(last));
        }
        let open = (0..sizes.len()).map(|variable| ((ranks[variable], lasts[variable]), ln_sizes[variable]));
        // Hard nogoods thin out the states while all their variables are set and still matter.
        let thinned =
            scopes.iter().zip(&ln_shares).filter(|own| *own.1 < 0.0).filter_map(|(scope, &ln_share)| {
                Some(((span(scope).1, scope.iter().map(|&variable| lasts[variable]).min()?), ln_share))
            });
        for ((first, last), ln_size) in
            open.chain(thinned).chain(sums.iter().map(|sum| (span(&sum.0), sum.1)))
        {
            changes[first] += ln_size;
            changes[last] -= ln_size;
        }
        let widths =
            changes.iter().scan(0.0, |width, change| Some(*width + change).inspect(|&next| *width = next));
        Order { variables, ln_states: ln_sum(widths) }
    };
    // A sum over most variables says nothing of which are near each other.
    let local = sums.iter().map(|sum| &sum.0).filter(|scope| 2 * scope.len() <= sizes.len());
    let ties = scopes.iter().chain(local).filter(|scope| scope.len() > 1).map(|scope| scope.iter().copied());
    if ties.clone().next().is_none() {
        return Ok((0..sizes.len()).collect());
    }
    let size =
        4 * sizes.len() + scopes.iter().chain(sums.iter().map(|sum| &sum.0)).map(Vec::len).sum::<usize>();
    Ok(best_sweep((sizes.len(), size), ties, judge, budget)?.variables)
}
