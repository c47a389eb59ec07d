//! The route index: a customizable contraction hierarchy (Dibbelt, Strasser and Wagner, 2016),
//! split over the ranks.
//!
//! Vertices are put in an [`order`], and contracted in that order into a [`hierarchy`] of shortcuts.
//! A [`metric`] gives the shortcuts their lengths, and can [`mend`] them. A query is a [`climb`] from
//! each end, and a table is a [`sweep`] down from the tops of many climbs.
//!
//! Each rank contracts the inside of its own region. The shortcuts that this leaves between shared
//! vertices make a small second hierarchy, the *top*, of which every rank has a copy. A single rank
//! shares no vertex, so its top is empty.

mod climb;
mod hierarchy;
mod lists;
mod mend;
mod metric;
mod order;
mod query;
mod separator;
mod sweep;
mod tiers;
mod topology;

use std::fmt::{self, Debug};

use hashbrown::HashSet;
use roundwise::{Applied, Graph, Host, LengthType, Partition, Proxy, Result};
pub(crate) use sweep::{LANES, Targets};
pub(crate) use tiers::Tiers;
use topology::Topology;

/// A border of up to this many vertices costs too little to look for a shorter one.
const SHORT_BORDER: usize = 1024;

/// This rank's part of a route index. A [`Navigator`](super::Navigator) asks it for routes.
pub struct Index {
    pub(crate) lengths: Lengths,
    /// The edges that batches have deleted. A rebuilt index keeps their arcs, for their return.
    closed: HashSet<[Proxy; 2]>,
    is_stale: bool,
}

pub(crate) enum Lengths {
    U32(Tiers<u32>),
    U64(Tiers<u64>),
    F64(Tiers<f64>),
}

/// Evaluates an expression on the [`Tiers`] of an index, whichever type their lengths have.
macro_rules! with_tiers {
    ($lengths:expr, $tiers:ident => $expression:expr) => {
        match $lengths {
            $crate::route::index::Lengths::U32($tiers) => $expression,
            $crate::route::index::Lengths::U64($tiers) => $expression,
            $crate::route::index::Lengths::F64($tiers) => $expression,
        }
    };
}
pub(crate) use with_tiers;

/// How large an index is.
#[derive(Clone, Copy, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct IndexSize {
    /// The edges and shortcuts in the regions of all ranks.
    pub arcs: usize,
    /// The vertices of the top, which every rank has.
    pub top_vertices: usize,
    /// The edges and shortcuts of the top.
    pub top_arcs: usize,
}

impl Debug for Index {
    #[inline]
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Index").field("is_stale", &self.is_stale).finish_non_exhaustive()
    }
}

impl Index {
    /// Builds the index, which is quick if one is [attached](Self::attach) to the graph.
    ///
    /// Fails on all ranks if a weight is negative, or if the graph or its partition has no small
    /// separators. That takes about as long as some dozen searches of the whole graph.
    #[inline]
    pub fn build(host: &Host, graph: &Graph) -> Result<Self> {
        let topology = Topology::build(host, graph, &[], None)?;
        let lengths = Lengths::customize(host, graph, topology);
        Ok(Self { lengths, closed: HashSet::new(), is_stale: false })
    }

    /// As [`build`](Self::build), but where the graph's partition would give the index a large top,
    /// the index is for a copy that is cut into regions and comes with it.
    #[inline]
    pub fn build_or_repartition(host: &Host, graph: &Graph) -> Result<(Self, Option<Graph>)> {
        let copy = Self::better_partition(host, graph)?;
        Ok((Self::build(host, copy.as_ref().unwrap_or(graph))?, copy))
    }

    #[inline]
    fn better_partition(host: &Host, graph: &Graph) -> Result<Option<Graph>> {
        let border = topology::border_len(host, graph);
        let is_settled =
            Self::is_attached(graph) || graph.policy_name() == Partition::Regions.name();
        if border <= SHORT_BORDER || is_settled || topology::is_social(graph) {
            return Ok(None);
        }
        let regions = graph.repartitioned(host, &Partition::Regions)?;
        Ok((2 * topology::border_len(host, &regions) <= border).then_some(regions))
    }

    /// Puts the order of contraction into the graph, so that [`Graph::save`] stores it. Not
    /// collective, but all ranks must call it.
    #[inline]
    pub fn attach(&self, graph: &mut Graph) {
        self.topology().attach(graph);
    }

    /// Whether the graph has an index [attached](Self::attach). Not collective.
    #[inline]
    pub fn is_attached(graph: &Graph) -> bool {
        topology::is_attached(graph)
    }

    /// Mends the index after a batch. New weights, deletions and the return of deleted edges cost
    /// what they touch. A new edge or vertex may leave it [stale](Self::is_stale).
    #[inline]
    pub fn follow(&mut self, host: &Host, graph: &Graph, applied: &Applied) {
        for edge in &applied.edges {
            match (edge.before, edge.after) {
                (_, None) => _ = self.closed.insert([edge.from, edge.to]),
                (None, _) => _ = self.closed.remove(&[edge.from, edge.to]),
                _ => {}
            }
        }
        if !applied.dropped_proxies.is_empty() {
            self.closed.retain(|ends| ends.iter().all(|&end| graph.proxies().contains(end)));
        }
        self.is_stale = self.is_stale
            || !with_tiers!(&mut self.lengths, tiers => tiers.follow(host, graph, applied));
        if !self.is_stale && !self.lengths.can_hold(graph.summary().weights.length_type()) {
            self.lengths = Lengths::customize(host, graph, self.topology().clone());
        }
    }

    /// Whether the index must be [rebuilt](Self::rebuild) before it is used. Not collective.
    #[inline]
    pub fn is_stale(&self) -> bool {
        self.is_stale
    }

    /// Builds the index for a graph that it has [followed](Self::follow). The old order of
    /// contraction is kept for as long as it serves well.
    #[inline]
    pub fn rebuild(self, host: &Host, graph: &Graph) -> Result<Self> {
        let precedent = self.topology().precedent();
        let Self { lengths, mut closed, .. } = self;
        drop(lengths);
        // An endless stream of edges that come and go must not fill the memory.
        if closed.len() > SHORT_BORDER + graph.outgoing().edge_count() / 4 {
            closed.clear();
        }
        let edges = Vec::from_iter(closed.iter().copied());
        let topology = Topology::build(host, graph, &edges, Some(precedent))?;
        Ok(Self { lengths: Lengths::customize(host, graph, topology), closed, is_stale: false })
    }

    /// How large it is.
    #[inline]
    pub fn size(&self, host: &Host) -> IndexSize {
        let Topology { region, top, .. } = self.topology();
        let arcs = host.sum(region.up.items.len());
        IndexSize { arcs, top_vertices: top.up.len(), top_arcs: top.up.items.len() }
    }

    #[inline]
    fn topology(&self) -> &Topology {
        with_tiers!(&self.lengths, tiers => &tiers.topology)
    }
}

impl Lengths {
    #[inline]
    fn customize(host: &Host, graph: &Graph, topology: Topology) -> Self {
        match graph.summary().weights.length_type() {
            LengthType::U32 => Self::U32(Tiers::new(host, graph, topology)),
            LengthType::U64 => Self::U64(Tiers::new(host, graph, topology)),
            LengthType::F64 => Self::F64(Tiers::new(host, graph, topology)),
        }
    }

    #[inline]
    fn can_hold(&self, needed: LengthType) -> bool {
        match self {
            Self::U32(_) => needed == LengthType::U32,
            Self::U64(_) => needed != LengthType::F64,
            Self::F64(_) => needed == LengthType::F64,
        }
    }
}
