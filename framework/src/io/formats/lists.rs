//! Adjacency lists and Cytoscape's SIF: a vertex and its neighbours by name on each line.

use super::context::{Body, Context};
use super::sample::{Sample, TextLine, mostly};
use super::table::find_separator;
use crate::Result;
use crate::io::fields::Separator;
use crate::io::text::{Form, Grammar, Layout, Rows, Syntax, is_list_punctuation};
use crate::io::weight::is_number;
use crate::io::{FileInfo, Format, headings};

/// By its ending, or by the time that NetworkX writes on the second line.
pub(super) fn is_adjlist(sample: &Sample, context: Context) -> bool {
    let is_stamped =
        sample.opening_comments().nth(1).is_some_and(|x| x.content.starts_with("# GMT "));
    context.options.columns.is_empty() && (is_stamped || context.ending == "adjlist")
}

/// By its ending, unless it is a table after all: with a header, or with no kind of interaction.
pub(super) fn is_sif(sample: &Sample, context: Context) -> bool {
    context.ending == "sif" && context.options.columns.is_empty() && {
        let rows = sample.rows(sif_separator(sample));
        rows.first().is_some_and(|first| {
            first.content.len() < 3 || headings::ends(&first.content).is_none()
        }) && !mostly(&rows, |row| row.content.len() == 2)
            && !mostly(&rows, |row| is_number(row.cell(1)) && is_number(row.cell(0)))
    }
}

/// Names may hold spaces if the file has tabs.
fn sif_separator(sample: &Sample) -> Separator {
    let has_tabs = sample.lines().any(|line| line.is_filled() && line.content.contains('\t'));
    if has_tabs { Separator::TAB } else { Separator::Blanks }
}

pub(super) fn open_sif(sample: &Sample, context: Context) -> Result<(Body, FileInfo)> {
    let rows = Rows { form: Form::Sif, separator: sif_separator(sample), ..context.rows() };
    Ok((Layout::new(Grammar::Rows(rows), sample.start).into(), FileInfo::new(Format::Sif)))
}

pub(super) fn open_adjlist(sample: &Sample, context: Context) -> Result<(Body, FileInfo)> {
    let lines: Vec<TextLine> = sample.lines().filter(TextLine::is_filled).take(100).collect();
    let words = sample.rows(Separator::Blanks);
    if words.iter().any(|row| row.cell(1).starts_with('{') || row.cell(2).starts_with('{')) {
        return Err(context.error(
            "adjacency lists with attributes, as NetworkX's write_multiline_adjlist gives them, are \
             not read: save the graph with write_edgelist or write_graphml",
        ));
    }
    let is_plain = |byte: u8| byte.is_ascii_digit() || is_list_punctuation(byte);
    let mut rows = Rows { form: Form::List, ..context.rows() };
    if lines.iter().all(|line| line.content.bytes().all(is_plain)) {
        // A name further down may be quoted, unless punctuation shows that all are numbers.
        let is_punctuated = lines.iter().any(|line| line.content.contains([':', ',', ';', '[']));
        rows.syntax = if is_punctuated { Syntax::Integers } else { Syntax::Table };
    } else {
        rows.separator =
            find_separator(sample, context.ending == "csv").unwrap_or(sif_separator(sample));
        let is_tuple =
            |line: &TextLine| line.content.starts_with('(') && line.content.contains(", ");
        if rows.separator != Separator::TAB && mostly(&lines, is_tuple) {
            return Err(
                context.error("the separator cuts names that are tuples: write tabs between them")
            );
        }
        if rows.separator != Separator::TAB && mostly(&words, |row| row.cell(0).ends_with(':')) {
            return Err(context.error(
                "a colon after the first name is read only where names are numbers: remove it",
            ));
        }
    }
    let mut info = FileInfo::new(Format::Adjlist);
    if context.options.direction().is_none() {
        let cause = "adjacency lists do not say whether the graph is directed, so it is read as \
                     directed; --undirected or --directed settles it";
        info.warnings.push(context.remark(cause));
    }
    Ok((Layout::new(Grammar::Rows(rows), sample.start).into(), info))
}
