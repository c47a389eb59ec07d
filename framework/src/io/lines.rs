//! Reads the small files beside a graph: sources, queries, updates and partitions.

use std::fmt::{self, Debug};
use std::path::Path;

use super::fields::{UNCLOSED_QUOTE, quoted_part, unescaped};
use super::formats::is_side_header;
use super::source::{Source, decode};
use super::weight::{is_number, is_several_numbers};
use crate::{Error, Result};

/// The lines of a text file, each split into fields, and handed over as soon as it has arrived.
///
/// Compression, encodings and line ends are read as in a graph file. Blank lines and `#` comments
/// are left out. Fields are separated by a line's tabs, semicolons or commas if it has any, and
/// otherwise by spaces. Double quotes hold a field together, and `""` inside them is a quote.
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
}

/// A line that has at least one field.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct Line {
    /// Its place in the file, counted from 1.
    pub number: u64,
    /// Its fields, without padding or quotes.
    pub fields: Vec<String>,
}

impl Line {
    /// Whether the line reads as the header of a table, such as `vertex` or `Source,Target`.
    ///
    /// Vertices may have such names too, so ask this of a line that names no vertex.
    pub fn is_header(&self) -> bool {
        is_side_header(&self.fields)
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
        Self { source, failed: false, separators: ['\t', ';', ','] }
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
            let fields = match self.source.next_line() {
                Ok(line) => split(line?, &mut self.separators),
                Err(error) => {
                    self.failed = true;
                    return Some(Err(error));
                }
            };
            let number = self.source.lines;
            match fields {
                Ok(fields) if fields.is_empty() => {}
                Ok(fields) => return Some(Ok(Line { number, fields })),
                Err(cause) => return Some(Err(Error::at_line(self.path(), number, cause))),
            }
        }
        None
    }
}

fn split(line: &[u8], separators: &mut [char; 3]) -> Result<Vec<String>, &'static str> {
    if line.contains(&0) {
        return Err("the line has a NUL byte, so this is not text");
    }
    let line = decode(line);
    let line = line.trim_start_matches('\u{feff}').trim();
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
