//! Writes Galois' binary `.gr`: a header, each vertex's end offset, all targets, then all weights.

use std::io::{self, Write};

use super::text::by_vertex;
use crate::graph_file::NamedGraph;

/// Version 1 has 32-bit targets and version 2 has 64-bit ones. Weights must fit in 32 bits.
pub fn write(graph: &NamedGraph, version: usize, out: &mut dyn Write) -> io::Result<()> {
    let (target_bytes, weight_bytes) = (4 * version, if graph.weighted { 4 } else { 0 });
    let edges = graph.whole.slot_count();
    let ends = graph.vertices().scan(0, |end, vertex| {
        *end += graph.edges(vertex).len();
        Some(*end)
    });
    for word in [version, weight_bytes, graph.names.len(), edges].into_iter().chain(ends) {
        out.write_all(&(word as u64).to_le_bytes())?;
    }
    by_vertex(graph, out, |vertex, bytes| {
        for (target, _) in graph.edges(vertex) {
            bytes.extend_from_slice(&u64::from(target).to_le_bytes()[..target_bytes]);
        }
    })?;
    out.write_all(&[0; 8][..edges * target_bytes % 8])?;
    if !graph.weighted {
        return Ok(());
    }
    by_vertex(graph, out, |vertex, bytes| {
        for (_, weight) in graph.edges(vertex) {
            bytes.extend_from_slice(&(weight.as_f64() as u32).to_le_bytes());
        }
    })
}
