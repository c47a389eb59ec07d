//! A folder of part files, as Spark and Hadoop write them, which together are one table.

use std::collections::BTreeSet;
use std::fs;
use std::io::Cursor;
use std::path::Path;

use super::context::Context;
use super::foreign;
use super::sample::Sample;
use crate::io::source::{LONGEST_LINE, Source, cannot_read, quoted, stem_and_ending};
use crate::io::text::{Grammar, Layout, Part};
use crate::io::{ReadOptions, headings};
use crate::{Error, Result};

/// Deeper folders are taken for a circle of links.
const DEEPEST: usize = 16;
/// The lines by which the table is judged.
const FIRST_LINES: u64 = 1000;

/// The parts of a folder and of those in it, in order of their names, and warnings about them.
pub(super) fn list(context: Context) -> Result<(Vec<Part>, Vec<String>)> {
    let (mut parts, mut warnings) = (Vec::new(), Vec::new());
    add_parts(context.path, 0, &mut parts, &mut warnings)?;
    if parts.is_empty() {
        return Err(context.error("the folder has no part files"));
    }
    let endings = parts.iter().map(|part| stem_and_ending(&part.path).1);
    let endings: BTreeSet<String> =
        endings.filter(|x| !x.contains(|c: char| c.is_ascii_digit())).collect();
    if let [first, second, ..] = &Vec::from_iter(endings)[..] {
        warnings.push(context.remark(format_args!(
            "all files in the folder are read as one table, though some end in {} and some in {}; \
             a name that starts with _ or . is left out",
            quoted(first),
            quoted(second)
        )));
    }
    Ok((parts, warnings))
}

fn add_parts(
    folder: &Path,
    depth: usize,
    parts: &mut Vec<Part>,
    warnings: &mut Vec<String>,
) -> Result<()> {
    if depth > DEEPEST {
        return Err(Error::in_file(
            folder,
            format_args!("folders are nested more than {DEEPEST} deep"),
        ));
    }
    let entries =
        fs::read_dir(folder).and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let paths: BTreeSet<_> = entries.map_err(|cause| cannot_read(folder, cause))?;
    for path in paths {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let danger = match &*name {
            "_temporary" => {
                Some("the job that writes this folder has not finished, so parts may be missing")
            }
            "_delta_log" | ".hoodie" => {
                Some("this log is not read, so rows that it deletes are still edges")
            }
            _ => None,
        };
        warnings.extend(danger.map(|cause| Error::in_file(&path, cause).to_string()));
        if name.starts_with(['.', '_']) {
            continue;
        }
        let found = path.metadata().map_err(|cause| cannot_read(&path, cause))?;
        if found.is_file() {
            parts.push(Part::new(path, &found));
        } else if !found.is_dir() {
            return Err(Error::in_file(&path, "a part must be a file"));
        } else if name.split_once('=').is_some_and(|(column, _)| is_needed(column)) {
            let cause = "a column of the edges is in this folder's name and not in its files: write \
                         the table without partitioning by it";
            return Err(Error::in_file(&path, cause));
        } else {
            add_parts(&path, depth + 1, parts, warnings)?;
        }
    }
    Ok(())
}

fn is_needed(column: &str) -> bool {
    let core = headings::core(column);
    headings::is_weight(column)
        || headings::source_words().chain(headings::target_words()).any(|word| word == core)
}

/// The first lines of the table, from as many parts as it takes and without their repeated headers.
///
/// Empty parts before the first line are dropped from the list.
pub(super) fn first_lines(
    parts: &mut Vec<Part>,
    options: &ReadOptions,
) -> Result<(Source, Vec<Vec<u8>>)> {
    let (mut lines, mut bytes, mut empty) = (Vec::<Vec<u8>>::new(), 0, 0);
    let wanted = options.skip_lines.saturating_add(FIRST_LINES);
    let is_enough = |lines: &[_], bytes| lines.len() as u64 >= wanted || bytes > 2 * LONGEST_LINE;
    for part in &*parts {
        let (mut source, mut repeats) = (Source::open(&part.path)?, 0..lines.len());
        foreign::refuse_binary(&Sample::of_bytes(&mut source)?, &part.path)?;
        while !is_enough(&lines, bytes)
            && let Some(line) = source.next_line()?
        {
            if repeats.next().is_none_or(|index| lines[index] != line) {
                (repeats, bytes) = (0..0, bytes + line.len());
                lines.push(line.to_vec());
            }
        }
        empty += usize::from(lines.is_empty());
        if is_enough(&lines, bytes) {
            break;
        }
    }
    parts.drain(..empty.min(parts.len() - 1));
    let text = Cursor::new(lines.join(&b'\n'));
    Ok((Source::verbatim(&parts[0].path, Box::new(text)), lines))
}

/// Opens a part other than the first, after those of its lines that repeat the first one's header.
pub(super) fn open_later_part(path: &Path, repeated: &[String], layout: &Layout) -> Result<Source> {
    let mut source = Source::open(path)?;
    foreign::refuse_binary(&Sample::of_bytes(&mut source)?, path)?;
    let sample = Sample::of_lines(&mut source)?;
    let top = sample.lines().take(repeated.len());
    let repeats = top.take_while(|line| repeated.iter().any(|known| *known == line.content));
    let start = repeats.last().map_or(sample.start, |line| line.end);
    refuse_other_header(&sample.from(start), path, layout)?;
    source.consume((start.offset - source.offset) as usize);
    source.lines = start.lines;
    Ok(source)
}

fn refuse_other_header(sample: &Sample, path: &Path, layout: &Layout) -> Result<()> {
    let (Grammar::Rows(rows), Some(first)) = (&layout.grammar, &layout.first_row) else {
        return Ok(());
    };
    let Some(row) = sample.first_rows(rows.separator, 1).pop() else { return Ok(()) };
    let names = &row.content;
    let is_header = names.iter().all(|name| rows.header.contains(name))
        || (headings::ends(names).is_some() || headings::is_vertex(&names[0]))
            && (first.named_by_numbers || !rows.header.is_empty());
    if is_header && *names != rows.header && !row.has_numbers_at(rows.ends) {
        let cause =
            format!("the header {} is not that of the first part", quoted(&names.join(",")));
        return Err(Error::at_line(path, row.line(), cause));
    }
    Ok(())
}
