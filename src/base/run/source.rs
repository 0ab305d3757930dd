//! Bytes to text: decompression recognised by content, byte-order marks, and the limit on size.

use std::cell::Cell;
use std::io::{self, BufReader, Cursor, Read};
use std::rc::Rc;

use encoding_rs_io::DecodeReaderBytesBuilder;

use super::members::Members;
use crate::base::error::{Error, Result};

pub(crate) const MAX_SIZE: u64 = 4 << 30;

/// Past this size, text that expanded more than [`BOMB_RATIO`] times is taken for a decompression bomb.
const BOMB_SIZE: u64 = 64 << 20;
const BOMB_RATIO: u64 = 500;

/// The decompressed content of `input`, and whether it was compressed. UTF-16 becomes UTF-8; other bytes pass
/// as they are.
pub(crate) fn text<'a>(input: impl Read + 'a, max_size: Option<u64>) -> io::Result<(impl Read + 'a, bool)> {
    let packed = Rc::new(Cell::new(0));
    let (magic, input) = peek(Metered { inner: input, bytes: Rc::clone(&packed) }, 6)?;
    let mut is_compressed = true;
    let plain: Box<dyn Read> = match magic[..] {
        [0x1f, 0x8b, ..] => {
            Box::new(Members::new(input, |rest| Box::new(flate2::bufread::GzDecoder::new(rest))))
        }
        [b'B', b'Z', b'h', ..] => {
            Box::new(Members::new(input, |rest| Box::new(bzip2::bufread::BzDecoder::new(rest))))
        }
        [0xfd, b'7', b'z', b'X', b'Z', 0] => Box::new(liblzma::read::XzDecoder::new_multi_decoder(input)),
        [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => {
            let mut decoder = zstd::Decoder::new(input)?;
            // A window is touched only as it fills, so the limit on the text's size bounds it.
            decoder.window_log_max(if cfg!(target_pointer_width = "64") { 31 } else { 30 })?;
            Box::new(decoder)
        }
        // The older format of xz has no mark. These are its usual settings, and a dictionary of whole pages.
        [0x5d, 0, _, ..] if magic[2] % 16 == 0 => Box::new(liblzma::read::XzDecoder::new_stream(
            input,
            liblzma::stream::Stream::new_lzma_decoder(u64::MAX)?,
        )),
        [b'P', b'K', 3, 4, ..] => return Err(io::Error::other("this is a zip archive; unpack it first")),
        _ => {
            is_compressed = false;
            Box::new(input)
        }
    };
    let (start, plain) = peek(Limited { inner: plain, packed, bytes: 0, max_size }, 2)?;
    // UTF-16 without a mark shows in the zero half of its first character.
    let mark: &[u8] = match start[..] {
        [1..=255, 0] => &[0xff, 0xfe],
        [0, 1..=255] => &[0xfe, 0xff],
        _ => &[],
    };
    Ok((
        DecodeReaderBytesBuilder::new().utf8_passthru(true).strip_bom(true).build(mark.chain(plain)),
        is_compressed,
    ))
}

/// The whole text of a file that is not a formula. `-` is standard input.
pub(crate) fn read_to_end(path: &std::path::Path) -> Result<Vec<u8>> {
    read_within(path, None)
}

/// The same, with a limit on its size.
pub(crate) fn read_within(path: &std::path::Path, max_size: Option<u64>) -> Result<Vec<u8>> {
    let input: Box<dyn Read> = match path.to_str() {
        Some("-") => Box::new(io::stdin()),
        _ => Box::new(BufReader::new(std::fs::File::open(path).map_err(|error| Error::io(path, error))?)),
    };
    let mut bytes = Vec::new();
    let outcome = text(input, max_size).and_then(|(mut text, _)| text.read_to_end(&mut bytes));
    outcome.map_err(|error| unreadable(&path.display().to_string(), error))?;
    Ok(bytes)
}

pub(crate) fn too_large(limit: u64) -> io::Error {
    io::Error::new(io::ErrorKind::FileTooLarge, format!("the text is longer than the limit of {limit} bytes"))
}

pub(crate) fn unreadable(name: &str, error: io::Error) -> Error {
    match error.kind() {
        io::ErrorKind::FileTooLarge => {
            Error::input(name, None, error.to_string(), "option `max_size` raises the limit")
        }
        _ if error.raw_os_error().is_some() => Error::io(name, error),
        _ => Error::input(
            name,
            None,
            format!("cannot be unpacked ({error})"),
            "fetch or compress the file again",
        ),
    }
}

fn peek<R: Read>(mut input: R, length: u64) -> io::Result<(Vec<u8>, impl Read + use<R>)> {
    let mut start = Vec::new();
    input.by_ref().take(length).read_to_end(&mut start)?;
    Ok((start.clone(), Cursor::new(start).chain(input)))
}

struct Metered<R> {
    inner: R,
    bytes: Rc<Cell<u64>>,
}

impl<R: Read> Read for Metered<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.inner.read(buffer)?;
        self.bytes.set(self.bytes.get() + length as u64);
        Ok(length)
    }
}

struct Limited<R> {
    inner: R,
    packed: Rc<Cell<u64>>,
    bytes: u64,
    max_size: Option<u64>,
}

impl<R: Read> Read for Limited<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.inner.read(buffer)?;
        self.bytes += length as u64;
        let limit = self.max_size.unwrap_or(MAX_SIZE);
        if self.bytes > limit {
            return Err(too_large(limit));
        }
        if self.max_size.is_none() && self.bytes > BOMB_SIZE.max(BOMB_RATIO * self.packed.get()) {
            let cause =
                format!("the file expands more than {BOMB_RATIO} times, as a decompression bomb does");
            return Err(io::Error::new(io::ErrorKind::FileTooLarge, cause));
        }
        Ok(length)
    }
}

/// The lines that are not blank, trimmed and with their numbers. Line ends may be of any kind.
pub(crate) fn numbered_lines(text: &str) -> impl Iterator<Item = (u64, &str)> + Clone {
    let all = text.split('\n').flat_map(|line| line.strip_suffix('\r').unwrap_or(line).split('\r'));
    let is_blank = |letter: char| letter.is_whitespace() || letter == '\u{1a}' || letter == '\u{feff}';
    (1..).zip(all.map(move |line| line.trim_matches(is_blank))).filter(|line| !line.1.is_empty())
}
