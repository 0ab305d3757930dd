//! Finished work, kept on disk under the names that engines give it.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::value::{RawValue, to_raw_value};

use super::Budget;
use super::files::{StoredFormat, check_writable, write_atomically};
use super::parallel::lock;
use super::shard::Shard;
use crate::base::error::{Error, Result};

const FORMAT: StoredFormat = StoredFormat { name: "dosx-checkpoint", version: 1 };

/// The layout of the entries that this release writes.
const ENTRY_VERSION: u32 = 1;

/// Saving waits at least this long, and long enough to take a twentieth of the time at most.
const SHORTEST_INTERVAL: Duration = Duration::from_millis(500);
const WORK_PER_SAVE: u32 = 20;

#[derive(Serialize, Deserialize)]
struct Content {
    fingerprint: String,
    /// The command and those options that decide what the work is.
    plan: String,
    entries: BTreeMap<String, Box<RawValue>>,
    /// The version of each entry's layout. An entry that is not listed has version 1.
    #[serde(default)]
    versions: BTreeMap<String, u32>,
    /// The clauses that the entries below each name are about, so that a release which simplifies otherwise can still tell.
    #[serde(default)]
    subjects: BTreeMap<String, String>,
}

struct Saving {
    content: Content,
    next_save: Instant,
    unsaved: bool,
    warned: bool,
}

/// A checkpoint file. It is replaced atomically, so a kill or a full disk leaves the previous one whole.
pub(crate) struct Checkpoint {
    path: PathBuf,
    budget: Budget,
    state: Mutex<Saving>,
}

impl Checkpoint {
    /// Opens `path` if it exists. A damaged file, or one of another formula or plan, is refused and left alone.
    pub fn open(path: &Path, fingerprint: &str, plan: &str, budget: &Budget) -> Result<Self> {
        let file = path.display().to_string();
        let content: Content = match std::fs::read(path) {
            Ok(bytes) => FORMAT.unseal(&file, &bytes)?,
            Err(error) if error.kind() == std::io::ErrorKind::NotFound => {
                check_writable(path)?;
                Content {
                    fingerprint: fingerprint.to_owned(),
                    plan: plan.to_owned(),
                    entries: BTreeMap::new(),
                    versions: BTreeMap::new(),
                    subjects: BTreeMap::new(),
                }
            }
            Err(error) => return Err(Error::io(path, error)),
        };
        if content.fingerprint != fingerprint {
            return Err(Error::input(
                &file,
                None,
                "this checkpoint is of another formula",
                "name another file",
            ));
        }
        if content.plan != plan {
            let cause = format!("this checkpoint is of `{}`, not of `{plan}`", content.plan);
            return Err(Error::input(&file, None, cause, "repeat those options, or name another file"));
        }
        let next_save = Instant::now() + SHORTEST_INTERVAL;
        let state = Mutex::new(Saving { content, next_save, unsaved: false, warned: false });
        Ok(Self { path: path.to_owned(), budget: budget.clone(), state })
    }

    /// A failure is a warning: the run can still finish, and the previous file stands.
    fn save(&self, state: &mut Saving, started: Instant) {
        match write_atomically(&self.path, |out| FORMAT.seal(&state.content, out)) {
            Ok(()) => state.unsaved = false,
            Err(error) if !std::mem::replace(&mut state.warned, true) => {
                self.budget
                    .warn(format!("the checkpoint was not updated, and keeps its earlier state: {error}"));
            }
            Err(_) => {}
        }
        state.next_save = Instant::now() + SHORTEST_INTERVAL.max(started.elapsed() * WORK_PER_SAVE);
    }
}

/// An engine's view of the checkpoint: one named entry. Without a checkpoint it does nothing.
#[derive(Clone, Default)]
pub(crate) struct Journal {
    checkpoint: Option<Arc<Checkpoint>>,
    name: String,
}

impl Journal {
    pub fn entry(&self, name: impl std::fmt::Display) -> Self {
        Self { checkpoint: self.checkpoint.clone(), name: format!("{}/{name}", self.name) }
    }

    /// Opens the checkpoint at `path`, if there is one. `plan` names the command and every option that changes what
    /// the work is.
    pub fn open(
        path: Option<&Path>,
        fingerprint: impl FnOnce() -> String,
        plan: &str,
        shard: Option<Shard>,
        budget: &Budget,
    ) -> Result<Self> {
        let Some(path) = path else { return Ok(Self::default()) };
        let plan = shard.map_or(plan.to_owned(), |shard| format!("{plan} --shard {shard}"));
        let checkpoint = Checkpoint::open(path, &fingerprint(), &plan, budget)?;
        Ok(Self { checkpoint: Some(Arc::new(checkpoint)), name: String::new() })
    }

