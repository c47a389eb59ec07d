//! What a format cannot hold of a graph: refused where it would be wrong, else told.

use std::ops::RangeInclusive;

use roundwise::{Error, Name, Result};

use super::target::Target;
use crate::graph_file::NamedGraph;
use crate::numbers::grouped;

/// Refuses a graph that the format could only hold by changing its edges.
pub fn check_fit(graph: &NamedGraph, target: Target) -> Result<()> {
    if target == Target::Metis && graph.directed {
        return Err(Error::new(
            "metis holds undirected graphs only, and this one is directed: give --undirected",
        ));
    }
    let allowed: RangeInclusive<f64> = match target {
        _ if !graph.weighted => return Ok(()),
        Target::Metis => 1.0..=i32::MAX.into(),
        Target::Galois | Target::GaloisV2 => 0.0..=u32::MAX.into(),
        Target::Dimacs => -1e15..=u64::MAX as f64,
        _ => return Ok(()),
    };
    for source in graph.vertices() {
        let fits = |weight: f64| weight.fract() == 0.0 && allowed.contains(&weight);
        if let Some((other, weight)) = graph.edges(source).find(|edge| !fits(edge.1.as_f64())) {
            let range = if target == Target::Dimacs {
                String::new()
            } else {
                format!(" from {} to {}", allowed.start(), allowed.end())
            };
            return Err(Error::new(format_args!(
                "the edge from '{}' to '{}' weighs {weight}, and {} holds whole weights{range} only: \
                 choose another format, or give --unweighted or --weights",
                graph.name(source),
                graph.name(other),
                target.name(),
            )));
        }
    }
    Ok(())
}

/// A warning for each thing that the written file will not say of the graph, its names aside.
pub fn warnings(graph: &NamedGraph, target: Target, names_are_listed: bool) -> Vec<String> {
    let (summary, format) = (&graph.summary, target.name());
    let mut warnings = Vec::new();
    if summary.merged_edges > 0 {
        let reverses = if graph.directed { "" } else { " and reverse edges" };
        warnings.push(format!(
            "repeated edges{reverses} are merged as --parallel-edges says, by default into the lightest: {} dropped",
            grouped(summary.merged_edges)
        ));
    }
    if summary.self_loops > 0 {
        warnings.push(format!("self-loops are not kept: {} dropped", grouped(summary.self_loops)));
    }
    let isolated = if target.first_number().is_none() && !names_are_listed {
        isolated_vertices(graph)
    } else {
        0
    };
    if isolated > 0 {
        warnings.push(format!(
            "{format} has no place for vertices without edges: {} dropped; --names FILE lists all vertices, for --vertices",
            grouped(isolated as u64)
        ));
    }
    match target {
        _ if graph.directed => {}
        Target::Plain => warnings.push(format!(
            "{format} does not say that the graph is undirected: read it with --undirected"
        )),
        Target::Dimacs | Target::Galois | Target::GaloisV2 => {
            warnings.push(format!(
                "{format} does not say that the graph is undirected: each edge is written both ways"
            ));
        }
        _ => {}
    }
    let is_formula =
        |name: &&Name| matches!(name, Name::Text(text) if text.starts_with(['=', '+', '-', '@']));
    if let (Target::Csv | Target::Tsv, Some(name)) = (target, graph.names.iter().find(is_formula)) {
        warnings.push(format!(
            "names are written exactly, and a spreadsheet may run '{name}' as a formula"
        ));
    }
    warnings
}

fn isolated_vertices(graph: &NamedGraph) -> usize {
    let mut is_isolated = vec![true; graph.names.len()];
    for source in graph.whole.vertices() {
        for target in graph.whole.targets(source) {
            (is_isolated[source], is_isolated[target]) = (false, false);
        }
    }
    is_isolated.into_iter().filter(|&is_isolated| is_isolated).count()
}
