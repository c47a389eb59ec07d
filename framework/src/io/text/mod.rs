//! Parses the body of a text file, as its [`Layout`] describes it.

mod blocks;
mod body;
mod checks;
mod layout;
mod metis;
mod parsed;
mod piece;
mod plain;
mod row_parser;
mod rows;
mod tally;

pub(super) use self::body::Text;
pub(super) use self::layout::{DeclaredEdges, FirstRow, Grammar, Layout, Position};
pub(super) use self::metis::Metis;
pub(super) use self::rows::{Rows, WeightAt, is_directed};
