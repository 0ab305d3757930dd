//! Tests of single variables and of pairs, which reach levels of any size.

use std::collections::BTreeSet;

use rand::seq::SliceRandom;

use super::finding::{POWER_DEVIATIONS, SIGNIFICANCE_EACH, Sample, TestOutcome, percent};
use crate::analysis::tails::{binomial_tails, fisher_tails, normal_threshold};
use crate::base::error::Result;
use crate::base::run::{Budget, Random};
use crate::model::formula::Formula;

/// The pairs get so many operations on words, and each counts for so many besides its own.
const PAIR_WORDS: usize = 1 << 28;
const WORDS_PER_PAIR: usize = 16;

fn name(formula: &Formula, variable: usize) -> String {
    let owner = formula.named_variables().iter().find(|own| own.booleans().contains(&variable));
    let named = owner.and_then(|own| {
        let value =
            own.values().iter().zip(own.indicators()).find(|value| value.1 == Some((variable, true)))?.0;
        Some(format!("{}={value}", own.word()))
    });
    named.unwrap_or_else(|| format!("variable {}", formula.label(variable) + 1))
}

/// The shift of a rate that is caught among so many comparisons, if the rate's variance is that of so many fair coins.
pub(super) fn detectable_shift(comparisons: usize, draws: f64) -> f64 {
    (normal_threshold(SIGNIFICANCE_EACH / comparisons as f64) + POWER_DEVIATIONS) * 0.5 / draws.sqrt()
}

/// How often each variable is true.
pub(super) fn trues(samples: &[Sample], variables: usize) -> Vec<u64> {
    let mut trues = vec![0; variables];
    for sample in samples {
        trues.iter_mut().zip(sample.values).for_each(|(sum, &value)| *sum += u64::from(value));
    }
    trues
}

/// `open` are the variables that can have both values.
pub(super) fn marginals(
    formula: &Formula,
    open: &[usize],
    (trues, draws): (&[u64], u64),
    exact: &[f64],
) -> Option<TestOutcome> {
    let tests =
        open.iter().map(|&variable| (variable, binomial_tails(trues[variable], draws, exact[variable])));
    let gap = |variable: usize| (trues[variable] as f64 / draws as f64 - exact[variable]).abs();
    let (variable, p_value) = tests.min_by(|a, b| a.1.total_cmp(&b.1).then(gap(b.0).total_cmp(&gap(a.0))))?;
    let [observed, expected] = [trues[variable] as f64 / draws as f64, exact[variable]].map(percent);
    let finding = format!(
        "{} holds in {observed} of the draws, where {expected} are expected",
        name(formula, variable)
    );
    let shift = detectable_shift(open.len(), draws as f64);
    Some(TestOutcome {
        rules_out: (shift < 0.5).then(|| format!("a marginal that is off by {shift:.3}")),
        ..TestOutcome::new("marginals", p_value * open.len() as f64, finding)
    })
}

/// Each open variable's values, 64 samples to a word.
fn columns(samples: &[Sample], open: &[usize]) -> Vec<Vec<u64>> {
    let word = |batch: &[Sample], variable: usize| {
        batch.iter().fold(0, |word, own| word << 1 | u64::from(own.values[variable]))
    };
    open.iter().map(|&variable| samples.chunks(64).map(|batch| word(batch, variable)).collect()).collect()
}

/// Every pair of places in `open` once, those that are neighbours in a clause first. None is stored but those.
fn candidates(
    formula: &Formula,
    open: &[usize],
    random: &mut Random,
) -> impl Iterator<Item = (usize, usize)> + use<> {
    let place = |lit: &crate::model::formula::Lit| open.binary_search(&lit.variable()).ok();
    let pairs = formula.clauses().flat_map(|(_, clause)| clause.windows(2));
    let neighbours = BTreeSet::from_iter(pairs.filter_map(|pair| place(&pair[0]).zip(place(&pair[1]))));
    let (size, mut offsets) = (open.len(), Vec::from_iter(1..open.len()));
    offsets.shuffle(random);
    let others =
        offsets.into_iter().flat_map(move |offset| (offset..size).map(move |last| (last - offset, last)));
    neighbours.clone().into_iter().chain(others.filter(move |pair| !neighbours.contains(pair)))
}

/// How often two variables differ, among the samples and among true draws.
pub(super) fn pairs(
    formula: &Formula,
    open: &[usize],
    [samples, reference]: [&[Sample]; 2],
    random: &mut Random,
    budget: &Budget,
) -> Result<Option<TestOutcome>> {
    let (sides, sizes) = (
        [samples, reference].map(|side| columns(side, open)),
        [samples, reference].map(|side| side.len() as u64),
    );
    let (words, all) =
        ((samples.len() + reference.len()) / 64 + WORDS_PER_PAIR, (sizes[0] + sizes[1]) as f64);
    let (mut tested, mut worst) = (0, None::<(f64, usize, usize, [u64; 2])>);
    for (a, b) in candidates(formula, open, random).take(PAIR_WORDS / words) {
        if tested % 1024 == 0 {
            budget.spend(1024 * words as u64)?;
        }
        let differ = sides.each_ref().map(|side| {
            side[a].iter().zip(&side[b]).map(|(a, b)| u64::from((a ^ b).count_ones())).sum::<u64>()
        });
        let (rate, gap) = (
            (differ[0] + differ[1]) as f64 / all,
            differ[0] as f64 / sizes[0] as f64 - differ[1] as f64 / sizes[1] as f64,
        );
        let score = gap * gap / (rate * (1.0 - rate) + 10.0 / all);
        worst = worst.filter(|&(most, ..)| most >= score).or(Some((score, a, b, differ)));
        tested += 1;
    }
    Ok(worst.map(|(_, a, b, differ)| {
        let [own, other] = [0, 1].map(|side| percent(differ[side] as f64 / sizes[side] as f64));
        let [a, b] = [a, b].map(|place| name(formula, open[place]));
        let finding =
            format!("{a} and {b} differ in {own} of the draws, and in {other} of {} true ones", sizes[1]);
        let shift = detectable_shift(tested, (sizes[0] * sizes[1]) as f64 / all);
        let p_value = fisher_tails((differ[0], sizes[0]), (differ[1], sizes[1])) * tested as f64;
        let rules_out = (shift < 0.5)
            .then(|| format!("one of {tested} pairs whose chance to differ is off by {shift:.3}"));
        TestOutcome { rules_out, ..TestOutcome::new("pairs", p_value, finding) }
    }))
}
