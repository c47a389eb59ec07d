//! Decides which rank is a vertex's master, and which rank owns an edge.

mod bisection;
mod cuts;

use std::fmt::{self, Debug};
use std::path::PathBuf;
use std::sync::Arc;

pub(crate) use bisection::Coarse;
pub(crate) use cuts::Cut;

/// A vertex's number among all vertices: its place in vertex order when the graph was loaded.
pub type VertexId = u64;

/// A way to spread a graph over ranks: two functions, which must agree on every rank.
///
/// ```
/// use roundwise::{Endpoint, Layout, Partition, Policy, VertexInfo};
///
/// /// Deals the vertices out like cards, each with its outgoing edges.
/// struct Cyclic;
///
/// impl Policy for Cyclic {
///     fn name(&self) -> &str {
///         "cyclic"
///     }
///     fn master(&self, vertex: &VertexInfo, layout: &Layout) -> usize {
///         (vertex.id % layout.ranks as u64) as usize
///     }
///     fn owner(&self, source: &Endpoint, _: &Endpoint, _: &Layout) -> usize {
///         source.master
///     }
/// }
///
/// let partition = Partition::custom(Cyclic);
/// ```
pub trait Policy: Send + Sync {
    /// What summaries and statistics call it.
    fn name(&self) -> &str;

    /// The rank of a vertex's master. By default, contiguous ranges with even outgoing edges.
    fn master(&self, vertex: &VertexInfo, layout: &Layout) -> usize {
        layout.balanced(vertex.id, vertex.out_edges_before)
    }

    /// The rank that keeps an edge. An undirected edge is placed once for each direction.
    fn owner(&self, source: &Endpoint, target: &Endpoint, layout: &Layout) -> usize;
}

/// The sizes of a partitioning. Edges are counted as read, before repeats merge.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Layout {
    /// The number of ranks.
    pub ranks: usize,
    /// The number of vertices.
    pub vertices: u64,
    /// The number of edges, an undirected one counted in both directions.
    pub edges: u64,
    /// The width of the squarest grid of all ranks that is no wider than it is tall.
    pub grid_columns: usize,
}

impl Layout {
    pub(crate) fn new(ranks: usize, vertices: u64, edges: u64) -> Self {
        let grid_columns = (1..=ranks.isqrt()).rfind(|&width| ranks.is_multiple_of(width));
        Self { ranks, vertices, edges, grid_columns: grid_columns.unwrap_or(1) }
    }

    /// The rank of a vertex when each has one range, of even edges plus vertices.
    fn balanced(&self, id: VertexId, edges_before: u64) -> usize {
        self.range(id, edges_before, self.ranks)
    }

    /// Which of so many such ranges holds a vertex.
    fn range(&self, id: VertexId, edges_before: u64, ranges: usize) -> usize {
        let share = u128::from(id + edges_before) * ranges as u128;
        (share / u128::from(self.vertices + self.edges)) as usize
    }
}

/// What a [`Policy`] knows of a vertex when it picks the master.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct VertexInfo {
    /// The vertex.
    pub id: VertexId,
    /// The edges that leave it.
    pub out_degree: u64,
    /// The edges that enter it.
    pub in_degree: u64,
    /// The edges that leave vertices with a lower id.
    pub out_edges_before: u64,
    /// The edges that enter vertices with a lower id.
    pub in_edges_before: u64,
}

/// What a [`Policy`] knows of an edge's end when it picks the owner.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Endpoint {
    /// The vertex.
    pub id: VertexId,
    /// The rank of its master.
    pub master: usize,
    /// The edges that left it when the graph was loaded. A count may stop at `u32::MAX`.
    pub out_degree: u64,
}

/// The choice of a partitioning. Every choice gives the same answers, at a different cost.
#[derive(Clone, Default)]
#[non_exhaustive]
pub enum Partition {
    /// Chosen from the graph and the number of ranks.
    #[default]
    Auto,
    /// Outgoing edge cut: an edge lives with its source's master.
    Oec,
    /// Incoming edge cut: an edge lives with its target's master.
    Iec,
    /// Hybrid vertex cut: as `Oec`, but a hub's edges live with their targets' masters.
    Hvc,
    /// Cartesian vertex cut: in a grid of ranks, the source's row and the target's column.
    Cvc,
    /// As `Oec`, with masters that follow the graph's structure and not its numbering.
    Regions,
    /// As `Oec`, with the masters in a file as `gpmetis` writes it: the i-th line holds the rank of
    /// the i-th vertex. Only rank 0 reads it.
    File(PathBuf),
    /// A policy of your own.
    Custom(Arc<dyn Policy>),
}

impl Partition {
    /// The partitions that have a name on the command line.
    pub const NAMED: &[Self] =
        &[Self::Auto, Self::Oec, Self::Iec, Self::Hvc, Self::Cvc, Self::Regions];

    /// Partitions by a policy of your own.
    pub fn custom(policy: impl Policy + 'static) -> Self {
        Self::Custom(Arc::new(policy))
    }

    /// Its name on the command line.
    pub fn name(&self) -> &str {
        match self {
            Self::Auto => "auto",
            Self::Oec => "oec",
            Self::Iec => "iec",
            Self::Hvc => "hvc",
            Self::Cvc => "cvc",
            Self::Regions => "regions",
            Self::File(_) => "file",
            Self::Custom(policy) => policy.name(),
        }
    }
}

impl Debug for Partition {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.name())
    }
}

/// A fixed hash, for choices that must be the same on every run: the finaliser of SplitMix64.
#[inline]
pub(crate) fn scramble(number: u64) -> u64 {
    let stir = |bits: u64, shift: u32, factor: u64| (bits ^ bits >> shift).wrapping_mul(factor);
    let start = number.wrapping_add(0x9e37_79b9_7f4a_7c15);
    stir(stir(stir(start, 30, 0xbf58_476d_1ce4_e5b9), 27, 0x94d0_49bb_1331_11eb), 31, 1)
}
