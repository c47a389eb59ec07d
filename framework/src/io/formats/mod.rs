//! Recognises a file's format from its start, and reads its header. Only rank 0 does this.
//!
//! A format is one file here. It has a [`Sign`] by which it is recognised, and an `open` function
//! that turns the start of a file into the [`Body`] that all ranks then parse.

mod context;
mod dimacs;
mod foreign;
mod galois;
mod matrix_market;
mod metis;
mod sample;
mod table;

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

pub(super) use self::context::Body;
use self::context::Context;
use self::sample::Sample;
pub(super) use self::table::is_side_header;
use super::fields::Separator;
use super::source::{Source, stem_and_ending};
use super::{FileInfo, Format, ReadOptions, WeightUse};
use crate::{Error, Result};

/// A format, and a test that a file is in it.
type Sign = (Format, fn(&Sample, Context) -> bool);

/// The formats that are not made of lines. They are judged by their first bytes.
const BY_BYTES: &[Sign] = &[(Format::Galois, galois::has_magic)];

/// The formats that are judged by their first lines, surest sign first. Any other file is a table.
const BY_LINES: &[Sign] = &[
    (Format::Mtx, matrix_market::has_banner),
    (Format::Dimacs, dimacs::has_header),
    (Format::Mtx, matrix_market::has_ending),
    (Format::Metis, metis::has_ending_or_shape),
    (Format::Mtx, matrix_market::has_pattern_shape),
];

fn open(format: Format, sample: &Sample, context: Context) -> Result<(Body, FileInfo)> {
    match format {
        Format::Mtx => matrix_market::open(sample, context),
        Format::Dimacs | Format::Pace => dimacs::open(sample, context),
        Format::Metis => metis::open(sample, context),
        Format::Galois => galois::open(sample, context),
        _ => table::open(sample, context),
    }
}

/// A file whose header is read: all that the ranks need to know to parse the rest.
#[derive(Serialize, Deserialize)]
pub(super) struct Opened {
    /// The name to give the input in messages.
    pub path: PathBuf,
    /// The length of a file that each rank can read for itself.
    pub plain_len: Option<u64>,
    pub body: Body,
    pub info: FileInfo,
}

impl Opened {
    /// Reads the header of a graph file, and leaves the source at the start of its body.
    pub fn graph(source: &mut Source, options: &ReadOptions, weights: WeightUse) -> Result<Self> {
        table::check_option(&options.columns)?;
        let (path, (_, ending)) = (source.path.clone(), stem_and_ending(&source.path));
        let plain_len = source.plain_len;
        let context = Context { path: &path, ending: &ending, plain_len, options, weights };
        let (body, mut info) = recognise_and_open(source, context)?;
        if !options.columns.is_empty() && info.columns.is_empty() {
            let cause = format!("--columns applies to tables, and this is a {} file", info.format);
            return Err(source.error(cause));
        }
        info.compression = source.compression.map(|compression| compression.to_string());
        if source.utf16 {
            info.encoding = "UTF-16".into();
        }
        Ok(Self::at_body(source, body, info))
    }

    /// The same for a list of vertices, of a graph whose own fields have this separator.
    pub fn vertex_list(source: &mut Source, separator: Separator) -> Result<Self> {
        let path = source.path.clone();
        foreign::refuse_binary(&Sample::of_bytes(source)?, &path)?;
        let (body, info) = table::vertex_list(&Sample::of_lines(source)?, &path, separator);
        Ok(Self::at_body(source, body, info))
    }

    fn at_body(source: &mut Source, body: Body, info: FileInfo) -> Self {
        let start = match &body {
            Body::Text(layout) => layout.start.offset,
            Body::Csr(header) => header.offsets_at,
        };
        source.consume((start - source.offset) as usize);
        Self { path: source.path.clone(), plain_len: source.plain_len, body, info }
    }
}

fn recognise_and_open(source: &mut Source, context: Context) -> Result<(Body, FileInfo)> {
    let ReadOptions { format: given, skip_lines, .. } = *context.options;
    let recognise = |signs: &[Sign], sample: &Sample| {
        let fits =
            |(format, test): &&Sign| given.map_or_else(|| test(sample, context), |f| f == *format);
        signs.iter().find(fits).map(|&(format, _)| format)
    };
    let head = Sample::of_bytes(source)?;
    if let Some(format) = recognise(BY_BYTES, &head) {
        if skip_lines > 0 {
            return Err(Error::usage(format_args!(
                "--skip-lines does not apply to a {format} file"
            )));
        }
        return open(format, &head, context);
    }
    foreign::refuse_binary(&head, context.path)?;
    source.skip_lines(skip_lines)?;
    let sample = Sample::of_lines(source)?;
    if given.is_none() {
        foreign::refuse_text(&sample, context.path)?;
    }
    let format = given.or_else(|| recognise(BY_LINES, &sample));
    open(format.unwrap_or(Format::EdgeList), &sample, context)
}
