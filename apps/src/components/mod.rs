//! Connected components. In weak ones, edges join their ends whichever way they lead. The others
//! are the [`strong_components`].
//!
//! Most graphs with hubs have one giant component, which a breadth-first search finds without
//! looking at most of its edges (Slota, Rajamanickam and Madduri, IPDPS 2014). Each rank joins the
//! rest of its proxies into pieces by union-find, and the pieces then pass the least label across
//! the ranks' borders. So rounds depend on how often a path changes rank, not on its length.
//!
//! ```
//! use roundwise::{GraphBuilder, Partition};
//! use roundwise_apps::components::components;
//!
//! roundwise::run(2, 1, |host| {
//!     let graph = GraphBuilder::directed().edge(1, 2).edge(9, 5).build(host, &Partition::Auto)?;
//!     let component = components(host, &graph);
//!     assert_eq!(component.fetch(host, &graph, graph.vertex(host, 9)?), graph.vertex(host, 5)?);
//!     Ok(())
//! })?;
//! # Ok::<(), roundwise::Error>(())
//! ```

mod pieces;
mod strong;
mod tarjan;
mod verify;

use pieces::Pieces;
use rayon::prelude::*;
use roundwise::{Field, Frontier, Graph, Host, Min, Read, VertexId, Write};
pub use strong::strong_components;
pub use verify::{verify, verify_strong};

use crate::bfs::Levels;

/// A search that needs more levels than this is given up: union-find is faster on such a graph.
const MOST_LEVELS: usize = 24;

/// The vertex with the least id in each vertex's component. Read it at masters.
#[inline]
pub fn components(host: &Host, graph: &Graph) -> Field<VertexId, Min> {
    let rest = outside_giant(host, graph).unwrap_or_else(|| graph.proxies().clone());
    let mut giant = graph.proxies().clone();
    giant.remove_all(&rest);
    let first = giant.par_iter().map(|proxy| graph.id(proxy)).min();
    let first = host.all_reduce(first.unwrap_or(VertexId::MAX), VertexId::min);
    let mut label =
        Field::from_fn(graph, |proxy| if giant.contains(proxy) { first } else { graph.id(proxy) });

    // A piece's label is kept at its root, and is shown to the other ranks at its border.
    let pieces = Pieces::join(graph, &rest);
    let mut improved = rest.intersection(graph.shared());
    while host.any(!improved.is_empty()) {
        improved.iter().for_each(|proxy| label.offer(pieces.root(proxy), label.peek(proxy)));
        for root in Frontier::from_iter(improved.iter().map(|proxy| pieces.root(proxy))).iter() {
            pieces.border(root).iter().for_each(|&proxy| label.offer(proxy, label.peek(root)));
        }
        label.take_changed();
        host.sync(graph, &mut label, Write::Any, Read::Any);
        improved = label.take_changed();
    }
    if !rest.is_empty() {
        let of_root = label.values().to_vec();
        let masters = rest.intersection(graph.masters());
        label.set_each(&masters, |master, _| of_root[pieces.root(master).index()]);
    }
    label
}

/// The proxies outside the component of a vertex with many edges, if that is quick to search.
#[inline]
fn outside_giant(host: &Host, graph: &Graph) -> Option<Frontier> {
    if graph.is_directed() {
        return None;
    }
    let with_degree = |proxy| (graph.outgoing().degree(proxy), graph.id(proxy));
    let (_, hub) =
        host.all_reduce(graph.proxies().iter().take(1024).map(with_degree).max(), Ord::max)?;
    let mut levels = Levels::new(host, graph, hub);
    levels.nth(MOST_LEVELS).is_none().then_some(levels.unreached)
}
