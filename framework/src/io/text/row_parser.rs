//! Parses lines that hold an edge each, or a vertex and its neighbours.

use std::borrow::Cow;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use memchr::memchr_iter;

use super::attributes::attributes;
use super::direction::{Convention, DirectionColumn, Way};
use super::piece::Piece;
use super::plain::Plain;
use super::rows::{Form, Rows, Syntax, WeightAt, declared_vertex, is_list_punctuation};
use super::tally::{Fault, Tally};
use crate::Weight;
use crate::io::fields::{
    Cursor, Fields, Flaw, MOST_FIELDS, Separator, UNCLOSED_QUOTE, canonical_number, is_blank,
};
use crate::io::headings;
use crate::io::names::{Names, rekey};
use crate::io::share::Texts;
use crate::io::source::{LONGEST_LINE, decode, quoted, too_long};
use crate::io::weight::{is_number, numeric_name};

const QUOTES: &str = "a name with the separator in it needs double quotes";

/// Parses a block with numbers for names. At the first name that is text, it starts again.
pub(super) fn parse(rows: &Rows, bytes: &[u8], names: &mut Names) -> (Piece, Tally) {
    let mut parser = Parser::run(rows, bytes, None);
    if parser.tally.text_names.count > 0 {
        parser = Parser::run(rows, bytes, Some(Texts::default()));
    }
    if let Some(texts) = parser.texts {
        let keys = names.keys(texts.iter());
        rekey(&mut parser.piece.chunk, |index| keys.get(index as usize));
        parser.piece.vertices = Vec::new();
    }
    (parser.piece, parser.tally)
}

/// The general path, which decides what a line means or why it is refused.
struct Parser<'a> {
    rows: &'a Rows,
    piece: Piece,
    tally: Tally,
    /// If names are text, each name that was met. The piece's keys then index this list.
    texts: Option<Texts>,
    /// The line on which the current record starts.
    line: u64,
}

impl<'a> Parser<'a> {
    fn run(rows: &'a Rows, bytes: &[u8], texts: Option<Texts>) -> Self {
        // A row takes four bytes, so a run of blank lines reserves no more than rows would.
        let lines = memchr_iter(b'\n', bytes).count().min(bytes.len() / 4);
        let piece = Piece::with_capacity(lines, rows.keeps_weights());
        let plain = Plain::of(rows).filter(|_| texts.is_none());
        let mut parser = Self { rows, piece, tally: Tally::default(), texts, line: 0 };
        let (mut cursor, mut fields) = (Cursor::new(bytes), Fields::new());
        while !cursor.is_done()
            && parser.tally.fault.is_none()
            && (parser.texts.is_some() || parser.tally.text_names.count == 0)
        {
            if let Some(plain) = &plain {
                plain.read_rows(&mut cursor, &mut parser.piece.chunk);
            }
            if !cursor.is_done() {
                parser.tally.fault = parser.next_record(&mut cursor, &mut fields).err();
            }
        }
        parser.tally.lines = cursor.lines;
        parser
    }

