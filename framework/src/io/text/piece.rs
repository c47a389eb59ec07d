//! The edges that were parsed from one block.

use bitvec::vec::BitVec;

use crate::io::share::{Chunk, Keys, Weights};

#[derive(Default)]
pub(super) struct Piece {
    pub chunk: Chunk,
    /// The thread whose names the keys index. Without one, the keys are numbers.
    pub named_by: Option<usize>,
    /// For each record, whether its `Type` is undirected. Empty without such a column.
    pub undirected: BitVec,
    /// The number of adjacency lists in the blocks before this one.
    pub lists_before: u64,
}

impl Piece {
    pub fn with_capacity(records: usize, weighted: bool) -> Self {
        let keys = || Keys::Narrow(Vec::with_capacity(records));
        let weights =
            if weighted { Weights::Byte(Vec::with_capacity(records)) } else { Weights::Unit };
        Self { chunk: Chunk { sources: keys(), targets: keys(), weights }, ..Self::default() }
    }
}
