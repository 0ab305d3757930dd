//! Runs a child in a session of its own, watches it, and leaves nothing of it behind.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use super::contract::{CounterError, Limits};

const LONGEST_POLL: Duration = Duration::from_millis(20);
const MEMORY_POLL: Duration = Duration::from_millis(100);
const MOST_OUTPUT_BYTES: u64 = 64 << 20;
const LAST_WORDS: usize = 300;

pub(super) struct Finished {
    pub status: ExitStatus,
    pub stdout: String,
    pub stderr: String,
}

impl Finished {
    /// The end of its error output, or else of its standard output, on one line.
    pub fn last_words(&self) -> String {
        let text = [&self.stderr, &self.stdout]
            .into_iter()
            .map(|text| text.trim())
            .find(|text| !text.is_empty())
            .unwrap_or("(none)");
        let tail = &text[text.char_indices().rev().nth(LAST_WORDS).map_or(0, |(at, _)| at)..];
        tail.replace('\n', " | ").replace(char::is_control, " ")
    }
}

/// The sessions that are running, with their scratch folders.
static RUNNING: Mutex<BTreeMap<libc::pid_t, PathBuf>> = Mutex::new(BTreeMap::new());

/// Kills every counter of this process and removes its files. For a program that is about to exit without waiting
/// for its counts to return.
pub fn end_all_counters() {
    // Whoever holds the lock may be the very thread that is exiting.
    for (&leader, scratch) in RUNNING.try_lock().iter().flat_map(|running| running.iter()) {
        kill(leader);
        let _ = fs::remove_dir_all(scratch);
    }
}

/// The processes of a session with their resident bytes, on systems that have `/proc`. A helper may have left the
/// process group, as `timeout` does.
fn members(leader: libc::pid_t) -> Vec<(libc::pid_t, u64)> {
    // SAFETY: sysconf only reads a setting.
    let page = unsafe { libc::sysconf(libc::_SC_PAGESIZE) }.max(0) as u64;
    let member = |entry: fs::DirEntry| {
        let pid = entry.file_name().to_str()?.parse().ok()?;
        // SAFETY: getsid takes any number.
        let sizes = (unsafe { libc::getsid(pid) } == leader)
            .then(|| fs::read_to_string(entry.path().join("statm")))?;
        Some((pid, page * sizes.ok()?.split(' ').nth(1)?.parse::<u64>().ok()?))
    };
    fs::read_dir("/proc").into_iter().flatten().flatten().filter_map(member).collect()
}

fn kill(leader: libc::pid_t) {
    for target in [-leader].into_iter().chain(members(leader).into_iter().map(|(pid, _)| pid)) {
        // SAFETY: kill touches no memory, and the targets are the child's own group and session.
        unsafe { libc::kill(target, libc::SIGKILL) };
    }
}

/// Kills the child's whole session when dropped.
struct Session(Child);

impl Session {
    fn new(child: Child, scratch: &Path) -> Self {
        let session = Self(child);
        RUNNING.lock().unwrap_or_else(PoisonError::into_inner).insert(session.leader(), scratch.to_owned());
        session
    }

    fn leader(&self) -> libc::pid_t {
        self.0.id() as libc::pid_t
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        kill(self.leader());
        RUNNING.lock().unwrap_or_else(PoisonError::into_inner).remove(&self.leader());
        let _ = self.0.wait();
    }
}

/// Runs `command` in `scratch`, where its output and its temporary files go too.
pub(super) fn supervise(
    mut command: Command,
    scratch: &Path,
    limits: &Limits,
) -> Result<Finished, CounterError> {
    let logs = ["stdout.log", "stderr.log"].map(|name| scratch.join(name));
    command.current_dir(scratch).env("TMPDIR", scratch).stdin(Stdio::null());
    command.stdout(File::create(&logs[0])?).stderr(File::create(&logs[1])?);
    // SAFETY: between fork and exec this makes only async-signal-safe system calls.
    unsafe {
        command.pre_exec(|| {
            libc::setsid();
            // The child also ends if its parent is killed outright.
            #[cfg(target_os = "linux")]
            libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL);
            Ok(())
        });
    }
    let mut session = Session::new(command.spawn()?, scratch);
    let (started, mut memory_checked) = (Instant::now(), Instant::now());
    loop {
        let status = session.0.try_wait()?;
        if logs.iter().any(|log| log.metadata().is_ok_and(|metadata| metadata.len() > MOST_OUTPUT_BYTES)) {
            return Err(CounterError::Failed(format!("it printed more than {MOST_OUTPUT_BYTES} bytes")));
        }
        if let Some(status) = status {
            drop(session);
            let text = |log: &Path| fs::read(log).map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
            return Ok(Finished { status, stdout: text(&logs[0])?, stderr: text(&logs[1])? });
        }
        if limits.interrupt.is_set() {
            return Err(CounterError::Interrupted);
        }
        if memory_checked.elapsed() >= MEMORY_POLL {
            memory_checked = Instant::now();
            if members(session.leader()).iter().map(|(_, bytes)| bytes).sum::<u64>() > limits.memory {
                return Err(CounterError::OutOfMemory);
            }
        }
        std::thread::sleep((started.elapsed() / 10).clamp(LONGEST_POLL / 40, LONGEST_POLL));
    }
}
