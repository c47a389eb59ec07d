//! Parses lines that hold an edge each.

use std::borrow::Cow;

use memchr::memchr_iter;

use super::piece::Piece;
use super::plain::Plain;
use super::rows::{Rows, WeightAt, declared_vertex, is_directed};
use super::tally::{Fault, Tally};
use crate::io::fields::{
    Cursor, Fields, Flaw, Separator, UNCLOSED_QUOTE, canonical_number, is_blank,
};
use crate::io::names::{Names, spelled};
use crate::io::share::{Texts, Weight};
use crate::io::source::{LONGEST_LINE, decode, quoted, too_long};
use crate::io::weight::is_number;

pub(super) fn parse(rows: &Rows, bytes: &[u8], names: &mut Names) -> (Piece, Tally) {
    // A row takes four bytes, so a run of blank lines reserves no more than rows would.
    let lines = memchr_iter(b'\n', bytes).count().min(bytes.len() / 4);
    let piece = Piece::with_capacity(lines, rows.keeps_weights());
    let mut parser =
        Parser { rows, piece, tally: Tally::default(), names: Default::default(), line: 0 };
    let (mut cursor, mut fields) = (Cursor::new(bytes), Fields::new());
    let plain = Plain::of(rows);
    while !cursor.is_done() && parser.tally.fault.is_none() {
        if let (Some(plain), 0) = (&plain, parser.tally.text_names.count) {
            plain.read_rows(&mut cursor, &mut parser.piece.chunk);
        }
        if !cursor.is_done() {
            parser.tally.fault = parser.next_record(&mut cursor, &mut fields).err();
        }
    }
    if parser.tally.text_names.count > 0 {
        let chunk = &mut parser.piece.chunk;
        [chunk.sources, chunk.targets] = parser.names.map(|column| names.keys(column.iter()));
    }
    (parser.piece, Tally { lines: cursor.lines, ..parser.tally })
}

/// The general path, which decides what a line means or why it is refused.
struct Parser<'a> {
    rows: &'a Rows,
    piece: Piece,
    tally: Tally,
    /// From the first name that is text, all sources and targets. Their keys are found last.
    names: [Texts; 2],
    /// The line on which the current record starts.
    line: u64,
}

