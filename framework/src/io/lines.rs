//! Reads the small files beside a graph: sources, queries, updates and partitions.

use std::fmt::{self, Debug};
use std::path::Path;

use super::fields::{UNCLOSED_QUOTE, quoted_part, unescaped};
use super::headings;
use super::source::{Source, decode, quoted};
use super::weight::{is_number, is_several_numbers};
use crate::{Error, Result};

/// The lines of a text file, each split into fields, and handed over as soon as it has arrived.
///
/// Compression, encodings and line ends are read as in a graph file. Blank lines and `#` comments
/// are left out. Fields are separated by a line's tabs, semicolons or commas if it has any, and
/// otherwise by spaces. Double quotes hold a field together, and `""` inside them is a quote. Of a
/// DIMACS `.ss` or `.p2p` file, only the vertices are given.
///
/// A line that cannot be split gives an error, and the next line follows. After any other error
/// the iterator ends.
///
/// ```
/// # let folder = tempfile::tempdir().unwrap();
/// # let path = folder.path().join("queries.txt");
/// std::fs::write(&path, "# from, to\n\"Jon Snow\" Arya\n").unwrap();
/// let line = roundwise::Lines::open(&path)?.next().unwrap()?;
/// assert_eq!((line.number, line.fields), (2, vec!["Jon Snow".into(), "Arya".into()]));
/// # Ok::<(), roundwise::Error>(())
/// ```
pub struct Lines {
    source: Source,
    failed: bool,
    /// In the order to try them: the one that split the last line comes first.
    separators: [char; 3],
    /// If the file is a DIMACS list, the lines that it has yet to give.
    dimacs: Option<Dimacs>,
    /// The words of the last comment, until a line has been given.
    comment: Option<Vec<String>>,
}

/// The header of a DIMACS `.ss` or `.p2p` file may be yet to come, and then declares some lines.
#[derive(Clone, Copy)]
enum Dimacs {
    Comments,
    Lines { tag: &'static str, declared: u64, found: u64 },
}

/// A line that has at least one field.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct Line {
    /// Its place in the file, counted from 1.
    pub number: u64,
    /// Its fields, without padding or quotes.
    pub fields: Vec<String>,
    /// Its fields with the empty ones, if tabs separate them and there are any such.
    pub(super) cells: Vec<String>,
    pub(super) starts_with_quote: bool,
    /// Whether only spaces stand between its fields.
    pub(super) is_spaced: bool,
    /// For a file's first line, the words of a `#` comment just above it, which may be a header.
    pub(super) comment: Vec<String>,
}

impl Line {
    /// Whether the line reads as the header of a table, such as `vertex` or `Source,Target`.
    ///
    /// Vertices may have such names too, so ask this of a line that names no vertex.
    pub fn is_header(&self) -> bool {
        let tests = [headings::may_head_first_field, headings::may_head_second_field];
        self.fields.iter().zip(tests).all(|(name, test)| test(name))
    }

    /// How many of a file's first lines are a header and the title above it.
    ///
    /// `is_data` tells by its index whether a line makes sense as it is, and so is neither.
    pub fn count_heading(lines: &[Self], is_data: impl Fn(usize) -> bool) -> usize {
        let mut top = (0..lines.len().min(4)).take_while(|&index| !is_data(index));
        top.find(|&index| lines[index].is_header()).map_or(0, |header| header + 1)
    }
}

impl Lines {
    /// Opens a file, or standard input for `-`. On a pipe it waits for the first byte.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Source::open(path.as_ref()).map(Self::from_source)
    }

    pub(super) fn from_source(source: Source) -> Self {
        // Only what has arrived is looked at, so that a pipe is not waited for.
        let text = decode(source.buffered());
        let mut top =
            text.split(['\n', '\r']).map(|line| Vec::from_iter(line.split_whitespace().take(3)));
        let first = top.find(|words| !matches!(words[..], [] | ["c", ..]));
        let dimacs =
            first.is_some_and(|words| words == ["p", "aux", "sp"]).then_some(Dimacs::Comments);
        Self {
            source,
            failed: false,
            separators: ['\t', ';', ','],
            dimacs,
            comment: Some(Vec::new()),
        }
    }

    /// Reads a line, which may have no fields.
    fn next_line(&mut self) -> Option<Result<Line>> {
        let number = self.source.lines + 1;
        let text = match self.source.next_line() {
            Ok(Some(text)) => decode(text),
            ended => {
                self.failed = true;
                return ended.err().or_else(|| self.wrong_count()).map(Err);
            }
        };
        let text = text.trim_start_matches('\u{feff}');
        let fields = match &mut self.dimacs {
            Some(dimacs) => dimacs.vertices(text),
            None => split(text, &mut self.separators).map_err(String::from),
        };
        let has_gaps =
            self.separators[0] == '\t' && (text.starts_with('\t') || text.contains("\t\t"));
        let cells = has_gaps.then(|| split_at(text.trim_end(), |c| c == '\t', false).ok());
        let (cells, starts_with_quote) =
            (cells.flatten().unwrap_or_default(), text.starts_with('"'));
        let is_spaced = !text.contains(self.separators);
        let comment = match (text.strip_prefix('#'), &mut self.comment) {
            (Some(words), Some(last)) => {
                *last = split(words, &mut self.separators.clone()).unwrap_or_default();
                Vec::new()
            }
            _ if fields.as_ref().is_ok_and(Vec::is_empty) => Vec::new(),
            _ => self.comment.take().unwrap_or_default(),
        };
        let line = fields.map(|fields| Line {
            number,
            fields,
            cells,
            starts_with_quote,
            is_spaced,
            comment,
        });
        Some(line.map_err(|cause| Error::at_line(self.path(), number, cause)))
    }

    fn wrong_count(&self) -> Option<Error> {
        let Some(Dimacs::Lines { declared, found, .. }) = self.dimacs else { return None };
        let cause = format!("the header declares {declared} lines, but the file has {found}");
        (declared != found).then(|| self.source.error(cause))
    }

    /// The name to give the input in messages.
    pub fn path(&self) -> &Path {
        &self.source.path
    }
}