    /// Stores what the entries below this one are about.
    pub fn about(self, subject: &impl std::fmt::Display) -> Self {
        if let Some(checkpoint) = &self.checkpoint {
            lock(&checkpoint.state)
                .content
                .subjects
                .entry(self.name.clone())
                .or_insert_with(|| subject.to_string());
        }
        self
    }

    /// Whether unfinished work outlives this run.
    pub fn is_kept(&self) -> bool {
        self.checkpoint.is_some()
    }

    /// Whether the whole checkpoint holds nothing.
    pub fn is_blank(&self) -> bool {
        self.checkpoint.as_ref().is_none_or(|checkpoint| lock(&checkpoint.state).content.entries.is_empty())
    }

    pub fn has_value(&self) -> bool {
        self.checkpoint
            .as_ref()
            .is_some_and(|checkpoint| lock(&checkpoint.state).content.entries.contains_key(&self.name))
    }

    /// Whether the name of some entry below this one begins so.
    pub fn has_entries_from(&self, start: &str) -> bool {
        let Self { checkpoint, name } = self.entry(start);
        checkpoint.is_some_and(|checkpoint| {
            lock(&checkpoint.state).content.entries.keys().any(|key| key.starts_with(&name))
        })
    }

    pub fn load<T: DeserializeOwned>(&self) -> Result<Option<T>> {
        let Some(checkpoint) = &self.checkpoint else { return Ok(None) };
        let state = lock(&checkpoint.state);
        if state.content.versions.get(&self.name).is_some_and(|&version| version > ENTRY_VERSION) {
            let cause = format!("a later release wrote the entry {}", self.name);
            return Err(Error::input(&checkpoint.path.display().to_string(), None, cause, "upgrade dosx"));
        }
        let stored = state.content.entries.get(&self.name).map(|raw| serde_json::from_str(raw.get()));
        if stored.is_some() {
            checkpoint.budget.note(format!("resumed {} from the checkpoint", self.name));
        }
        stored.transpose().map_err(|error| self.damaged(&error.to_string()))
    }

    /// The error for an entry that does not fit the work that it is filed under.
    pub fn damaged(&self, detail: &str) -> Error {
        let file = self.checkpoint.as_ref().map(|checkpoint| checkpoint.path.display().to_string());
        let cause = format!("the checkpoint does not fit this run ({detail})");
        Error::input(&file.unwrap_or_default(), None, cause, "move it away to start afresh")
    }

    /// Records `value` if a save is due. Cheap enough to call after every unit of work.
    pub fn offer(&self, value: &impl Serialize) {
        if self
            .checkpoint
            .as_ref()
            .is_some_and(|checkpoint| Instant::now() >= lock(&checkpoint.state).next_save)
        {
            self.record(value);
        }
    }

    /// Records `value`. It reaches the disk with the next save.
    pub fn record(&self, value: &impl Serialize) {
        let Some(checkpoint) = &self.checkpoint else { return };
        let started = Instant::now();
        let raw = to_raw_value(value).expect("entries are plain data");
        let mut state = lock(&checkpoint.state);
        state.content.entries.insert(self.name.clone(), raw);
        state.content.versions.insert(self.name.clone(), ENTRY_VERSION);
        state.unsaved = true;
        if started >= state.next_save {
            checkpoint.save(&mut state, started);
        }
    }

    /// Forgets the entries below this one.
    pub fn clear(&self) {
        self.forget(&format!("{}/", self.name));
    }

    /// Forgets this entry too.
    pub fn remove(&self) {
        self.forget(&self.name);
    }

    fn forget(&self, prefix: &str) {
        let Some(checkpoint) = &self.checkpoint else { return };
        let content = &mut lock(&checkpoint.state).content;
        content.entries.retain(|name, _| !name.starts_with(prefix));
        content.versions.retain(|name, _| !name.starts_with(prefix));
        content.subjects.retain(|name, _| !name.starts_with(prefix));
    }

    /// Saves whatever has been recorded.
    pub fn flush(&self) {
        let Some(checkpoint) = &self.checkpoint else { return };
        let mut state = lock(&checkpoint.state);
        if state.unsaved {
            checkpoint.save(&mut state, Instant::now());
        }
    }
}
