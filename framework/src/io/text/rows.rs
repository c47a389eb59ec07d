//! The form of the lines that hold an edge each.

use serde::{Deserialize, Serialize};

use crate::io::WeightUse;
use crate::io::fields::Separator;
use crate::io::source::{decode, quoted};
use crate::io::weight::Decimals;

/// Where a row has its weight.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum WeightAt {
    Nowhere,
    Column(usize),
    /// In `{'weight': 3}`, as NetworkX writes it.
    Attribute,
}

/// The form of a row. Columns count from 0, after the tag.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Rows {
    pub separator: Separator,
    /// The letter that starts an edge in DIMACS.
    pub tag: Option<u8>,
    /// Whether DIMACS' comments (`c`) and vertex lines (`n`) are passed over.
    pub letter_comments: bool,
    /// The columns of the source and the target.
    pub ends: [usize; 2],
    pub weight: WeightAt,
    /// Gephi's `Type` column.
    pub direction: Option<usize>,
    pub most_fields: usize,
    /// Whether neither a header nor the user said what the columns are.
    pub guessed: bool,
    /// The header, which comes again where files were joined.
    pub header: Vec<String>,
    /// The vertices are 1 to this number, if the format declares them.
    pub vertices: Option<u64>,
    pub decimals: Decimals,
    pub weights: WeightUse,
}

/// Reads a cell of Gephi's `Type` column.
pub(crate) fn is_directed(cell: &[u8]) -> Option<bool> {
    let is = |word: &str| cell.eq_ignore_ascii_case(word.as_bytes());
    let undirected = is("undirected") || is("mutual");
    (undirected || is("directed") || cell.is_empty()).then_some(!undirected)
}

impl Rows {
    /// Two names between blanks.
    pub fn new(weights: WeightUse) -> Self {
        Self {
            separator: Separator::Blanks,
            tag: None,
            letter_comments: false,
            ends: [0, 1],
            weight: WeightAt::Nowhere,
            direction: None,
            most_fields: 2,
            guessed: false,
            header: Vec::new(),
            vertices: None,
            decimals: Decimals::Point,
            weights,
        }
    }

    pub(super) fn keeps_weights(&self) -> bool {
        self.weight != WeightAt::Nowhere && self.weights != WeightUse::Ignored
    }

    /// Whether a row is more than two ends and a weight, which the fast path cannot read.
    pub(super) fn needs_general_path(&self) -> bool {
        self.direction.is_some()
    }
}

/// The key of a vertex in a format that numbers them from 1.
pub(super) fn declared_vertex(text: &[u8], vertices: u64) -> Result<u64, String> {
    let text = decode(text);
    match text.parse::<u64>() {
        Ok(number) if (1..=vertices).contains(&number) => Ok(number - 1),
        Ok(number) => Err(format!("vertex {number} is outside the header's 1 to {vertices}")),
        Err(_) => Err(format!("{} is not a vertex number", quoted(&text))),
    }
}
