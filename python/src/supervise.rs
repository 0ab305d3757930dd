//! Runs work on a thread of its own, while Python's thread hears of its events and looks for Ctrl-C.

use std::sync::Mutex;
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::time::{Duration, Instant};

use dosx::{Budget, Error, Event, Stop};
use pyo3::exceptions::{PyOSError, PyRuntimeError};
use pyo3::prelude::*;

use crate::memory::MemoryGuard;

const POLL_INTERVAL: Duration = Duration::from_millis(50);
/// After Ctrl-C the work gets this long to save its checkpoint. It then ends unwatched.
const GRACE: Duration = Duration::from_millis(700);
/// Work that is out of memory for so many polls in a row is given up. It may first make room by stopping.
const STUCK_POLLS: u32 = 30;
const STACK_BYTES: usize = 8 << 20;

/// The Python exception for an error.
pub(crate) fn raised(error: Error) -> PyErr {
    let kind = match &error {
        Error::Io { file, source, .. } => {
            return match source.raw_os_error() {
                Some(number) => PyOSError::new_err((number, source.kind().to_string(), file.clone())),
                None => PyOSError::new_err(error.to_string()),
            };
        }
        Error::Stopped(_) => "LimitError",
        Error::Inconsistent(_) => "SelfCheckError",
        _ => "InputError",
    };
    Python::attach(|python| {
        let made = python
            .import("dosx._errors")
            .and_then(|module| module.call_method1("made", (kind, error.to_string())));
        made.map_or_else(|failure| failure, PyErr::from_value)
    })
}

enum Message<T> {
    Event(&'static str, String, f64),
    Done(dosx::Result<T>),
}

fn wait<T: Send>(
    python: Python,
    receiver: &Mutex<Receiver<Message<T>>>,
    time: Duration,
) -> Result<Message<T>, RecvTimeoutError> {
    python.detach(|| receiver.lock().map_err(|_| RecvTimeoutError::Disconnected)?.recv_timeout(time))
}

/// `listener` is called with an event's kind, its text and a fraction. If it raises, the work is cancelled.
pub(crate) fn supervise<T: Send + 'static>(
    listener: &Bound<PyAny>,
    (budget, memory): (&Budget, MemoryGuard),
    work: impl FnOnce(&Budget) -> dosx::Result<T> + Send + 'static,
) -> PyResult<T> {
    dosx_command::brake::exempt_this_thread();
    let (python, (sender, receiver), mut stuck_polls) = (listener.py(), channel(), 0);
    let (events, last_progress) = (sender.clone(), Mutex::new(Instant::now()));
    let is_due = move || {
        last_progress
            .lock()
            .ok()
            .filter(|last| last.elapsed() > POLL_INTERVAL)
            .map(|mut last| *last = Instant::now())
            .is_some()
    };
    let own = budget.clone().with_listener(move |event| {
        let (kind, text, fraction) = match event {
            Event::Progress(task, fraction) if is_due() => ("progress", task, fraction),
            Event::Note(text) => ("note", text, 0.0),
            Event::Warning(text) => ("warning", text, 0.0),
            _ => return,
        };
        let _ = events.send(Message::Event(kind, text.to_owned(), fraction));
    });
    std::thread::Builder::new()
        .stack_size(STACK_BYTES)
        .spawn(move || drop(sender.send(Message::Done(memory.within(|| work(&own))))))?;
    let receiver = Mutex::new(receiver);
    let interruption = loop {
        let heard = match wait(python, &receiver, POLL_INTERVAL) {
            Ok(Message::Done(outcome)) => return outcome.map_err(raised),
            Ok(Message::Event(kind, text, fraction)) => listener.call1((kind, text, fraction)).map(drop),
            Err(RecvTimeoutError::Timeout) => {
                stuck_polls = if memory.is_stuck() { stuck_polls + 1 } else { 0 };
                if stuck_polls < STUCK_POLLS { Ok(()) } else { Err(raised(Stop::Memory.into())) }
            }
            Err(RecvTimeoutError::Disconnected) => {
                return Err(PyRuntimeError::new_err("dosx failed; this is a fault of its own"));
            }
        };
        if let Err(error) = heard.and_then(|()| python.check_signals()) {
            break error;
        }
    };
    budget.cancel();
    let end = Instant::now() + GRACE;
    while let Ok(Message::Event(..)) = wait(python, &receiver, end.saturating_duration_since(Instant::now()))
    {
    }
    Err(interruption)
}
