//! The bytes of a file or a pipe, unpacked, and as UTF-8 if they were UTF-16.

mod compression;
mod encoding;
mod everywhere;
mod produced;

use std::fs::File;
use std::io::{self, BufReader, Cursor, ErrorKind, Read};
use std::mem;
use std::ops::Range;
use std::path::{Path, PathBuf};

use memchr::memchr2;

use self::compression::Compression;
use self::encoding::Utf16;
pub(super) use self::encoding::{decode, quoted};
pub(crate) use self::everywhere::{open_everywhere, read_for_all};
use self::produced::Produced;
use crate::{Error, Result};

/// The longest line of any format but METIS, whose lines grow with the graph.
pub(super) const LONGEST_LINE: usize = 16 << 20;

pub(super) fn too_long(limit: usize) -> String {
    format!("the line is longer than the limit of {} MiB", limit >> 20)
}

type Reader = Box<dyn Read + Send>;

/// An input that is read from its start, with a look ahead.
pub(super) struct Source {
    pub path: PathBuf,
    pub compression: Option<Compression>,
    pub utf16: bool,
    /// The length of a file whose bytes can be read as they are, anywhere.
    pub plain_len: Option<u64>,
    /// The number of bytes consumed.
    pub offset: u64,
    /// The number of lines consumed by [`Self::next_line`].
    pub lines: u64,
    /// Whether the input ends after [`Self::buffered`].
    pub ended: bool,
    reader: Reader,
    buffer: Vec<u8>,
    start: usize,
    after_carriage_return: bool,
}

impl Source {
    /// Opens a file, or standard input for `-`. It waits for no more bytes than it must.
    pub fn open(path: &Path) -> Result<Self> {
        if path == Path::new("-") {
            return Self::new(Path::new("standard input"), Box::new(io::stdin()), None);
        }
        let cannot_open = |cause| Error::in_file(path, format_args!("cannot open: {cause}"));
        let file = File::open(path).map_err(cannot_open)?;
        let metadata = file.metadata().map_err(cannot_open)?;
        if metadata.is_dir() {
            return Err(Error::in_file(path, "is a directory, not a file"));
        }
        let len = (metadata.is_file() && metadata.len() > 0).then_some(metadata.len());
        Self::new(path, Box::new(file), len)
    }

    pub fn new(path: &Path, reader: Reader, plain_len: Option<u64>) -> Result<Self> {
        let mut source = Self { plain_len, ..Self::verbatim(path, reader) };
        source.unpack()?;
        source.transcode()?;
        Ok(source)
    }

    /// A source of the bytes that `produce` appends, call by call, until it returns `false`.
    ///
    /// With it, a format can be translated on the fly into one that a parser reads.
    pub fn produced(
        path: &Path,
        produce: impl FnMut(&mut Vec<u8>) -> Result<bool> + Send + 'static,
    ) -> Self {
        Self::verbatim(path, Box::new(Produced::new(Box::new(produce))))
    }

    /// Takes the rest of the input away, and leaves this source empty.
    pub fn take_over(&mut self) -> Self {
        let empty = Self::verbatim(&self.path, Box::new(io::empty()));
        mem::replace(self, empty)
    }

    pub fn verbatim(path: &Path, reader: Reader) -> Self {
        Self {
            path: path.into(),
            compression: None,
            utf16: false,
            plain_len: None,
            offset: 0,
            lines: 0,
            ended: false,
            reader,
            buffer: Vec::new(),
            start: 0,
            after_carriage_return: false,
        }
    }

    fn unpack(&mut self) -> Result<()> {
        for (magic, compression) in Compression::MAGIC {
            if self.starts_with(magic)? {
                self.compression = Some(compression);
                self.wrap(|packed| compression.decoder(packed));
                break;
            }
        }
        Ok(())
    }

    fn transcode(&mut self) -> Result<()> {
        if self.starts_with(b"\xff\xfe\0\0")? || self.starts_with(b"\0\0\xfe\xff")? {
            return Err(self.error("UTF-32 text is not supported: save the file as UTF-8"));
        }
        let marked = self.starts_with(b"\xff\xfe")? || self.starts_with(b"\xfe\xff")?;
        if !marked && self.plain_len.is_some() {
            self.fill(8)?;
        }
        let big_endian = match self.buffered() {
            // Text has no NUL, and the small numbers in a binary header do.
            [_, _, _, _, _, _, 0, 0, ..] if !marked => None,
            [0xff, 0xfe, ..] | [1..=0x7f, 0, 1..=0x7f, 0, ..] => Some(false),
            [0xfe, 0xff, ..] | [0, 1..=0x7f, 0, 1..=0x7f, ..] => Some(true),
            _ => None,
        };
        if let Some(big_endian) = big_endian {
            self.utf16 = true;
            self.wrap(|units| Box::new(Utf16::new(units, big_endian)));
        }
        if self.starts_with(BYTE_ORDER_MARK)? {
            self.consume(BYTE_ORDER_MARK.len());
        }
        Ok(())
    }

    /// Starts again, on the output of a decoder.
    fn wrap(&mut self, decoder: impl FnOnce(BufReader<Reader>) -> Reader) {
        let rest = mem::replace(&mut self.reader, Box::new(io::empty()));
        let whole = Cursor::new(mem::take(&mut self.buffer)).chain(rest);
        self.reader = decoder(BufReader::with_capacity(1 << 16, Box::new(whole)));
        (self.plain_len, self.ended) = (None, false);
    }

