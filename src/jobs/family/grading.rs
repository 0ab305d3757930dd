//! Picks levels whose hardness for a counter rises evenly on a logarithmic scale.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use super::encode::Encoder;
use crate::base::error::{Error, Result, Stop};
use crate::base::numbers::count::Count;
use crate::base::run::{Budget, SECOND};
use crate::jobs::model_counter::Counter;
use crate::methods::engines::CnfCount;
use crate::results::Value;

/// So many levels are measured at most for each that is wanted, and for one more.
const PROBES_PER_FILE: usize = 3;

/// Choices for a family of rising hardness.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Grading {
    /// The number of files.
    pub files: usize,
    /// The counter whose effort is the hardness: in steps for the built-in one, and in seconds for others.
    pub counter: Counter,
    /// Its time for one level. The built-in one gets a billion steps for each second.
    pub level_time_limit: Duration,
}

impl Grading {
    /// So many files, by the built-in counter with ten seconds for each level.
    pub fn new(files: usize) -> Self {
        Self { files, counter: Counter::default(), level_time_limit: Duration::from_secs(10) }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Effort {
    pub amount: f64,
    /// Whether a limit ended the count, so that the amount is a lower bound.
    pub is_unfinished: bool,
}

/// A cost, and the effort of its file.
type Graded = (u64, Effort);

/// The next place to measure: between the two neighbours whose efforts differ most, and nearer to the cheaper one. `None`
/// if all are measured, or enough are and no two differ by half a grade.
fn next_probe(measured: &BTreeMap<usize, f64>, files: usize) -> Option<usize> {
    let (least, most) =
        measured.values().fold((f64::MAX, f64::MIN), |ends, &own| (ends.0.min(own), ends.1.max(own)));
    let gaps = measured.iter().zip(measured.iter().skip(1)).filter(|(left, right)| left.0 + 1 < *right.0);
    let (left, right) = gaps.max_by(|a, b| (a.0.1 - a.1.1).abs().total_cmp(&(b.0.1 - b.1.1).abs()))?;
    let third = (right.0 - left.0).div_ceil(3);
    (measured.len() < files || (left.1 - right.1).abs() * 2.0 * files as f64 > most - least)
        .then_some(if left.1 < right.1 { left.0 + third } else { right.0 - third })
}

/// So many places among rising values, the last among them, that lie nearest to even steps.
fn evenly(values: &[f64], wanted: usize) -> Vec<usize> {
    let (wanted, mut first) = (wanted.min(values.len()), 0);
    let pick = |grade: usize| {
        let (left, last) = (wanted - 1 - grade, values.len() - 1);
        let target = values[last] - (values[last] - values[0]) * left as f64 / (wanted - 1).max(1) as f64;
        let nearest = (first..=last - left)
            .min_by(|&a, &b| (values[a] - target).abs().total_cmp(&(values[b] - target).abs()));
        first = nearest.filter(|_| left > 0).unwrap_or(last) + 1;
        first - 1
    };
    (0..wanted).map(pick).collect()
}

impl Grading {
    pub(super) fn unit(&self) -> &'static str {
        if self.counter.program().is_some() { "seconds" } else { "steps" }
    }

    fn measure(
        &self,
        encoder: &Encoder,
        (cost, truth): &(u64, Count),
        is_in_order: bool,
        budget: &Budget,
    ) -> Result<Effort> {
        let (cnf, is_builtin) = (encoder.level(*cost, budget)?.0, self.counter.program().is_none());
        let own = match is_builtin {
            true => budget
                .muted()
                .with_threads(1)
                .repeatable()
                .for_steps(self.level_time_limit.as_secs_f64() * SECOND),
            false => budget.muted().with_time_limit(self.level_time_limit),
        };
        let started = Instant::now();
        let outcome = cnf.count(&self.counter, is_in_order.then_some(*cost), &own);
        let amount = if is_builtin { own.steps_used().max(1.0) } else { started.elapsed().as_secs_f64() };
        match outcome {
            Ok(CnfCount { value: Value::Exact(found), .. }) if found != *truth => {
                Err(Error::Inconsistent(format!(
                    "{} counts {found} at cost {cost}, where the density has {truth}",
                    self.counter.name()
                )))
            }
            Ok(_) => Ok(Effort { amount, is_unfinished: false }),
            Err(failure) => match Error::from(failure) {
                Error::Stopped(_) => Ok(budget.check().map(|()| Effort { amount, is_unfinished: true })?),
                error => Err(error),
            },
        }
    }

    /// The chosen costs in order of effort, and the limit that ended the measuring, if one did. The candidates are costs
    /// in order, with their files' true counts.
    pub(super) fn choose(
        &self,
        encoder: &Encoder,
        candidates: &[(u64, Count)],
        is_in_order: bool,
        budget: &Budget,
    ) -> Result<(Vec<Graded>, Option<Stop>)> {
        let Some(last) = candidates.len().checked_sub(1) else { return Ok((Vec::new(), None)) };
        let (mut measured, mut efforts, mut stop) = (BTreeMap::new(), Vec::new(), None);
        let probes = PROBES_PER_FILE.saturating_mul(self.files.saturating_add(1)).min(candidates.len());
        while measured.len() < probes {
            // The ends are mostly easy, and the middle is hard.
            let first = [0, last, last / 2].into_iter().find(|place| !measured.contains_key(place));
            let Some(place) = first.or_else(|| next_probe(&measured, self.files)) else { break };
            budget.progress("grading", measured.len() as f64 / probes as f64);
            match self.measure(encoder, &candidates[place], is_in_order, budget) {
                Err(Error::Stopped(reason)) if !efforts.is_empty() => {
                    stop = Some(reason);
                    break;
                }
                effort => {
                    let (cost, effort) = (candidates[place].0, effort?);
                    budget.note(format!("cost {cost}: {:.3} {}", effort.amount, self.unit()));
                    measured.insert(place, effort.amount.ln());
                    efforts.push((cost, effort));
                }
            }
        }
        efforts.sort_by(|a, b| a.1.amount.total_cmp(&b.1.amount));
        // The levels that met the limit are one grade, unless the others are too few.
        let finished = efforts.iter().filter(|own| !own.1.is_unfinished).count();
        let (room, mut unfinished) = (self.files.saturating_sub(finished).max(1), 0);
        efforts.retain(|own| {
            unfinished += usize::from(own.1.is_unfinished);
            !own.1.is_unfinished || unfinished <= room
        });
        let logarithms = Vec::from_iter(efforts.iter().map(|own| own.1.amount.ln()));
        Ok((evenly(&logarithms, self.files).into_iter().map(|place| efforts[place]).collect(), stop))
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn grades_are_even_distinct_and_end_with_the_hardest() {
        assert_eq!(super::evenly(&[0.0, 0.1, 0.2, 1.1, 1.9, 2.8, 3.0], 4), [0, 3, 4, 6]);
        assert_eq!(super::evenly(&[0.0, 0.1, 0.2, 9.0], 3), [0, 2, 3]);
        assert_eq!(super::evenly(&[0.0, 1.0], 5), [0, 1]);
        assert_eq!(super::evenly(&[0.0, 1.0], 1), [1]);
    }
}
