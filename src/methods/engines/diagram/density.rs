//! A diagram's density, from the last layer up. Each state has a count for every cost in its span.
//!
//! A count has enough words never to overflow, so a state's counts add to another's as one long integer.

use dashu_int::UBig;

use super::layers::{Diagram, Layer};
use super::spans::Span;
use crate::base::error::Result;
use crate::base::numbers::{Ceiling, Polynomial};
use crate::base::run::{Budget, SECOND, parallel};
use crate::methods::engines::Forecast;

/// A term of a sparse polynomial takes as long as so many words here.
const STEPS_PER_TERM: f64 = 20.0;
const STEPS_PER_ARC: f64 = 60.0;
/// A thread takes about so many words at a time.
const STRETCH: usize = 1 << 16;
/// A bound on a number of paths is kept at this share of its layer's greatest at least, so that it does not underflow.
const LEAST_SHARE: f64 = 1e-200;

/// The counts of one layer's states.
#[derive(Default)]
struct Counts {
    words_per_count: usize,
    /// Where each state's counts start, and where the last one's end.
    starts: Vec<usize>,
    words: Vec<u64>,
}

/// What a pass would take.
struct Plan {
    spans: Vec<Vec<Span>>,
    words_per_count: Vec<usize>,
    /// The most words of a layer.
    widest: f64,
    steps: f64,
    /// Those of a pass with sparse polynomials.
    sparse_steps: f64,
}

impl Plan {
    fn new(diagram: &Diagram, ceiling: Ceiling) -> Self {
        let (spans, steps) = (diagram.spans(ceiling), STEPS_PER_ARC * diagram.arcs() as f64);
        let mut plan =
            Self { spans, words_per_count: vec![1], widest: 1.0, steps, sparse_steps: 2.0 * steps };
        let (mut paths, mut bits) = (vec![1.0], 0.0);
        for (layer, spans) in diagram.layers.iter().zip(&plan.spans).rev() {
            let sum =
                |state: usize| layer.arcs_of(state).iter().map(|arc| paths[arc.child as usize]).sum::<f64>();
            paths = (0..layer.states()).map(sum).collect();
            let most = paths.iter().copied().fold(1.0, f64::max);
            paths.iter_mut().for_each(|paths| *paths = (*paths / most).max(LEAST_SHARE));
            bits += most.log2();
            let (words, scale) = ((bits + 0.5) as usize / 64 + 1, bits.exp2());
            let arcs = layer.arcs.len() as f64 / layer.states().max(1) as f64;
            let cells = words as f64 * spans.iter().map(|span| span.len() as f64).sum::<f64>();
            let terms: f64 =
                spans.iter().zip(&paths).map(|(span, paths)| (span.len() as f64).min(paths * scale)).sum();
            plan.words_per_count.push(words);
            plan.widest = plan.widest.max(cells);
            plan.steps += (1.0 + arcs) * cells / 2.0;
            plan.sparse_steps += STEPS_PER_TERM * arcs * terms;
        }
        plan.words_per_count.reverse();
        plan
    }

    fn bytes(&self) -> f64 {
        2.0 * size_of::<u64>() as f64 * self.widest
    }

    fn is_dense(&self, budget: &Budget) -> bool {
        self.steps <= self.sparse_steps && self.bytes() <= budget.working_memory() as f64
    }
}

#[inline(always)]
fn add(sum: &mut [u64], other: &[u64], words_per_count: usize) {
    match words_per_count {
        1 => sum.iter_mut().zip(other).for_each(|(sum, other)| *sum += other),
        2 => {
            for (sum, other) in sum.as_chunks_mut::<2>().0.iter_mut().zip(other.as_chunks::<2>().0) {
                let (low, carry) = sum[0].overflowing_add(other[0]);
                *sum = [low, sum[1] + other[1] + u64::from(carry)];
            }
        }
        _ => {
            let mut carry = false;
            sum.iter_mut()
                .zip(other)
                .for_each(|(sum, &other)| (*sum, carry) = sum.carrying_add(other, carry));
        }
    }
}