impl Parser<'_> {
    fn next_record<'b>(
        &mut self,
        cursor: &mut Cursor<'b>,
        fields: &mut Fields<'b>,
    ) -> Result<(), Fault> {
        let (start, line) = (*cursor, cursor.lines + 1);
        let fault = |cause| Fault { line, cause, open_quote: false };
        self.line = line;
        fields.clear();
        if let Some(comment) = cursor.comment() {
            self.notice_comment(comment);
        } else if self.rows.vertices.is_some() {
            let words = cursor.line().split(|&byte| is_blank(byte)).filter(|word| !word.is_empty());
            fields.extend(
                words.take_while(|word| !matches!(word[0], b'#' | b'%')).take(6).map(Cow::from),
            );
        } else if let Err(flaw) = cursor.split(self.rows.separator, fields) {
            return Err(Fault {
                open_quote: flaw == Flaw::OpenQuote,
                ..fault(UNCLOSED_QUOTE.into())
            });
        } else if self.spaces_for_tabs(fields) {
            *cursor = start;
            cursor.split(Separator::Blanks, fields).map_err(|_| fault(UNCLOSED_QUOTE.into()))?;
        }
        if cursor.at - start.at > LONGEST_LINE {
            return Err(fault(too_long(LONGEST_LINE)));
        }
        match self.untagged(fields).map_err(fault)? {
            [] => Ok(()),
            fields => self.edge(fields).map_err(fault),
        }
    }

    /// Whether a row of a file with tabs is numbers with spaces between them.
    fn spaces_for_tabs(&self, fields: &[Cow<[u8]>]) -> bool {
        let numbers = |field: &Cow<[u8]>| field.iter().all(|byte| b"0123456789. ".contains(byte));
        self.rows.separator == Separator::TAB
            && self.rows.guessed
            && fields.iter().all(numbers)
            && fields.iter().any(|field| field.contains(&b' '))
    }

    fn notice_comment(&mut self, comment: &[u8]) {
        let (rows, text) = (self.rows, decode(comment));
        let fields =
            comment.split(|&byte| rows.separator.is(byte)).filter(|field| !field.is_empty());
        let tag_like = text[1..].starts_with(char::is_alphabetic) && !text.contains(": ");
        if tag_like && (2..=rows.most_fields).contains(&fields.count()) {
            self.tally.row_like_comments.add(self.line, &text);
        }
    }

    /// The fields after DIMACS' letter. There are none on a line that holds no edge.
    fn untagged<'f, 'b>(&self, fields: &'f [Cow<'b, [u8]>]) -> Result<&'f [Cow<'b, [u8]>], String> {
        let Some((first, rest)) = fields.split_first().filter(|_| self.rows.letter_comments) else {
            return Ok(fields);
        };
        match (&first[..], self.rows.tag) {
            ([b'c', ..] | b"n", _) => Ok(&[]),
            (b"p", _) => Err("this is a second header".into()),
            (_, None) => Ok(fields),
            (&[letter], Some(tag)) if letter == tag && !rest.is_empty() => Ok(rest),
            (_, Some(tag)) => {
                Err(format!("expected `{} U V ...`, but found {}", char::from(tag), shown(fields)))
            }
        }
    }

    fn edge(&mut self, fields: &[Cow<[u8]>]) -> Result<(), String> {
        let rows = self.rows;
        let cell = |column: usize| fields.get(column).map_or(&[][..], |field| field);
        let ends = rows.ends.map(cell);
        if rows.header.iter().map(String::as_bytes).eq(fields.iter().map(AsRef::as_ref)) {
            return Ok(());
        }
        self.check_shape(fields, ends)?;
        let [source, target] = self.keys(ends)?;
        let self_loop = if rows.vertices.is_some() { source == target } else { ends[0] == ends[1] };
        let weight = rows.keeps_weights().then(|| self.weight(fields, self_loop)).transpose()?;
        if let Some(cell) = rows.direction.map(cell) {
            let unknown =
                || format!("the type {} is neither Directed nor Undirected", quoted(&decode(cell)));
            let undirected = !is_directed(cell).ok_or_else(unknown)?;
            self.piece.undirected.push(undirected);
            self.tally.undirected += u64::from(undirected);
        }
        self.piece.chunk.push(source, target, weight);
        Ok(())
    }

    fn check_shape(&self, fields: &[Cow<[u8]>], ends: [&[u8]; 2]) -> Result<(), String> {
        const QUOTES: &str = "a name with the separator in it needs double quotes";
        let (rows, count) = (self.rows, fields.len());
        if let Some(end) = ends.iter().position(|name| name.is_empty()) {
            let (role, column) = (["source", "target"][end], rows.ends[end] + 1);
            let role = if rows.ends[0] == rows.ends[1] { "vertex" } else { role };
            return Err(format!("the {role} (column {column}) is missing from {}", shown(fields)));
        }
        let third_is_number = || is_number(&decode(&fields[2]));
        if count > rows.most_fields {
            let advice = match (rows.vertices, rows.weight) {
                (None, WeightAt::Nowhere) if rows.guessed && count == 3 && third_is_number() => {
                    "a weight is missing from the other rows (--unweighted ignores weights)"
                }
                (None, _) => QUOTES,
                (Some(_), _) => "the header declares no more",
            };
            return Err(format!(
                "{} has more than {} fields: {advice}",
                shown(fields),
                rows.most_fields
            ));
        }
        // An ignored third field may be anything, unless it could be the rest of a name.
        let named = || ends.iter().any(|name| canonical_number(name).is_none());
        let unchecked = rows.guessed && count > 2 && !rows.keeps_weights();
        if unchecked && rows.separator == Separator::Blanks && named() && !third_is_number() {
            return Err(format!(
                "the third field of {} is not a weight: {QUOTES}, and --columns 1,2 ignores the rest",
                shown(fields)
            ));
        }
        Ok(())
    }

    fn keys(&mut self, ends: [&[u8]; 2]) -> Result<[u64; 2], String> {
        if let Some(vertices) = self.rows.vertices {
            return Ok([declared_vertex(ends[0], vertices)?, declared_vertex(ends[1], vertices)?]);
        }
        let numbers = ends.map(canonical_number);
        if self.tally.text_names.count == 0 {
            if let [Some(source), Some(target)] = numbers {
                return Ok([source, target]);
            }
            self.names = [&self.piece.chunk.sources, &self.piece.chunk.targets].map(spelled);
        }
        for ((bytes, number), names) in ends.into_iter().zip(numbers).zip(&mut self.names) {
            if bytes.contains(&0) {
                return Err("a name has a NUL byte, so this is not text".into());
            }
            let name = decode(bytes);
            if number.is_none() {
                self.tally.text_names.add(self.line, &name);
            }
            if let Cow::Owned(name) = &name {
                self.tally.legacy_names.add(self.line, name);
            }
            names.push(&name);
        }
        Ok([0, 0])
    }

    fn weight(&self, fields: &[Cow<[u8]>], self_loop: bool) -> Result<Weight, String> {
        let text = match self.rows.weight {
            WeightAt::Column(column) => fields.get(column).map(|field| &field[..]),
            _ => {
                let mut after =
                    fields.iter().skip(2).skip_while(|field| !field.ends_with(b"'weight':"));
                after.nth(1).map(|value| &value[..value.len().saturating_sub(1)])
            }
        };
        let Some(text) = text.filter(|text| !text.is_empty()) else {
            return Err(format!(
                "the weight is missing from {} (--unweighted ignores weights)",
                shown(fields)
            ));
        };
        self.rows.weights.check_edge(self.rows.decimals.parse(&decode(text))?, self_loop)
    }
}

/// A row for a message.
fn shown(fields: &[Cow<[u8]>]) -> String {
    quoted(&decode(&fields[..fields.len().min(40)].join(&b' ')))
}
