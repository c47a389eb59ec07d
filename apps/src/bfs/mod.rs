//! Breadth-first search: the fewest edges on a path from one source to each vertex.
//!
//! The search is direction-optimising (Beamer, Asanović and Patterson, SC 2012). A small level
//! follows its edges. After a large one, each vertex not yet reached looks for an edge from one
//! that is, and stops at the first. Between ranks every level costs a sync, so a search with many
//! levels goes on in buckets, where each rank runs ahead as far as its own edges lead.
//!
//! ```
//! use roundwise::{GraphBuilder, Partition};
//! use roundwise_apps::bfs::bfs;
//!
//! roundwise::run(2, 1, |host| {
//!     let graph = GraphBuilder::directed().edge(1, 2).edge(2, 3).build(host, &Partition::Auto)?;
//!     let distance = bfs(host, &graph, graph.vertex(host, 1)?);
//!     assert_eq!(distance.fetch(host, &graph, graph.vertex(host, 3)?), 2);
//!     Ok(())
//! })?;
//! # Ok::<(), roundwise::Error>(())
//! ```

mod verify;

use roundwise::{Buckets, Field, Frontier, Graph, Host, Min, Read, VertexId, Write};
pub use verify::verify;

/// The distance of a vertex that no path leads to.
pub const UNREACHED: u32 = u32::MAX;

/// A level is large when it has more than one in this many of the edges, or of the proxies.
const LARGE: usize = 20;
/// Several ranks take this many levels in step. A graph with hubs seldom has more.
const LEVELS_IN_STEP: u32 = 16;

/// Each vertex's distance from the source, or [`UNREACHED`]. Read it at masters.
#[inline]
#[track_caller]
pub fn bfs(host: &Host, graph: &Graph, source: VertexId) -> Field<u32> {
    host.require_same("bfs", &source);
    let mut distance = Field::new(graph, UNREACHED);
    let mut levels = Levels::new(host, graph, source);
    for hops in 0..UNREACHED {
        let Some(level) = levels.next() else { break };
        // A road map has thousands of levels, none of them worth waking the other threads for.
        match level.intersection(graph.masters()) {
            masters if masters.len() < 1 << 14 => {
                masters.iter().for_each(|m| distance.set(m, hops))
            }
            masters => distance.set_each(&masters, |_, _| hops),
        }
        if hops == LEVELS_IN_STEP && host.ranks() > 1 {
            let rest = levels.run_ahead(hops + 1);
            let masters = levels.unreached.intersection(graph.masters());
            distance.set_each(&masters, |master, _| rest.get(master));
            break;
        }
    }
    distance
}

/// The proxies at each distance in turn. Every step is collective.
pub(crate) struct Levels<'a> {
    host: &'a Host,
    graph: &'a Graph,
    next: Frontier,
    /// The proxies of the vertices that no level so far has held.
    pub unreached: Frontier,
}

impl<'a> Levels<'a> {
    pub fn new(host: &'a Host, graph: &'a Graph, source: VertexId) -> Self {
        let next = graph.proxy(source).into_iter().collect();
        Self { host, graph, next, unreached: graph.proxies().clone() }
    }

    /// The distances of the vertices that are still unreached, given that of the next level.
    #[inline]
    fn run_ahead(&self, hops: u32) -> Field<u32, Min> {
        let Self { host, graph, next, unreached } = self;
        let initial = |proxy| if unreached.contains(proxy) { UNREACHED } else { 0 };
        let mut distance = Field::from_fn(graph, initial);
        next.iter().for_each(|proxy| distance.seed(graph, graph.id(proxy), hops));
        let mut buckets = Buckets::new(u64::from);
        while let Some(due) = buckets.next(host, &mut distance) {
            buckets.settle(due, graph, graph.outgoing(), &mut distance, |_, hops| Some(hops + 1));
            host.sync(graph, &mut distance, Write::Dst, Read::Src);
        }
        distance
    }
}

impl Iterator for Levels<'_> {
    type Item = Frontier;

    #[inline]
    fn next(&mut self) -> Option<Frontier> {
        let Self { host, graph, next: level, unreached } = self;
        let outgoing = graph.outgoing();
        let edges = match level.len() * LARGE > graph.proxy_count() {
            true => outgoing.edge_count(),
            false => level.iter().map(|proxy| outgoing.degree(proxy)).sum(),
        };
        let (proxies, edges, all_edges) = host
            .all_reduce((level.len(), edges, outgoing.edge_count()), |a, b| {
                (a.0 + b.0, a.1 + b.1, a.2 + b.2)
            });
        if proxies == 0 {
            return None;
        }
        unreached.remove_all(level);
        let (mut next, write) = if edges * LARGE > all_edges {
            let (sources, write, _) = graph.pulling();
            let is_next = |proxy| sources.neighbors(proxy).iter().any(|&s| !unreached.contains(s));
            (unreached.filter(is_next), write)
        } else {
            (outgoing.neighborhood(level, unreached), Write::Dst)
        };
        host.sync_frontier(graph, &mut next, write, Read::Any);
        Some(std::mem::replace(level, next))
    }
}
