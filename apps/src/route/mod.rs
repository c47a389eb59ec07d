//! Shortest paths from here to there, at the cost of what each search explores.
//!
//! One search spreads from the source and one from the target (Pohl, 1971). In a round, each rank
//! works through its own priority queues, and then the ranks exchange what crossed their borders.
//! The shortest way on which the searches have met is certain once no two waiting vertices, one of
//! each search, could add up to less. The path is then collected from that meeting point.
//!
//! That is how a [`Router`] works. A [`Navigator`] answers many queries at a time, follows changes,
//! and on a road graph is a hundred times as fast with an [`Index`].
//!
//! ```
//! use roundwise::{GraphBuilder, Name, Partition, Weight};
//! use roundwise_apps::route::{Options, Router};
//!
//! roundwise::run(2, 1, |host| {
//!     let mut roads = GraphBuilder::undirected();
//!     roads.weighted_edge(1, 2, 4).weighted_edge(2, 3, 5).weighted_edge(1, 3, 10);
//!     let graph = roads.build(host, &Partition::Regions)?;
//!     let mut router = Router::new(&graph, &Options::default())?;
//!     let (from, to) = (graph.vertex(host, 1)?, graph.vertex(host, 3)?);
//!     let route = router.route(host, &[from], to)?.expect("there is a way");
//!     assert_eq!(route.distance, Weight::Integer(9));
//!     assert_eq!(graph.names(host, &route.path), [1, 2, 3].map(Name::from));
//!     Ok(())
//! })?;
//! # Ok::<(), roundwise::Error>(())
//! ```

pub(crate) mod index;
pub(crate) mod navigator;
mod path;
mod queue;
mod search;
mod side;
mod verify;

use std::fmt::{self, Debug};

pub use index::{Index, IndexSize};
pub(crate) use navigator::may_overflow;
pub use navigator::{DistanceTable, Navigator};
use roundwise::{Graph, Host, Message, Result, VertexId, Weight};
use search::Find;
pub use verify::{verify, verify_table};

/// How to search. The default suits the graph.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The width of a bucket of distances. It changes the speed, and never a distance.
    pub delta: Option<f64>,
}

/// A shortest path, the same on every rank.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Route {
    /// The sum of its weights, added from the source on.
    pub distance: Weight,
    /// Its vertices, from the source to the target. None comes twice.
    pub path: Vec<VertexId>,
}

/// Answers any number of queries on one graph. Only making it costs time in the graph's size.
pub struct Router<'g> {
    graph: &'g Graph,
    search: Box<dyn Find>,
}

impl Debug for Router<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Router").finish_non_exhaustive()
    }
}

impl<'g> Router<'g> {
    /// Sets aside two distances for each proxy. Fails if a weight is negative. Not collective.
    pub fn new(graph: &'g Graph, options: &Options) -> Result<Self> {
        Ok(Self { graph, search: search::new(graph, options)? })
    }

    /// A shortest path from the nearest source to the target, if there is one.
    ///
    /// All ranks pass the same target, and at least the sources that they master. Which of several
    /// equally short paths it finds depends on the partition and the threads. Fails if the distance
    /// is too large for 64 bits.
    pub fn route(
        &mut self,
        host: &Host,
        sources: &[VertexId],
        target: VertexId,
    ) -> Result<Option<Route>> {
        self.search.route(Some(host), self.graph, sources, target)
    }
}

/// Combines the ranks' items that have the same index.
#[track_caller]
pub(crate) fn combine_each<T: Message>(
    host: &Host,
    items: Vec<T>,
    combine: impl Fn(T, T) -> T,
) -> Vec<T> {
    host.all_reduce(items, |left, right| {
        left.into_iter().zip(right).map(|(a, b)| combine(a, b)).collect()
    })
}
