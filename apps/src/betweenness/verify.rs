//! Checks scores against a serial Brandes.

use roundwise::{Error, Graph, Host, Length, Result, VertexId, map_in_parallel};

use super::{Options, Scores, sampling};
use crate::reference::Reference;

/// Scores agree if they differ by no more than this share.
const TOLERANCE: f64 = 1e-9;

/// Fails unless every score is within a relative 1e-9 of what the textbook algorithm gives.
///
/// Ranks and threads share out all the sources, and each rank needs a whole copy of the graph. It
/// takes many times as long as the scores did.
#[inline]
pub fn verify(host: &Host, graph: &Graph, options: &Options, scores: &Scores) -> Result<()> {
    match graph.summary().weights.is_real() {
        true => verify_in::<f64>(host, graph, options, scores),
        false => verify_in::<u64>(host, graph, options, scores),
    }
}

fn verify_in<L: Length>(
    host: &Host,
    graph: &Graph,
    options: &Options,
    scores: &Scores,
) -> Result<()> {
    let reference = Reference::<L>::gather(host, graph, options.weighted)?
        .with_limits(options.cutoff, options.tie());
    let (sources, scale) = sampling::choose(host, graph, options)?;
    let sums = dependency_sums(host, &reference, &sources, options);
    let (vertex_sums, edge_sums) = sums.split_at(reference.whole.id_bound());
    let vertices = graph.masters().iter().map(|master| {
        let vertex = graph.id(master);
        (
            [vertex; 2],
            vertex_sums[vertex as usize] * scale.of_vertex(vertex),
            scores.vertices.get(master),
        )
    });
    let edges = scores.edges.iter().map(|edge| {
        let one_way = |from, to| {
            let edge = reference.whole.find_edge(from as usize, to as usize);
            edge.and_then(|(slot, _)| edge_sums.get(slot).copied()).unwrap_or(f64::NAN)
        };
        let back = if graph.is_directed() { 0.0 } else { one_way(edge.target, edge.source) };
        (
            [edge.source, edge.target],
            (one_way(edge.source, edge.target) + back) * scale.edges,
            edge.score,
        )
    });
    let agree =
        |expected: f64, found: f64| (found - expected).abs() <= TOLERANCE * expected + 1e-200;
    let wrong = vertices.chain(edges).find(|&(_, expected, found)| !agree(expected, found));
    if let Some((ends, expected, found)) = host.all_reduce(wrong, Option::or) {
        let names = graph.names(host, &ends);
        let what = match ends[0] == ends[1] {
            true => format!("'{}'", names[0]),
            false => format!("the edge from '{}' to '{}'", names[0], names[1]),
        };
        return Err(Error::new(format!("the score of {what} is {expected}, not {found}")));
    }
    let (scored, edges) = (host.sum(scores.edges.len() as u64), graph.summary().edges);
    if options.edges && scored != edges {
        return Err(Error::new(format!("{scored} of {edges} edges have a score")));
    }
    Ok(())
}

/// The dependencies of all sources, summed: on each vertex, and after those, if asked for, on the
/// edge in each slot.
fn dependency_sums<L: Length>(
    host: &Host,
    reference: &Reference<L>,
    sources: &[VertexId],
    options: &Options,
) -> Vec<f64> {
    let (with_edges, is_target) = (options.edges, reference.mark(options.targets.as_deref()));
    let vertices = reference.whole.id_bound();
    let len = vertices + if with_edges { reference.whole.slot_count() } else { 0 };
    let (progress, ranks) = (host.progress(sources.len() as u64, "sources"), host.ranks());
    let sum = |sources: &[&VertexId]| {
        let mut sums = vec![0.0; len];
        for &&source in sources {
            let ends = reference.dependencies(source, &is_target, |from, slot, dependency| {
                sums[from] += if from as VertexId == source { 0.0 } else { dependency };
                if with_edges {
                    sums[vertices + slot] += dependency;
                }
            });
            for end in ends.into_iter().filter(|_| options.endpoints) {
                sums[end] += 1.0;
                sums[source as usize] += 1.0;
            }
            progress.advance(ranks as u64);
        }
        sums
    };
    let add =
        |left: Vec<f64>, right: Vec<f64>| left.iter().zip(right).map(|(a, b)| a + b).collect();
    let own: Vec<_> = sources.iter().skip(host.rank()).step_by(ranks).collect();
    let parts = own.chunks(own.len() / host.threads() + 1);
    let here = map_in_parallel(parts, sum).into_iter().reduce(add);
    host.all_reduce(here.unwrap_or_else(|| vec![0.0; len]), add)
}