impl Counts {
    fn widen(&mut self, words_per_count: usize) {
        if words_per_count > self.words_per_count {
            let padding = std::iter::repeat_n(0, words_per_count - self.words_per_count);
            let counts = self.words.chunks(self.words_per_count);
            self.words = counts.flat_map(|count| count.iter().copied().chain(padding.clone())).collect();
            self.words_per_count = words_per_count;
        }
    }

    /// Becomes the counts of a layer, from those below it.
    fn fill(&mut self, layer: &Layer, spans: &[Vec<Span>], below: &Self, budget: &Budget) -> Result<()> {
        let width = below.words_per_count;
        (self.words_per_count, self.starts) = (width, vec![0]);
        spans[0]
            .iter()
            .for_each(|span| self.starts.push(self.starts[self.starts.len() - 1] + span.len() as usize));
        self.words.resize(width * self.starts[layer.states()], 0);
        let (starts, mut rest, mut first) = (&self.starts, &mut self.words[..], 0);
        let stretches = std::iter::from_fn(|| {
            let end =
                starts.partition_point(|&start| start <= starts[first] + STRETCH / width).min(layer.states());
            let states = std::mem::replace(&mut first, end)..end;
            Some(states).filter(|states| !states.is_empty()).and_then(|states| {
                Some((rest.split_off_mut(..width * (starts[end] - starts[states.start]))?, states))
            })
        });
        let threads = budget.threads().min(1 + width * starts[layer.states()] / (4 * STRETCH));
        parallel::for_each(
            threads,
            stretches,
            || (),
            |(), (words, states)| {
                let (origin, mut steps) = (starts[states.start], words.len() / 2);
                words.fill(0);
                for state in states {
                    let own =
                        &mut words[width * (starts[state] - origin)..width * (starts[state + 1] - origin)];
                    for arc in layer.arcs_of(state) {
                        let child = arc.child as usize;
                        let counts =
                            &below.words[width * below.starts[child]..width * below.starts[child + 1]];
                        if !own.is_empty()
                            && !counts.is_empty()
                            && spans[1][child].least + arc.cost <= spans[0][state].most
                        {
                            let offset = (spans[1][child].least + arc.cost - spans[0][state].least) as usize;
                            add(&mut own[width * offset..], counts, width);
                        }
                        steps += 10 + counts.len() / 2;
                    }
                }
                Ok(budget.spend(steps as u64)?)
            },
        )
    }
}

impl Diagram {
    pub(super) fn forecast(&self, ceiling: Ceiling, budget: &Budget) -> Forecast {
        let plan = Plan::new(self, ceiling);
        let (steps, bytes) =
            if plan.is_dense(budget) { (plan.steps, plan.bytes()) } else { (plan.sparse_steps, 0.0) };
        let bytes = bytes as u64 + size_of::<super::layers::Arc>() as u64 * self.arcs() as u64;
        Forecast {
            core_seconds: steps / SECOND,
            slowdown: 1.0,
            bytes_per_thread: bytes / budget.threads() as u64,
        }
    }

    /// The counts up to a ceiling. `None` if most costs are empty, or the counts would not fit in memory.
    pub fn dense_density(&self, ceiling: Ceiling, budget: &Budget) -> Result<Option<Polynomial>> {
        let plan = Plan::new(self, ceiling);
        budget.spend(20 * self.arcs() as u64)?;
        if !plan.is_dense(budget) {
            return Ok(None);
        }
        let ends = plan.spans[self.layers.len()][0].len() as usize;
        let (mut below, mut spare) =
            (Counts { words_per_count: 1, starts: vec![0, ends], words: vec![1; ends] }, Counts::default());
        for (rank, layer) in self.layers.iter().enumerate().rev() {
            below.widen(plan.words_per_count[rank]);
            spare.fill(layer, &plan.spans[rank..], &below, budget)?;
            std::mem::swap(&mut below, &mut spare);
        }
        let counts = below.words.chunks(below.words_per_count).map(UBig::from_words);
        Ok(Some(Polynomial::from_terms((plan.spans[0][0].least..=u64::MAX).zip(counts))))
    }
}
