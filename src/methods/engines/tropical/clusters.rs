//! The scopes of the tables: mini-buckets (Dechter and Rish, 2003) along a sweep, from its last variable to its first.
//!
//! Where a bucket is split, each part also takes the variables that lie nearest to the eliminated one. The parts then
//! overlap in whole cycles of the graph. Without that, a spin glass has nothing on which they could be made to agree.

use std::cmp::Reverse;
use std::ops::Range;

use super::sweep::{Sweep, Word};
use super::table::packed;

/// The search for near variables ends after so many.
const MOST_VISITED: usize = 400;

/// What becomes of the clauses of a split bucket.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Layout {
    /// They join a part that has room. That makes few tables, and suits graphs of dense cells such as Chimera.
    Strips,
    /// They start a part of their own, which is then all overlap. That suits square and cubic lattices.
    Patches,
}

/// A mini-bucket.
pub(super) struct Cluster {
    /// Bits of the frontier, once the variable of its step has entered.
    pub scope: Word,
    /// The bits of its table but for that variable's.
    pub separator: usize,
    /// The clusters that hand it what is left of them, and the bits of its table that each fills.
    pub children: Vec<(usize, usize)>,
    /// Its clauses, among those of its step.
    pub terms: Vec<usize>,
}

pub(super) struct Clusters {
    /// Children come before their parents.
    pub all: Vec<Cluster>,
    /// Those of each step.
    pub buckets: Vec<Range<usize>>,
    pub cells: f64,
    /// Whether no bucket is split and no clause left out, so that the bounds are exact but for rounding.
    pub is_whole: bool,
}

#[derive(Clone, Copy)]
enum Member {
    Child(usize),
    Term(usize),
}

/// So many bits of `among`: those of the variables nearest to `start`.
fn nearest(
    start: usize,
    among: Word,
    frontier: &[usize],
    neighbours: &[Vec<usize>],
    count: usize,
) -> Vec<Word> {
    let (mut visited, mut bits, mut next) = (vec![start], Vec::new(), 0);
    let mut seen = rustc_hash::FxHashSet::from_iter([start]);
    while let Some(&variable) = visited.get(next).filter(|_| bits.len() < count) {
        let bit = frontier.iter().position(|&other| other == variable).map(|place| 1 << place);
        bits.extend(bit.filter(|bit| among & bit != 0));
        let room = MOST_VISITED.saturating_sub(visited.len());
        visited.extend(neighbours[variable].iter().filter(|&&other| seen.insert(other)).take(room));
        next += 1;
    }
    bits
}

/// Puts each member, the largest first, into the part that it widens least.
fn partition(
    mut members: Vec<(Word, Member)>,
    width: u32,
    layout: Layout,
) -> Vec<(Word, Vec<(Word, Member)>)> {
    members.sort_by_key(|(scope, _)| Reverse(scope.count_ones()));
    let mut parts = Vec::<(Word, Vec<_>)>::new();
    for (scope, member) in members {
        let limit = if let (Member::Term(_), Layout::Patches) = (member, layout) { width / 2 } else { width };
        let fitting =
            parts.iter_mut().filter(|(part, _)| scope & !part == 0 || (scope | part).count_ones() <= limit);
        match fitting.min_by_key(|(part, _)| (scope & !part).count_ones()) {
            Some((part, members)) => {
                *part |= scope;
                members.push((scope, member));
            }
            None => parts.push((scope, vec![(scope, member)])),
        }
    }
    parts
}

impl Clusters {
    /// With up to `width` variables in a table. `None` if they would have more than so many cells.
    pub fn new(
        sweep: &Sweep,
        neighbours: &[Vec<usize>],
        (width, layout): (u32, Layout),
        most_cells: f64,
    ) -> Option<Self> {
        let mut clusters = Self { all: Vec::new(), buckets: Vec::new(), cells: 0.0, is_whole: true };
        let (mut frontier, mut waiting) = (Vec::new(), Vec::<(Word, Member)>::new());
        for step in sweep.steps.iter().rev() {
            frontier.splice(..0, step.leaving.iter().copied());
            waiting.iter_mut().for_each(|(scope, _)| *scope <<= step.leaving.len());
            let (entering, first) = (1 << step.place, clusters.all.len());
            let mut members = Vec::from_iter(waiting.extract_if(.., |(scope, _)| *scope & entering != 0));
            for (number, term) in step.terms.iter().enumerate() {
                let fits = term.mask.count_ones() <= width;
                members.extend(fits.then_some((term.mask, Member::Term(number))));
                clusters.is_whole &= fits;
            }
            let bucket = members.iter().fold(0, |all, (scope, _)| all | scope);
            let parts = partition(
                members,
                width,
                if Word::count_ones(bucket) <= width { Layout::Strips } else { layout },
            );
            let overlap = if parts.len() > 1 { width as usize } else { 0 };
            let near = nearest(step.variable, bucket, &frontier, neighbours, overlap);
            clusters.is_whole &= parts.len() <= 1;
            for (scope, members) in parts {
                let widen = |scope: Word, bit| if scope.count_ones() < width { scope | bit } else { scope };
                let scope = near.iter().fold(scope, widen);
                let mut cluster = Cluster {
                    scope,
                    separator: packed(!entering, scope),
                    children: Vec::new(),
                    terms: Vec::new(),
                };
                for (within, member) in members {
                    match member {
                        Member::Child(child) => cluster.children.push((child, packed(within, scope))),
                        Member::Term(term) => cluster.terms.push(term),
                    }
                }
                waiting.extend((scope != entering).then_some((scope, Member::Child(clusters.all.len()))));
                clusters.cells += 2f64.powi(scope.count_ones() as i32);
                clusters.all.push(cluster);
            }
            (clusters.cells <= most_cells).then_some(())?;
            clusters.buckets.push(first..clusters.all.len());
            waiting.iter_mut().for_each(|(scope, _)| *scope = step.narrowed(*scope));
            frontier.remove(step.place);
        }
        clusters.buckets.reverse();
        Some(clusters)
    }
}
