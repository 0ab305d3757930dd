//! The ways to compress a CNF.

use std::io;
use std::io::Read;

/// A way to compress a CNF.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Compression {
    /// gzip
    Gzip,
    /// xz
    Xz,
    /// bzip2
    Bzip2,
    /// Zstandard
    Zstd,
}

impl Compression {
    pub(crate) fn suffix(self) -> &'static str {
        match self {
            Self::Gzip => ".gz",
            Self::Xz => ".xz",
            Self::Bzip2 => ".bz2",
            Self::Zstd => ".zst",
        }
    }

    pub(crate) fn pack(self, text: &[u8]) -> io::Result<Vec<u8>> {
        let mut encoder: Box<dyn Read> = match self {
            Self::Gzip => Box::new(flate2::read::GzEncoder::new(text, flate2::Compression::default())),
            Self::Xz => Box::new(liblzma::read::XzEncoder::new(text, 3)),
            Self::Bzip2 => Box::new(bzip2::read::BzEncoder::new(text, bzip2::Compression::default())),
            Self::Zstd => Box::new(zstd::stream::read::Encoder::new(text, 9)?),
        };
        let mut packed = Vec::new();
        encoder.read_to_end(&mut packed)?;
        Ok(packed)
    }
}
