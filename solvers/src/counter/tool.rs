//! The counters that are known by name: where to find each, and how to call it.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::OnceLock;
use std::time::{Duration, Instant};

use super::contract::{CounterError, Guarantee, Limits};
use super::process;
use crate::{Cnf, Interrupt};

const ADAPTER: &str = include_str!("adapter.py");
const ADAPTER_FILE: &str = "adapter.py";
/// sharpSAT-TD runs this from its working directory.
const DECOMPOSER: &str = "flow_cutter_pace17";
/// With so few seconds for it, sharpSAT-TD skips the decomposition.
const WITHOUT_DECOMPOSITION: f64 = 0.01;
const PROBE_TIME: Duration = Duration::from_secs(10);

/// A counter that is known by name.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Tool {
    /// Ganak, as an executable or as the Python package `pyganak`.
    Ganak,
    /// Thurley's sharpSAT.
    SharpSat,
    /// SharpSAT-TD.
    SharpSatTd,
    /// The first version of d4.
    D4,
    /// GPMC.
    Gpmc,
    /// ApproxMC, as an executable or as the Python package `pyapproxmc`. It is not exact.
    ApproxMc {
        /// The estimate is within a factor of 1 + epsilon...
        epsilon: f64,
        /// ...with probability 1 - delta.
        delta: f64,
    },
}

/// Which of a counter's command lines an executable has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Generation {
    /// Ganak 1.
    First,
    /// Ganak before 2.5, which cannot turn hashing off, and GPMC before 1.2.
    Earlier,
    Current,
}

/// One way to call a counter.
#[derive(Clone, Debug)]
pub(super) enum Dialect {
    Native { tool: Tool, generation: Generation },
    Python(Tool),
    Custom(Vec<OsString>),
}

static RUNNING_PYTHON: OnceLock<PathBuf> = OnceLock::new();

/// Also looks for counters in the environment of this Python interpreter, which need not be on the `PATH`: among its
/// packages, and beside it. Only the first call counts.
pub fn look_for_counters_in(python: PathBuf) {
    RUNNING_PYTHON.get_or_init(|| python);
}

fn home() -> Option<PathBuf> {
    let variable = |name| std::env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
    let data = || variable("XDG_DATA_HOME").or_else(|| Some(variable("HOME")?.join(".local/share")));
    variable("DOSX_SOLVERS").or_else(|| Some(data()?.join("dosx/solvers")))
}

/// The absolute path of a program, which stays valid in the scratch folder.
pub(super) fn executable(program: &Path) -> Result<PathBuf, CounterError> {
    let found = which::which(program).ok().and_then(|path| std::path::absolute(path).ok());
    found.ok_or_else(|| {
        CounterError::NotFound(format!(
            "{}: no such executable; check its path and permissions",
            program.display()
        ))
    })
}

/// A short run.
fn probe(program: &Path, arguments: &[&str]) -> Option<process::Finished> {
    let (scratch, deadline) = (tempfile::tempdir().ok()?, Instant::now() + PROBE_TIME);
    let mut command = Command::new(program);
    command.args(arguments);
    process::supervise(
        command,
        scratch.path(),
        &Limits::new(Interrupt::when(move || Instant::now() > deadline), u64::MAX),
    )
    .ok()
}

/// The two sharpSATs share their executable's name. The one with a decomposer beside it is sharpSAT-TD.
fn decomposer_of(program: &Path) -> Option<PathBuf> {
    Some(program.canonicalize().ok()?.with_file_name(DECOMPOSER)).filter(|path| path.is_file())
}

impl Tool {
    /// The name, in lower case.
    pub fn name(self) -> &'static str {
        match self {
            Self::Ganak => "ganak",
            Self::SharpSat => "sharpsat",
            Self::SharpSatTd => "sharpsat-td",
            Self::D4 => "d4",
            Self::Gpmc => "gpmc",
            Self::ApproxMc { .. } => "approxmc",
        }
    }

    fn advice(self) -> &'static str {
        match self {
            Self::Ganak => "run `pip install pyganak`, or `make solvers` in dosx's source",
            Self::ApproxMc { .. } => "run `pip install pyapproxmc`, or `make solvers` in dosx's source",
            Self::SharpSatTd | Self::D4 => "run `make solvers` in dosx's source, or give its path",
            Self::SharpSat => {
                "build it from the repository marcthurley/sharpSAT, and put sharpSAT on the PATH"
            }
            Self::Gpmc => "build it from the repository khashimoto-lab/GPMC, and put gpmc on the PATH",
        }
    }

    pub(super) fn locate(self, path: Option<&Path>) -> Result<(PathBuf, Dialect), CounterError> {
        let Some(program) = path.map(executable).transpose()?.or_else(|| self.installed()) else {
            let python = self.python().ok_or_else(|| {
                CounterError::NotFound(format!("{} was not found; {}", self.name(), self.advice()))
            })?;
            return Ok((python, Dialect::Python(self)));
        };
        if self == Self::SharpSatTd && decomposer_of(&program).is_none() {
            return Err(CounterError::NotFound(format!(
                "sharpsat-td needs {DECOMPOSER} in the folder of {}",
                program.display()
            )));
        }
        let help = matches!(self, Self::Ganak | Self::Gpmc).then(|| probe(&program, &["--help"])).flatten();
        let help = help.map(|run| run.stdout + &run.stderr).unwrap_or_default().replace("--help", "");
        let generation = match self {
            Self::Ganak if help.contains("--prob") => Generation::Current,
            Self::Ganak if help.contains("--") && !help.contains("GANAK version 1.") => Generation::Earlier,
            Self::Ganak => Generation::First,
            Self::Gpmc if !help.contains("--cache-mb") => Generation::Earlier,
            _ => Generation::Current,
        };
        Ok((program, Dialect::Native { tool: self, generation }))
    }

    fn installed(self) -> Option<PathBuf> {
        let is_sharpsat = matches!(self, Self::SharpSat | Self::SharpSatTd);
        let names = [Some(self.name()), is_sharpsat.then_some("sharpSAT")].into_iter().flatten();
        let beside_python = RUNNING_PYTHON.get().map(|python| python.with_file_name(self.name()));
        let places = beside_python
            .into_iter()
            .chain(names.map(PathBuf::from))
            .chain(home().map(|home| home.join("bin").join(self.name())));
        let mut found = places.filter_map(|place| executable(&place).ok());
        found.find(|program| {
            !is_sharpsat
                || program.ends_with(self.name())
                || decomposer_of(program).is_some() == (self == Self::SharpSatTd)
        })
    }

    /// An interpreter that has this counter's package.
    fn python(self) -> Option<PathBuf> {
        matches!(self, Self::Ganak | Self::ApproxMc { .. }).then_some(())?;
        let places = [
            RUNNING_PYTHON.get().cloned(),
            Some("python3".into()),
            home().map(|home| home.join("venv/bin/python")),
        ];
        let import = format!("import py{}", self.name());
        places
            .into_iter()
            .flatten()
            .filter_map(|place: PathBuf| executable(&place).ok())
            .find(|python| probe(python, &["-c", &import]).is_some_and(|run| run.status.success()))
    }
}

