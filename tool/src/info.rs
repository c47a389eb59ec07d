//! `roundwise info`: what was understood of a graph file.

use std::cmp::Reverse;

use clap::Args;
use roundwise::{Adjacency, FileInfo, Graph, Host, Proxy, Result, VertexId, WeightUse};

use crate::graph_file::GraphFile;
use crate::numbers::{grouped, median, rounded};
use crate::output;

/// Shows how a graph file is understood: format, columns, direction, counts, degrees and weights
#[derive(Args)]
#[command(after_help = "Examples:
  roundwise info roads.gr.xz
  roundwise info ratings.csv --columns 1,2,3 --undirected")]
pub struct Options {
    #[command(flatten)]
    file: GraphFile,
}

type Facts = Vec<(&'static str, String)>;

#[inline]
pub fn run(options: &Options) -> Result<()> {
    let facts = roundwise::run(1, 0, |host| facts(host, &options.file))?.remove(0);
    output::write(None, |out| {
        facts.iter().try_for_each(|(name, fact)| writeln!(out, "{name:<12}{fact}"))
    })
}

fn facts(host: &Host, file: &GraphFile) -> Result<Facts> {
    let (graph, info) = file.load(host, WeightUse::Any)?;
    let mut facts = vec![("file", file.graph.display().to_string())];
    facts.extend(file_facts(&info));
    facts.extend(counts(host, &graph, &info));
    let degrees = |label, lists| degrees(host, &graph, lists).map(|text| (label, text));
    if graph.is_directed() {
        facts.extend(degrees("out-degree", graph.outgoing()));
        facts.extend(degrees("in-degree", graph.incoming()));
    } else {
        facts.extend(degrees("degree", graph.outgoing()));
    }
    facts.push(("weights", weights(&graph, &info, file.options.unweighted)));
    facts.extend(info.notes.iter().map(|note| ("note", note.clone())));
    Ok(facts)
}

fn file_facts(info: &FileInfo) -> Facts {
    let format =
        [Some(info.format.to_string()), Some(info.encoding.clone()), info.compression.clone()];
    let mut facts = vec![("format", format.into_iter().flatten().collect::<Vec<_>>().join(", "))];
    if !info.columns.is_empty() {
        let roles = ["source", "target", "weight"].iter().zip(&info.columns);
        facts.push((
            "columns",
            roles.map(|(role, column)| format!("{role} {column}")).collect::<Vec<_>>().join(", "),
        ));
    }
    facts.extend(info.side_files.iter().map(|path| ("also read", path.display().to_string())));
    let direction = if info.directed { "directed" } else { "undirected" };
    facts.push(("direction", format!("{direction} ({})", info.direction_reason)));
    facts
}

fn counts(host: &Host, graph: &Graph, info: &FileInfo) -> Facts {
    let summary = graph.summary();
    let mut facts = vec![("vertices", grouped(summary.vertices))];
    if let Some(last) = summary.vertices.checked_sub(1) {
        let [first, last] = [0, last].map(|id| printable_name(host, graph, id));
        facts.push(("names", format!("{first} to {last}")));
    }
    let is_isolated =
        |&vertex: &Proxy| graph.outgoing().degree(vertex) + graph.incoming().degree(vertex) == 0;
    facts.extend([
        ("isolated", grouped(graph.masters().iter().filter(is_isolated).count() as u64)),
        ("records", grouped(info.records)),
        ("repeats", grouped(summary.merged_edges)),
        ("self-loops", grouped(summary.self_loops)),
        ("edges", grouped(summary.edges)),
    ]);
    facts
}

fn printable_name(host: &Host, graph: &Graph, id: VertexId) -> String {
    graph.names(host, &[id])[0].to_string().escape_debug().to_string()
}

fn degrees(host: &Host, graph: &Graph, lists: &Adjacency) -> Option<String> {
    let vertices = || graph.masters().iter();
    let degrees = || vertices().map(|vertex| lists.degree(vertex) as f64);
    let busiest =
        vertices().max_by_key(|&vertex| (lists.degree(vertex), Reverse(graph.id(vertex))))?;
    Some(format!(
        "least {}, median {}, mean {}, most {} (vertex {})",
        rounded(degrees().reduce(f64::min)?),
        rounded(median(degrees())?),
        rounded(lists.edge_count() as f64 / graph.summary().vertices as f64),
        grouped(lists.degree(busiest) as u64),
        printable_name(host, graph, graph.id(busiest)),
    ))
}

fn weights(graph: &Graph, info: &FileInfo, are_ignored: bool) -> String {
    let summary = graph.summary();
    if !info.has_weights || are_ignored || summary.edges == 0 {
        return format!(
            "{}: every edge counts 1",
            if info.has_weights { "ignored" } else { "none" }
        );
    }
    let all = || {
        let edges = graph.masters().iter().flat_map(|vertex| graph.outgoing().edges(vertex));
        edges.map(|edge| edge.weight.as_f64())
    };
    let (lightest, heaviest) = (summary.weights.lightest, summary.weights.heaviest);
    let whole = !summary.weights.is_real() || all().all(|weight| weight.fract() == 0.0);
    let mut text =
        format!("{} from {lightest} to {heaviest}", if whole { "integers" } else { "reals" });
    if lightest.as_f64() <= 0.0 {
        let edges = |arcs: usize| grouped(arcs as u64 / if graph.is_directed() { 1 } else { 2 });
        let (zero, negative) =
            (all().filter(|&weight| weight == 0.0), all().filter(|&weight| weight < 0.0));
        text += &format!("; {} zero, {} negative", edges(zero.count()), edges(negative.count()));
    }
    text
}
