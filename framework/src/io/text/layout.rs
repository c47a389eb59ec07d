//! What a parser is told of a text file: where its body starts, and what its lines are.

use serde::{Deserialize, Serialize};

use super::metis::Metis;
use super::origin::Unit;
use super::rows::{Rows, Syntax};
use crate::io::fields::Separator;
use crate::io::source::{LONGEST_LINE, Source};

/// The lines of a text file below its header.
#[derive(Serialize, Deserialize)]
pub(crate) struct Layout {
    pub grammar: Grammar,
    pub start: Position,
    /// The vertices are 1 to this number, if the format declares them.
    pub vertices: Option<u64>,
    pub edges: Option<DeclaredEdges>,
    pub first_row: Option<FirstRow>,
    /// Whether the ends were not chosen by the user, so that odd ones deserve a warning.
    pub doubts_ends: bool,
    /// What else the file may be. It is told with a bad line, or else as a warning.
    pub doubt: Option<String>,
    pub unit: Unit,
}

impl Layout {
    /// A body of which nothing is declared.
    pub fn new(grammar: Grammar, start: Position) -> Self {
        Self {
            grammar,
            start,
            vertices: None,
            edges: None,
            first_row: None,
            doubts_ends: false,
            doubt: None,
            unit: Unit::Line,
        }
    }

    /// A body below a header on this line, which declares its vertices and edges.
    pub fn declared(
        grammar: Grammar,
        start: Position,
        line: u64,
        [vertices, count]: [u64; 2],
    ) -> Self {
        let edges = Some(DeclaredEdges { line, count, binding: true });
        Self { vertices: Some(vertices), edges, ..Self::new(grammar, start) }
    }
}

/// The start of a line.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct Position {
    pub offset: u64,
    /// The number of lines before it.
    pub lines: u64,
}

impl Position {
    pub fn of(source: &Source) -> Self {
        Self { offset: source.offset, lines: source.lines }
    }
}

/// The number of edges that a file says it has.
#[derive(Serialize, Deserialize)]
pub(crate) struct DeclaredEdges {
    pub line: u64,
    pub count: u64,
    /// Whether it is part of the format, and not a remark.
    pub binding: bool,
}

/// The first row of a table without a header, which might be a header after all.
#[derive(Serialize, Deserialize)]
pub(crate) struct FirstRow {
    pub line: u64,
    /// The numbers of vertices and of edges, if it can be read as those.
    pub counts: Option<(u64, u64)>,
    /// Its ends, if they would pass for the names of columns.
    pub labels: Option<[String; 2]>,
    pub named_by_numbers: bool,
}

/// What the lines of a body are.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) enum Grammar {
    /// An edge each, or a vertex and the names of its neighbours.
    Rows(Rows),
    /// The neighbours of vertex i on line i.
    Metis(Metis),
}

impl Grammar {
    /// The separator of a table, in which quotes may hold line ends.
    pub fn table_separator(&self) -> Option<Separator> {
        match self {
            Self::Rows(rows) if rows.syntax == Syntax::Table => Some(rows.separator),
            _ => None,
        }
    }

    pub fn longest_line(&self) -> usize {
        match self {
            Self::Rows(_) => LONGEST_LINE,
            Self::Metis(lists) => lists.longest_line(),
        }
    }
}
