//! Where results go, and in which form.

use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use dosx::{
    Budget, Density, Figure, Formula, Instance, Picture, Result, ResultFormat, Stop, check_writable,
    write_atomically,
};

use crate::columns;
use crate::columns::aligned;
use crate::exit::{refusal, wrong_usage};
use crate::options::Input;
use crate::reporter::lock;
use crate::session::Session;
use crate::watchdog::Phase;
use crate::wording::with_flags;

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum Format {
    Table,
    Json,
    Csv,
}

impl From<Format> for ResultFormat {
    fn from(format: Format) -> Self {
        match format {
            Format::Table => Self::Table,
            Format::Json => Self::Json,
            Format::Csv => Self::Csv,
        }
    }
}

/// A value of a report as a table's cell.
pub(crate) fn cell(value: &serde_json::Value) -> String {
    match value {
        serde_json::Value::Null => String::new(),
        serde_json::Value::String(text) => text.clone(),
        serde_json::Value::Number(number) if number.is_f64() => or_blank(number.as_f64()),
        other => other.to_string(),
    }
}

#[derive(Args)]
pub(crate) struct Destination {
    /// Write to this file, atomically, and not to standard output
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
}

impl Destination {
    pub fn file(&self) -> Option<&Path> {
        self.output.as_deref().filter(|path| *path != Path::new("-"))
    }

    /// Fails before the work if its result could not be written, or would replace its input.
    pub fn check(&self, input: Option<&Path>) -> Result<()> {
        let Some(file) = self.file() else { return Ok(()) };
        if input
            .and_then(|input| input.canonicalize().ok())
            .is_some_and(|input| file.canonicalize().is_ok_and(|file| file == input && file.is_file()))
        {
            return Err(refusal(file, "the output would replace the input; name another file with -o"));
        }
        check_writable(file)
    }

    /// A reader that closes the pipe early has what it wanted, so that is no error.
    pub fn write(
        &self,
        session: &Session,
        write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<()> {
        session.clear_progress();
        *lock(&session.watchdog.phase) = Phase::Writing;
        self.send(write)
    }

    /// Arranges what is written if the work overruns its limits, and the process is ended.
    pub fn write_if_ended(
        &self,
        session: &Session,
        write: impl FnOnce(Stop, &mut dyn Write) -> io::Result<()> + Send + 'static,
    ) {
        let destination = Self { output: self.output.clone() };
        *lock(&session.watchdog.last_words) =
            Some(Box::new(move |stop| drop(destination.send(|out| write(stop, out)))));
    }

    fn send(&self, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        if let Some(file) = self.file() {
            return write_atomically(file, write);
        }
        let mut out = BufWriter::new(io::stdout().lock());
        match write(&mut out).and_then(|()| out.flush()) {
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(refusal("standard output", error)),
            _ => Ok(()),
        }
    }
}

#[derive(Args)]
pub(crate) struct Output {
    /// The form of the result [default: json or csv if -o ends so, and table otherwise]
    #[arg(long, value_name = "FORMAT")]
    format: Option<Format>,
    #[command(flatten)]
    pub destination: Destination,
}

/// A result that is not a density: a document for JSON, and rows for CSV and the table.
pub(crate) struct Report {
    pub json: serde_json::Value,
    /// The first row is the header.
    pub rows: Vec<Vec<String>>,
    /// Lines that follow the table.
    pub summary: Vec<String>,
}

impl Output {
    pub fn format(&self) -> Format {
        let by_suffix = || Format::from_str(self.destination.file()?.extension()?.to_str()?, true).ok();
        self.format.or_else(by_suffix).unwrap_or(Format::Table)
    }

    /// The kind of picture that the destination's name asks for.
    pub fn picture(&self) -> Option<Picture> {
        Picture::of_file(self.destination.file()?).filter(|_| self.format.is_none())
    }

    /// Fails before the work if a result without a picture could not be written.
    pub fn check(&self, input: Option<&Path>) -> Result<()> {
        if self.picture().is_some() {
            wrong_usage("this command draws no picture; let -o end in .json, .csv or .txt");
        }
        self.destination.check(input)
    }

    /// Draws the figure if the destination is a picture, and writes the report otherwise.
    pub fn report_or_draw(
        &self,
        session: &Session,
        report: Report,
        figure: impl FnOnce() -> Figure,
    ) -> Result<()> {
        match self.picture() {
            Some(picture) => self.destination.write(session, |out| figure().write(picture, out)),
            None => self.report(session, report),
        }
    }

