//! External model counters, run as supervised subprocesses in a scratch folder, with no shell.

mod contract;
mod output;
mod pinning;
mod process;
mod tool;

use std::ffi::OsString;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::OnceLock;

pub use contract::{Answer, CounterError, Guarantee, Limits, ModelCounter};
use dashu_int::UBig;
use output::Unmarked;
pub use process::end_all_counters;
use rustsat::types::Lit;
use tool::{Dialect, FORMULA_FILE};
pub use tool::{Tool, look_for_counters_in};

use crate::Cnf;

/// A counter in another program.
#[derive(Clone, Debug)]
pub struct ExternalCounter {
    name: String,
    program: PathBuf,
    dialect: Dialect,
    /// For a counter that does not confirm a projection: the line that a trial showed it to heed.
    projection_line: OnceLock<&'static str>,
}

/// A projection: the words that start its line, and its variables.
type Shown<'a> = Option<(&'a str, &'a [usize])>;

/// ApproxMC 4.0 and 4.1 know only the second, and later versions refuse both together.
const PROJECTION_LINES: [&str; 2] = ["c p show", "c ind"];

impl ExternalCounter {
    /// Finds a known counter at `path`; or else on the search path, in the folder that `DOSX_SOLVERS` names
    /// (by default `~/.local/share/dosx/solvers`), or as a Python package.
    pub fn find(tool: Tool, path: Option<&Path>) -> Result<Self, CounterError> {
        let (program, dialect) = tool.locate(path)?;
        let name = if let Dialect::Python(_) = dialect {
            format!("py{}", tool.name())
        } else {
            tool.name().to_owned()
        };
        Ok(Self { name, program, dialect, projection_line: OnceLock::new() })
    }

    /// Any program that prints an exact count in the Model Counting Competition's format. The file's name takes
    /// the place of `{}` in the arguments, or else comes last. The program runs in a scratch folder, so arguments
    /// that name existing files are made absolute.
    pub fn command(
        program: impl AsRef<Path>,
        arguments: impl IntoIterator<Item = impl Into<OsString>>,
    ) -> Result<Self, CounterError> {
        let program = tool::executable(program.as_ref())?;
        let name = program.file_name().unwrap_or_default().to_string_lossy().into_owned();
        let anchored = |argument: OsString| {
            std::path::absolute(&argument).ok().filter(|path| path.is_file()).map_or(argument, Into::into)
        };
        Ok(Self {
            name,
            program,
            projection_line: OnceLock::new(),
            dialect: Dialect::Custom(
                arguments.into_iter().map(|argument| anchored(argument.into())).collect(),
            ),
        })
    }

    /// The name, and for a custom command also its program and arguments: equal only for counters that count alike.
    pub fn identity(&self) -> String {
        match &self.dialect {
            Dialect::Custom(arguments) => format!("{} {arguments:?}", self.program.display()),
            _ => self.name.clone(),
        }
    }

    /// The executable that is run.
    pub fn program(&self) -> &Path {
        &self.program
    }
}

impl ModelCounter for ExternalCounter {
    fn name(&self) -> &str {
        &self.name
    }

    fn count(&self, cnf: &Cnf, limits: &Limits) -> Result<Answer, CounterError> {
        self.answer(cnf, None, limits)
    }
}

impl ExternalCounter {
    /// Whether [`count_projected`](Self::count_projected) can be tried: with Ganak from version 2, ApproxMC's
    /// executable, and a custom command, which must then print `c s type pmc`.
    pub fn projects(&self) -> bool {
        self.dialect.projects()
    }

    /// Counts the assignments to the shown variables, numbered from 0, that extend to a model.
    pub fn count_projected(
        &self,
        cnf: &Cnf,
        shown: &[usize],
        limits: &Limits,
    ) -> Result<Answer, CounterError> {
        match self.projects() {
            true => self.answer(cnf, Some(shown), limits),
            false => Err(CounterError::Failed(format!("{} counts no projection", self.name))),
        }
    }

