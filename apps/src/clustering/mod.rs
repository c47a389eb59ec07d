//! Each vertex's triangles, and its local clustering coefficient as LDBC Graphalytics defines it.
//!
//! Vertices are ordered by degree, and each master lists its neighbours that come later, which
//! keeps the lists of hubs short (Schank and Wagner, 2005). A triangle is found once, where the
//! list of its first corner meets that of its second. Lists travel to the ranks that need them
//! (Arifuzzaman, Khan and Marathe, 2013), a bounded batch at a time.
//!
//! ```
//! use roundwise::{GraphBuilder, Partition};
//! use roundwise_apps::clustering::clustering;
//!
//! roundwise::run(2, 1, |host| {
//!     let mut builder = GraphBuilder::undirected();
//!     let graph = builder.edge(1, 2).edge(2, 3).edge(3, 1).edge(3, 4).build(host, &Partition::Auto)?;
//!     let (found, vertex) = (clustering(host, &graph), graph.vertex(host, 3)?);
//!     assert_eq!(found.triangles.fetch(host, &graph, vertex), 1);
//!     assert_eq!(found.coefficient.fetch(host, &graph, vertex), 1.0 / 3.0);
//!     Ok(())
//! })?;
//! # Ok::<(), roundwise::Error>(())
//! ```

mod counter;
mod lists;
mod verify;

use counter::Counter;
use lists::Lists;
use rayon::prelude::*;
use roundwise::{Field, Graph, Host, Proxy};
pub use verify::verify;

/// A rank sends about this many list entries in a round. A debug build makes many rounds of a
/// small graph, so that tests cross their borders.
const BATCH: usize = if cfg!(debug_assertions) { 1 << 12 } else { 1 << 20 };

/// How closely knit each vertex's neighbours are. Read the fields at masters.
#[derive(Debug)]
#[non_exhaustive]
pub struct Clustering {
    /// The pairs of its neighbours that have an edge between them, whichever way the edges lead.
    pub triangles: Field<u64>,
    /// The edges between its neighbours, as a share of those possible; 0 with fewer than two
    /// neighbours. In a directed graph each pair of neighbours has room for two edges.
    pub coefficient: Field<f64>,
}

/// Counts each vertex's triangles.
#[inline]
pub fn clustering(host: &Host, graph: &Graph) -> Clustering {
    let lists = Lists::gather(host, graph);
    let counter = Counter::new(&lists);
    let length = |master: Proxy| lists.of(master.index()).len() as u64;
    let progress = host.progress(graph.masters().sum(length), "edges");
    let mut masters = graph.masters().iter().peekable();
    while host.any(masters.peek().is_some()) {
        let (mut batch, mut parcels, mut entries) = (Vec::new(), Vec::new(), 0);
        while entries < BATCH
            && let Some(master) = masters.next()
        {
            let ranks = lists.other_ranks(master, host.rank());
            entries += 1 + lists.of(master.index()).len() * ranks.len().max(1);
            let parcel = |rank| (rank, (host.rank(), master.index(), lists.export(master)));
            parcels.extend(ranks.into_iter().map(parcel));
            batch.push(master);
        }
        let visitors = host.deliver(parcels);
        batch.par_iter().for_each(|master| {
            counter.add(master.index(), counter.meet(lists.of(master.index())));
        });
        let meet = |(rank, first, list): (usize, usize, Vec<u64>)| {
            (rank, (first, counter.meet(&lists.import(&list))))
        };
        let replies: Vec<_> = visitors.into_par_iter().map(meet).collect();
        host.deliver(replies).into_iter().for_each(|(first, tally)| counter.add(first, tally));
        progress.advance(batch.into_iter().map(length).sum());
    }
    counter.send_to_masters(host);

    let (mut triangles, mut coefficient) = (Field::new(graph, 0), Field::new(graph, 0.0));
    let tally = |master: Proxy| counter.tally(master.index());
    triangles.set_each(graph.masters(), |master, _| tally(master).triangles);
    coefficient.set_each(graph.masters(), |master, _| tally(master).coefficient());
    Clustering { triangles, coefficient }
}
