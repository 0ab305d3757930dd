//! A call's keyword arguments, as the library's options.

use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::time::Duration;

use clap::ValueEnum;
use dosx::{
    ApproxMethod, Backend, BoundsOptions, Budget, CnfStyle, Counter, DrawOptions, DrawTarget, Encoding,
    Engine, Error, ExactOptions, FlatSat, Formula, Grading, MarkovBound, PerLevelOptions, Projection, RBig,
    ReadOptions, Result, SampleCount, SampleOptions, SampleSearch, Shard, Tool,
};
use serde::Deserialize;

use crate::joint::Observable;
use crate::memory::MemoryGuard;

/// Exact numbers come as text.
#[derive(Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Settings {
    time_limit: Option<f64>,
    step_limit: Option<u64>,
    memory_limit: Option<u64>,
    threads: Option<u16>,
    pub seed: u64,
    input_format: Option<String>,
    pub problem: Option<String>,
    vartype: Option<String>,
    evidence: Option<PathBuf>,
    weight_scale: Option<u64>,
    variables: Option<String>,
    max_input_size: Option<u64>,
    keep_digits: bool,
    engine: Option<String>,
    costs: Option<(Option<u64>, Option<u64>)>,
    energies: Option<(Option<String>, Option<String>)>,
    lowest: Option<usize>,
    highest: Option<usize>,
    show: Option<String>,
    checkpoint: Option<PathBuf>,
    counter: Option<String>,
    counter_path: Option<PathBuf>,
    counter_command: Option<Vec<String>>,
    encoding: Option<String>,
    sat: Option<String>,
    level_time_limit: Option<f64>,
    method: Option<String>,
    flips: Option<u64>,
    precision: Option<f64>,
    bins: Option<u64>,
    /// FlatSat's first factor, flatness, reduction, last factor and focus.
    flatsat: [Option<f64>; 5],
    samples: Option<u64>,
    lower_bound: bool,
    weights: Option<String>,
    i_bound: Option<usize>,
    slack: Option<f64>,
    iterations: Option<u64>,
    bucket_size: Option<u64>,
    residual_variables: Option<usize>,
    epsilon: Option<f64>,
    delta: Option<f64>,
    pub shard: Option<Shard>,
    pub partial_truth: bool,
    pub hard_only: bool,
    pub plain: bool,
    cost: Option<u64>,
    energy: Option<String>,
    pub gap: Option<String>,
    literal_weights: bool,
    at_most: bool,
    competition: bool,
    rename: bool,
    graded: Option<usize>,
    pub temperature: Option<f64>,
    pub scale: Option<String>,
    pub rescale: Option<String>,
    pub per_variable: bool,
}

fn unknown<T>(option: &str, name: &str, known: &[&str]) -> Result<T> {
    Err(Error::Refused(format!("option `{option}` is one of {}, and not {name:?}", known.join(", "))))
}

fn among<T: Copy>(option: &str, name: &str, choices: &[(&str, T)]) -> Result<T> {
    let found = choices.iter().find(|choice| choice.0 == name);
    found.map_or_else(
        || unknown(option, name, &Vec::from_iter(choices.iter().map(|choice| choice.0))),
        |choice| Ok(choice.1),
    )
}

/// A value by the name that the command gives it.
pub(crate) fn named<T: ValueEnum>(option: &str, name: Option<&String>) -> Result<Option<T>> {
    let names: Vec<_> = T::value_variants().iter().filter_map(T::to_possible_value).collect();
    let refusal =
        |name: &str| unknown(option, name, &Vec::from_iter(names.iter().map(|choice| choice.get_name())));
    name.map(|name| T::from_str(&name.replace('_', "-"), true).or_else(|_| refusal(name))).transpose()
}

pub(crate) fn rational(text: &str) -> Result<RBig> {
    dosx::parse_rational(text)
        .ok_or_else(|| Error::Refused(format!("{text:.40} is no number that can be used")))
}

fn duration(seconds: f64) -> Duration {
    Duration::try_from_secs_f64(seconds.max(0.0)).unwrap_or(Duration::MAX)
}

impl Settings {
    pub fn budget(&self) -> (MemoryGuard, Budget) {
        let budget = Budget::default().with_time_limit(self.time_limit.map_or(Duration::MAX, duration));
        let budget = self.step_limit.into_iter().fold(budget, Budget::with_step_limit);
        let budget = self
            .threads
            .into_iter()
            .fold(budget, |budget, threads| budget.with_threads(threads.min(1024).into()));
        MemoryGuard::new(budget, self.memory_limit)
    }

