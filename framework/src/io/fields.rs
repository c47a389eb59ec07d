//! Splits text into records and fields.
//!
//! CSV libraries leave out much that graph files need: runs of blanks as one separator, padding
//! before a quote, and comments after the fields.

use std::borrow::Cow;

use memchr::{memchr, memchr2, memchr2_iter, memrchr2};
use serde::{Deserialize, Serialize};

use super::source::BYTE_ORDER_MARK;

/// What stands between two fields.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Separator {
    /// Any run of spaces and tabs.
    Blanks,
    Byte(u8),
}

impl Separator {
    pub const COMMA: Self = Self::Byte(b',');
    pub const TAB: Self = Self::Byte(b'\t');
    pub const SEMICOLON: Self = Self::Byte(b';');

    #[inline]
    pub fn is(self, byte: u8) -> bool {
        match self {
            Self::Blanks => is_blank(byte),
            Self::Byte(separator) => byte == separator,
        }
    }

    #[inline]
    fn pads(self, byte: u8) -> bool {
        is_blank(byte) && self != Self::Byte(byte)
    }
}

#[inline]
pub(super) fn is_blank(byte: u8) -> bool {
    byte == b' ' || byte == b'\t'
}

#[inline]
pub(super) fn is_line_end(byte: u8) -> bool {
    byte == b'\n' || byte == b'\r'
}

/// Whether text that starts a line, after any padding, makes it a comment.
#[inline]
pub(super) fn is_comment(text: &[u8]) -> bool {
    matches!(text, [b'#' | b'%', ..] | [b'/', b'/', b' ', ..])
}

/// Where the line that holds position `at` is followed by the next, if the bytes show it.
pub(super) fn next_line_start(bytes: &[u8], at: usize) -> Option<usize> {
    let end = at + memchr2(b'\n', b'\r', &bytes[at..])?;
    match bytes[end..] {
        [b'\r'] => None,
        [b'\r', b'\n', ..] => Some(end + 2),
        _ => Some(end + 1),
    }
}

/// The length of the lines that are certain to be whole, whatever bytes follow.
pub(super) fn whole_lines(bytes: &[u8]) -> usize {
    memrchr2(b'\n', b'\r', bytes.strip_suffix(b"\r").unwrap_or(bytes)).map_or(0, |end| end + 1)
}

/// A name or a count written the one way in which a `u64` is: no sign, no leading zero.
#[inline]
pub(super) fn canonical_number(text: &[u8]) -> Option<u64> {
    if let [] | [b'0', _, ..] = text {
        return None;
    }
    text.iter().try_fold(0u64, |number, &byte| {
        let digit = byte.wrapping_sub(b'0');
        if digit > 9 { None } else { number.checked_mul(10)?.checked_add(digit.into()) }
    })
}

/// Why a record cannot be split.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Flaw {
    /// The bytes end inside a quoted field.
    OpenQuote,
    /// A quote is closed on a later line, in the middle of a field.
    StrayQuote,
}

/// The cause to give for either [`Flaw`].
pub(super) const UNCLOSED_QUOTE: &str = "a double quote opens a field and is not closed";

/// The fields of one record, without padding or quotes.
pub(super) type Fields<'a> = Vec<Cow<'a, [u8]>>;

/// A table's fields beyond this many are not kept.
pub(super) const MOST_FIELDS: usize = 1 << 16;

/// A position at the start of a line.
#[derive(Clone, Copy)]
pub(super) struct Cursor<'a> {
    pub bytes: &'a [u8],
    pub at: usize,
    /// The number of lines passed.
    pub lines: u64,
}

