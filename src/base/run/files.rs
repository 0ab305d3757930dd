//! Atomic writing, and the versioned envelope of every stored format.

use std::io::{self, BufWriter, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use serde::Deserialize;
use sha2::{Digest, Sha256};

use crate::base::error::{Error, Result};

/// Writes a file whole or not at all: into a temporary file beside it, which then takes its place.
pub fn write_atomically(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let attempt = || {
        // Replace the file behind a link, not the link.
        let target = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        let existing = target.metadata().ok();
        if existing.as_ref().is_some_and(|metadata| !metadata.is_file()) {
            // A device or a pipe cannot be replaced.
            return write_buffered(&std::fs::File::options().write(true).open(path)?, write);
        }
        let file = temporary_beside(&target)?;
        if let Some(metadata) = existing {
            file.as_file().set_permissions(metadata.permissions())?;
        }
        write_buffered(file.as_file(), write)?;
        file.as_file().sync_all()?;
        file.persist(&target).map(drop).map_err(|error| error.error)
    };
    attempt().map_err(|error| Error::io(path, error))
}

fn write_buffered(
    file: &std::fs::File,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    let mut writer = BufWriter::new(file);
    write(&mut writer)?;
    writer.flush()
}

fn temporary_beside(path: &Path) -> io::Result<tempfile::NamedTempFile> {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let permissions = std::fs::Permissions::from_mode(0o666);
    let file = tempfile::Builder::new().prefix(".dosx-").permissions(permissions).tempfile_in(folder);
    file.map_err(|error| {
        io::Error::new(error.kind(), format!("cannot write in its folder ({})", error.kind()))
    })
}

/// Fails now, rather than after hours of work, if `path` cannot be written.
pub fn check_writable(path: &Path) -> Result<()> {
    match path.metadata() {
        Ok(metadata) if metadata.is_dir() => {
            Err(Error::io(path, io::Error::other("is a folder; name a file")))
        }
        Ok(metadata) if !metadata.is_file() => Ok(()),
        _ => temporary_beside(path).map(drop).map_err(|error| Error::io(path, error)),
    }
}

pub(crate) fn sha256(bytes: &[u8]) -> String {
    Sha256::digest(bytes).iter().map(|byte| format!("{byte:02x}")).collect()
}

/// The name and current version of a stored JSON format.
pub(crate) struct StoredFormat {
    pub name: &'static str,
    pub version: u32,
}

#[derive(Deserialize)]
struct Envelope {
    format: String,
    version: u32,
}

impl StoredFormat {
    fn envelope(bytes: &[u8]) -> serde_json::Result<Envelope> {
        serde_json::from_slice(bytes)
    }

    pub fn describes(&self, bytes: &[u8]) -> bool {
        Self::envelope(bytes).is_ok_and(|envelope| envelope.format == self.name)
    }

    /// Parses a document, after checking that it is of this format and of a version that this release knows.
    pub fn parse<T: serde::de::DeserializeOwned>(&self, file: &str, bytes: &[u8]) -> Result<T> {
        let damaged = |error: serde_json::Error| {
            let cause = format!("not an intact {} file ({error})", self.name);
            Error::input(file, None, cause, "check the name, or write the file again")
        };
        let Envelope { format, version } = Self::envelope(bytes).map_err(damaged)?;
        if format != self.name {
            let cause = format!("this is a {format:?} file, not a {} file", self.name);
            return Err(Error::input(file, None, cause, "check the name"));
        }
        if !(1..=self.version).contains(&version) {
            let cause = format!("version {version} of {format} is unknown to this release");
            return Err(Error::input(file, None, cause, "upgrade dosx"));
        }
        serde_json::from_slice(bytes).map_err(damaged)
    }

    /// Writes `content` with a checksum, for files that hold unfinished sums and that nobody edits.
    pub fn seal(&self, content: &impl serde::Serialize, out: &mut dyn Write) -> io::Result<()> {
        let content = serde_json::to_string(content)?;
        let (name, version, checksum) = (self.name, self.version, sha256(content.as_bytes()));
        writeln!(
            out,
            r#"{{"format":"{name}","version":{version},"sha256":"{checksum}","content":{content}}}"#
        )
    }

    /// Reads what [`StoredFormat::seal`] wrote.
    pub fn unseal<T: serde::de::DeserializeOwned>(&self, file: &str, bytes: &[u8]) -> Result<T> {
        #[derive(Deserialize)]
        struct Sealed {
            sha256: String,
            content: Box<serde_json::value::RawValue>,
        }
        let sealed: Sealed = self.parse(file, bytes)?;
        let damaged =
            |cause| Error::input(file, None, cause, "restore a copy, or move it away and run again");
        if sha256(sealed.content.get().as_bytes()) != sealed.sha256 {
            return Err(damaged("the file is damaged: its checksum does not match".to_owned()));
        }
        serde_json::from_str(sealed.content.get())
            .map_err(|error| damaged(format!("the file is damaged: {error}")))
    }
}

/// Breaks lines down to the entries of the outer object's lists.
#[derive(Default)]
struct Lines {
    depth: usize,
}

impl Lines {
    fn start(&self, out: &mut (impl Write + ?Sized), is_first: bool, depth: usize) -> io::Result<()> {
        out.write_all(if is_first { b"" } else { b"," })?;
        if self.depth == depth { write!(out, "\n{:1$}", "", 2 * depth) } else { Ok(()) }
    }
}

impl serde_json::ser::Formatter for Lines {
    fn begin_object<W: Write + ?Sized>(&mut self, out: &mut W) -> io::Result<()> {
        self.depth += if self.depth == 0 { 1 } else { 2 };
        out.write_all(b"{")
    }

    fn end_object<W: Write + ?Sized>(&mut self, out: &mut W) -> io::Result<()> {
        self.depth = self.depth.saturating_sub(2);
        out.write_all(if self.depth == 0 { b"\n}\n" } else { b"}" })
    }

    fn begin_array<W: Write + ?Sized>(&mut self, out: &mut W) -> io::Result<()> {
        self.depth += 1;
        out.write_all(b"[")
    }

    fn end_array<W: Write + ?Sized>(&mut self, out: &mut W) -> io::Result<()> {
        self.depth -= 1;
        out.write_all(b"]")
    }

    fn begin_object_key<W: Write + ?Sized>(&mut self, out: &mut W, is_first: bool) -> io::Result<()> {
        self.start(out, is_first, 1)
    }

    fn begin_object_value<W: Write + ?Sized>(&mut self, out: &mut W) -> io::Result<()> {
        out.write_all(b": ")
    }

    fn begin_array_value<W: Write + ?Sized>(&mut self, out: &mut W, is_first: bool) -> io::Result<()> {
        self.start(out, is_first, 2)
    }
}

/// Writes an object as JSON, with a line for each of its keys and for each entry of its lists.
pub(crate) fn write_json_lines(document: &impl serde::Serialize, out: impl Write) -> io::Result<()> {
    Ok(document.serialize(&mut serde_json::Serializer::with_formatter(out, Lines::default()))?)
}
