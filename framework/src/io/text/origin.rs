//! Turns the number of a parsed line into the place where a user can find it.

use std::fmt::Display;
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::Error;

/// What a parsed line stands for in the user's file.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Unit {
    Line,
    /// A row of a binary table.
    Row,
    /// An element of XML, whose number would help nobody.
    Element,
}

pub(super) struct Origin<'a> {
    /// The file or the folder.
    pub path: &'a Path,
    /// A folder's parts, each with the number of lines in those before it.
    pub parts: Vec<(&'a Path, u64)>,
    pub unit: Unit,
}

impl Origin<'_> {
    pub fn at(&self, line: u64, cause: impl Display) -> Error {
        let part = self.parts.iter().rfind(|&&(_, before)| before < line);
        let (path, line) = part.map_or((self.path, line), |&(path, before)| (path, line - before));
        match self.unit {
            Unit::Line => Error::at_line(path, line, cause),
            Unit::Row => Error::new(format_args!("{}, row {line}: {cause}", path.display())),
            Unit::Element => self.whole(cause),
        }
    }

    pub fn whole(&self, cause: impl Display) -> Error {
        Error::in_file(self.path, cause)
    }
}
