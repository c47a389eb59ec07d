//! The form of the lines that hold an edge each.

use serde::{Deserialize, Serialize};

use super::direction::DirectionColumn;
use crate::io::WeightUse;
use crate::io::fields::Separator;
use crate::io::source::{decode, quoted};
use crate::io::weight::Decimals;

/// How a line is cut into fields.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Syntax {
    /// At the separator, outside double quotes.
    Table,
    /// At blanks, up to a comment.
    Words,
    /// The same, where `c` starts a comment and `n` a line about a vertex.
    Dimacs,
    /// At blanks, up to a `;` or a `~`.
    Tntp,
    /// At blanks and at the punctuation of `7: [1, 2]`.
    Integers,
}

/// What the fields of a row are.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Form {
    Edge,
    /// An edge, or a vertex alone.
    EdgeOrVertex,
    /// Two ends and a Python dictionary, as NetworkX writes an edge.
    EdgeAndAttributes,
    /// A vertex and its neighbours.
    List,
    /// A vertex alone, or a vertex, a kind of interaction and its neighbours.
    Sif,
}

/// Where a row has its weight.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum WeightAt {
    Nowhere,
    Column(usize),
    /// In the dictionary, under [`Rows::attribute`].
    Attribute,
}

/// The form of a row. Columns count from 0, after the tag.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Rows {
    pub syntax: Syntax,
    pub form: Form,
    pub separator: Separator,
    /// The letter that starts an edge in DIMACS.
    pub tag: Option<u8>,
    /// The columns of the source and the target.
    pub ends: [usize; 2],
    pub weight: WeightAt,
    pub attribute: String,
    /// The further columns that are kept with each edge.
    pub values: Vec<usize>,
    pub direction: Option<DirectionColumn>,
    /// The columns of pgRouting's cost and reverse cost. A negative one means that there is no edge.
    pub costs: Option<[usize; 2]>,
    pub most_fields: usize,
    /// Whether neither a header nor the user said what the columns are.
    pub guessed: bool,
    /// The header, which comes again where files were joined.
    pub header: Vec<String>,
    /// The vertices are 1 to this number, if the format declares them.
    pub vertices: Option<u64>,
    pub numeric_names: bool,
    pub decimals: Decimals,
    pub weights: WeightUse,
}

impl Rows {
    /// Two names between blanks.
    pub fn new(weights: WeightUse, numeric_names: bool) -> Self {
        Self {
            syntax: Syntax::Table,
            form: Form::Edge,
            separator: Separator::Blanks,
            tag: None,
            ends: [0, 1],
            weight: WeightAt::Nowhere,
            attribute: String::new(),
            values: Vec::new(),
            direction: None,
            costs: None,
            most_fields: 2,
            guessed: false,
            header: Vec::new(),
            vertices: None,
            numeric_names,
            decimals: Decimals::Point,
            weights,
        }
    }

    /// Whether a row has one vertex, which is read as a self-loop.
    pub(super) fn lists_vertices(&self) -> bool {
        self.ends[0] == self.ends[1]
    }

    pub(super) fn keeps_weights(&self) -> bool {
        self.weight != WeightAt::Nowhere && self.weights != WeightUse::Ignored
    }

    /// Whether a row is more than two ends and a weight, which the fast path cannot read.
    pub(super) fn needs_general_path(&self) -> bool {
        self.direction.is_some()
            || self.costs.is_some()
            || !self.values.is_empty()
            || !matches!(self.form, Form::Edge | Form::EdgeOrVertex)
    }
}

/// Whether a byte stands between two numbers in [`Syntax::Integers`].
pub(crate) fn is_list_punctuation(byte: u8) -> bool {
    b" \t,:;[]".contains(&byte)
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
