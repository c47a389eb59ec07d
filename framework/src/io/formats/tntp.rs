//! TNTP road networks: `<KEY> VALUE` lines, a header after `~`, and then one link a line.

use super::context::{Body, Context, TITLE_LINES};
use super::sample::{Sample, TextLine};
use super::table::{chosen_among, describe, wanted_values};
use crate::Result;
use crate::io::text::{DeclaredEdges, Grammar, Layout, Rows, Syntax, WeightAt};
use crate::io::{FileInfo, Format};

const COLUMNS: [&str; 10] = [
    "init_node",
    "term_node",
    "capacity",
    "length",
    "free_flow_time",
    "b",
    "power",
    "speed",
    "toll",
    "link_type",
];

pub(super) fn has_metadata(sample: &Sample, _: Context) -> bool {
    let top = sample.lines().filter(|line| line.is_filled() && !line.content.starts_with('~'));
    top.take(1 + TITLE_LINES).any(|line| line.content.to_uppercase().starts_with("<NUMBER OF "))
}

pub(super) fn open(sample: &Sample, context: Context) -> Result<(Body, FileInfo)> {
    let is_link = |line: &TextLine| line.content.starts_with(|c: char| c.is_ascii_digit());
    let top: Vec<TextLine> = sample.lines().take_while(|line| !is_link(line)).collect();
    let number = |key: &str| {
        let value =
            |line: &TextLine| line.content.to_uppercase().strip_prefix(key)?.trim().parse().ok();
        top.iter().find_map(|line| Some((line.line(), value(line)?)))
    };
    let Some((_, vertices)): Option<(u64, u64)> = number("<NUMBER OF NODES>") else {
        return Err(context.error(
            "there is no <NUMBER OF NODES>: of the TNTP files, give the network, X_net.tntp",
        ));
    };
    let start = top.last().map_or(sample.start, |line| line.end);
    let first_link = sample.from(start).lines().next();
    let width =
        first_link.map_or(COLUMNS.len(), |line| fields(&line.content, char::is_whitespace).len());
    let names = column_names(&top, width);
    let mut info = FileInfo::new(Format::Tntp);
    let mut columns = chosen_among(context, &names)?;
    if columns.is_empty() {
        let length = names.iter().position(|name| name.to_lowercase().starts_with("length"));
        columns = [0, 1].into_iter().chain(length).collect();
        let cause = "the length is the weight; --columns chooses otherwise";
        info.notes
            .extend((length.is_some() && context.uses_weights()).then(|| context.remark(cause)));
    }
    info.columns = columns.iter().map(|&column| describe(column, &names)).collect();
    info.has_weights = columns.len() > 2;
    info.set_direction(true, "the format");
    if let Some((line, first @ 2..)) = number("<FIRST THRU NODE>") {
        let cause = format!(
            "the file lets no path pass through a node below its FIRST THRU NODE {first}, but here \
             paths may, so some may be too short"
        );
        info.warn(context.path, line, cause);
    }
    let rows = Rows {
        syntax: Syntax::Tntp,
        ends: [columns[0], columns[1]],
        weight: columns.get(2).map_or(WeightAt::Nowhere, |&column| WeightAt::Column(column)),
        values: wanted_values(context, &names)?,
        most_fields: usize::MAX,
        vertices: Some(vertices),
        ..context.rows()
    };
    let edges = number("<NUMBER OF LINKS>").map(|(line, count)| DeclaredEdges {
        line,
        count,
        binding: true,
    });
    let layout = Layout::new(Grammar::Rows(rows), start);
    Ok((Layout { vertices: Some(vertices), edges, ..layout }.into(), info))
}

fn fields(line: &str, separates: fn(char) -> bool) -> Vec<String> {
    let fields = line.split(';').next().unwrap_or_default().split(separates).map(str::trim);
    fields.filter(|field| !field.is_empty()).map(String::from).collect()
}

/// The names in the last `~` line if they are one for each column, and otherwise the usual ones.
fn column_names(top: &[TextLine], width: usize) -> Vec<String> {
    let header =
        top.iter().rev().find_map(|line| line.content.strip_prefix('~')).unwrap_or_default();
    let written = [|c| c == '\t', char::is_whitespace].map(|separates| fields(header, separates));
    let usual = || COLUMNS.iter().take(width.max(2)).map(|&name| name.into()).collect();
    written.into_iter().find(|names| width > 1 && names.len() == width).unwrap_or_else(usual)
}
