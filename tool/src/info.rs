//! `roundwise info`: what was understood of a graph file.

use clap::Args;
use roundwise::{FileInfo, Result, WeightUse};

use crate::numbers::{grouped, median, rounded};
use crate::output;
use crate::whole::{GraphFile, Vertex, Whole};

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

pub fn run(options: &Options) -> Result<()> {
    let (graph, info) = options.file.read(WeightUse::Any)?;
    let mut facts = vec![("file", options.file.graph.display().to_string())];
    facts.extend(file_facts(&info));
    facts.extend(counts(&graph, &info));
    if graph.is_directed() {
        facts.extend(degrees(&graph, Whole::out_degree).map(|text| ("out-degree", text)));
        facts.extend(degrees(&graph, Whole::in_degree).map(|text| ("in-degree", text)));
    } else {
        facts.extend(degrees(&graph, Whole::out_degree).map(|text| ("degree", text)));
    }
    facts.push(("weights", weights(&graph, &info)));
    facts.extend(info.notes.iter().map(|note| ("note", note.clone())));
    output::write(None, |out| {
        facts.iter().try_for_each(|(name, fact)| writeln!(out, "{name:<12}{fact}"))
    })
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

fn counts(graph: &Whole, info: &FileInfo) -> Facts {
    let summary = graph.graph.summary();
    let mut facts = vec![("vertices", grouped(summary.vertices))];
    if let (Some(first), Some(last)) = (graph.names.first(), graph.names.last()) {
        let [first, last] = [first, last].map(|name| name.to_string().escape_debug().to_string());
        facts.push(("names", format!("{first} to {last}")));
    }
    facts.extend([
        ("isolated", grouped(graph.isolated_vertices() as u64)),
        ("records", grouped(info.records)),
        ("repeats", grouped(summary.merged_edges)),
        ("self-loops", grouped(summary.self_loops)),
        ("edges", grouped(summary.edges)),
    ]);
    facts
}

fn degrees(graph: &Whole, degree: fn(&Whole, Vertex) -> usize) -> Option<String> {
    let degrees = || graph.vertices().map(|vertex| degree(graph, vertex) as f64);
    let busiest = graph.vertices().rev().max_by_key(|&vertex| degree(graph, vertex))?;
    Some(format!(
        "least {}, median {}, mean {}, most {} (vertex {})",
        rounded(degrees().reduce(f64::min)?),
        rounded(median(degrees())?),
        rounded(degrees().sum::<f64>() / graph.names.len() as f64),
        grouped(degree(graph, busiest) as u64),
        graph.name(busiest).to_string().escape_debug(),
    ))
}

fn weights(graph: &Whole, info: &FileInfo) -> String {
    let summary = graph.graph.summary();
    if !graph.weighted || summary.edges == 0 {
        return format!(
            "{}: every edge counts 1",
            if info.has_weights { "ignored" } else { "none" }
        );
    }
    let all = || {
        graph.vertices().flat_map(|vertex| graph.edges(vertex)).map(|(_, weight)| weight.as_f64())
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
