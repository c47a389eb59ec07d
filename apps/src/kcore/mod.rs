//! Core numbers: the largest k for which a vertex is in a subgraph whose degrees are all at least k.
//!
//! Vertices are peeled off in the order of the neighbours that they have left (Matula and Beck,
//! 1983), all those with the fewest at once. Where few go at a time, as along a path, each rank
//! runs ahead and peels as far as its own edges lead before it syncs. The direction of edges is
//! ignored.
//!
//! ```
//! use roundwise::{GraphBuilder, Partition};
//! use roundwise_apps::kcore::kcore;
//!
//! roundwise::run(2, 1, |host| {
//!     let mut builder = GraphBuilder::undirected();
//!     let graph = builder.edge(1, 2).edge(2, 3).edge(3, 1).edge(3, 4).build(host, &Partition::Auto)?;
//!     let core = kcore(host, &graph)?;
//!     assert_eq!(core.fetch(host, &graph, graph.vertex(host, 3)?), 2);
//!     Ok(())
//! })?;
//! # Ok::<(), roundwise::Error>(())
//! ```

mod verify;

use rayon::prelude::*;
use roundwise::{
    Field, Frontier, Graph, GraphBuilder, Host, Name, Partition, Proxy, Read, Result, Sum,
    SyncedField, Write,
};
pub use verify::verify;

/// Peeled vertices with this many edges are worth a round on all threads.
const ROUND_EDGES: usize = 4096;

/// Each vertex's core number. Read it at masters.
///
/// A directed graph is first copied without directions, so load it as undirected where you can.
#[inline]
pub fn kcore(host: &Host, graph: &Graph) -> Result<Field<u64>> {
    if graph.is_directed() { peel_copy(host, graph) } else { Ok(peel(host, graph)) }
}

#[inline]
fn peel(host: &Host, graph: &Graph) -> Field<u64> {
    let degree = graph.degrees(host, graph.outgoing(), Read::Master);
    let mut lost = Field::<u64, Sum>::new(graph, 0);
    let mut core = Field::new(graph, 0);
    let (mut standing, mut masters) = (graph.proxies().clone(), graph.masters().clone());
    loop {
        let left = |master| degree.get(master) - lost.get(master);
        let fewest = masters.par_iter().map(left).min().unwrap_or(u64::MAX);
        let k = host.all_reduce(fewest, u64::min);
        if k == u64::MAX {
            return core;
        }
        let mut peeled = masters.filter(|master| left(master) == k);
        while host.any(!peeled.is_empty()) {
            let done = run_ahead(graph, &mut peeled, &standing, &mut lost, |master, lost| {
                degree.get(master) - lost == k
            });
            core.set_each(&peeled, |_, _| k);
            masters.remove_all(&peeled);
            host.sync_frontier(graph, &mut peeled, Write::Master, Read::Any);
            standing.remove_all(&peeled);
            peeled.remove_all(&done);
            let loss = |edge: roundwise::Edge, _| standing.contains(edge.to).then_some(1);
            graph.outgoing().push(&peeled, &mut lost, loss);
            host.sync(graph, &mut lost, Write::Dst, Read::Master);
            let changed = lost.take_changed().intersection(&masters);
            peeled = changed.filter(|master| degree.get(master) - lost.get(master) <= k);
        }
    }
}

/// Follows this rank's edges from the peeled masters, one at a time, and peels each further master
/// as soon as its losses make it `fall`. Returns those whose edges here it has followed.
#[inline]
fn run_ahead(
    graph: &Graph,
    peeled: &mut Frontier,
    standing: &Frontier,
    lost: &mut Field<u64, Sum>,
    falls: impl Fn(Proxy, u64) -> bool,
) -> Frontier {
    let degree = |master| graph.outgoing().degree(master);
    if peeled.len() >= ROUND_EDGES {
        return Frontier::default();
    }
    let mut queue = Vec::from_iter(peeled.iter());
    let (mut done, mut waiting_edges) = (0, queue.iter().copied().map(degree).sum::<usize>());
    while let Some(&master) = queue.get(done).filter(|_| waiting_edges < ROUND_EDGES) {
        (done, waiting_edges) = (done + 1, waiting_edges - degree(master));
        for &to in graph.outgoing().neighbors(master).iter().filter(|&&to| standing.contains(to)) {
            if !graph.is_master(to) {
                lost.offer(to, 1);
                continue;
            }
            lost.set(to, lost.peek(to) + 1);
            if falls(to, lost.peek(to)) {
                waiting_edges += degree(to);
                queue.push(to);
            }
        }
    }
    *peeled = queue.iter().copied().collect();
    queue[..done].iter().copied().collect()
}

/// Peels an undirected copy whose names are the graph's ids, and hands each result back.
#[inline]
fn peel_copy(host: &Host, graph: &Graph) -> Result<Field<u64>> {
    let mut builder = GraphBuilder::undirected();
    for proxy in graph.proxies().iter() {
        builder.vertex(graph.id(proxy));
        for &target in graph.outgoing().neighbors(proxy) {
            builder.edge(graph.id(proxy), graph.id(target));
        }
    }
    let copy = builder.build(host, &Partition::Auto)?;
    let core_in_copy = peel(host, &copy);
    let (names, masters) = copy.in_vertex_order(host, copy.masters());
    let ids = names.into_iter().map(|name| match name {
        Name::Number(id) => id,
        Name::Text(_) => unreachable!("ids are numbers"),
    });
    let mut core = SyncedField::new(host, graph, 0);
    core.offer_at(ids.zip(masters.into_iter().map(|master| core_in_copy.get(master))));
    Ok(core.into_field())
}
