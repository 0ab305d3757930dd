//! The function `judge`.

use rand::seq::SliceRandom;

use super::finding::{Judgement, Sample, TestOutcome};
use super::temperature::FittedTemperature;
use super::{frequencies, order, variables};
use crate::analysis::assignments::Samples;
use crate::analysis::histogram::{HistogramTest, TestVerdict};
use crate::base::error::{Error, Result, unless_stopped};
use crate::base::numbers::count;
use crate::base::run::{Budget, random};
use crate::jobs::draw::{
    DrawOptions, DrawTarget, Extender, Request, count_with, draw, lowest_cost, marginals,
};
use crate::methods::sampler::Law;
use crate::model::formula::{Formula, Instance};
use crate::results::Density;

/// There are twice as many true draws as samples, within these ends, and within so many values in all.
const REFERENCE_DRAWS: (usize, usize) = (2000, 200_000);
const REFERENCE_VALUES: usize = 1 << 28;
/// Mixed into the seed, so that the true draws are not those that `draw` gave the user.
const REFERENCE_SEED: u64 = 0x6a75_6467_6520_2121;
/// Tests that would miss a marginal which is off by this much have no power.
const GROSS_SHIFT: f64 = 0.3;

/// Choices for [`judge`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct JudgeOptions {
    /// The distribution that the samples should have, and the seed of the true draws that they are set beside.
    pub draw: DrawOptions,
    /// Tests at the temperature that fits best, in place of the target.
    pub fits_temperature: bool,
    /// The samples were sorted or grouped, so their order is not tested.
    pub is_unordered: bool,
    /// The formula's exact density, which saves counting it.
    pub density: Option<Density>,
}

/// The law's costs with the logarithms of their counts. `None` if they are not counted in their share of the time.
fn levels(request: &Request, options: &JudgeOptions, budget: &Budget) -> Result<Option<Vec<(u64, f64)>>> {
    let (formula, costs) = (&*request.formula, request.law.costs().unwrap_or(0..=u64::MAX));
    let counts = match &options.density {
        Some(_) if options.draw.literal_weights => {
            return Err(Error::refused(
                "a density does not hold the literals' weights; leave option `density` out",
            ));
        }
        None if options.draw.literal_weights => None,
        Some(density) if Instance::of(formula).differs_from(&density.instance) => {
            return Err(Error::refused(
                "the density is of another formula; give its own, with the same reading options",
            ));
        }
        Some(density) => {
            let density = density.on_scale_of(&Instance::of(formula))?;
            let refusal = || Error::refused("the test needs every level's exact count");
            Some(density.is_exact_over(&costs).then(|| density.counts()).ok_or_else(refusal)?)
        }
        None if options.fits_temperature => Some(count_with(formula, &[], costs.clone(), budget)?),
        None => unless_stopped(count_with(formula, &[], costs.clone(), &budget.for_share(0.5)))?,
    };
    let within = |term: &(u64, _)| costs.contains(&term.0).then(|| (term.0, count::ln(&term.1)));
    Ok(counts.map(|counts| counts.terms().iter().filter_map(within).collect()))
}