    /// The line to project with. ApproxMC does not say whether it has projected, so it is tried on a known count.
    fn projection_line(&self, limits: &Limits) -> Result<&'static str, CounterError> {
        if let Some(line) =
            self.projection_line.get().or(self.dialect.guarantee().is_none().then_some(&PROJECTION_LINES[0]))
        {
            return Ok(line);
        }
        // One clause of four variables has 15 models, and 4 over two of them. So few are counted exactly.
        let mut cnf = Cnf::new(4);
        cnf.push((0..4).map(Lit::positive));
        for line in PROJECTION_LINES {
            match self.run(&cnf, Some((line, &[0, 1])), limits) {
                Ok(reading) if reading.count == 4u8.into() => {
                    return Ok(self.projection_line.get_or_init(|| line));
                }
                Ok(_) | Err(CounterError::Failed(_)) => {}
                Err(error) => return Err(error),
            }
        }
        Err(CounterError::Failed(
            "in a trial it heeded neither `c p show` nor `c ind`, so it counts no projection".to_owned(),
        ))
    }

    fn answer(&self, cnf: &Cnf, shown: Option<&[usize]>, limits: &Limits) -> Result<Answer, CounterError> {
        let certain =
            |count: UBig| Ok(Answer { count: count.to_string(), probabilistic: false, guarantee: None });
        if cnf.is_trivially_false() {
            return certain(UBig::ZERO);
        }
        if cnf.clauses().len() == 0 {
            return certain(UBig::ONE << shown.map_or(cnf.variables(), <[usize]>::len));
        }
        let mut reading;
        if let Dialect::Python(Tool::ApproxMc { .. }) = self.dialect {
            let Some(pinned) = pinning::pinned(cnf, &limits.interrupt)? else { return certain(UBig::ZERO) };
            reading = self.run(&pinned, None, limits)?;
            reading.count = reading.count.max(2u8.into()) - 1u8;
        } else {
            let line = shown.map(|_| self.projection_line(limits)).transpose()?;
            reading = self.run(cnf, line.zip(shown), limits)?;
        }
        Ok(Answer {
            count: reading.count.to_string(),
            probabilistic: reading.probabilistic || self.dialect.is_probabilistic(),
            guarantee: self.dialect.guarantee().or(reading.guarantee),
        })
    }

    fn call(
        &self,
        cnf: &Cnf,
        shown: Shown,
        limits: &Limits,
        retry: u32,
    ) -> Result<process::Finished, CounterError> {
        let scratch = tempfile::Builder::new().prefix("dosx-").tempdir()?;
        let mut file = BufWriter::new(std::fs::File::create(scratch.path().join(FORMULA_FILE))?);
        if shown.is_some() {
            writeln!(file, "c t pmc")?;
        }
        cnf.write_dimacs(&mut file)?;
        if let Some((line, shown)) = shown {
            writeln!(
                file,
                "{line} {}0",
                shown.iter().map(|variable| format!("{} ", variable + 1)).collect::<String>()
            )?;
        }
        file.flush()?;
        let mut command = Command::new(&self.program);
        command.args(self.dialect.prepare(&self.program, scratch.path(), cnf, limits, retry)?);
        process::supervise(command, scratch.path(), limits)
    }

    fn unmarked(&self) -> Unmarked {
        match self.dialect {
            _ if self.dialect.guarantee().is_some() => Unmarked::Estimate,
            Dialect::Native { tool: Tool::Ganak, .. } => Unmarked::Count,
            _ => Unmarked::CountUnlessApproximate,
        }
    }

    fn run(&self, cnf: &Cnf, shown: Shown, limits: &Limits) -> Result<output::Reading, CounterError> {
        let mut run = self.call(cnf, shown, limits, 0)?;
        for retry in 1..=self.dialect.retries() {
            if !run.status.success() {
                run = self.call(cnf, shown, limits, retry)?;
            }
        }

        let failure =
            |cause: &str| CounterError::Failed(format!("{cause}; its last words: {}", run.last_words()));
        if !run.status.success() {
            return Err(failure(&format!("it ended with {}", run.status)));
        }
        let confirms = run.stdout.lines().any(|line| line.split_whitespace().eq(["c", "s", "type", "pmc"]));
        if shown.is_some()
            && !confirms
            && !matches!(self.dialect, Dialect::Python(_))
            && self.dialect.guarantee().is_none()
        {
            return Err(failure("it did not print `c s type pmc`, so it may have ignored the projection"));
        }
        // A quiet ApproxMC shows only in its name.
        let reading =
            output::read(&format!("c {}\n{}", self.name, run.stdout), self.unmarked()).map_err(failure)?;
        if reading.count > UBig::ONE << cnf.variables()
            && self.dialect.guarantee().or(reading.guarantee).is_none()
        {
            return Err(failure("its count exceeds the number of assignments"));
        }
        Ok(reading)
    }
}
