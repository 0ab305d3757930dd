//! One call of the package: its settings, its budget, and the library's functions under them.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Instant;

use dosx::{
    ApproxOptions, Budget, Caveat, CountOptions, DrawTarget, EncodedCnf, Error, Extreme, FamilyOptions,
    Figure, JudgeOptions, Manifest, Opened, PartialResult, Rescaling, Samples, Temperatures, ThermoOptions,
    Thermodynamics, Trial,
};
use pyo3::prelude::*;
use serde_json::json;

use crate::joint::{Groups, Joint, Observable};
use crate::memory::MemoryGuard;
use crate::pictures::save;
use crate::problems::{Builder, Formula, booleans};
use crate::recipes::Recipe;
use crate::results::{Density, PlainValue, Shard, bytes, plain};
use crate::settings::{Settings, named, rational};
use crate::supervise::{raised, supervise};

/// A cost, and a byte for each variable.
type PlainAssignment = (u64, Vec<u8>);
/// Whether it is negative, and the bytes of its numerator and denominator.
type PlainFraction = (bool, Vec<u8>, Vec<u8>);
type PlainExtreme = (u64, u64, Option<PlainAssignment>);
type PlainCaveats = Vec<(String, String)>;
type PlainMarginals = (Option<Vec<f64>>, Option<Vec<f64>>, PlainCaveats);

fn as_bytes(values: &[bool]) -> Vec<u8> {
    values.iter().map(|&value| value.into()).collect()
}

/// Each one's text and kind.
fn plain_caveats(caveats: Vec<Caveat>) -> PlainCaveats {
    caveats.into_iter().map(|caveat| (caveat.text, caveat.kind.name())).collect()
}

#[derive(IntoPyObject)]
#[expect(clippy::large_enum_variant, reason = "it only passes to Python")]
enum Either {
    Density(Density),
    Joint(Joint),
    Model(Formula),
    Shard(Shard),
}

#[derive(FromPyObject)]
enum Stored {
    Rows(Vec<u8>),
    File(PathBuf),
}

/// What is merged.
#[derive(FromPyObject)]
enum Part<'py> {
    Density(Bound<'py, Density>),
    Shard(Bound<'py, Shard>),
    File(PathBuf),
}

#[derive(FromPyObject)]
enum Assignments {
    File(String),
    Rows(Vec<Vec<u8>>),
}

impl Assignments {
    fn read(self, formula: &dosx::Formula, settings: &Settings, budget: &Budget) -> dosx::Result<Samples> {
        match self {
            Self::File(path) => Samples::open(path, formula, settings.show()?.as_ref(), budget),
            Self::Rows(rows) => Samples::new(formula, rows.iter().map(|row| booleans(row))),
        }
    }
}

/// The trials of one counter, with its name.
#[pyclass(frozen, from_py_object, module = "dosx._native")]
#[derive(Clone)]
pub(crate) struct Trials((String, Vec<Trial>));

/// The JSON of a check of a family.
#[pyfunction]
pub(crate) fn report_trials(runs: Vec<Trials>, title: &str, picture: Option<PathBuf>) -> PyResult<String> {
    let runs = Vec::from_iter(runs.into_iter().map(|run| run.0));
    picture.map(|path| save(&Figure::trials(title, &runs), &path)).transpose().map_err(raised)?;
    Ok(Trial::report(&runs).to_string())
}

fn report(found: Thermodynamics, settings: &Settings) -> dosx::Result<String> {
    Ok(json!(if settings.per_variable { found.into_per_variable()? } else { found }).to_string())
}

/// Writes atomically.
#[pyfunction]
pub(crate) fn write_file(path: PathBuf, content: &[u8]) -> PyResult<()> {
    dosx::write_atomically(&path, |out| out.write_all(content)).map_err(raised)
}

#[pyclass(frozen, module = "dosx._native")]
pub(crate) struct Job {
    settings: Settings,
    budget: Budget,
    memory: MemoryGuard,
    listener: Py<PyAny>,
    started: Instant,
}

impl Job {
    fn run<T: Send + 'static>(
        &self,
        python: Python,
        work: impl FnOnce(&Settings, &Budget) -> dosx::Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let settings = self.settings.clone();
        supervise(self.listener.bind(python), (&self.budget, self.memory), move |budget| {
            work(&settings, budget)
        })
    }

    fn run_on<T: Send + 'static>(
        &self,
        formula: &Bound<Formula>,
        work: impl FnOnce(&dosx::Formula, &Settings, &Budget) -> dosx::Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let own = Arc::clone(&formula.get().0);
        self.run(formula.py(), move |settings, budget| work(&own, settings, budget))
    }

    fn recorded(&self, mut density: dosx::Density) -> Density {
        let run = density.provenance_mut();
        (run.threads, run.seconds) = (self.budget.threads(), self.started.elapsed().as_secs_f64());
        run.seed = run.seed.or(Some(self.settings.seed));
        Density(Arc::new(density))
    }
}

