//! Runs a child in a session of its own, watches it, and leaves nothing of it behind.

use std::fs::{
    File, {self},
};
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Child, Command, ExitStatus, Stdio};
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

/// Kills the child's whole session when dropped.
struct Session(Child);

impl Session {
    /// The processes of the session with their resident bytes, on systems that have `/proc`. A helper may have
    /// left the process group, as `timeout` does.
    fn members(&self) -> Vec<(libc::pid_t, u64)> {
        // SAFETY: sysconf only reads a setting.
        let page = unsafe { libc::sysconf(libc::_SC_PAGESIZE) }.max(0) as u64;
        let member = |entry: fs::DirEntry| {
            let pid = entry.file_name().to_str()?.parse().ok()?;
            // SAFETY: getsid takes any number.
            let session = unsafe { libc::getsid(pid) };
            let sizes = (session == self.0.id() as libc::pid_t)
                .then(|| fs::read_to_string(entry.path().join("statm")))?;
            Some((pid, page * sizes.ok()?.split(' ').nth(1)?.parse::<u64>().ok()?))
        };
        fs::read_dir("/proc").into_iter().flatten().flatten().filter_map(member).collect()
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        let group = -(self.0.id() as libc::pid_t);
        for target in [group].into_iter().chain(self.members().into_iter().map(|(pid, _)| pid)) {
            // SAFETY: kill touches no memory, and the targets are the child's own group and session.
            unsafe { libc::kill(target, libc::SIGKILL) };
        }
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
    let mut session = Session(command.spawn()?);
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
            if session.members().iter().map(|(_, bytes)| bytes).sum::<u64>() > limits.memory {
                return Err(CounterError::OutOfMemory);
            }
        }
        std::thread::sleep((started.elapsed() / 10).clamp(LONGEST_POLL / 40, LONGEST_POLL));
    }
}