impl Debug for Lines {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Lines").field("path", &self.path()).finish_non_exhaustive()
    }
}

impl Iterator for Lines {
    type Item = Result<Line>;

    fn next(&mut self) -> Option<Result<Line>> {
        while !self.failed {
            match self.next_line()? {
                Ok(line) if line.fields.is_empty() => {}
                line => return Some(line),
            }
        }
        None
    }
}

impl Dimacs {
    fn vertices(&mut self, line: &str) -> Result<Vec<String>, String> {
        match (&mut *self, &Vec::from_iter(line.split_whitespace())[..]) {
            (_, [] | ["c", ..]) => {}
            (Self::Comments, ["p", "aux", "sp", kind @ ("ss" | "p2p"), count]) => {
                let declared =
                    count.parse().map_err(|_| format!("{} is not a count", quoted(count)))?;
                *self =
                    Self::Lines { tag: if *kind == "ss" { "s" } else { "q" }, declared, found: 0 };
            }
            (Self::Comments, _) => {
                return Err("expected `p aux sp ss N` or `p aux sp p2p N`".into());
            }
            (Self::Lines { tag, found, .. }, [first, names @ ..])
                if first == tag && !names.is_empty() =>
            {
                *found += 1;
                return Ok(names.iter().map(|&name| name.into()).collect());
            }
            (Self::Lines { tag, .. }, _) => {
                return Err(format!("expected `{tag}` and vertices, but found {}", quoted(line)));
            }
        }
        Ok(Vec::new())
    }
}

fn split(line: &str, separators: &mut [char; 3]) -> Result<Vec<String>, &'static str> {
    if line.contains('\0') {
        return Err("the line has a NUL byte, so this is not text");
    }
    let line = line.trim();
    let is_excel_hint = line.len() == 5 && line.starts_with("sep=");
    if is_excel_hint || line.starts_with("% ") || line.starts_with("// ") {
        return Ok(Vec::new());
    }
    let words = split_at(line, char::is_whitespace, true);
    let decimal_comma_only = words.as_ref().is_ok_and(|words| match &words[..] {
        [others @ .., last] => {
            others.len() >= 3 && is_number(last) && others.iter().all(|word| !word.contains(','))
        }
        [] => false,
    });
    for (index, separator) in (*separators).into_iter().enumerate() {
        if !line.contains(separator) || (separator == ',' && decimal_comma_only) {
            continue;
        }
        let Ok(mut cells) = split_at(line, |c| c == separator, separator == '\t') else { continue };
        if cells.len() < 2 || cells.iter().any(|cell| is_several_numbers(cell)) {
            continue;
        }
        while cells.pop_if(|cell| cell.is_empty()).is_some() {}
        // Between semicolons, a comma in an update's weight is a decimal mark even in `1,234`.
        if let (';', [_, _, _, weight]) = (separator, &mut cells[..]) {
            *weight = weight.replace(',', ".");
        }
        separators[..=index].rotate_right(1);
        return Ok(cells);
    }
    words
}

/// With `runs`, several separators in a row count as one.
fn split_at(
    mut rest: &str,
    separates: impl Fn(char) -> bool + Copy,
    runs: bool,
) -> Result<Vec<String>, &'static str> {
    let pads = |c: char| c.is_whitespace() && !separates(c);
    let mut fields = Vec::new();
    loop {
        rest = rest.trim_start_matches(|c| pads(c) || (runs && separates(c)));
        if rest.starts_with('#') || (runs && rest.is_empty()) {
            return Ok(fields);
        }
        if let Some(opened) = rest.strip_prefix('"') {
            let inside = quoted_part(opened.as_bytes()).ok_or(UNCLOSED_QUOTE)?;
            fields.push(decode(&unescaped(inside)).into_owned());
            rest = opened[inside.len() + 1..].trim_start_matches(pads);
        } else {
            let cell = &rest[..rest.find(separates).unwrap_or(rest.len())];
            let len = cell.find(" #").map_or(cell.len(), |space| space + 1);
            if cell[..len].contains(" \"") {
                return Err("a quote must begin its field");
            }
            fields.push(cell[..len].trim_end().to_owned());
            rest = &rest[len..];
        }
        match rest.strip_prefix(separates) {
            Some(after) => rest = after,
            None if rest.is_empty() || rest.starts_with('#') => return Ok(fields),
            None => return Err("a closing quote must end its field"),
        }
    }
}
