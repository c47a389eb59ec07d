//! Text that is not UTF-8.

use std::borrow::Cow;
use std::collections::VecDeque;
use std::io::{self, BufRead, BufReader, ErrorKind, Read};

/// Reads UTF-8 as it is (and borrows it), and anything else as Windows-1252.
pub(crate) fn decode(bytes: &[u8]) -> Cow<'_, str> {
    /// The bytes 0x80 to 0x9f, where Windows-1252 departs from Latin-1.
    const DEPARTURES: [char; 32] = [
        '€', '\u{81}', '‚', 'ƒ', '„', '…', '†', '‡', 'ˆ', '‰', 'Š', '‹', 'Œ', '\u{8d}', 'Ž',
        '\u{8f}', '\u{90}', '‘', '’', '“', '”', '•', '–', '—', '˜', '™', 'š', '›', 'œ', '\u{9d}',
        'ž', 'Ÿ',
    ];
    let legacy = |&byte: &u8| match byte {
        0x80..=0x9f => DEPARTURES[usize::from(byte - 0x80)],
        _ => char::from(byte),
    };
    str::from_utf8(bytes).map_or_else(|_| bytes.iter().map(legacy).collect(), Cow::Borrowed)
}

/// A piece of the input for a message: in quotes, short, and with nothing that steers a terminal.
pub(crate) fn quoted(text: &str) -> String {
    let shown: String = text.chars().take(60).collect();
    format!("{shown:?}{}", if shown.len() < text.len() { "..." } else { "" })
}

/// Turns UTF-16 into UTF-8 as it arrives.
pub(super) struct Utf16 {
    units: BufReader<Box<dyn Read + Send>>,
    big_endian: bool,
    /// The first bytes of a character whose others are yet to come.
    pending: Vec<u8>,
    decoded: VecDeque<u8>,
}

impl Utf16 {
    pub fn new(units: BufReader<Box<dyn Read + Send>>, big_endian: bool) -> Self {
        Self { units, big_endian, pending: Vec::new(), decoded: VecDeque::new() }
    }

    fn decode_pending(&mut self) -> io::Result<()> {
        let unit = if self.big_endian { u16::from_be_bytes } else { u16::from_le_bytes };
        let mut units: Vec<u16> = self.pending.as_chunks().0.iter().map(|&b| unit(b)).collect();
        units.pop_if(|last| (0xd800..0xdc00).contains(last));
        self.decoded = String::from_utf16(&units).map_err(|_| damaged())?.into_bytes().into();
        self.pending.drain(..2 * units.len());
        Ok(())
    }
}

fn damaged() -> io::Error {
    io::Error::new(ErrorKind::InvalidData, "the UTF-16 text is damaged or cut short")
}

impl Read for Utf16 {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.decoded.is_empty() {
            let arrived = self.units.fill_buf()?;
            let len = arrived.len();
            if len == 0 {
                return if self.pending.is_empty() { Ok(0) } else { Err(damaged()) };
            }
            self.pending.extend_from_slice(arrived);
            self.units.consume(len);
            self.decode_pending()?;
        }
        self.decoded.read(buffer)
    }
}
