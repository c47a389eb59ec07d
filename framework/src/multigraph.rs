//! What becomes of parallel edges and self-loops when a graph is built.

use clap::ValueEnum;
use serde::{Deserialize, Serialize};

/// What becomes of several edges from one vertex to another.
///
/// In an undirected graph, an edge that is listed once each way is two such edges.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum, Serialize, Deserialize)]
#[non_exhaustive]
pub enum ParallelEdges {
    /// Only the lightest stays
    #[default]
    Lightest,
    /// Only the heaviest stays
    Heaviest,
    /// They become one edge, with the sum of their weights
    Sum,
    /// All stay
    Keep,
}

/// What becomes of an edge from a vertex to itself.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum, Serialize, Deserialize)]
#[non_exhaustive]
pub enum SelfLoops {
    /// It is left out
    #[default]
    Drop,
    /// It stays, and stands once in its vertex's list
    Keep,
}

/// Stored graphs hold it, so a new variant of either rule must come last.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct EdgeRules {
    pub parallel: ParallelEdges,
    pub loops: SelfLoops,
}

impl EdgeRules {
    pub fn keeps_parallel_edges(self) -> bool {
        self.parallel == ParallelEdges::Keep
    }

    pub fn keeps_loops(self) -> bool {
        self.loops == SelfLoops::Keep
    }

    /// Whether the graph stays the same if an edge is listed once more.
    pub fn ignores_repeats(self) -> bool {
        matches!(self.parallel, ParallelEdges::Lightest | ParallelEdges::Heaviest)
    }

    /// The option that asks for parallel edges or self-loops to stay, if these rules do.
    pub fn keeping_option(self) -> Option<&'static str> {
        let parallel = self.keeps_parallel_edges().then_some("--parallel-edges keep");
        parallel.or(self.keeps_loops().then_some("--self-loops keep"))
    }
}