    pub fn reading(&self, uses_annotations: bool) -> Result<ReadOptions> {
        let mut options = ReadOptions::default();
        options.format = named("input_format", self.input_format.as_ref())?;
        (options.problem, options.vartype) =
            (named("problem", self.problem.as_ref())?, named("vartype", self.vartype.as_ref())?);
        (options.weight_scale, options.max_size) = (self.weight_scale, self.max_input_size);
        options.used_variables_only = among(
            "variables",
            self.variables.as_deref().unwrap_or("all"),
            &[("all", false), ("used", true)],
        )?;
        (options.keep_digits, options.evidence) = (self.keep_digits, self.evidence.clone());
        options.uses_annotations = uses_annotations || self.show.is_some() || self.literal_weights;
        Ok(options)
    }

    pub fn sat(&self) -> Result<Backend> {
        let choices = [("cadical", Backend::Cadical), ("varisat", Backend::Varisat), ("splr", Backend::Splr)];
        among("sat", self.sat.as_deref().unwrap_or("cadical"), &choices)
    }

    pub fn bounds(&self) -> Result<BoundsOptions> {
        let mut options = BoundsOptions::default();
        options.sat = self.sat()?;
        Ok(options)
    }

    pub fn encoding(&self) -> Result<Encoding> {
        use Encoding::{Adder, Auto, Bdd, Network, Sequential};
        let choices = [
            ("auto", Auto),
            ("sequential", Sequential),
            ("network", Network),
            ("bdd", Bdd),
            ("adder", Adder),
        ];
        among("encoding", self.encoding.as_deref().unwrap_or("auto"), &choices)
    }

    pub fn counter(&self) -> Result<Counter> {
        use Tool::{D4, Ganak, Gpmc, SharpSat, SharpSatTd};
        let tools = [
            ("builtin", None),
            ("ganak", Some(Ganak)),
            ("sharpsat", Some(SharpSat)),
            ("sharpsat-td", Some(SharpSatTd)),
            ("d4", Some(D4)),
            ("gpmc", Some(Gpmc)),
        ];
        let counter = match (
            self.counter_command.as_deref(),
            among("counter", self.counter.as_deref().unwrap_or("builtin"), &tools)?,
        ) {
            (Some([program, arguments @ ..]), _) => Counter::command(program, arguments),
            (_, Some(tool)) => Counter::find(tool, self.counter_path.as_deref()),
            _ if self.counter_path.is_some() && self.method.is_none() => {
                Err(Error::Refused("option `counter_path` needs option `counter`".to_owned()))
            }
            _ => return Ok(Counter::default()),
        };
        Ok(counter?.with_seed(self.seed))
    }

    /// The settings of the per-level method, and whether any was given.
    pub fn per_level(&self) -> Result<(PerLevelOptions, bool)> {
        let mut options = PerLevelOptions::default();
        (options.encoding, options.counter, options.sat) = (self.encoding()?, self.counter()?, self.sat()?);
        options.level_time_limit = self.level_time_limit.map(duration);
        Ok((
            options,
            self.counter.is_some()
                || self.counter_command.is_some()
                || self.encoding.is_some()
                || self.level_time_limit.is_some(),
        ))
    }

    pub fn window(&self, formula: &Formula) -> Result<Option<RangeInclusive<u64>>> {
        let Some((least, most)) = &self.energies else {
            return Ok(self.costs.map(|(first, last)| first.unwrap_or(0)..=last.unwrap_or(u64::MAX)));
        };
        let [least, most] = [least, most].map(|end| end.as_deref().map(rational).transpose());
        let costs = formula.energy_scale().costs_between(least?.as_ref(), most?.as_ref());
        costs
            .map(Some)
            .ok_or_else(|| Error::Refused("no energy lies in the range of option `energies`".to_owned()))
    }

    pub fn exact(&self, formula: &Formula) -> Result<ExactOptions> {
        let (mut options, (per_level, is_per_level)) = (ExactOptions::default(), self.per_level()?);
        options.engine = match named("engine", self.engine.as_ref())?.unwrap_or_default() {
            Engine::Auto if is_per_level => Engine::Levels,
            engine => engine,
        };
        (options.costs, options.lowest, options.highest) = (self.window(formula)?, self.lowest, self.highest);
        options.show = self.show()?;
        (options.per_level, options.checkpoint) = (per_level, self.checkpoint.clone());
        Ok(options)
    }

