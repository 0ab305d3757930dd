//! The `dosx` command, run as its users run it.

mod annotated;
mod assignments;
mod commands;
mod counters;
mod dialects;
mod formats;
mod ground_truth;
mod limits;
mod manual;
mod models;
mod observables;
mod results;
mod resume;
mod shards;
mod tables;

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::process::{Child, Command, Output, Stdio};

use serde_json::Value;

const DOSX: &str = env!("CARGO_BIN_EXE_dosx");
const SOURCE: &str = env!("CARGO_MANIFEST_DIR");

/// A scratch folder to run commands in.
struct Folder(tempfile::TempDir);

struct Run {
    code: Option<i32>,
    stdout: String,
    stderr: String,
}

impl From<Output> for Run {
    fn from(Output { status, stdout, stderr }: Output) -> Self {
        Self {
            code: status.code(),
            stdout: String::from_utf8_lossy(&stdout).into(),
            stderr: String::from_utf8_lossy(&stderr).into(),
        }
    }
}

impl Folder {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// A folder with a generated formula in `phi`.
    fn with(family: &str) -> Self {
        let folder = Self::new();
        folder.run(&format!("generate {family} -o phi")).exits(0);
        folder
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    fn write(&self, name: &str, text: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), text).unwrap();
    }

    fn launch(&self, command: &mut Command) -> Child {
        command
            .current_dir(&self.0)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap()
    }

    fn start(&self, arguments: &str) -> Child {
        self.launch(Command::new(DOSX).args(shlex::split(arguments).unwrap()))
    }

    fn run(&self, arguments: &str) -> Run {
        self.start(arguments).wait_with_output().unwrap().into()
    }

    /// Runs a shell script with `dosx` on its path.
    fn shell(&self, script: &str) -> Run {
        let path =
            format!("{}:{}", PathBuf::from(DOSX).parent().unwrap().display(), std::env::var("PATH").unwrap());
        self.launch(Command::new("bash").args(["-e", "-c", script]).env("PATH", path))
            .wait_with_output()
            .unwrap()
            .into()
    }

    /// The exact counts from a command that has to succeed.
    #[track_caller]
    fn counts(&self, arguments: &str) -> BTreeMap<u64, String> {
        self.run(&format!("{arguments} --format json")).exits(0).counts()
    }
}

impl Run {
    #[track_caller]
    fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, Some(code), "{}", self.stderr);
        self
    }

    #[track_caller]
    fn says(self, words: &str) -> Self {
        assert!(self.stderr.contains(words), "{words:?} is not in {:?}", self.stderr);
        self
    }

    #[track_caller]
    fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap()
    }

    fn counts(&self) -> BTreeMap<u64, String> {
        let count = |level: &Value| Some((level["cost"].as_u64()?, level["count"].as_str()?.to_owned()));
        self.json()["levels"].as_array().unwrap().iter().filter_map(count).collect()
    }
}

fn signal(child: &Child, number: libc::c_int) {
    // SAFETY: the child has not been waited for, so its number is still its own.
    unsafe { libc::kill(child.id() as libc::pid_t, number) };
}

/// Whether a test that needs a tool can run. Under CI the tool has to be there.
fn is_present(tool: &str, found: bool) -> bool {
    assert!(found || std::env::var_os("CI").is_none(), "{tool} is missing");
    if !found {
        // Written past the test harness's capture, so that a passing run shows it.
        std::io::Write::write_all(&mut std::io::stderr(), format!("SKIPPED: {tool} is missing\n").as_bytes())
            .unwrap();
    }
    found
}