#[pymethods]
impl Job {
    /// The settings are JSON.
    #[new]
    fn new(settings: &str, listener: Py<PyAny>) -> PyResult<Self> {
        let settings: Settings = serde_json::from_str(settings).map_err(|error| {
            raised(Error::Refused(format!(
                "an option is wrong: {}",
                error.to_string().split(" at line").next().unwrap_or_default()
            )))
        })?;
        let (memory, budget) = settings.budget();
        Ok(Self { budget, memory, settings, listener, started: Instant::now() })
    }

    fn open(&self, python: Python, path: PathBuf, uses_annotations: bool) -> PyResult<Formula> {
        let read = move |settings: &Settings, budget: &Budget| {
            dosx::Formula::open(path, &settings.reading(uses_annotations)?, budget)
        };
        self.run(python, read).map(|formula| Formula(Arc::new(formula)))
    }

    fn build(&self, python: Python, builder: &mut Builder, name: String) -> PyResult<Formula> {
        let floats = builder.floats;
        let (graph, builder) = (std::mem::take(&mut builder.graph), std::mem::take(&mut builder.builder));
        let build = move |settings: &Settings, budget: &Budget| {
            let of_graph =
                named("problem", settings.problem.as_ref())?.map(|problem| graph.problem(problem, budget));
            let mut builder = of_graph.transpose()?.unwrap_or(builder);
            floats.into_iter().for_each(|precision| builder.set_float_precision(precision));
            builder.build(budget)
        };
        self.run(python, build).map(|formula| Formula(Arc::new(formula.named(name))))
    }

    /// Rows of numbers are read as a truth, or beside one.
    fn load(
        &self,
        python: Python,
        stored: Stored,
        is_truth: bool,
        beside: Option<&Density>,
    ) -> PyResult<Density> {
        let truth = beside.map(|truth| Arc::clone(&truth.0));
        let density = self.run(python, move |settings, budget| {
            match (stored, named("scale", settings.scale.as_ref())?, truth) {
                (Stored::File(path), scale, Some(truth)) => {
                    dosx::Density::open_beside(path, &truth, scale, budget)
                }
                (Stored::Rows(text), scale, Some(truth)) => {
                    dosx::Density::read_beside(&text, "the estimate", &truth, scale, budget)
                }
                (Stored::File(path), scale, None) if is_truth => dosx::Density::open_truth(path, scale),
                (Stored::Rows(text), scale, None) => dosx::Density::read_truth(&text, "the truth", scale),
                (Stored::File(path), scale, None) => dosx::Density::open(path, scale),
            }
        });
        density.map(|density| Density(Arc::new(density)))
    }

    /// A density, a joint density or a formula, whichever the file holds.
    fn open_either(&self, python: Python, path: PathBuf) -> PyResult<Either> {
        self.run(python, move |settings, budget| {
            Ok(
                match Opened::open(
                    path,
                    &settings.reading(false)?,
                    named("scale", settings.scale.as_ref())?,
                    budget,
                )? {
                    Opened::Density(density) => Either::Density(Density(density.into())),
                    Opened::Model(formula) => Either::Model(Formula(formula.into())),
                    Opened::Joint(joint) => Either::Joint(Joint::loaded(*joint)),
                    _ => return Err(Error::Refused("the file holds no result and no model".to_owned())),
                },
            )
        })
    }

    /// With a shard, it may give parts of sums.
    fn exact(&self, formula: &Bound<Formula>) -> PyResult<Either> {
        let counted = self.run_on(formula, |formula, settings, budget| match settings.shard {
            Some(shard) => dosx::exact_shard(formula, &settings.exact(formula)?, shard, budget),
            None => dosx::exact(formula, &settings.exact(formula)?, budget).map(PartialResult::from),
        });
        Ok(match counted? {
            PartialResult::Levels(density) => Either::Density(self.recorded(*density)),
            sums => Either::Shard(Shard(sums)),
        })
    }

