//! Where the arrays of a binary file lie.

use serde::{Deserialize, Serialize};

use crate::Result;
use crate::io::WeightUse;
use crate::io::source::Source;

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum WeightType {
    Unsigned,
    /// An `f64`.
    Real,
    /// An `i32`, in the last four of a target's eight bytes.
    BesideTarget,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Header {
    pub vertices: u64,
    pub edges: u64,
    /// Where the end offset of the first vertex lies.
    pub offsets_at: u64,
    pub target_bytes: u64,
    /// The bytes between the targets and the weights.
    pub padding: u64,
    /// Padding that may be there or not, which only the length of a stream will tell.
    pub possible_padding: u64,
    pub weight_bytes: u64,
    pub weight_type: WeightType,
    /// The bytes at the end that are not needed.
    pub trailer: u64,
    pub weights: WeightUse,
}

impl Header {
    /// Refuses a file of the wrong length, if that is known.
    pub fn check_len(&self, len: Option<u64>) -> Result<(), String> {
        let (Self { vertices, edges, .. }, needed) = (self, self.len());
        let found = match len {
            Some(len) if self.has_len(len) => return Ok(()),
            None if needed <= u128::from(u64::MAX >> 1) => return Ok(()),
            Some(len) if needed > len.into() => format!("the file has {len}: it may be cut short"),
            Some(len) => format!("the file has {len}"),
            None => "no file has so many".into(),
        };
        Err(format!(
            "the header declares {vertices} vertices and {edges} edges, which take {needed} bytes, but {found}"
        ))
    }

    /// The length of the file, which a false header can put beyond 64 bits.
    pub fn len(&self) -> u128 {
        let per_edge = u128::from(self.target_bytes) + u128::from(self.weight_bytes);
        let fixed = u128::from(self.offsets_at + self.padding + self.trailer)
            + 8 * u128::from(self.vertices);
        per_edge.saturating_mul(self.edges.into()).saturating_add(fixed)
    }

    /// Some writers leave out padding that nothing follows.
    pub(super) fn has_len(&self, len: u64) -> bool {
        let spared = if self.weight_bytes == 0 { self.padding } else { 0 };
        let unread = if self.weights == WeightUse::Ignored { self.possible_padding } else { 0 };
        [len, len + spared, len.saturating_sub(unread)].map(u128::from).contains(&self.len())
    }

    /// Drops the possible padding from a stream that stands before it.
    ///
    /// Zeros there may also be weights, so then all the weights are read ahead to see the end.
    pub(super) fn drop_possible_padding(&self, source: &mut Source) -> Result<()> {
        let padding = self.possible_padding as usize;
        let padded = padding + (self.edges * self.weight_bytes) as usize;
        let has_zeros = padding > 0 && source.fill(padding)?.iter().all(|&byte| byte == 0);
        if has_zeros && source.fill(padded)?.len() == padded {
            source.consume(padding);
            source.offset -= self.possible_padding;
        }
        Ok(())
    }

    pub(super) fn targets_at(&self) -> u64 {
        self.offsets_at + 8 * self.vertices
    }

    pub(super) fn weights_at(&self) -> u64 {
        self.targets_at() + self.edges * self.target_bytes + self.padding
    }
}

pub(crate) fn words(bytes: &[u8]) -> impl Iterator<Item = u64> {
    bytes.as_chunks().0.iter().map(|&word| u64::from_le_bytes(word))
}
