//! The edge cuts and vertex cuts of Gill et al., "A Study of Partitioning Policies for Graph
//! Analytics on Large-scale Distributed Platforms", PVLDB 2018.

use std::sync::Arc;

use super::{Endpoint, Layout, Partition, Policy, VertexInfo};

/// How a graph was partitioned: a [`Partition`] with every choice made.
#[derive(Clone)]
pub(crate) enum Cut {
    Outgoing,
    Dealt,
    Regions,
    File,
    Incoming,
    Hybrid,
    Cartesian,
    Custom(Arc<dyn Policy>),
}

impl Cut {
    /// For `Auto`, the cut where there is nothing to choose.
    pub fn of(partition: &Partition) -> Self {
        match partition {
            Partition::Auto | Partition::Oec => Self::Outgoing,
            Partition::Regions => Self::Regions,
            Partition::File(_) => Self::File,
            Partition::Iec => Self::Incoming,
            Partition::Hvc => Self::Hybrid,
            Partition::Cvc => Self::Cartesian,
            Partition::Custom(policy) => Self::Custom(policy.clone()),
        }
    }

    /// The partition that makes such a cut of another graph.
    pub fn partition(&self) -> Partition {
        match self {
            Self::Outgoing => Partition::Oec,
            Self::Dealt | Self::File => Partition::Auto,
            Self::Regions => Partition::Regions,
            Self::Incoming => Partition::Iec,
            Self::Hybrid => Partition::Hvc,
            Self::Cartesian => Partition::Cvc,
            Self::Custom(policy) => Partition::Custom(policy.clone()),
        }
    }

    /// Whether every edge lives with its source's master.
    #[inline]
    pub fn follows_sources(&self) -> bool {
        matches!(self, Self::Outgoing | Self::Dealt | Self::Regions | Self::File)
    }

    /// Whether an edge's owner may depend on the degrees of its ends.
    pub fn looks_at_degrees(&self) -> bool {
        matches!(self, Self::Hybrid | Self::Custom(_))
    }

    #[inline]
    pub fn policy(&self) -> &dyn Policy {
        match self {
            Self::Outgoing => &Outgoing("oec"),
            Self::Dealt => &Dealt,
            Self::Regions => &Outgoing("regions"),
            Self::File => &Outgoing("file"),
            Self::Incoming => &Incoming,
            Self::Hybrid => &Hybrid,
            Self::Cartesian => &Cartesian,
            Self::Custom(policy) => &**policy,
        }
    }
}

/// Its name tells where the masters come from.
struct Outgoing(&'static str);

impl Policy for Outgoing {
    fn name(&self) -> &str {
        self.0
    }

    fn owner(&self, source: &Endpoint, _: &Endpoint, _: &Layout) -> usize {
        source.master
    }
}

/// The outgoing edge cut for a numbering that puts the hubs together, as a crawl's does. One range
/// each would leave some rank with most of the vertices, so short ranges are dealt out to and fro.
struct Dealt;

impl Dealt {
    const RANGES_A_RANK: usize = 32;
}

impl Policy for Dealt {
    fn name(&self) -> &str {
        "oec"
    }

    fn master(&self, vertex: &VertexInfo, layout: &Layout) -> usize {
        let ranges = Self::RANGES_A_RANK * layout.ranks;
        let turn = layout.range(vertex.id, vertex.out_edges_before, ranges) % (2 * layout.ranks);
        turn.min(2 * layout.ranks - 1 - turn)
    }

    fn owner(&self, source: &Endpoint, _: &Endpoint, _: &Layout) -> usize {
        source.master
    }
}

struct Incoming;

impl Policy for Incoming {
    fn name(&self) -> &str {
        "iec"
    }

    fn master(&self, vertex: &VertexInfo, layout: &Layout) -> usize {
        layout.balanced(vertex.id, vertex.in_edges_before)
    }

    fn owner(&self, _: &Endpoint, target: &Endpoint, _: &Layout) -> usize {
        target.master
    }
}

struct Hybrid;

impl Hybrid {
    /// A hub has this many times the mean degree.
    const HUB_FACTOR: u128 = 4;
}

impl Policy for Hybrid {
    fn name(&self) -> &str {
        "hvc"
    }

    fn owner(&self, source: &Endpoint, target: &Endpoint, layout: &Layout) -> usize {
        let scaled_degree = u128::from(source.out_degree) * u128::from(layout.vertices);
        let is_hub = scaled_degree > Self::HUB_FACTOR * u128::from(layout.edges);
        if is_hub { target.master } else { source.master }
    }
}

struct Cartesian;

impl Policy for Cartesian {
    fn name(&self) -> &str {
        "cvc"
    }

    fn owner(&self, source: &Endpoint, target: &Endpoint, layout: &Layout) -> usize {
        let columns = layout.grid_columns;
        source.master / columns * columns + target.master % columns
    }
}
