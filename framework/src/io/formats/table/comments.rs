//! What KONECT and SNAP say of a graph in the comments above its edges.

use crate::io::FileInfo;
use crate::io::formats::context::Context;
use crate::io::formats::sample::{Sample, integers};
use crate::io::text::DeclaredEdges;
use crate::{Error, Result};

#[derive(Default)]
pub(super) struct Remarks {
    /// KONECT's columns are source, target, weight and time.
    pub konect: bool,
    pub edges: Option<DeclaredEdges>,
}

pub(super) fn read(sample: &Sample, context: Context, info: &mut FileInfo) -> Result<Remarks> {
    let mut remarks = Remarks::default();
    let mut konect_line = None;
    for comment in sample.opening_comments() {
        let (line, text) = (comment.line(), comment.content[1..].to_lowercase());
        let words: Vec<&str> = text.split_whitespace().take(5).collect();
        match (comment.content.starts_with('%'), &words[..]) {
            (true, ["bip"] | ["bip", _]) => {
                let cause = format!(
                    "a bipartite KONECT file numbers each side from 1, so equal names are \
                     different vertices; rename one side, and give --skip-lines {line}"
                );
                return Err(Error::at_line(context.path, line, cause));
            }
            (true, [kind @ ("sym" | "asym")] | [kind @ ("sym" | "asym"), _]) => {
                info.set_direction(*kind == "asym", format_args!("line {line} says % {kind}"));
                konect_line = Some(line);
            }
            (true, _) if konect_line == Some(line - 1) => {
                if let Some(&[count, _, _]) = integers(&text).as_deref() {
                    remarks.edges = Some(DeclaredEdges { line, count, binding: true });
                }
            }
            (false, [kind @ ("directed" | "undirected"), "graph" | "graph:", ..]) => {
                info.set_direction(*kind == "directed", format_args!("line {line} says {kind}"));
            }
            (false, ["nodes:", _, "edges:", edges]) => {
                remarks.edges =
                    edges.parse().ok().map(|count| DeclaredEdges { line, count, binding: false });
            }
            _ => {}
        }
    }
    remarks.konect = konect_line.is_some();
    Ok(remarks)
}