    fn merge(&self, python: Python, parts: Vec<Part>) -> PyResult<Density> {
        let (mut results, mut files) = (Vec::new(), Vec::new());
        for (part, number) in parts.into_iter().zip(1..) {
            match part {
                Part::Density(density) => {
                    results.push((format!("result {number}"), (*density.get().0).clone().into()))
                }
                Part::Shard(shard) => results.push((format!("result {number}"), shard.get().0.clone())),
                Part::File(path) => files.push(path),
            }
        }
        self.run(python, move |settings, budget| {
            for file in files {
                results.extend(PartialResult::open_all(file, named("scale", settings.scale.as_ref())?)?);
            }
            Ok(Density(Arc::new(dosx::merge(results, budget)?)))
        })
    }

    fn approx(&self, formula: &Bound<Formula>) -> PyResult<Density> {
        let density = self.run_on(formula, |formula, settings, budget| {
            let mut options = ApproxOptions::default();
            (options.method, options.costs) =
                (settings.approximation()?.unwrap_or_default(), settings.window(formula)?);
            (options.per_level, options.seed) = (settings.per_level()?.0, settings.seed);
            dosx::approx(formula, &options, budget)
        });
        density.map(|density| self.recorded(density))
    }

    fn interpolate(&self, formula: &Bound<Formula>) -> PyResult<Density> {
        self.run_on(formula, |formula, settings, budget| {
            dosx::interpolate(formula, &settings.bounds()?, budget)
        })
        .map(|density| self.recorded(density))
    }

    fn hybrid(&self, formula: &Bound<Formula>, observable: Option<Observable>) -> PyResult<Density> {
        let density = self.run_on(formula, |formula, settings, budget| match settings.per_level()? {
            (per_level, true) => {
                dosx::hybrid_per_level(formula, &settings.sampling(observable)?, &per_level, budget)
            }
            _ => dosx::hybrid(formula, &settings.sampling(observable)?, budget),
        });
        density.map(|density| self.recorded(density))
    }

    fn sample(&self, formula: &Bound<Formula>, observable: Option<Observable>) -> PyResult<Density> {
        self.run_on(formula, |formula, settings, budget| {
            dosx::sample(formula, &settings.sampling(observable)?, budget)
        })
        .map(|density| self.recorded(density))
    }

    fn joint(
        &self,
        formula: &Bound<Formula>,
        observable: Option<Observable>,
        groups: Option<Groups>,
        samples: bool,
    ) -> PyResult<Joint> {
        self.run_on(formula, move |formula, settings, budget| {
            let mut options = Groups::options(groups, formula)?;
            options.observable = observable.map(Observable::read).transpose()?;
            options.sampling = samples.then(|| settings.sampling(None)).transpose()?;
            Ok(Joint(Arc::new(dosx::joint(formula, &options, budget)?), options))
        })
    }

    /// The mean violations of a file's assignments, and their number.
    fn observed(&self, formula: &Bound<Formula>, joint: &Joint, path: PathBuf) -> PyResult<(Vec<f64>, u64)> {
        let options = joint.1.clone();
        self.run_on(formula, move |formula, _, budget| options.read_observed(path, formula, budget))
    }

    fn generate(&self, python: Python, recipe: &Recipe, name: String) -> PyResult<Formula> {
        let recipe = recipe.0.clone();
        self.run(python, move |_, budget| Ok(Formula(Arc::new(recipe.formula(budget)?.named(name)))))
    }

    fn truth(&self, formula: &Bound<Formula>, recipe: &Recipe) -> PyResult<Density> {
        let recipe = recipe.0.clone();
        self.run_on(formula, move |formula, _, budget| recipe.truth(formula, budget))
            .map(|density| self.recorded(density))
    }

