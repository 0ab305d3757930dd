//! Where results go, and in which form.

use std::io::{
    BufWriter, Write, {self},
};
use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use dosx::{Density, Figure, Picture, Result, Shard, check_writable, write_atomically};

use crate::columns;
use crate::columns::aligned;
use crate::exit::refusal;
use crate::session::Session;

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum Format {
    Table,
    Json,
    Csv,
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

    pub fn report(&self, session: &Session, report: Report) -> Result<()> {
        self.destination.write(session, |out| match self.format() {
            Format::Json => writeln!(out, "{}", serde_json::to_string_pretty(&report.json)?),
            Format::Csv => columns::csv(&report.rows, out),
            Format::Table => {
                aligned(if report.rows.len() > 1 { &report.rows } else { &[] }, out)?;
                report
                    .summary
                    .iter()
                    .try_for_each(|line| writeln!(out, "{}", line.replace(char::is_control, "?")))
            }
        })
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

fn picture_file(text: &str) -> Result<(PathBuf, Picture), &'static str> {
    Picture::of_file(Path::new(text))
        .map(|picture| (text.into(), picture))
        .ok_or("a picture's name ends in .svg or .png")
}

#[derive(Args)]
pub(crate) struct Plot {
    /// Also draw the result, as SVG or PNG
    #[arg(long, value_name = "FILE", value_parser = picture_file)]
    plot: Option<(PathBuf, Picture)>,
}

impl Plot {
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
}

impl DensityOutput {
    pub fn check(&self, input: Option<&Path>) -> Result<()> {
        self.plot.plot.iter().try_for_each(|(path, _)| check_writable(path))?;
        self.output.destination.check(input)
    }

    pub fn write(&self, session: &Session, density: &mut Density) -> Result<()> {
        self.write_for(None, session, density)
    }

    /// Records how the result came about, and writes it. A shard is always JSON, which `merge` needs.
    pub fn write_for(&self, shard: Option<Shard>, session: &Session, density: &mut Density) -> Result<()> {
        let run = density.provenance_mut();
        run.arguments =
            std::env::args_os().skip(1).map(|argument| argument.to_string_lossy().into_owned()).collect();
        (run.seed, run.threads, run.seconds) =
            (Some(session.seed), session.budget.threads(), session.seconds());
        run.warnings = session.warnings();
        self.output.destination.write(session, |out| {
            match shard.map_or(self.output.format(), |_| Format::Json) {
                Format::Table => density.write_table(out),
                Format::Json => density.write_json(out),
                Format::Csv => density.write_csv(out),
            }
        })?;
        self.plot.draw(|| Figure::densities(&[(String::new(), density)]))
    }
}