    fn next_record<'b>(
        &mut self,
        cursor: &mut Cursor<'b>,
        fields: &mut Fields<'b>,
    ) -> Result<(), Fault> {
        let (start, line) = (cursor.at, cursor.lines + 1);
        let fault = |cause| Fault { line, cause, open_quote: false };
        self.line = line;
        fields.clear();
        if let Some(comment) = cursor.comment() {
            self.notice_comment(comment);
        } else if let Err(flaw) = self.split(cursor, fields) {
            let open_quote = flaw == Flaw::OpenQuote;
            return Err(Fault { open_quote, ..fault(UNCLOSED_QUOTE.into()) });
        }
        if cursor.at - start > LONGEST_LINE {
            return Err(fault(too_long(LONGEST_LINE)));
        }
        let read = match (self.rows.form, self.untagged(fields).map_err(fault)?) {
            (_, []) => Ok(()),
            (Form::EdgeOrVertex | Form::Sif, [vertex]) => self.list(vertex, &[]),
            (Form::List, [vertex, neighbours @ ..]) => self.list(vertex, neighbours),
            (Form::Sif, [_, _]) => Err(format!("the target is missing from {}", shown(fields))),
            (Form::Sif, [vertex, _, neighbours @ ..]) => self.list(vertex, neighbours),
            (_, fields) => self.edge(fields, &cursor.bytes[start..cursor.at]),
        };
        read.map_err(fault)
    }

    /// Appends a record, with the further values of its row.
    fn push(
        &mut self,
        [source, target]: [u64; 2],
        weight: Option<Weight>,
        fields: &[Cow<[u8]>],
    ) -> Result<(), String> {
        self.piece.chunk.push(source, target, weight);
        if !self.rows.values.is_empty() {
            let values = self.rows.values.iter().map(|&column| self.value(column, fields));
            let values = values.collect::<Result<Vec<_>, _>>()?;
            self.piece.chunk.push_values(values.into_iter());
        }
        Ok(())
    }

    /// A number that is not the weight of an edge.
    fn value(&self, column: usize, fields: &[Cow<[u8]>]) -> Result<Weight, String> {
        let role = format_args!("the value (column {})", column + 1);
        let Some(text) = fields.get(column).filter(|text| !text.is_empty()) else {
            return Err(format!("{role} is missing from {}", shown(fields)));
        };
        let value = self.rows.decimals.parse(&decode(text));
        value.map_err(|cause| cause.replacen("the weight", &role.to_string(), 1))
    }

    fn split<'b>(&self, cursor: &mut Cursor<'b>, fields: &mut Fields<'b>) -> Result<(), Flaw> {
        let Rows { syntax, form, separator, .. } = *self.rows;
        let most = if matches!(form, Form::List | Form::Sif) { usize::MAX } else { MOST_FIELDS };
        if syntax == Syntax::Table {
            let start = *cursor;
            cursor.split_up_to(most, separator, fields)?;
            if self.spaces_for_tabs(fields) {
                *cursor = start;
                cursor.split(Separator::Blanks, fields).map_err(|_| Flaw::StrayQuote)?;
            }
            return Ok(());
        }
        let mut parts = cursor.line().split(|byte| syntax == Syntax::Tntp && b";~".contains(byte));
        let separates = if syntax == Syntax::Integers { is_list_punctuation } else { is_blank };
        let words = parts.next().unwrap_or_default().split(|&byte| separates(byte));
        let words = words.filter(|word| !word.is_empty());
        fields.extend(words.take_while(|word| !b"#%".contains(&word[0])).take(most).map(Cow::from));
        Ok(())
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
        let names = fields.clone().map(|field| field.strip_prefix(&comment[..1]).unwrap_or(field));
        let is_header = names.map(<[u8]>::trim_ascii).eq(rows.header.iter().map(String::as_bytes));
        let is_list = rows.form == Form::List;
        if tag_like && !is_header && !is_list && (2..=rows.most_fields).contains(&fields.count()) {
            self.tally.row_like_comments.add(self.line, &text);
        }
    }

    /// The fields after DIMACS' letter. There are none on a line that holds no edge.
    fn untagged<'f, 'b>(&self, fields: &'f [Cow<'b, [u8]>]) -> Result<&'f [Cow<'b, [u8]>], String> {
        let is_dimacs = self.rows.syntax == Syntax::Dimacs;
        let Some((first, rest)) = fields.split_first().filter(|_| is_dimacs) else {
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

    fn list(&mut self, vertex: &[u8], neighbours: &[Cow<[u8]>]) -> Result<(), String> {
        if vertex.is_empty() {
            return Err(format!("the vertex is missing before {}", shown(neighbours)));
        }
        let source = self.key(vertex)?;
        self.piece.vertices.extend(neighbours.is_empty().then_some(source));
        for neighbour in neighbours.iter().filter(|name| !name.is_empty()) {
            let target = self.key(neighbour)?;
            self.piece.chunk.push(source, target, None);
        }
        Ok(())
    }

    fn edge(&mut self, fields: &[Cow<[u8]>], record: &[u8]) -> Result<(), String> {
        let rows = self.rows;
        let cell = |column: usize| fields.get(column).map_or(&[][..], |field| field);
        let ends = rows.ends.map(cell);
        if rows.header.iter().map(String::as_bytes).eq(fields.iter().map(AsRef::as_ref)) {
            return Ok(());
        }
        self.check_shape(fields, ends)?;
        let [mut source, mut target] = [self.key(ends[0])?, self.key(ends[1])?];
        if let Some(costs) = rows.costs {
            return self.both_ways([source, target], costs.map(cell), fields);
        }
        if let Some(direction) = &rows.direction {
            let way = self.way(direction, cell(direction.column))?;
            if way == Way::Backward {
                (source, target) = (target, source);
            }
            let is_two_way = way == Way::Both;
            let leads_back = is_two_way && !self.is_self_loop([source, target]);
            self.piece.undirected.push(leads_back);
            self.tally.undirected += u64::from(is_two_way);
            if leads_back && direction.convention == Convention::OneWay {
                let hash = |ends| BuildHasherDefault::<DefaultHasher>::new().hash_one(ends);
                self.piece.streets.push([hash(ends), hash([ends[1], ends[0]])]);
            }
        }
        let weight = match rows.weight {
            WeightAt::Column(column) if rows.lists_vertices() => {
                let is_left_out = rows.guessed && cell(column).is_empty();
                let value = if is_left_out { 1.into() } else { self.value(column, fields)? };
                Some(rows.weights.check(value)?)
            }
            WeightAt::Column(column) if rows.keeps_weights() => {
                Some(self.weight(cell(column), [source, target], fields)?)
            }
            _ if rows.form == Form::EdgeAndAttributes => {
                self.attribute(&decode(record), [source, target], fields)?
            }
            _ => None,
        };
        self.push([source, target], weight, fields)
    }

    /// Adds an edge for each of a row's two costs that is not negative.
    fn both_ways(
        &mut self,
        [source, target]: [u64; 2],
        [cost, reverse]: [&[u8]; 2],
        fields: &[Cow<[u8]>],
    ) -> Result<(), String> {
        let (rows, before) = (self.rows, self.piece.chunk.len());
        let is_open = |cost| !rows.decimals.parse(&decode(cost)).is_ok_and(|x| x.as_f64() < 0.0);
        let forward = is_open(cost).then_some(([source, target], cost));
        let back = (!reverse.is_empty() && is_open(reverse)).then_some(([target, source], reverse));
        for (ends, cost) in forward.into_iter().chain(back) {
            let weight = rows.keeps_weights().then(|| self.weight(cost, ends, fields));
            self.push(ends, weight.transpose()?, fields)?;
        }
        if self.piece.chunk.len() == before {
            self.piece.vertices.extend([source, target]);
        }
        Ok(())
    }

    fn way(&mut self, direction: &DirectionColumn, cell: &[u8]) -> Result<Way, String> {
        match direction.convention.read(cell) {
            Some(way) => Ok(way),
            None if direction.convention == Convention::Type => Err(format!(
                "the type {} is neither Directed nor Undirected",
                quoted(&decode(cell))
            )),
            None => {
                self.tally.unknown_ways.add(self.line, &decode(cell));
                Ok(Way::Forward)
            }
        }
    }

    fn check_shape(&self, fields: &[Cow<[u8]>], ends: [&[u8]; 2]) -> Result<(), String> {
        let (rows, count) = (self.rows, fields.len());
        if let Some(end) = ends.iter().position(|name| name.is_empty()) {
            let (role, column) = (["source", "target"][end], rows.ends[end] + 1);
            let role = if rows.lists_vertices() { "vertex" } else { role };
            return Err(format!("the {role} (column {column}) is missing from {}", shown(fields)));
        }
        if rows.form == Form::EdgeAndAttributes
            && fields.get(2).is_some_and(|x| !x.starts_with(b"{"))
        {
            return Err(format!(
                "the third field of {} is not a dictionary: {QUOTES}",
                shown(fields)
            ));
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

    #[inline]
    fn key(&mut self, name: &[u8]) -> Result<u64, String> {
        if self.rows.numeric_names && canonical_number(name).is_none() {
            return self.key_as_spelt(numeric_name(&decode(name))?.to_string().as_bytes());
        }
        self.key_as_spelt(name)
    }

    fn key_as_spelt(&mut self, bytes: &[u8]) -> Result<u64, String> {
        if let Some(vertices) = self.rows.vertices {
            return declared_vertex(bytes, vertices);
        }
        let number = canonical_number(bytes);
        if let (Some(number), None) = (number, &self.texts) {
            return Ok(number);
        }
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
        // Without the list, this reading of the block is about to be thrown away.
        let Some(texts) = &mut self.texts else { return Ok(0) };
        Ok(texts.key(&name))
    }

    fn is_self_loop(&self, [source, target]: [u64; 2]) -> bool {
        let same = |texts: &Texts| texts.get(source as usize) == texts.get(target as usize);
        self.texts.as_ref().map_or(source == target, same)
    }

    /// The weight in a record's dictionary, if the run keeps weights.
    fn attribute(
        &mut self,
        record: &str,
        ends: [u64; 2],
        fields: &[Cow<[u8]>],
    ) -> Result<Option<Weight>, String> {
        let rows = self.rows;
        let value = || attributes(record).find(|&(key, _)| key == rows.attribute).map(|(_, x)| x);
        if rows.keeps_weights() {
            return self.weight(value().unwrap_or_default().as_bytes(), ends, fields).map(Some);
        }
        let may_weigh = |(key, _)| headings::is_weight_or_length(key);
        let is_watching = !rows.attribute.is_empty() && rows.weight == WeightAt::Nowhere;
        if is_watching && attributes(record).any(may_weigh) {
            self.tally.late_weights.add(self.line, &rows.attribute);
        }
        Ok(None)
    }

    fn weight(&self, text: &[u8], ends: [u64; 2], fields: &[Cow<[u8]>]) -> Result<Weight, String> {
        if text.is_empty() {
            let row = shown(fields);
            return Err(format!("the weight is missing from {row} (--unweighted ignores weights)"));
        }
        let weight = self.rows.decimals.parse(&decode(text))?;
        self.rows.weights.check_edge(weight, self.is_self_loop(ends))
    }
}

/// A row for a message.
fn shown(fields: &[Cow<[u8]>]) -> String {
    quoted(&decode(&fields[..fields.len().min(40)].join(&b' ')))
}
