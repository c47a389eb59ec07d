//! Writes results: rows of cells, from all ranks, to a file that appears whole.

mod compression;
mod file;
mod merge;
mod pieces;
mod row;
mod table;

pub(crate) use compression::Compression;
pub use file::OutputFile;
pub use row::{Cell, Row};
pub use table::Table;
