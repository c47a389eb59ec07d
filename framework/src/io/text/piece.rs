//! The edges that were parsed from one block.

use bitvec::vec::BitVec;

use crate::io::share::{Chunk, Width};

#[derive(Default)]
pub(super) struct Piece {
    pub chunk: Chunk,
    /// The thread whose names the keys index. Without one, the keys are numbers.
    pub named_by: Option<usize>,
    /// Vertices that were named without an edge, if names are numbers.
    pub vertices: Vec<u64>,
    /// For each record, whether it also leads back. Empty without a direction column.
    pub undirected: BitVec,
    /// For each of those that does so by a `oneway` column, a hash of its names in either order.
    pub streets: Vec<[u64; 2]>,
    /// The number of adjacency lists in the blocks before this one.
    pub lists_before: u64,
}

impl Piece {
    pub fn is_empty(&self) -> bool {
        self.chunk.len() == 0 && self.vertices.is_empty()
    }

    pub fn with_capacity(records: usize, weighted: bool) -> Self {
        let width = if weighted { Width::Byte } else { Width::Unit };
        Self { chunk: Chunk::with_capacity(records, width), ..Self::default() }
    }
}
