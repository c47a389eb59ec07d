//! The first lines of a text file.

use std::borrow::Cow;

use crate::io::fields::{Cursor, Fields, Separator, is_comment, is_line_end, whole_lines};
use crate::io::source::{LONGEST_LINE, Source, decode, too_long};
use crate::io::text::Position;
use crate::io::weight::is_number;
use crate::{Error, Result};

/// The number of rows by which a file is judged.
const ROWS: usize = 100;

/// Whole lines from the start of a file: enough to hold [`ROWS`] rows, if the file has them.
#[derive(Clone, Copy)]
pub(super) struct Sample<'a> {
    pub bytes: &'a [u8],
    pub start: Position,
    /// Whether these are all the lines there are.
    pub complete: bool,
}

/// A line, or a record of several, and its place.
pub(super) struct Located<T> {
    pub content: T,
    pub start: Position,
    pub end: Position,
}

impl<T> Located<T> {
    /// The number of its first line, from 1.
    pub fn line(&self) -> u64 {
        self.start.lines + 1
    }
}

/// A line without its padding.
pub(super) type TextLine<'a> = Located<Cow<'a, str>>;
pub(super) type Row = Located<Vec<String>>;

impl TextLine<'_> {
    pub fn is_comment(&self) -> bool {
        is_comment(self.content.as_bytes())
    }

    /// Whether it is neither blank nor a comment.
    pub fn is_filled(&self) -> bool {
        !self.content.is_empty() && !self.is_comment()
    }

    /// Whether it would be a comment in DIMACS.
    pub fn starts_with_c(&self) -> bool {
        self.content.split_ascii_whitespace().next() == Some("c")
    }
}

/// A row that is in no file.
impl From<Vec<String>> for Row {
    fn from(content: Vec<String>) -> Self {
        Self { content, start: Position::default(), end: Position::default() }
    }
}

impl Row {
    /// A field, which is empty beyond the row's end.
    pub fn cell(&self, column: usize) -> &str {
        self.content.get(column).map_or("", String::as_str)
    }

    /// Whether these columns name vertices by number.
    pub fn has_numbers_at<const N: usize>(&self, columns: [usize; N]) -> bool {
        let is_numeral =
            |cell: &str| cell.starts_with(|c: char| c.is_ascii_digit()) && is_number(cell);
        columns.iter().all(|&column| is_numeral(self.cell(column)))
    }

    /// Whether a different row shares an end with this one.
    pub fn recurs(&self, ends: [usize; 2], rows: &[Row]) -> bool {
        let names = ends.map(|column| self.cell(column));
        let others = rows.iter().filter(|other| other.content != self.content);
        let mut cells = others.flat_map(|other| ends.map(|column| other.cell(column)));
        cells.any(|name| !name.is_empty() && names.contains(&name))
    }
}

impl<'a> Sample<'a> {
    /// The first bytes of a file, which need not be text.
    pub fn of_bytes(source: &'a mut Source) -> Result<Self> {
        const LEN: usize = 1024;
        let start = Position::of(source);
        source.fill(LEN).map(|bytes| Self { bytes, start, complete: bytes.len() < LEN })
    }

    pub fn of_lines(source: &'a mut Source) -> Result<Self> {
        let start = Position::of(source);
        let mut size = 1 << 16;
        let (len, complete) = loop {
            let bytes = source.fill(size)?;
            let complete = bytes.len() < size;
            let len = if complete { bytes.len() } else { whole_lines(bytes) };
            let sample = Sample { bytes: &bytes[..len], start, complete };
            let mut rows = sample.lines().filter(|line| line.is_filled() && !line.starts_with_c());
            if complete || size > LONGEST_LINE || rows.nth(ROWS).is_some() {
                break (len, complete);
            }
            size = (size * 4).min(LONGEST_LINE + 2);
        };
        if len == 0 && !complete {
            return Err(Error::at_line(&source.path, start.lines + 1, too_long(LONGEST_LINE)));
        }
        Ok(Self { bytes: &source.buffered()[..len], start, complete })
    }

    /// The part from this position on.
    pub fn from(&self, start: Position) -> Self {
        Self { bytes: &self.bytes[(start.offset - self.start.offset) as usize..], start, ..*self }
    }

    /// A row as it is written.
    pub fn text(&self, row: &Row) -> &'a [u8] {
        &self.from(row.start).bytes[..(row.end.offset - row.start.offset) as usize]
    }

    /// The number of empty fields at the end of a row, which its content leaves out.
    pub fn empty_last_fields(&self, row: &Row, separator: Separator) -> usize {
        let text = self.text(row).iter().rev().skip_while(|&&byte| is_line_end(byte));
        text.take_while(|&&byte| separator == Separator::Byte(byte)).count()
    }

    fn position(&self, cursor: &Cursor) -> Position {
        let Position { offset, lines } = self.start;
        Position { offset: offset + cursor.at as u64, lines: lines + cursor.lines }
    }

    pub fn lines(&self) -> impl Iterator<Item = TextLine<'a>> + use<'a> {
        let (sample, mut cursor) = (*self, Cursor::new(self.bytes));
        std::iter::from_fn(move || {
            let start = sample.position(&cursor);
            let content = (!cursor.is_done()).then(|| decode(cursor.line().trim_ascii()))?;
            Some(Located { content, start, end: sample.position(&cursor) })
        })
    }

    /// The comments above the first line that has anything else.
    pub fn opening_comments(&self) -> impl Iterator<Item = TextLine<'a>> + use<'a> {
        self.lines().take_while(|line| !line.is_filled()).filter(TextLine::is_comment)
    }

    /// The first records that have a field, up to any that cannot be split.
    pub fn rows(&self, separator: Separator) -> Vec<Row> {
        self.first_rows(separator, ROWS)
    }

    pub fn first_rows(&self, separator: Separator, count: usize) -> Vec<Row> {
        let (mut cursor, mut fields) = (Cursor::new(self.bytes), Fields::new());
        let mut rows = Vec::new();
        while !cursor.is_done() && rows.len() < count {
            let start = self.position(&cursor);
            if cursor.comment().is_some() {
                continue;
            }
            if cursor.split(separator, &mut fields).is_err() {
                break;
            }
            if !fields.is_empty() {
                let content = fields.iter().map(|field| decode(field).into_owned()).collect();
                rows.push(Row { content, start, end: self.position(&cursor) });
            }
        }
        rows
    }
}

/// Whether at least half of the items pass the test. None of none do.
pub(super) fn mostly<T>(items: &[T], test: impl Fn(&T) -> bool) -> bool {
    !items.is_empty() && 2 * items.iter().filter(|item| test(item)).count() >= items.len()
}

/// The words of a line, if they are all whole numbers.
pub(super) fn integers(line: &str) -> Option<Vec<u64>> {
    // A count beyond 64 bits is still a count, and is refused as too large.
    let integer = |word: &str| {
        word.bytes().all(|byte| byte.is_ascii_digit()).then(|| word.parse().unwrap_or(u64::MAX))
    };
    line.split_ascii_whitespace().map(integer).collect()
}
