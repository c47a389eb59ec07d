//! Recognises a file's format from its start, and reads its header. Only rank 0 does this.
//!
//! A format is one file here, and one [`Sign`] below: a test by which it is recognised, and an
//! `open` function that turns the start of a file into the [`Body`] that all ranks then parse.
//! A format that no parser reads is translated on the fly into one that a parser does.

mod context;
mod dimacs;
mod folder;
mod foreign;
mod galois;
mod gapbs;
mod graphml;
mod ligra;
mod lists;
mod matrix_market;
mod metis;
#[cfg(feature = "parquet")]
mod parquet;
mod sample;
mod table;
mod tntp;
mod xml;

/// Stands in for the reader that this build leaves out.
#[cfg(not(feature = "parquet"))]
mod parquet {
    use super::{Body, Context, FileInfo, Part, Result};

    pub(super) fn open(_: Vec<Part>, context: Context) -> Result<(Body, FileInfo)> {
        Err(context.error(
            "this is Parquet, which this build does not read: build or install Roundwise with \
             `--features parquet`",
        ))
    }
}

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

pub(super) use self::context::Body;
use self::context::{Context, PartFormat};
use self::sample::Sample;
use super::fields::Separator;
use super::source::{Source, decode, stem_and_ending};
use super::text::{Layout, Part};
use super::{FileInfo, Format, ReadOptions, WeightUse};
use crate::{Error, Result};

/// A format, a test that a file is in it, and the function that reads its header.
type Sign<Open> = (Format, fn(&Sample, Context) -> bool, Open);
/// Reads from the source itself, and may put a translation in its place.
type OpenBytes = fn(&mut Source, Context) -> Result<(Body, FileInfo)>;
type OpenLines = fn(&Sample, Context) -> Result<(Body, FileInfo)>;

/// The formats that are not made of lines. They are judged by their first bytes.
const BY_BYTES: &[Sign<OpenBytes>] = &[
    (Format::Gapbs, gapbs::has_header, gapbs::open),
    (Format::Galois, galois::has_magic, galois::open),
    (Format::Parquet, is_parquet, open_parquet),
    (Format::Graphml, graphml::has_root, graphml::open),
    (Format::Ligra, ligra::has_name, ligra::open),
];

/// The formats that are judged by their first lines, surest sign first. Any other file is a table.
const BY_LINES: &[Sign<OpenLines>] = &[
    (Format::Mtx, matrix_market::has_banner, matrix_market::open),
    (Format::Dimacs, dimacs::has_header, dimacs::open),
    (Format::Pace, dimacs::has_header, dimacs::open),
    (Format::Tntp, tntp::has_metadata, tntp::open),
    (Format::Adjlist, lists::is_adjlist, lists::open_adjlist),
    (Format::Sif, lists::is_sif, lists::open_sif),
    (Format::Mtx, matrix_market::has_ending, matrix_market::open),
    (Format::Metis, metis::has_ending_or_shape, metis::open),
    (Format::Mtx, matrix_market::has_pattern_shape, matrix_market::open),
];

/// The first of these formats that the file shows, unless the user names one.
fn recognise<'a, Open>(
    signs: &'a [Sign<Open>],
    sample: &Sample,
    context: Context,
) -> Option<&'a Sign<Open>> {
    let given = context.options.format;
    signs
        .iter()
        .find(|(format, test, _)| given.map_or_else(|| test(sample, context), |f| f == *format))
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
    /// Reads the header of a graph. The source, which a folder has not, stands at its body.
    pub fn graph(
        path: &Path,
        options: &ReadOptions,
        weights: WeightUse,
    ) -> Result<(Option<Source>, Self)> {
        table::check_option(&options.columns)?;
        let context = Context { path, ending: "", plain_len: None, options, weights };
        if path.is_dir() && path != Path::new("-") {
            let (body, info) = open_folder(context)?;
            return Ok((None, Self { path: path.into(), plain_len: None, body, info }));
        }
        let mut source = Source::open(path)?;
        let (body, info) = open_file(&mut source, context)?;
        Ok(Self::at_body(source, body, info))
    }

    /// The same for a list of vertices, of a graph whose own fields have this separator.
    pub fn vertex_list(
        path: &Path,
        options: &ReadOptions,
        separator: Separator,
    ) -> Result<(Option<Source>, Self)> {
        Self::vertices(path, options, WeightUse::Ignored, |sample, context| {
            Ok(table::vertex_list(sample, separator, context))
        })
    }

    /// The same for a table of vertices with a value each.
    pub fn vertex_values(
        path: &Path,
        options: &ReadOptions,
        column: Option<&str>,
        weights: WeightUse,
    ) -> Result<(Option<Source>, Self)> {
        Self::vertices(path, options, weights, |sample, context| {
            table::vertex_values(sample, column, context)
        })
    }

    fn vertices(
        path: &Path,
        options: &ReadOptions,
        weights: WeightUse,
        open: impl Fn(&Sample, Context) -> Result<(Body, FileInfo)>,
    ) -> Result<(Option<Source>, Self)> {
        let mut source = Source::open(path)?;
        let path = &source.path.clone();
        let context = Context { path, ending: "", plain_len: None, options, weights };
        foreign::refuse_binary(&Sample::of_bytes(&mut source)?, path)?;
        let (body, info) = open(&Sample::of_lines(&mut source)?, context)?;
        Ok(Self::at_body(source, body, info))
    }

    fn at_body(mut source: Source, body: Body, info: FileInfo) -> (Option<Source>, Self) {
        let start = match &body {
            Body::Text(layout) => layout.start.offset,
            Body::Csr(header) => header.offsets_at,
            Body::Parts(..) => source.offset,
        };
        source.consume((start - source.offset) as usize);
        let opened = Self { path: source.path.clone(), plain_len: source.plain_len, body, info };
        (Some(source), opened)
    }
}

