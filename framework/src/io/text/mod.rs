//! Parses the body of a text file, as its [`Layout`] describes it.

mod attributes;
mod blocks;
mod body;
mod checks;
mod direction;
mod doubts;
mod layout;
mod metis;
mod origin;
mod parsed;
mod parts;
mod piece;
mod plain;
mod row_parser;
mod rows;
mod tally;

pub(super) use self::attributes::attributes;
pub(super) use self::body::Text;
pub(super) use self::direction::{Convention, DirectionColumn};
pub(super) use self::layout::{DeclaredEdges, FirstRow, Grammar, Layout, Position};
pub(super) use self::metis::Metis;
pub(super) use self::origin::Unit;
pub(super) use self::parts::{Part, Parts};
pub(super) use self::rows::{Form, Rows, Syntax, WeightAt, is_list_punctuation};
