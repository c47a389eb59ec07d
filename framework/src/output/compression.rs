//! Compresses an output as its name asks.

use std::fmt::{self, Debug};
use std::fs::File;
use std::io::{self, Write};
use std::path::Path;

use bzip2::write::BzEncoder;
use flate2::write::GzEncoder;

use crate::io::COMPRESSED_ENDINGS;
use crate::{Error, Result};

#[derive(Clone, Copy)]
pub(crate) enum Compression {
    None,
    Gzip,
    Bzip2,
}

impl Compression {
    pub fn of(path: &Path) -> Result<Self> {
        match &*path.extension().unwrap_or_default().to_string_lossy().to_lowercase() {
            "gz" => Ok(Self::Gzip),
            "bz2" => Ok(Self::Bzip2),
            ending if COMPRESSED_ENDINGS.contains(&ending) => Err(Error::usage(format_args!(
                ".{ending} is read but not written: use .gz or .bz2, or pipe standard output into a compressor"
            ))),
            _ => Ok(Self::None),
        }
    }

    pub(super) fn encoder(self, file: File) -> Encoder {
        match self {
            Self::None => Encoder::Plain(file),
            Self::Gzip => Encoder::Gzip(GzEncoder::new(file, Default::default()).into()),
            Self::Bzip2 => Encoder::Bzip2(BzEncoder::new(file, Default::default()).into()),
        }
    }
}

pub(super) enum Encoder {
    Plain(File),
    Gzip(Box<GzEncoder<File>>),
    Bzip2(Box<BzEncoder<File>>),
}

impl Encoder {
    pub fn finish(self) -> io::Result<File> {
        match self {
            Self::Plain(file) => Ok(file),
            Self::Gzip(encoder) => encoder.finish(),
            Self::Bzip2(encoder) => encoder.finish(),
        }
    }

    fn writer(&mut self) -> &mut dyn Write {
        match self {
            Self::Plain(file) => file,
            Self::Gzip(encoder) => encoder,
            Self::Bzip2(encoder) => encoder,
        }
    }
}

impl Debug for Encoder {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Encoder").finish_non_exhaustive()
    }
}

impl Write for Encoder {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer().flush()
    }
}
