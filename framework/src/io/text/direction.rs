//! Columns that say which way each edge leads.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Way {
    Forward,
    Backward,
    Both,
}

/// The words that such a column holds.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Convention {
    /// Gephi's `Type`.
    Type,
    /// A truth value, as in GMNS.
    Directed,
    /// OpenStreetMap's tag, or the letters with which GIS tools write it.
    OneWay,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct DirectionColumn {
    pub column: usize,
    pub convention: Convention,
    /// What messages call it.
    pub label: String,
}

impl Convention {
    pub fn read(self, cell: &[u8]) -> Option<Way> {
        let mut lower = [0; 12];
        let word = lower.get_mut(..cell.len())?;
        word.copy_from_slice(cell);
        word.make_ascii_lowercase();
        Some(match (self, word.strip_suffix(b".0").unwrap_or(word)) {
            (Self::Type | Self::Directed, b"" | b"directed") => Way::Forward,
            (Self::Type | Self::Directed, b"undirected" | b"mutual") => Way::Both,
            (Self::Type, _) => return None,
            (_, b"1" | b"true" | b"yes" | b"y") | (Self::Directed, b"t") => Way::Forward,
            (_, b"0" | b"false" | b"no" | b"n") | (Self::Directed, b"f") => Way::Both,
            (Self::OneWay, b"f" | b"ft") => Way::Forward,
            (Self::OneWay, b"t" | b"tf" | b"-1" | b"reverse" | b"reversed") => Way::Backward,
            (Self::OneWay, b"" | b"b" | b"both" | b"na" | b"nan" | b"none" | b"null") => Way::Both,
            _ => return None,
        })
    }
}
