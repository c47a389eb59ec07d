//! What is counted and noticed in a run of lines.

use serde::{Deserialize, Serialize};

/// A line that cannot be read.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Fault {
    pub line: u64,
    pub cause: String,
    /// Whether the block ended inside quotes, which more bytes might close.
    pub open_quote: bool,
}

/// How often something was seen, and its first line and text.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Sightings {
    pub count: u64,
    pub first: Option<(u64, String)>,
}

impl Sightings {
    #[inline]
    pub fn add(&mut self, line: u64, text: &str) {
        self.count += 1;
        self.first.get_or_insert_with(|| (line, text.into()));
    }

    fn append(&mut self, next: Self, lines_before: u64) {
        self.count += next.count;
        if self.first.is_none() {
            self.first = next.first.map(|(line, text)| (lines_before + line, text));
        }
    }
}

/// Line numbers in a tally count from 1 at its own start.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Tally {
    pub lines: u64,
    pub records: u64,
    /// The first bad line. Nothing after it is counted.
    pub fault: Option<Fault>,
    /// Names that are not numbers.
    pub text_names: Sightings,
    /// Names that are not UTF-8.
    pub legacy_names: Sightings,
    /// Comments that might be rows whose first name starts with `#` or `%`.
    pub row_like_comments: Sightings,
    /// Cells of a direction column that name no direction.
    pub unknown_ways: Sightings,
    /// Dictionaries with a weight, in a file whose first rows have none.
    pub late_weights: Sightings,
    /// Records that lead both ways, by their direction column.
    pub undirected: u64,
    /// Adjacency lists, and how many there are up to the last that is not empty.
    pub lists: u64,
    pub filled_lists: u64,
}

impl Tally {
    /// Adds the lines that follow.
    pub fn append(&mut self, next: Self) {
        if self.fault.is_some() {
            return;
        }
        self.fault = next.fault.map(|fault| Fault { line: self.lines + fault.line, ..fault });
        self.text_names.append(next.text_names, self.lines);
        self.legacy_names.append(next.legacy_names, self.lines);
        self.row_like_comments.append(next.row_like_comments, self.lines);
        self.unknown_ways.append(next.unknown_ways, self.lines);
        self.late_weights.append(next.late_weights, self.lines);
        if next.filled_lists > 0 {
            self.filled_lists = self.lists + next.filled_lists;
        }
        self.lines += next.lines;
        self.records += next.records;
        self.undirected += next.undirected;
        self.lists += next.lists;
    }
}