impl<'a> Cursor<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, at: 0, lines: 0 }
    }

    #[inline]
    pub fn is_done(&self) -> bool {
        self.at >= self.bytes.len()
    }

    #[inline]
    fn peek(&self) -> Option<u8> {
        self.bytes.get(self.at).copied()
    }

    #[inline]
    fn skip_while(&mut self, skipped: impl Fn(u8) -> bool) {
        while self.peek().is_some_and(&skipped) {
            self.at += 1;
        }
    }

    /// Passes the rest of the line, and returns it without its end.
    pub fn line(&mut self) -> &'a [u8] {
        let rest = &self.bytes[self.at..];
        let len = memchr2(b'\n', b'\r', rest).unwrap_or(rest.len());
        self.at += len;
        self.end_line();
        &rest[..len]
    }

    #[inline]
    fn end_line(&mut self) {
        self.at += match self.bytes[self.at..] {
            [] => 0,
            [b'\r', b'\n', ..] => 2,
            _ => 1,
        };
        self.lines += 1;
    }

    /// Passes the line if it is a comment, and returns it.
    #[inline]
    pub fn comment(&mut self) -> Option<&'a [u8]> {
        // Files that were joined end to end keep their marks.
        if self.bytes[self.at..].starts_with(BYTE_ORDER_MARK) {
            self.at += BYTE_ORDER_MARK.len();
        }
        let mut ahead = *self;
        ahead.skip_while(is_blank);
        let comment = is_comment(&ahead.bytes[ahead.at..]).then(|| ahead.line())?;
        *self = ahead;
        Some(comment)
    }

    /// Passes a record, which quotes may stretch over several lines. Empty last fields are left out.
    pub fn split(&mut self, separator: Separator, fields: &mut Fields<'a>) -> Result<(), Flaw> {
        self.split_up_to(MOST_FIELDS, separator, fields)
    }

    /// As [`Self::split`], keeping this many fields at most.
    pub fn split_up_to(
        &mut self,
        most: usize,
        separator: Separator,
        fields: &mut Fields<'a>,
    ) -> Result<(), Flaw> {
        fields.clear();
        loop {
            self.skip_while(|byte| separator.pads(byte));
            if separator == Separator::Blanks && self.at_last_comment(fields.len()) {
                self.line();
                break;
            }
            let field = match self.quoted_field(separator)? {
                Some(field) => field,
                None => self.bare_field(separator).into(),
            };
            if fields.len() < most {
                fields.push(field);
            }
            if self.peek().is_none_or(is_line_end) {
                self.end_line();
                break;
            }
            self.at += 1;
        }
        while fields.pop_if(|field| field.is_empty()).is_some() {}
        Ok(())
    }

    /// Where a name is still due, `#tag` is that name and only `# words` is a comment.
    #[inline]
    fn at_last_comment(&self, fields: usize) -> bool {
        match self.bytes[self.at..] {
            [b'#', next, ..] => fields >= 2 || next.is_ascii_whitespace(),
            [last] => last == b'#',
            _ => false,
        }
    }

    #[inline]
    fn bare_field(&mut self, separator: Separator) -> &'a [u8] {
        let start = self.at;
        self.skip_while(|byte| !separator.is(byte) && !is_line_end(byte));
        self.bytes[start..self.at].trim_ascii_end()
    }

    /// Passes a field that is in quotes from end to end. `"Big" Joe` is not, and keeps its quotes.
    #[inline]
    fn quoted_field(&mut self, separator: Separator) -> Result<Option<Cow<'a, [u8]>>, Flaw> {
        if self.peek() != Some(b'"') {
            return Ok(None);
        }
        let inside = quoted_part(&self.bytes[self.at + 1..]).ok_or(Flaw::OpenQuote)?;
        let ends_line = |&at: &usize| inside[at] == b'\r' || at == 0 || inside[at - 1] != b'\r';
        let breaks = memchr2_iter(b'\n', b'\r', inside).filter(ends_line).count() as u64;
        let mut after =
            Self { at: self.at + inside.len() + 2, lines: self.lines + breaks, ..*self };
        after.skip_while(|byte| is_blank(byte) && !separator.is(byte));
        if after.peek().is_some_and(|byte| !separator.is(byte) && !is_line_end(byte)) {
            return match breaks {
                0 if inside.ends_with(b"\\") => Ok(self.backslashed_field(separator)),
                0 => Ok(None),
                _ => Err(Flaw::StrayQuote),
            };
        }
        *self = after;
        Ok(Some(unescaped(inside)))
    }

    /// Passes a field of one line in which a backslash guards each quote, as Spark writes it.
    #[cold]
    fn backslashed_field(&mut self, separator: Separator) -> Option<Cow<'a, [u8]>> {
        let (mut rest, mut field) = (&self.bytes[self.at + 1..], Vec::new());
        loop {
            match *rest {
                [] | [b'\n' | b'\r', ..] => return None,
                [b'"', next, ..] if !separator.is(next) && !is_line_end(next) => return None,
                [b'"', ..] => break,
                [b'\\', byte @ (b'"' | b'\\'), ref after @ ..] | [byte, ref after @ ..] => {
                    field.push(byte);
                    rest = after;
                }
            }
        }
        self.at = self.bytes.len() - rest.len() + 1;
        Some(field.into())
    }
}

/// The bytes before the closing quote, where `""` does not close.
pub(super) fn quoted_part(bytes: &[u8]) -> Option<&[u8]> {
    let mut at = 0;
    loop {
        at += memchr(b'"', &bytes[at..])?;
        if bytes.get(at + 1) != Some(&b'"') {
            return Some(&bytes[..at]);
        }
        at += 2;
    }
}

/// Turns each `""` into `"`.
pub(super) fn unescaped(inside: &[u8]) -> Cow<'_, [u8]> {
    if !inside.contains(&b'"') {
        return inside.into();
    }
    let mut second = true;
    let kept = |&byte: &u8| {
        second ^= byte == b'"';
        byte != b'"' || second
    };
    inside.iter().copied().filter(kept).collect()
}

/// The length of the records that are certain to be whole, whatever bytes follow.
pub(super) fn whole_records(bytes: &[u8], separator: Separator) -> usize {
    let bytes = &bytes[..whole_lines(bytes)];
    let (mut cursor, mut fields) = (Cursor::new(bytes), Fields::new());
    while let Some(quote) = memchr(b'"', &bytes[cursor.at..]) {
        let start = cursor.at + whole_lines(&bytes[cursor.at..=cursor.at + quote]);
        cursor.at = start;
        if cursor.comment().is_none() {
            match cursor.split(separator, &mut fields) {
                Ok(()) => {}
                Err(Flaw::OpenQuote) => return start,
                Err(Flaw::StrayQuote) => break,
            }
        }
    }
    bytes.len()
}

/// Appends a field in double quotes, so that it reads back as it is.
pub(super) fn push_quoted(text: &mut Vec<u8>, field: &[u8]) {
    text.push(b'"');
    for part in field.split_inclusive(|&byte| byte == b'"') {
        text.extend_from_slice(part);
        text.extend(part.ends_with(b"\"").then_some(b'"'));
    }
    text.push(b'"');
}