/// Each sample's shown values, and its cost or else why it is impossible.
type Appraisal = (Vec<bool>, Result<u64, &'static str>);

fn appraise(request: &Request, samples: &Samples, shown: &[bool], budget: &Budget) -> Result<Vec<Appraisal>> {
    let (formula, mut extender, mut all) = (&request.formula, Extender::new(request), Vec::new());
    for given in &samples.0 {
        if given.values.len() != shown.len() {
            return Err(Error::refused("the samples are of another formula"));
        }
        let cost = match &mut extender {
            Some(extender) => {
                extender.cheapest(&given.values, budget)?.and_then(|model| formula.stated_cost(&model))
            }
            None => formula.stated_cost(&given.values),
        };
        let weighs_nothing =
            request.penalties.iter().any(|(lit, penalty)| penalty.is_infinite() && lit.holds(&given.values));
        let cost = match cost {
            None if extender.is_some() => Err("extends to no model that was asked for"),
            None => Err("violates a hard clause"),
            Some(cost) if !request.law.admits(cost) => Err("has a cost that was not asked for"),
            Some(_) if weighs_nothing => Err("has a literal of weight 0"),
            Some(cost) => Ok(cost),
        };
        all.push((masked(&given.values, shown), cost));
    }
    Ok(all)
}

fn masked(values: &[bool], shown: &[bool]) -> Vec<bool> {
    values.iter().zip(shown).map(|(value, shown)| value & shown).collect()
}

fn energies(formula: &Formula, histogram: &HistogramTest) -> Option<TestOutcome> {
    let excess = |bin: &&crate::analysis::histogram::HistogramBin| {
        (bin.observed as f64 - bin.expected).abs() / bin.expected.sqrt()
    };
    let worst = histogram
        .bins
        .iter()
        .max_by(|a, b| excess(a).total_cmp(&excess(b)))
        .filter(|_| histogram.bins.len() > 1)?;
    let [least, most] = [worst.cost, worst.cost_max].map(|cost| formula.energy_scale().text(cost));
    let range = if least == most { least } else { format!("{least} to {most}") };
    let finding = format!(
        "{} draws have an energy of {range}, where {:.0} are expected",
        worst.observed, worst.expected
    );
    Some(TestOutcome::new("energies", histogram.p_value, finding))
}

impl Judgement {
    /// The tests against exact marginals and draws. Those that cannot be had in time are left out, with a warning.
    fn test_variables(
        &mut self,
        input: &Formula,
        request: &Request,
        options: &DrawOptions,
        samples: &[Sample],
        budget: &Budget,
    ) -> Result<()> {
        let (shown, draws) = (input.shown_by(options.show.as_ref())?, samples.len() as u64);
        let found = unless_stopped(marginals(input, options, &budget.for_share(0.5).silenced()))?;
        let exact = found.filter(|found| found.errors.is_none()).and_then(|found| found.probabilities);
        let trues = variables::trues(samples, shown.len());
        let is_open = |&variable: &usize| {
            shown[variable]
                && exact.as_ref().is_none_or(|all| {
                    all[variable] * (1.0 - all[variable]) > 1e-12 || !trues[variable].is_multiple_of(draws)
                })
        };
        let open = Vec::from_iter((0..shown.len()).filter(is_open));
        match &exact {
            Some(exact) => {
                self.tests.extend(variables::marginals(input, &open, (&trues, draws), exact));
                let numbers = input.as_dimacs(&vec![true; shown.len()]);
                self.marginals = open
                    .iter()
                    .map(|&at| (numbers[at], exact[at], trues[at] as f64 / draws as f64))
                    .collect();
            }
            None => budget.warn("no exact marginals were found in time, so they are not tested"),
        }
        let wanted = (2 * samples.len())
            .clamp(REFERENCE_DRAWS.0, REFERENCE_DRAWS.1)
            .min(REFERENCE_VALUES / (shown.len() + 100));
        let drawn = unless_stopped(draw(input, wanted, options, &budget.for_share(0.9).silenced()))?;
        let Some(mut drawn) = drawn.filter(|drawn| drawn.is_exact && !drawn.assignments.is_empty()) else {
            budget.warn("no exact draws were made in time, so pairs of variables are not tested");
            return Ok(());
        };
        drawn.assignments.iter_mut().for_each(|own| own.values = masked(&own.values, &shown));
        let reference = Vec::from_iter(
            drawn.assignments.iter().map(|own| Sample { values: &own.values, cost: own.cost }),
        );
        let (mut random, mut shuffled) = (random(options.seed, 1), samples.to_vec());
        let samples = &*shuffled.partial_shuffle(&mut random, samples.len().min(wanted)).0;
        self.tests.extend(variables::pairs(input, &open, [samples, &reference], &mut random, budget)?);
        if self.bins.is_empty() {
            let slope = request.law.beta();
            let energy = |own: &Sample| match &request.penalties[..] {
                [] => own.cost as f64,
                all => {
                    slope * own.cost as f64
                        + all.iter().filter(|term| term.0.holds(own.values)).map(|term| term.1).sum::<f64>()
                }
            };
            self.tests.extend(order::energies_beside(samples, &reference, energy));
            self.tests.extend(frequencies::beside_reference(samples, &reference));
        }
        Ok(())
    }

    fn conclude(&mut self, variables: usize) {
        let number = self.tests.len() as f64;
        self.tests
            .iter_mut()
            .for_each(|test| test.passes = test.p_value * number >= HistogramTest::SIGNIFICANCE);
        self.overall_p_value = self.tests.iter().map(|test| test.p_value * number).fold(1.0, f64::min);
        let has_run = |names: &[&str]| self.tests.iter().any(|test| names.contains(&test.name));
        let has_power = self.bins.len() > 1
            || has_run(&["marginals", "pairs"])
                && variables::detectable_shift(variables, self.assignments as f64) < GROSS_SHIFT;
        (self.verdict, self.hint) = match (has_power, self.tests.is_empty()) {
            _ if self.impossible > 0 || self.overall_p_value < HistogramTest::SIGNIFICANCE => {
                (TestVerdict::Fail, self.hint.take())
            }
            (true, _) => (TestVerdict::Pass, None),
            (_, true) => (
                TestVerdict::Inconclusive,
                Some("no test applies, as where only one assignment is possible".to_owned()),
            ),
            _ => (
                TestVerdict::Inconclusive,
                Some("so few assignments would hide even a gross bias; give more assignments".to_owned()),
            ),
        };
        self.passes = self.verdict == TestVerdict::Pass;
    }
}

/// Tests whether samples are independent draws from a distribution. True draws fail with a probability of
/// [`HistogramTest::SIGNIFICANCE`] at most.
pub fn judge(
    formula: &Formula,
    samples: &Samples,
    options: &JudgeOptions,
    budget: &Budget,
) -> Result<Judgement> {
    let mut asked = DrawOptions { seed: options.draw.seed ^ REFERENCE_SEED, ..options.draw.clone() };
    if options.fits_temperature && (asked.literal_weights || asked.target != DrawTarget::Models) {
        return Err(Error::refused(
            "a temperature is fitted without another target, and without literal weights",
        ));
    }
    let nothing = || Error::refused("no assignment is as asked, so there is nothing to test against");
    let mut request = Request::new(formula, &asked, budget)?.ok_or_else(nothing)?;
    if request.law == Law::Tilted(f64::INFINITY) {
        request.law = Law::Level(lowest_cost(formula, budget)?.ok_or_else(nothing)?);
    }
    let (levels, shown) = (levels(&request, options, budget)?, formula.shown_by(asked.show.as_ref())?);
    let appraised = appraise(&request, samples, &shown, budget)?;
    let counted = appraised.iter().zip(&samples.0).filter_map(|((values, cost), given)| {
        Some(std::iter::repeat_n(Sample { values, cost: cost.ok()? }, given.times))
    });
    let possible = Vec::from_iter(counted.flatten());
    let costs = Vec::from_iter(possible.iter().map(|own| own.cost));
    let is_counted =
        |cost: &u64| levels.iter().all(|all| all.binary_search_by_key(cost, |level| level.0).is_ok());
    if !costs.iter().all(is_counted) {
        return Err(Error::Inconsistent("an assignment has a cost that the density lacks".to_owned()));
    }
    let (assignments, unit) =
        (samples.0.iter().map(|given| given.times).sum(), formula.energy_scale().as_floats().1);
    let temperature = levels
        .as_ref()
        .filter(|_| options.fits_temperature)
        .map(|levels| FittedTemperature::of(&costs, levels, unit));
    if let Some(FittedTemperature { value, .. }) = temperature {
        (asked.target, request.law) = (DrawTarget::Temperature(value), Law::Tilted(unit / value));
    }
    let beta = request.law.beta();
    let known = Vec::from_iter(costs.into_iter().map(Some).filter(|_| levels.is_some()));
    let histogram = HistogramTest::of_levels(&known, levels.as_deref().unwrap_or_default(), beta);
    let (mut tests, frequencies) =
        levels.map(|levels| frequencies::within_levels(&possible, &levels)).unwrap_or_default();
    tests.splice(..0, energies(formula, &histogram));
    let first_impossible = appraised
        .iter()
        .enumerate()
        .find_map(|(place, own)| Some(format!("{} {}", samples.describe(place), own.1.err()?)));
    let mut judgement = Judgement {
        assignments,
        impossible: assignments - possible.len(),
        first_impossible,
        hint: histogram
            .hint
            .filter(|_| histogram.verdict == TestVerdict::Fail && request.law.costs().is_none()),
        bins: histogram.bins,
        chi_square: histogram.chi_square,
        p_value: histogram.p_value,
        overall_p_value: 1.0,
        passes: false,
        verdict: TestVerdict::Inconclusive,
        tests,
        temperature,
        frequencies,
        marginals: Vec::new(),
    };
    if !possible.is_empty() {
        judgement.test_variables(formula, &request, &asked, &possible, budget)?;
    }
    if !options.is_unordered && samples.0.iter().all(|given| given.times == 1) {
        judgement.tests.extend(order::in_time(&possible));
    }
    judgement.conclude(shown.len());
    Ok(judgement)
}
