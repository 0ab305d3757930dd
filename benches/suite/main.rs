//! `make bench`: dosx beside what a user would do without it, and each kernel beside its limit, in one run.
//!
//! Arguments: a folder of formulas, or `-` for generated ones; the seconds for each run; and perhaps one part:
//! `methods`, `polynomial`, `counters`, `ladders`, `lattices` or `kernels`; or `ablation`, which runs only if it is named.
//! The report and the cactus plot go to `target/bench`.

mod ablation;
mod counters;
mod kernels;
mod ladders;
mod lattices;
mod methods;
mod polynomial;

use std::collections::BTreeMap;
use std::error::Error;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// One run of dosx.
struct Run {
    code: i32,
    seconds: f64,
    peak_mebibytes: i64,
    stderr: String,
    result: serde_json::Value,
}

impl Run {
    /// The exact levels.
    fn counts(&self) -> BTreeMap<u64, String> {
        let count =
            |level: &serde_json::Value| Some((level["cost"].as_u64()?, level["count"].as_str()?.to_owned()));
        self.result["levels"].as_array().into_iter().flatten().filter_map(count).collect()
    }
}

#[derive(Clone)]
struct Bench {
    program: PathBuf,
    folder: PathBuf,
    /// A technique that is switched off.
    without: String,
}

impl Bench {
    /// Runs `dosx COMMAND FILE OPTIONS`.
    fn run(&self, command: &str, file: Option<&Path>, options: &str) -> Result<Run> {
        let (output, started) = (self.folder.join("result.json"), Instant::now());
        let mut dosx = Command::new(&self.program);
        dosx.env("DOSX_WITHOUT", &self.without).arg(command).args(file).args(options.split_whitespace());
        let mut child = dosx.stdout(std::fs::File::create(&output)?).stderr(Stdio::piped()).spawn()?;
        let mut stderr = String::new();
        child.stderr.take().ok_or("no pipe")?.read_to_string(&mut stderr)?;
        // SAFETY: rusage is plain numbers, and both pointers are to live values.
        let (status, usage) = unsafe {
            let (mut status, mut usage) = (0, std::mem::zeroed::<libc::rusage>());
            libc::wait4(child.id() as libc::pid_t, &mut status, 0, &mut usage);
            (status, usage)
        };
        let seconds = started.elapsed().as_secs_f64();
        let code = if libc::WIFEXITED(status) { libc::WEXITSTATUS(status) } else { -1 };
        let peak_mebibytes = usage.ru_maxrss >> if cfg!(target_os = "macos") { 20 } else { 10 };
        Ok(Run {
            code,
            seconds,
            peak_mebibytes,
            stderr,
            result: serde_json::from_slice(&std::fs::read(output)?).unwrap_or_default(),
        })
    }

    /// A run that has to succeed.
    fn finish(&self, command: &str, file: Option<&Path>, options: &str) -> Result<Run> {
        let run = self.run(command, file, options)?;
        if run.code == 0 { Ok(run) } else { Err(format!("dosx {command} {options}: {}", run.stderr).into()) }
    }

    fn generate(&self, name: &str, family: &str) -> Result<PathBuf> {
        self.finish("generate", None, family)?;
        let file = self.folder.join(name);
        std::fs::rename(self.folder.join("result.json"), &file)?;
        Ok(file)
    }
}

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).filter(|argument| argument != "--bench").collect();
    let seconds = arguments.get(1).map_or(Ok(10.0), |text| text.parse())?;
    let bench = Bench {
        program: env!("CARGO_BIN_EXE_dosx").into(),
        folder: Path::new(env!("CARGO_MANIFEST_DIR")).join("target/bench"),
        without: String::new(),
    };
    std::fs::create_dir_all(&bench.folder)?;
    let folder = arguments.first().filter(|folder| *folder != "-").map(Path::new);
    let wants = |part: &str| arguments.get(2).is_none_or(|only| only == part);
    let mut report = String::new();
    if wants("methods") {
        report += &methods::compare(&bench, folder, seconds)?;
    }
    if wants("polynomial") {
        report += &polynomial::compare(&bench, folder, seconds)?;
    }
    if wants("ladders") {
        report += &ladders::climb(&bench, seconds)?;
    }
    if wants("lattices") {
        report += &lattices::measure(&bench, seconds)?;
    }
    if wants("counters") {
        report += &counters::compare(&bench, folder, seconds)?;
    }
    if wants("kernels") {
        report += &kernels::measure(&bench)?;
    }
    if arguments.get(2).is_some_and(|part| part == "ablation") {
        report += &ablation::measure(&bench, folder, seconds)?;
    }
    std::fs::write(bench.folder.join("report.md"), &report)?;
    println!("{report}\nThe report and cactus.svg are in {}", bench.folder.display());
    Ok(())
}