    fn count(&self, formula: &Bound<Formula>) -> PyResult<(Option<PlainValue>, Option<PlainFraction>)> {
        self.run_on(formula, |formula, settings, budget| {
            let mut options = CountOptions::default();
            (options.hard_only, options.plain, options.seed) =
                (settings.hard_only, settings.plain, settings.seed);
            (options.counter, options.method, options.sat) =
                (settings.counter()?, settings.approximation()?, settings.sat()?);
            let found = dosx::count(formula, &options, budget)?;
            let fraction = found.weighted.map(|weight| {
                let (is_negative, (numerator, denominator)) =
                    (weight.value < dosx::RBig::ZERO, weight.value.into_parts());
                (is_negative, bytes(&numerator.into_parts().1), bytes(&denominator))
            });
            found.stop.map_or(Ok((found.value.as_ref().map(plain), fraction)), |stop| Err(stop.into()))
        })
    }

    /// The last is the JSON of `dosx bounds`.
    fn bounds(
        &self,
        formula: &Bound<Formula>,
    ) -> PyResult<(Option<bool>, PlainExtreme, PlainExtreme, String)> {
        self.run_on(formula, |formula, settings, budget| {
            let found = dosx::bounds_with(formula, &settings.bounds()?, budget)?;
            let report = format!("{:#}\n", found.report(formula, false));
            let plain = |extreme: Extreme| {
                (
                    extreme.lower,
                    extreme.upper,
                    extreme.witness.and_then(|all| {
                        Some((formula.cost(&all)?, as_bytes(&all[..formula.own_variables()])))
                    }),
                )
            };
            Ok((found.satisfiable, plain(found.min), plain(found.max), report))
        })
    }

    fn draw(
        &self,
        formula: &Bound<Formula>,
        count: usize,
        is_diverse: bool,
    ) -> PyResult<(bool, Vec<PlainAssignment>, PlainCaveats)> {
        self.run_on(formula, move |formula, settings, budget| {
            let choose = if is_diverse { dosx::diverse } else { dosx::draw };
            let drawn = choose(formula, count, &settings.drawing(formula)?, budget)?;
            Ok((
                drawn.is_exact,
                drawn.assignments.iter().map(|draw| (draw.cost, as_bytes(&draw.values))).collect(),
                plain_caveats(drawn.caveats),
            ))
        })
    }

    /// A level with more than `most` assignments is refused.
    fn list(&self, formula: &Bound<Formula>, most: usize) -> PyResult<Vec<PlainAssignment>> {
        self.run_on(formula, move |formula, settings, budget| {
            let mut all = Vec::new();
            dosx::list(formula, &settings.drawing(formula)?, budget, |draw| {
                all.push((draw.cost, as_bytes(&draw.values)));
                all.len() <= most
            })?;
            let refusal = || {
                Error::Refused(format!(
                    "the level has more than {most} assignments; `dosx draw --all` streams any number"
                ))
            };
            Some(all).filter(|all| all.len() <= most).ok_or_else(refusal)
        })
    }

    fn marginals(&self, formula: &Bound<Formula>) -> PyResult<PlainMarginals> {
        self.run_on(formula, |formula, settings, budget| {
            dosx::marginals(formula, &settings.drawing(formula)?, budget).map(|marginals| {
                (marginals.probabilities, marginals.errors, plain_caveats(marginals.caveats))
            })
        })
    }

    /// The CNF of the settings' level, or of all levels packed, in DIMACS.
    fn encode(&self, formula: &Bound<Formula>) -> PyResult<Vec<u8>> {
        let cnf = self.run_on(formula, |formula, settings, budget| {
            let cost = match settings.drawing(formula)?.target {
                DrawTarget::Cost(cost) => Some(cost),
                DrawTarget::Energy(energy) => formula.energy_scale().cost(&energy),
                _ => return EncodedCnf::packed(formula, budget),
            };
            EncodedCnf::styled(
                formula,
                cost.ok_or_else(|| Error::Refused("no cost has that energy".to_owned()))?,
                settings.encoding()?,
                &settings.style()?,
                budget,
            )
        })?;
        let mut text = Vec::new();
        formula.py().detach(|| cnf.write(None, &mut text))?;
        Ok(text)
    }

    fn encode_family(&self, formula: &Bound<Formula>, folder: PathBuf, occupied: bool) -> PyResult<String> {
        self.run_on(formula, move |formula, settings, budget| {
            let mut options = FamilyOptions::default();
            (options.costs, options.encoding) =
                (settings.window(formula)?.unwrap_or(0..=u64::MAX), settings.encoding()?);
            (options.occupied, options.style, options.grading) =
                (occupied, settings.style()?, settings.grading()?);
            Ok(json!(options.write(formula, &folder, budget)?).to_string())
        })
    }

