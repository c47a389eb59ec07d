//! Writes the text formats.

use std::io::{self, Write};

use roundwise::{Name, Weight};

use crate::graph_file::{NamedGraph, Vertex};
use crate::output::in_blocks;

/// Appends a name, in double quotes if a reader might take it for more than one field, or for a comment.
pub fn push_name(line: &mut Vec<u8>, name: &Name) {
    match name {
        Name::Number(number) => push_number(line, *number),
        Name::Text(text)
            if !text.is_empty()
                && text
                    .chars()
                    .all(|letter| letter.is_alphanumeric() || "_-.".contains(letter)) =>
        {
            line.extend(text.as_bytes());
        }
        Name::Text(text) => line.extend(format!("\"{}\"", text.replace('"', "\"\"")).bytes()),
    }
}

pub fn push_number(line: &mut Vec<u8>, number: u64) {
    line.extend_from_slice(itoa::Buffer::new().format(number).as_bytes());
}

fn push_weight(line: &mut Vec<u8>, weight: Weight) {
    match weight {
        Weight::Integer(weight) => push_number(line, weight),
        Weight::Real(_) => line.extend(weight.to_string().bytes()),
    }
}

/// The comment with which KONECT opens an edge list.
pub fn direction_comment(directed: bool, weighted: bool) -> String {
    format!(
        "% {} {}",
        if directed { "asym" } else { "sym" },
        if weighted { "weighted" } else { "unweighted" }
    )
}

/// How a format with one edge on each line lays the line out.
struct Rows {
    prefix: &'static str,
    separator: u8,
    /// Stands between the ends and the weight.
    infix: String,
    weighted: bool,
    /// Which of an undirected edge's two directions to write.
    keep: fn(Vertex, Vertex) -> bool,
}

impl Rows {
    fn of(graph: &NamedGraph) -> Self {
        Self {
            prefix: "",
            separator: b' ',
            infix: String::new(),
            weighted: graph.weighted,
            keep: |source, target| source < target,
        }
    }

    fn write(&self, graph: &NamedGraph, out: &mut dyn Write) -> io::Result<()> {
        by_vertex(graph, out, |source, lines| {
            for (target, weight) in graph.edges(source) {
                if graph.directed || (self.keep)(source, target) {
                    lines.extend(self.prefix.as_bytes());
                    push_name(lines, graph.name(source));
                    lines.push(self.separator);
                    push_name(lines, graph.name(target));
                    lines.extend(self.infix.as_bytes());
                    if self.weighted {
                        lines.push(self.separator);
                        push_weight(lines, weight);
                    }
                    lines.push(b'\n');
                }
            }
        })
    }
}

/// Writes what `encode` makes of each vertex, in order, on all threads.
pub fn by_vertex(
    graph: &NamedGraph,
    out: &mut dyn Write,
    encode: impl Fn(Vertex, &mut Vec<u8>) + Sync,
) -> io::Result<()> {
    const BLOCK: usize = 4096;
    in_blocks(out, graph.names.len().div_ceil(BLOCK) as u64, &|block, bytes| {
        graph
            .vertices()
            .skip(block as usize * BLOCK)
            .take(BLOCK)
            .for_each(|vertex| encode(vertex, bytes));
    })
}

/// Names for the columns of the two ends that no vertex has, so that the header cannot pass for an edge.
fn end_columns(graph: &NamedGraph) -> [&'static str; 2] {
    let choices = [["Source", "Target"], ["source", "target"], ["SOURCE", "TARGET"]];
    let free =
        |columns: &[&str; 2]| columns.iter().all(|&column| !graph.names.contains(&column.into()));
    choices.into_iter().find(free).unwrap_or(choices[0])
}

/// In KONECT's form, whose first line says that every row after it is an edge.
pub fn edge_list(graph: &NamedGraph, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "{}", direction_comment(graph.directed, graph.weighted))?;
    Rows::of(graph).write(graph, out)
}

/// Text names get a header, or a reader might take the first edge for one.
pub fn plain(graph: &NamedGraph, out: &mut dyn Write) -> io::Result<()> {
    if matches!(graph.names.first(), Some(Name::Text(_))) {
        let [source, target] = end_columns(graph);
        writeln!(out, "{source} {target}{}", if graph.weighted { " Weight" } else { "" })?;
    }
    Rows::of(graph).write(graph, out)
}

pub fn table(graph: &NamedGraph, separator: char, out: &mut dyn Write) -> io::Result<()> {
    let columns =
        end_columns(graph).into_iter().chain(["Type"]).chain(graph.weighted.then_some("Weight"));
    writeln!(out, "{}", columns.collect::<Vec<_>>().join(&separator.to_string()))?;
    let infix = format!("{separator}{}", if graph.directed { "Directed" } else { "Undirected" });
    Rows { separator: separator as u8, infix, ..Rows::of(graph) }.write(graph, out)
}

pub fn matrix_market(graph: &NamedGraph, out: &mut dyn Write) -> io::Result<()> {
    let is_real = |vertex| graph.edges(vertex).any(|edge| matches!(edge.1, Weight::Real(_)));
    let field = match graph.weighted {
        false => "pattern",
        true if graph.vertices().any(is_real) => "real",
        true => "integer",
    };
    let symmetry = if graph.directed { "general" } else { "symmetric" };
    let (vertices, edges) = (graph.names.len(), graph.summary.edges);
    writeln!(
        out,
        "%%MatrixMarket matrix coordinate {field} {symmetry}\n{vertices} {vertices} {edges}"
    )?;
    // A symmetric matrix lists its lower triangle.
    Rows { keep: |row, column| row > column, ..Rows::of(graph) }.write(graph, out)
}

pub fn dimacs(graph: &NamedGraph, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "p sp {} {}", graph.names.len(), graph.whole.slot_count())?;
    Rows { prefix: "a ", weighted: true, keep: |_, _| true, ..Rows::of(graph) }.write(graph, out)
}

pub fn metis(graph: &NamedGraph, out: &mut dyn Write) -> io::Result<()> {
    let format = if graph.weighted { " 001" } else { "" };
    writeln!(out, "{} {}{format}", graph.names.len(), graph.summary.edges)?;
    by_vertex(graph, out, |vertex, line| {
        for (place, (neighbor, weight)) in graph.edges(vertex).enumerate() {
            line.extend((place > 0).then_some(b' '));
            push_name(line, graph.name(neighbor));
            if graph.weighted {
                line.push(b' ');
                push_weight(line, weight);
            }
        }
        line.push(b'\n');
    })
}
