//! Shortest paths from one or many sources, by delta-stepping.
//!
//! Vertices wait in buckets of distances `delta` wide (Meyer and Sanders, 2003). Each rank settles
//! the buckets that are due as far as its own edges allow, and only then pays for a sync. A vertex
//! whose distance falls is visited again, so the distances do not depend on the order of the work.
//!
//! ```
//! use roundwise::{GraphBuilder, Partition};
//! use roundwise_apps::sssp::{Options, sssp};
//!
//! roundwise::run(1, 0, |host| {
//!     let mut roads = GraphBuilder::undirected();
//!     roads.weighted_edge("Ash", "Birch", 4).weighted_edge("Birch", "Cedar", 5);
//!     let graph = roads.build(host, &Partition::Auto)?;
//!     let distance = sssp::<u64>(host, &graph, &[graph.vertex(host, "Ash")?], &Options::default())?;
//!     assert_eq!(distance.fetch(host, &graph, graph.vertex(host, "Cedar")?), 9);
//!     Ok(())
//! })?;
//! # Ok::<(), roundwise::Error>(())
//! ```

mod packed;
mod repair;
mod solution;
mod tracker;
mod tree;
mod verify;

use roundwise::{
    Buckets, Edge, Error, Field, Graph, Host, Length, Min, Proxy, Read, Result, VertexId, Weight,
    Write,
};
pub use tracker::ShortestPaths;
pub use tree::{Branch, Paths, tree};
pub use verify::verify;

/// How to search. The default suits the graph.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The width of a bucket. It changes the speed, and never the answer.
    pub delta: Option<f64>,
    /// Whether [`ShortestPaths`] keeps the tree of shortest paths too.
    pub tree: bool,
    /// A vertex that is farther than this counts as unreachable, and the search never visits it.
    pub cutoff: Option<Weight>,
}

/// Each vertex's distance from the nearest source, or [`Length::INFINITE`]. Read it at masters.
///
/// All ranks may pass all sources, but each needs only those that it masters. Weights must
/// not be negative. Fails if a distance does not fit in `L`;
/// [`WeightSummary::length_type`](roundwise::WeightSummary::length_type) tells which type suits.
pub fn sssp<L: Length>(
    host: &Host,
    graph: &Graph,
    sources: &[VertexId],
    options: &Options,
) -> Result<Field<L, Min>> {
    let starts = sources.iter().map(|&source| (source, L::ZERO));
    let extend = |edge: Edge, distance: L| distance.plus(edge.length());
    let mut distance =
        search(host, graph, starts, options.too_far(), options.bucket_of(graph)?, extend);
    check_range(host, graph, options, &mut distance)?;
    Ok(distance)
}

/// The least length of a path to each vertex, from vertices that start with a length of their own.
///
/// All others start at `too_far`, so that no path of that length or more improves them.
fn search<L: Length>(
    host: &Host,
    graph: &Graph,
    starts: impl Iterator<Item = (VertexId, L)>,
    too_far: L,
    bucket_of: impl Fn(L) -> u64 + Sync,
    extend: impl Fn(Edge, L) -> L + Sync,
) -> Field<L, Min> {
    let mut distance = Field::new(graph, too_far);
    for (source, start) in starts.filter_map(|(id, start)| Some((graph.master(id)?, start))) {
        distance.offer(source, start);
    }
    host.sync(graph, &mut distance, Write::Master, Read::Src);
    let mut buckets = Buckets::new(bucket_of);
    while let Some(due) = buckets.next(host, &mut distance) {
        buckets.settle(due, graph, graph.outgoing(), &mut distance, |edge, distance| {
            Some(extend(edge, distance))
        });
        host.sync(graph, &mut distance, Write::Dst, Read::Src);
    }
    if too_far < L::INFINITE {
        let all = (0..graph.proxy_count()).map(Proxy::from_index);
        let unreached = all.filter(|&proxy| distance.peek(proxy) == too_far).collect();
        distance.reset(&unreached, L::INFINITE);
    }
    distance
}

impl Options {
    /// The least length that is beyond the cutoff.
    fn too_far<L: Length>(&self) -> L {
        match self.cutoff {
            None => L::INFINITE,
            Some(cutoff) if L::IS_REAL => L::from_weight(Weight::Real(cutoff.as_f64().next_up())),
            Some(cutoff) => L::from_weight(cutoff).plus(L::from_weight(Weight::Integer(1))),
        }
    }

    fn delta_for(&self, graph: &Graph) -> f64 {
        self.delta.unwrap_or_else(|| choose_delta(graph))
    }

    /// The bucket of each distance, if `L` suits the graph's weights.
    pub(crate) fn bucket_of<L: Length>(
        &self,
        graph: &Graph,
    ) -> Result<impl Fn(L) -> u64 + Send + Sync + use<L>> {
        let weights = graph.summary().weights;
        if weights.lightest.as_f64() < 0.0 {
            return Err(Error::new("shortest paths need weights that are not negative"));
        }
        if self.cutoff.is_some_and(|cutoff| !(0.0..).contains(&cutoff.as_f64())) {
            return Err(Error::usage("a cutoff must be 0 or more"));
        }
        if weights.is_real() && !L::IS_REAL {
            return Err(Error::new("the graph has real weights, so its distances need `f64`"));
        }
        let per_unit = 1.0 / self.delta_for(graph);
        Ok(move |distance: L| (distance.as_f64() * per_unit) as u64)
    }
}

/// Wide buckets mean fewer rounds, but more vertices visited before their distance is final. That
/// waste grows quickly with the number of light edges at a vertex, and hubs have many.
fn choose_delta(graph: &Graph) -> f64 {
    let (weights, degree) = (graph.summary().weights, graph.summary().edge_weighted_degree);
    let delta = 32.0 * weights.typical / degree.max(2.0).powi(2).min(32.0 * degree);
    let breadth_first = weights.lightest == weights.heaviest;
    if breadth_first {
        weights.typical
    } else {
        delta.max(weights.lightest.as_f64()).max(f64::MIN_POSITIVE)
    }
}

/// A sum that is too large becomes infinite, which leaves an edge from a reached vertex to one
/// that seems unreachable.
fn check_range<L: Length>(
    host: &Host,
    graph: &Graph,
    options: &Options,
    distance: &mut Field<L, Min>,
) -> Result<()> {
    if graph.summary().weights.fits::<L>() || options.too_far::<L>() < L::INFINITE {
        return Ok(());
    }
    host.sync(graph, distance, Write::Master, Read::Any);
    let is_reached = |proxy| distance.get(proxy) != L::INFINITE;
    let overflows = |proxy| {
        is_reached(proxy) && !graph.outgoing().neighbors(proxy).iter().all(|&to| is_reached(to))
    };
    if host.any(graph.proxies().iter().any(overflows)) {
        let kind = std::any::type_name::<L>();
        return Err(Error::new(format!(
            "a distance is too large for {kind}: scale the weights down"
        )));
    }
    Ok(())
}
