//! What every format is given, and what it gives back.

use std::fmt::Display;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::sample::{Sample, TextLine, integers};
use crate::io::source::quoted;
use crate::io::text::{Grammar, Layout, Part, Rows, Syntax, WeightAt};
use crate::io::{FileInfo, ReadOptions, WeightUse, csr};
use crate::{Error, Result};

/// The most lines of title that may stand above a header.
pub(super) const TITLE_LINES: usize = 3;

/// How the rest of a file is to be parsed.
#[derive(Serialize, Deserialize)]
pub(crate) enum Body {
    Text(Box<Layout>),
    Csr(csr::Header),
    /// One table in several parts.
    Parts(Box<Layout>, Vec<Part>, PartFormat),
}

/// How a part becomes rows of text.
#[derive(Serialize, Deserialize)]
pub(crate) enum PartFormat {
    /// It is text. The first part starts with so many lines that are not rows, and any other part
    /// may repeat the last of them.
    Text { first_lines: u64, repeated: Vec<String> },
    /// Each part has these row groups. The named columns are read, and the others are not.
    #[cfg(feature = "parquet")]
    Parquet { row_groups: Vec<std::ops::Range<usize>>, columns: Vec<Option<String>> },
}

impl Body {
    /// Whether further columns are read with each edge.
    pub(super) fn has_values(&self) -> bool {
        let (Self::Text(layout) | Self::Parts(layout, ..)) = self else { return false };
        matches!(&layout.grammar, Grammar::Rows(rows) if !rows.values.is_empty())
    }
}

impl From<Layout> for Body {
    fn from(layout: Layout) -> Self {
        Self::Text(Box::new(layout))
    }
}

/// What is known of a file besides its content.
#[derive(Clone, Copy)]
pub(super) struct Context<'a> {
    pub path: &'a Path,
    /// The ending of the file's name, in lower case.
    pub ending: &'a str,
    /// The file's length, unless it is compressed or a pipe.
    pub plain_len: Option<u64>,
    pub options: &'a ReadOptions,
    pub weights: WeightUse,
}

impl Context<'_> {
    pub fn error(self, cause: impl Display) -> Error {
        Error::in_file(self.path, cause)
    }

    /// A warning or a note about the whole file.
    pub fn remark(self, cause: impl Display) -> String {
        self.error(cause).to_string()
    }

    pub fn uses_weights(self) -> bool {
        self.weights != WeightUse::Ignored
    }

    /// Rows of two names between blanks.
    pub fn rows(self) -> Rows {
        Rows::new(self.weights, self.options.numeric_names)
    }

    /// The first line that is not a comment, or an error saying what was expected.
    pub fn header_line<'a>(self, sample: &Sample<'a>, what: &str) -> Result<TextLine<'a>> {
        let missing = || self.error(format_args!("there is no header {what}"));
        sample.lines().find(TextLine::is_filled).ok_or_else(missing)
    }

    pub fn wrong_header(self, line: &TextLine, what: &str) -> Error {
        let cause = format!("expected the header {what}, but found {}", quoted(&line.content));
        Error::at_line(self.path, line.line(), cause)
    }

    /// A first line of whole numbers and the lines below it, unless `--columns` asks for a table.
    pub fn opening_numbers<'a>(self, sample: &Sample<'a>) -> Option<(Vec<u64>, Sample<'a>)> {
        let first = sample.lines().find(TextLine::is_filled)?;
        let numbers = integers(&first.content).filter(|_| self.options.columns.is_empty())?;
        Some((numbers, sample.from(first.end)))
    }

    /// Rows of `U V [WEIGHT]`, with vertices from 1 to this number.
    pub fn numbered_rows(self, vertices: u64, info: &FileInfo) -> Rows {
        let mut rows = Rows { syntax: Syntax::Words, ..self.rows() };
        rows.vertices = Some(vertices);
        rows.weight = if info.has_weights { WeightAt::Column(2) } else { WeightAt::Nowhere };
        rows.most_fields = if info.has_weights || self.options.unweighted { 3 } else { 2 };
        rows
    }
}
