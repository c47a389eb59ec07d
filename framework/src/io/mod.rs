//! Turns a share of a file into edges.
//!
//! Rank 0 opens the [`source`] and finds which of the [`formats`] it is in. All ranks then parse
//! the body, as [`text`] or as binary [`csr`], each into its own [`share`]. The formats know the
//! parsers, and the parsers know nothing of the formats.

mod csr;
mod fields;
mod formats;
mod graph_file;
mod headings;
mod ldbc;
mod lines;
mod names;
mod options;
pub(crate) mod share;
mod side_columns;
mod source;
#[cfg(test)]
mod tests;
mod text;
mod weight;
mod weight_columns;
#[cfg(any(test, fuzzing))]
pub(crate) mod whole;

pub(crate) use self::graph_file::{read, read_values};
pub use self::lines::{Line, Lines};
pub use self::options::{FileInfo, Format, ReadOptions};
pub use self::side_columns::SideColumns;
pub(crate) use self::source::{COMPRESSED_ENDINGS, part, stem_and_ending};
pub use self::weight::WeightUse;
pub(crate) use self::weight::numeric_name;