fn open_file(source: &mut Source, context: Context) -> Result<(Body, FileInfo)> {
    let (path, (_, ending)) = (source.path.clone(), stem_and_ending(&source.path));
    let context = Context { path: &path, ending: &ending, plain_len: source.plain_len, ..context };
    let (options, compression, utf16) = (context.options, source.compression, source.utf16);
    let head = Sample::of_bytes(source)?;
    let (body, mut info) = if let Some((format, _, open)) = recognise(BY_BYTES, &head, context) {
        if options.skip_lines > 0 {
            return Err(Error::usage(format_args!(
                "--skip-lines does not apply to a {format} file"
            )));
        }
        open(source, context)?
    } else {
        foreign::refuse_binary(&head, &path)?;
        source.skip_lines(options.skip_lines)?;
        let sample = Sample::of_lines(source)?;
        if options.format.is_none() {
            foreign::refuse_text(&sample, &path)?;
        }
        let open =
            recognise(BY_LINES, &sample, context).map_or(table::open as OpenLines, |sign| sign.2);
        open(&sample, context)?
    };
    if !options.columns.is_empty() && info.columns.is_empty() {
        let cause = format!("--columns applies to tables, and this is a {} file", info.format);
        return Err(context.error(cause));
    }
    if let Some(column) = options.edge_columns.first().filter(|_| !body.has_values()) {
        let cause = format!("column '{column}' is needed, and only a table has further columns");
        return Err(context.error(cause));
    }
    info.compression = compression.map(|compression| compression.to_string());
    if utf16 {
        info.encoding = "UTF-16".into();
    }
    Ok((body, info))
}

fn is_parquet(sample: &Sample, _: Context) -> bool {
    sample.bytes.starts_with(b"PAR1\x15")
}

fn open_parquet(_: &mut Source, context: Context) -> Result<(Body, FileInfo)> {
    if context.plain_len.is_none() && cfg!(feature = "parquet") {
        return Err(context.error(
            "Parquet is read from its end, so it must be a plain file: save or unpack it first",
        ));
    }
    let file = context.path.metadata().ok();
    parquet::open(Vec::from_iter(file.map(|file| Part::new(context.path.into(), &file))), context)
}

fn open_folder(context: Context) -> Result<(Body, FileInfo)> {
    let (mut parts, warnings) = folder::list(context)?;
    let mut first =
        Source::open(&parts.iter().find(|part| part.bytes > 0).unwrap_or(&parts[0]).path)?;
    let sign = recognise(BY_BYTES, &Sample::of_bytes(&mut first)?, context);
    let (body, mut info) = if let Some((Format::Parquet, ..)) = sign {
        parquet::open(parts, context)?
    } else {
        let (mut source, lines) = folder::first_lines(&mut parts, context.options)?;
        (source.compression, source.utf16) = (first.compression, first.utf16);
        let (body, info) = open_file(&mut source, context)?;
        let has_rows = matches!(
            info.format,
            Format::EdgeList | Format::Csv | Format::Tsv | Format::Adjlist | Format::Sif
        );
        let (Body::Text(layout), true) = (body, has_rows) else {
            let cause = format!(
                "a folder's files must be the parts of a table, and this is a {} file",
                info.format
            );
            return Err(Error::in_file(&parts[0].path, cause));
        };
        let first_lines = layout.start.lines;
        let top = lines[..first_lines as usize].iter().rev().take(100);
        let repeated = top.map(|line| decode(line.trim_ascii()).into_owned()).collect();
        (Body::Parts(layout, parts, PartFormat::Text { first_lines, repeated }), info)
    };
    info.warnings.extend(warnings);
    Ok((body, info))
}

impl PartFormat {
    /// Opens the part of this index at its first row.
    pub fn open(&self, parts: &[Part], index: usize, layout: &Layout) -> Result<Source> {
        let path = &parts[index].path;
        match self {
            Self::Text { first_lines, .. } if index == 0 => {
                let mut source = Source::open(path)?;
                let cause = "this first part ends before the table's header does; a file whose name \
                             starts with _ is left out";
                source.skip_lines(*first_lines).map_err(|_| Error::in_file(path, cause))?;
                Ok(source)
            }
            Self::Text { repeated, .. } => folder::open_later_part(path, repeated, layout),
            #[cfg(feature = "parquet")]
            Self::Parquet { row_groups, columns } => {
                parquet::open_part(path, row_groups[index].clone(), columns)
            }
        }
    }
}
