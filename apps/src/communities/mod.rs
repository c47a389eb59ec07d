//! Communities by label propagation, as LDBC Graphalytics defines it (after Raghavan, Albert and
//! Kumara, 2007).
//!
//! Each vertex starts with its own label. In each iteration all vertices at once take the label
//! that is most frequent among their neighbours, and the least of those that tie. In a directed
//! graph both incoming and outgoing edges count, so a neighbour with both counts twice.
//!
//! ```
//! use roundwise::{GraphBuilder, Partition};
//! use roundwise_apps::communities::communities;
//!
//! roundwise::run(2, 1, |host| {
//!     let mut builder = GraphBuilder::undirected();
//!     let graph = builder.edge(1, 2).edge(2, 3).edge(3, 1).build(host, &Partition::Auto)?;
//!     let community = communities(host, &graph, 10);
//!     assert_eq!(community.fetch(host, &graph, graph.vertex(host, 3)?), graph.vertex(host, 1)?);
//!     Ok(())
//! })?;
//! # Ok::<(), roundwise::Error>(())
//! ```

mod verify;

use std::cmp::Reverse;

use rayon::prelude::*;
use roundwise::{Field, Graph, Host, Proxy, Read, VertexId, Write};
pub use verify::verify;

/// Labels in ascending order, each with the number of neighbours that have it.
type Votes = Vec<(VertexId, usize)>;

/// Each vertex's label after this many iterations. Read it at masters.
#[inline]
pub fn communities(host: &Host, graph: &Graph, iterations: u64) -> Field<VertexId> {
    let (directions, write, read) = match graph.is_directed() {
        true => (vec![graph.outgoing(), graph.incoming()], Write::Any, Read::Any),
        false => (vec![graph.outgoing()], Write::Src, Read::Dst),
    };
    let has_edges = |proxy| directions.iter().any(|edges| edges.degree(proxy) > 0);
    let mirrors = graph.shared().filter(|proxy| !graph.is_master(proxy) && has_edges(proxy));
    let mut label = Field::from_fn(graph, |proxy| graph.id(proxy));
    let progress = host.progress(iterations, "iterations");
    for _ in 0..iterations {
        let old = label.values().to_vec();
        let count_votes = |proxy| -> Votes {
            let neighbors = directions.iter().flat_map(|edges| edges.neighbors(proxy));
            let mut labels = Vec::from_iter(neighbors.map(|neighbor| old[neighbor.index()]));
            labels.sort_unstable();
            labels.chunk_by(VertexId::eq).map(|run| (run[0], run.len())).collect()
        };
        // A vertex's edges may be on several ranks, and then its mirrors send their votes.
        let counted: Vec<_> = mirrors.par_iter().map(|m| (m, count_votes(m))).collect();
        let received = host.send_to_masters(graph, &mirrors, write, |m| of(&counted, m).collect());
        label.set_each(graph.masters(), |master, own| {
            let mut votes = count_votes(master);
            votes.extend(of(&received, master));
            winner(votes).unwrap_or(own)
        });
        host.sync(graph, &mut label, Write::Master, read);
        if label.next_frontier(host).is_none() {
            break;
        }
        progress.advance(1);
    }
    label
}

/// One proxy's votes, from a list that is sorted by proxy.
fn of(all: &[(Proxy, Votes)], proxy: Proxy) -> impl Iterator<Item = (VertexId, usize)> {
    let rest = &all[all.partition_point(|(other, _)| *other < proxy)..];
    rest.iter().take_while(move |(other, _)| *other == proxy).flat_map(|(_, votes)| votes).copied()
}

fn winner(mut votes: Votes) -> Option<VertexId> {
    votes.sort_by_key(|&(label, _)| label);
    let totals = votes
        .chunk_by(|a, b| a.0 == b.0)
        .map(|run| (Reverse(run.iter().map(|&(_, count)| count).sum::<usize>()), run[0].0));
    totals.min().map(|(_, label)| label)
}
