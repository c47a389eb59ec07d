//! DIMACS and PACE, which share the header `p KIND VERTICES EDGES`.

use super::context::{Body, Context, TITLE_LINES};
use super::sample::{Sample, TextLine, integers};
use crate::io::source::quoted;
use crate::io::text::{Grammar, Layout, Rows, Syntax};
use crate::io::{FileInfo, Format};
use crate::{Error, Result};

pub(super) fn has_header(sample: &Sample, _: Context) -> bool {
    problem_line(sample).is_some()
}

/// The line `p KIND VERTICES EDGES`, and its three parts.
fn problem_line<'a>(sample: &Sample<'a>) -> Option<(TextLine<'a>, String, u64, u64)> {
    let lines = sample.lines().filter(|line| line.is_filled() && !line.starts_with_c());
    lines.take(1 + TITLE_LINES).find_map(|line| {
        let words: Vec<&str> = line.content.split_ascii_whitespace().take(5).collect();
        let ["p", kind, vertices, edges] = words[..] else { return None };
        let (vertices, edges) = (integers(vertices)?[0], integers(edges)?[0]);
        let kind = kind.starts_with(char::is_alphabetic).then(|| kind.to_owned())?;
        Some((line, kind, vertices, edges))
    })
}

pub(super) fn open(sample: &Sample, context: Context) -> Result<(Body, FileInfo)> {
    let Some((header, kind, vertices, edges)) = problem_line(sample) else {
        let cause = "there is no header `p sp VERTICES ARCS` or `p tw VERTICES EDGES`";
        return Err(Error::in_file(context.path, cause));
    };
    let (format, tag) = match kind.as_str() {
        "sp" | "max" => (Format::Dimacs, Some(b'a')),
        "edge" | "edges" | "col" => (Format::Dimacs, Some(b'e')),
        "tw" | "td" | "tdp" | "cep" | "ds" | "vc" | "tww" => (Format::Pace, None),
        _ => {
            let cause = format!("the problem {} is not a graph that is read", quoted(&kind));
            return Err(Error::at_line(context.path, header.line(), cause));
        }
    };
    let mut info = FileInfo::new(format);
    let weighted_edge = |line: TextLine| line.content.split_whitespace().count() == 4;
    let mut edge_lines = sample.from(header.end).lines().filter(|l| l.content.starts_with('e'));
    info.has_weights = tag == Some(b'a') || edge_lines.next().is_some_and(weighted_edge);
    info.set_direction(tag == Some(b'a'), format_args!("the header says p {kind}"));
    let rows = Rows { tag, syntax: Syntax::Dimacs, ..context.numbered_rows(vertices, &info) };
    let layout =
        Layout::declared(Grammar::Rows(rows), header.end, header.line(), [vertices, edges]);
    Ok((layout.into(), info))
}