    pub fn sampling(&self, observable: Option<Observable>) -> Result<SampleOptions> {
        let (mut options, mut flatsat) = (SampleOptions::default(), FlatSat::default());
        let FlatSat { initial_factor, flatness, reduction, final_factor, focus, .. } = &mut flatsat;
        for (field, value) in
            [initial_factor, flatness, reduction, final_factor, focus].into_iter().zip(self.flatsat)
        {
            *field = value.unwrap_or(*field);
        }
        options.flatsat = among(
            "method",
            self.method.as_deref().unwrap_or("auto"),
            &[("auto", None), ("flatsat", Some(flatsat))],
        )?;
        (options.seed, options.flips, options.precision, options.bins) =
            (self.seed, self.flips, self.precision, self.bins);
        (options.sat, options.observable) = (self.sat()?, observable.map(Observable::read).transpose()?);
        (options.show, options.checkpoint, options.shard) =
            (self.show()?, self.checkpoint.clone(), self.shard);
        Ok(options)
    }

    pub fn approximation(&self) -> Result<Option<ApproxMethod>> {
        let (mut search, mut count) = (SampleSearch::default(), SampleCount::default());
        let MarkovBound { slack, iterations, bucket, .. } = &mut count.markov;
        (*slack, *iterations, *bucket) =
            (self.slack.unwrap_or(*slack), self.iterations.unwrap_or(*iterations), self.bucket_size);
        count.residual_variables = self.residual_variables.unwrap_or(count.residual_variables);
        (search.samples, search.lower_bound) =
            (self.samples.unwrap_or(search.samples), self.lower_bound.then_some(count.markov));
        search.weights = named("weights", self.weights.as_ref())?.unwrap_or(search.weights);
        search.i_bound = self.i_bound.unwrap_or(search.i_bound);
        let (epsilon, delta) = (self.epsilon.unwrap_or(0.8), self.delta.unwrap_or(0.2));
        if !(epsilon > 0.0 && delta > 0.0 && delta < 1.0) {
            return Err(Error::Refused(
                "option `epsilon` must be above 0, and option `delta` between 0 and 1".to_owned(),
            ));
        }
        count.samples = self.samples.map_or(count.samples, |samples| samples as usize);
        let external = || Counter::find(Tool::ApproxMc { epsilon, delta }, self.counter_path.as_deref());
        let method = |name: &str| match name {
            "sample-search" => Ok(ApproxMethod::SampleSearch(search)),
            "sample-count" => Ok(ApproxMethod::SampleCount(count)),
            "approxmc" => Ok(ApproxMethod::External(external()?.with_seed(self.seed))),
            _ => unknown("method", name, &["sample-search", "sample-count", "approxmc"]),
        };
        self.method.as_deref().map(method).transpose()
    }

    pub fn show(&self) -> Result<Option<Projection>> {
        self.show.as_deref().map(str::parse).transpose()
    }

    pub fn style(&self) -> Result<CnfStyle> {
        let mut style = CnfStyle::default();
        (style.at_most, style.show, style.competition) = (self.at_most, self.show()?, self.competition);
        style.renaming_seed = self.rename.then_some(self.seed);
        Ok(style)
    }

    pub fn level_time_limit(&self) -> Option<Duration> {
        self.level_time_limit.map(duration)
    }

    pub fn grading(&self) -> Result<Option<Grading>> {
        let Some(mut grading) = self.graded.map(Grading::new) else { return Ok(None) };
        grading.counter = self.counter()?;
        grading.level_time_limit = self.level_time_limit().unwrap_or(grading.level_time_limit);
        Ok(Some(grading))
    }

    pub fn drawing(&self, formula: &Formula) -> Result<DrawOptions> {
        let energy = self.energy.as_deref().map(rational).transpose()?;
        let targets = [
            self.cost.map(DrawTarget::Cost),
            energy.map(DrawTarget::Energy),
            self.lowest.map(|_| DrawTarget::Lowest),
            self.temperature.map(DrawTarget::Temperature),
            self.window(formula)?.map(DrawTarget::Costs),
            self.gap.as_deref().map(rational).transpose()?.map(DrawTarget::Gap),
        ];
        let (mut targets, mut options) = (targets.into_iter().flatten(), DrawOptions::default());
        (options.target, options.seed) = (targets.next().unwrap_or_default(), self.seed);
        (options.show, options.literal_weights) = (self.show()?, self.literal_weights);
        let refusal = || {
            Error::Refused(
                "give only one of option `cost`, option `energy`, option `lowest`, option `temperature`, a window and a gap"
                    .to_owned(),
            )
        };
        targets.next().is_none().then_some(options).ok_or_else(refusal)
    }
}