    pub fn report(&self, session: &Session, report: Report) -> Result<()> {
        self.destination.write(session, |out| report.write(self.format(), out))
    }
}

impl Report {
    pub fn write(&self, format: Format, out: &mut dyn Write) -> io::Result<()> {
        match format {
            Format::Json => writeln!(out, "{}", serde_json::to_string_pretty(&self.json)?),
            Format::Csv => columns::csv(&self.rows, out),
            Format::Table => {
                aligned(if self.rows.len() > 1 { &self.rows } else { &[] }, out)?;
                self.summary
                    .iter()
                    .try_for_each(|line| writeln!(out, "{}", with_flags(line).replace(char::is_control, "?")))
            }
        }
    }
}

/// A row of a report from anything that prints.
macro_rules! row {
    ($($cell:expr),* $(,)?) => { vec![$($cell.to_string()),*] };
}
pub(crate) use row;

/// The cell for a value that may be missing.
pub(crate) fn or_blank(value: Option<impl ToString>) -> String {
    value.map(|value| value.to_string()).unwrap_or_default()
}

/// A number to six significant digits.
pub(crate) fn rounded(number: f64) -> String {
    let short = format!("{number:.5e}").parse().unwrap_or(number) + 0.0;
    if short == 0.0 || (1e-4..1e9).contains(&short.abs()) { short.to_string() } else { format!("{short:e}") }
}

impl Format {
    /// Rounded for people, and in full for programs.
    pub fn number(self, number: f64) -> String {
        if self == Self::Table { rounded(number) } else { format!("{number:?}") }
    }
}

pub(crate) const PICTURE_NAMES: &str = "a picture's name ends in .svg, .png or .pdf";

fn picture_file(text: &str) -> Result<(PathBuf, Picture), &'static str> {
    Picture::of_file(Path::new(text)).map(|picture| (text.into(), picture)).ok_or(PICTURE_NAMES)
}

#[derive(Args)]
pub(crate) struct Plot {
    /// Also draw the result, as SVG, PNG or PDF. An -o that ends so gives the picture alone
    #[arg(long, value_name = "FILE", value_parser = picture_file)]
    plot: Option<(PathBuf, Picture)>,
}

impl Plot {
    pub fn check(&self) -> Result<()> {
        self.plot.iter().try_for_each(|(path, _)| check_writable(path))
    }

    pub fn is_wanted(&self) -> bool {
        self.plot.is_some()
    }

    pub fn draw(&self, figure: impl FnOnce() -> Figure) -> Result<()> {
        self.plot
            .as_ref()
            .map_or(Ok(()), |(path, picture)| write_atomically(path, |out| figure().write(*picture, out)))
    }
}

#[derive(Args)]
pub(crate) struct DensityOutput {
    #[command(flatten)]
    pub output: Output,
    #[command(flatten)]
    plot: Plot,
    #[arg(skip)]
    pub is_shard: bool,
}

impl DensityOutput {
    pub fn check(&self, input: Option<&Path>) -> Result<()> {
        self.plot.check()?;
        self.output.destination.check(input)
    }

    fn format(&self) -> ResultFormat {
        if self.is_shard { ResultFormat::Json } else { self.output.format().into() }
    }

    /// Reads the formula, and arranges for a result that claims nothing should the work overrun its limits.
    pub fn read(&self, input: &Input, session: &Session) -> Result<Formula> {
        self.read_projected(input, false, session)
    }

    /// The same, for a command that may have been given a projection.
    pub fn read_projected(&self, input: &Input, is_projected: bool, session: &Session) -> Result<Formula> {
        let (formula, format) = (input.reading.read(&input.file, is_projected, session)?, self.format());
        let instance = Instance::of(&formula);
        if !self.is_shard && self.output.picture().is_none() {
            self.output.destination.write_if_ended(session, move |stop, out| {
                let mut density = Density::nothing_known(instance, "none");
                density.provenance_mut().stop = Some(stop);
                density.write(format, out, &Budget::default()).map(drop)
            });
        }
        Ok(formula)
    }

    /// Records how the result came about, and writes it. A shard is always JSON, which `merge` needs. Returns
    /// whether the limits left time for every level.
    pub fn write(&self, session: &Session, density: &mut Density) -> Result<bool> {
        let run = density.provenance_mut();
        run.arguments.clone_from(&session.arguments);
        (run.threads, run.seconds) = (session.budget.threads(), session.seconds());
        (run.seed, run.warnings) = (run.seed.or(Some(session.seed)), session.warnings());
        let format = self.format();
        let (figure, mut cut) = (|| Figure::densities(&[(String::new(), density)]), None);
        self.output.destination.write(session, |out| {
            match self.output.picture().filter(|_| !self.is_shard) {
                Some(picture) => figure().write(picture, out),
                None => density.write(format, out, &session.budget).map(|stop| cut = stop),
            }
        })?;
        cut.into_iter().for_each(|stop| {
            session.warn(format!("{stop} while writing, so the last levels are given as unknown"))
        });
        self.plot.draw(figure).map(|()| cut.is_none())
    }
}