    fn starts_with(&mut self, magic: &[u8]) -> Result<bool> {
        let agrees = |bytes: &[u8]| magic.iter().zip(bytes).all(|(&m, &b)| m == b || m == b'?');
        while !self.ended && self.buffered().len() < magic.len() && agrees(self.buffered()) {
            self.read_once()?;
        }
        Ok(self.buffered().len() >= magic.len() && agrees(self.buffered()))
    }

    /// The bytes that are read and not yet consumed.
    pub fn buffered(&self) -> &[u8] {
        &self.buffer[self.start..]
    }

    /// The next `len` bytes, or fewer at the end of the input.
    pub fn fill(&mut self, len: usize) -> Result<&[u8]> {
        while !self.ended && self.buffered().len() < len {
            self.read_once()?;
        }
        Ok(&self.buffered()[..len.min(self.buffered().len())])
    }

    pub fn consume(&mut self, len: usize) {
        self.start += len;
        self.offset += len as u64;
    }

    /// Consumes and returns the next `len` bytes, or fewer at the end of the input.
    pub fn take(&mut self, len: usize) -> Result<Vec<u8>> {
        let bytes = self.fill(len)?.to_vec();
        self.consume(bytes.len());
        Ok(bytes)
    }

    /// Ends the input here.
    pub fn stop(&mut self) {
        (self.start, self.ended) = (self.buffer.len(), true);
    }

    fn read_once(&mut self) -> Result<()> {
        self.buffer.drain(..mem::take(&mut self.start));
        let len = self.buffer.len();
        self.buffer.resize(len + (1 << 16), 0);
        let read = self.reader.read(&mut self.buffer[len..]);
        self.buffer.truncate(len + read.as_ref().map_or(0, |&count| count));
        match (read, self.compression) {
            (Ok(count), _) => self.ended = count == 0,
            (Err(cause), _) if cause.kind() == ErrorKind::Interrupted => {}
            (Err(cause), Some(packing)) if cause.raw_os_error().is_none() => {
                let cause = format!("the {packing} data is damaged or cut short ({cause})");
                return Err(self.error(cause));
            }
            (Err(cause), _) => return Err(cannot_read(&self.path, cause)),
        }
        Ok(())
    }

    /// Consumes a line, and returns it without its end as soon as that has arrived.
    pub fn next_line(&mut self) -> Result<Option<&[u8]>> {
        self.finish_line()?;
        let mut searched = 0;
        let end = loop {
            let found = memchr2(b'\n', b'\r', &self.buffered()[searched..]);
            searched = found.map_or(self.buffered().len(), |at| searched + at);
            if searched > LONGEST_LINE {
                return Err(Error::at_line(&self.path, self.lines + 1, too_long(LONGEST_LINE)));
            }
            if found.is_some() || self.ended {
                break self.buffered().get(searched).copied();
            }
            self.read_once()?;
        };
        if end.is_none() && searched == 0 {
            return Ok(None);
        }
        let start = self.start;
        self.after_carriage_return = end == Some(b'\r');
        self.lines += 1;
        self.consume(searched + usize::from(end.is_some()));
        Ok(Some(&self.buffer[start..start + searched]))
    }

    /// Consumes the second half of a CRLF, for which [`Self::next_line`] did not wait.
    fn finish_line(&mut self) -> Result<()> {
        if mem::take(&mut self.after_carriage_return) && self.fill(1)? == b"\n" {
            self.consume(1);
        }
        Ok(())
    }

    pub fn skip_lines(&mut self, count: u64) -> Result<()> {
        for skipped in 0..count {
            if self.next_line()?.is_none() {
                let cause = format!("--skip-lines is {count}, but there are only {skipped} lines");
                return Err(self.error(cause));
            }
        }
        self.finish_line()
    }

    pub fn error(&self, cause: impl std::fmt::Display) -> Error {
        Error::in_file(&self.path, cause)
    }
}

pub(super) const BYTE_ORDER_MARK: &[u8] = b"\xef\xbb\xbf";

pub(super) fn cannot_read(path: &Path, cause: io::Error) -> Error {
    let other = |cause| Error::in_file(path, format_args!("cannot read: {cause}"));
    cause.downcast().unwrap_or_else(other)
}

/// Splits a file's name into its stem and its ending in lower case, less any compression's.
pub(crate) fn stem_and_ending(path: &Path) -> (PathBuf, String) {
    let ending = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    let stem = path.with_extension("");
    if COMPRESSED_ENDINGS.contains(&ending.as_str()) {
        stem_and_ending(&stem)
    } else {
        (stem, ending)
    }
}

pub(crate) const COMPRESSED_ENDINGS: [&str; 6] = ["gz", "deflate", "xz", "bz2", "zst", "zstd"];

/// One of `parts` ranges of nearly equal length that make up `0..count`.
pub(crate) fn part(count: u64, index: usize, parts: usize) -> Range<u64> {
    let border = |index: usize| (u128::from(count) * index as u128 / parts as u128) as u64;
    border(index)..border(index + 1)
}