impl Dialect {
    /// What an approximate counter was asked to guarantee.
    pub fn guarantee(&self) -> Option<Guarantee> {
        match *self {
            Self::Native { tool: Tool::ApproxMc { epsilon, delta }, .. }
            | Self::Python(Tool::ApproxMc { epsilon, delta }) => Some(Guarantee { epsilon, delta }),
            _ => None,
        }
    }

    /// How often a crash is followed by another call. SharpSAT-TD fails an assertion if its decomposer has found
    /// nothing in time, so it gets longer, and then does without.
    pub fn retries(&self) -> u32 {
        if matches!(self, Self::Native { tool: Tool::SharpSatTd, .. }) { 2 } else { 0 }
    }

    pub fn projects(&self) -> bool {
        match *self {
            Self::Native { tool: Tool::Ganak, generation } => generation != Generation::First,
            Self::Native { tool: Tool::ApproxMc { .. }, .. }
            | Self::Python(Tool::Ganak)
            | Self::Custom(_) => true,
            _ => false,
        }
    }

    pub fn is_probabilistic(&self) -> bool {
        let hashes = matches!(
            self,
            Self::Python(_)
                | Self::Native { tool: Tool::SharpSatTd, .. }
                | Self::Native { tool: Tool::Ganak, generation: Generation::First | Generation::Earlier }
        );
        hashes || self.guarantee().is_some()
    }

    /// Puts what the counter needs into `scratch`, and returns its arguments.
    pub fn prepare(
        &self,
        program: &Path,
        scratch: &Path,
        cnf: &Cnf,
        limits: &Limits,
        retry: u32,
    ) -> std::io::Result<Vec<OsString>> {
        // Caches overshoot their nominal size.
        let cache = (limits.memory >> 21).clamp(16, 1 << 20);
        let seed = limits.seed % (1 << 31);
        let options = match *self {
            Self::Custom(ref arguments) => {
                let file = scratch.join(FORMULA_FILE);
                let filled = |argument: &OsString| match argument.to_str() {
                    Some(text) => text.replace("{}", &file.to_string_lossy()).into(),
                    None => argument.clone(),
                };
                let complete: Vec<OsString> = arguments.iter().map(filled).collect();
                let appended = (complete == *arguments).then(|| file.clone().into());
                return Ok(complete.into_iter().chain(appended).collect());
            }
            Self::Python(tool) => {
                std::fs::write(scratch.join(ADAPTER_FILE), ADAPTER)?;
                match tool {
                    Tool::ApproxMc { epsilon, delta } => {
                        format!("{ADAPTER_FILE} approxmc {seed} {epsilon} {delta}")
                    }
                    _ => format!("{ADAPTER_FILE} ganak {seed}"),
                }
            }
            Self::Native { tool, generation } => match tool {
                Tool::Ganak => match generation {
                    Generation::First => format!("-cs {cache} -seed {seed}"),
                    Generation::Earlier => format!("--maxcache {cache} --seed {seed}"),
                    Generation::Current => format!("--prob 0 --maxcache {cache} --seed {seed}"),
                },
                Tool::SharpSat => format!("-cs {cache}"),
                Tool::SharpSatTd => {
                    std::os::unix::fs::symlink(
                        decomposer_of(program).ok_or(std::io::ErrorKind::NotFound)?,
                        scratch.join(DECOMPOSER),
                    )?;
                    // It spends all the seconds that it is given on the decomposition.
                    let seconds = (cnf.variables() as f64 / 2000.0).clamp(0.2, 10.0);
                    let seconds = match retry {
                        0 => seconds,
                        1 => 10.0 * seconds,
                        _ => WITHOUT_DECOMPOSITION,
                    };
                    format!("-decot {seconds} -decow 100 -tmpdir . -cs {cache}")
                }
                Tool::D4 => "-mc".to_owned(),
                Tool::Gpmc if generation == Generation::Current => format!("--mode mc --cache-mb {cache}"),
                Tool::Gpmc => format!("-mode=0 -cs={cache}"),
                Tool::ApproxMc { epsilon, delta } => {
                    format!("--seed {seed} --epsilon {epsilon} --delta {delta}")
                }
            },
        };
        Ok(options.split(' ').chain([FORMULA_FILE]).map(OsString::from).collect())
    }
}

pub(super) const FORMULA_FILE: &str = "formula.cnf";