    fn compare(&self, python: Python, truth: &Density, estimate: &Density) -> PyResult<String> {
        let (truth, estimate) = (Arc::clone(&truth.0), Arc::clone(&estimate.0));
        self.run(python, move |settings, _| {
            let rescaling = named("rescale", settings.rescale.as_ref())?.unwrap_or(Rescaling::Auto);
            let truth =
                if settings.partial_truth { Arc::new((*truth).clone().with_gaps_unknown()) } else { truth };
            Ok(json!(dosx::compare(&truth, &estimate, rescaling)?).to_string())
        })
    }

    fn check_family(&self, python: Python, folder: PathBuf) -> PyResult<Trials> {
        self.run(python, move |settings, budget| {
            let counter = settings.counter()?;
            let trials =
                Manifest::open(&folder)?.check(&folder, &counter, settings.level_time_limit(), budget)?;
            Ok(Trials((counter.name().to_owned(), trials)))
        })
    }

    /// A byte for each variable.
    fn shown(&self, formula: &Formula) -> PyResult<Vec<u8>> {
        self.settings
            .show()
            .and_then(|show| formula.0.shown_by(show.as_ref()))
            .map(|shown| as_bytes(&shown))
            .map_err(raised)
    }

    /// The switches are for a fitted temperature, and for assignments in no order.
    fn judge(
        &self,
        formula: &Bound<Formula>,
        assignments: Assignments,
        switches: (bool, bool),
        density: Option<&Density>,
        picture: Option<PathBuf>,
    ) -> PyResult<String> {
        let mut options = JudgeOptions::default();
        options.density = density.map(|density| (*density.0).clone());
        self.run_on(formula, move |formula, settings, budget| {
            (options.draw, (options.fits_temperature, options.is_unordered)) =
                (settings.drawing(formula)?, switches);
            let found =
                dosx::judge(formula, &assignments.read(formula, settings, budget)?, &options, budget)?;
            picture.map(|path| save(&Figure::judgement(formula, &found), &path)).transpose()?;
            Ok(json!(found).to_string())
        })
    }

    /// The JSON of the neighbourhood, and of the ranks.
    fn near(&self, formula: &Bound<Formula>, assignments: Option<Assignments>) -> PyResult<String> {
        self.run_on(formula, move |formula, settings, budget| {
            let costs = assignments.map(|own| own.read(formula, settings, budget)?.costs()).transpose()?;
            let near = dosx::near(formula, &rational(settings.gap.as_deref().unwrap_or("0"))?, budget)?;
            let near = near.ok_or_else(|| Error::Refused("the hard clauses have no model".to_owned()))?;
            Ok(json!([near, dosx::ranks(formula, &costs.unwrap_or_default(), budget)?]).to_string())
        })
    }

    fn thermo(
        &self,
        python: Python,
        density: &Density,
        temperatures: Option<Vec<f64>>,
        steps: u32,
    ) -> PyResult<String> {
        let (density, temperatures) =
            (Arc::clone(&density.0), temperatures.map_or(Temperatures::Chosen(steps), Temperatures::List));
        self.run(python, move |settings, budget| {
            report(dosx::thermo(&density, &temperatures, budget)?, settings)
        })
    }

    fn thermo_of_joint(
        &self,
        joint: &Bound<Joint>,
        temperatures: Option<Vec<f64>>,
        steps: u32,
        field: f64,
    ) -> PyResult<String> {
        let (own, temperatures) = (
            Arc::clone(&joint.get().0),
            temperatures.map_or(Temperatures::Chosen(steps), Temperatures::List),
        );
        self.run(joint.py(), move |settings, budget| {
            report(dosx::thermo_of_joint(&own, &temperatures, field, budget)?, settings)
        })
    }

    fn thermo_of_model(
        &self,
        formula: &Bound<Formula>,
        temperatures: Option<Vec<f64>>,
        steps: u32,
    ) -> PyResult<String> {
        self.run_on(formula, move |formula, settings, budget| {
            let mut options = ThermoOptions::default();
            (options.temperatures, options.seed) =
                (temperatures.map_or(Temperatures::Chosen(steps), Temperatures::List), settings.seed);
            report(dosx::thermo_of_model(formula, &options, budget)?, settings)
        })
    }
}
