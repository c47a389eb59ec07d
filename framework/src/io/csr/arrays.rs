//! Turns parts of the arrays into chunks, and checks them.

use std::ops::Range;
use std::path::Path;

use super::header::{Header, WeightType, words};
use crate::io::WeightUse;
use crate::io::share::{Chunk, Keys, Weights};
use crate::io::weight::whole_or_real;
use crate::{Error, Result, Weight};

/// Cuts a range into pieces of at most `len`.
pub(super) fn pieces(range: Range<u64>, len: u64) -> impl Iterator<Item = Range<u64>> {
    range.clone().step_by(len as usize).map(move |start| start..range.end.min(start + len))
}

/// A vertex, and how many of a chunk's edges leave it.
pub(super) type Run = (u64, u32);

/// A file whose header is read. Each rank takes an equal range of its edges.
pub(crate) struct Csr<'a> {
    pub path: &'a Path,
    pub plain_len: Option<u64>,
    pub header: &'a Header,
}

impl Csr<'_> {
    /// Moves from the end offset of one vertex to that of the next, if it is in order.
    #[inline]
    pub(super) fn advance(&self, vertex: u64, end: &mut u64, next: u64) -> Result<()> {
        let Header { vertices, edges, .. } = *self.header;
        let least = if vertex + 1 == vertices { edges } else { *end };
        if !(least..=edges).contains(&next) {
            let cause = format!(
                "the edges of vertex {vertex} end at offset {next}, which does not fit the offset \
                 {end} before it and the header's {edges} edges"
            );
            return Err(Error::in_file(self.path, cause));
        }
        *end = next;
        Ok(())
    }

    pub(super) fn chunk(&self, runs: &[Run], targets: &[u8]) -> Result<Chunk> {
        let vertices = self.header.vertices;
        let is_paired = self.header.weight_type == WeightType::BesideTarget;
        let weights = if is_paired && self.header.weights != WeightUse::Ignored {
            Weights::from_iter(words(targets).map(|pair| Weight::from((pair >> 32) as i32)))
        } else {
            Weights::Unit
        };
        let (targets, largest) = if self.header.target_bytes == 4 {
            let keys: Vec<u32> =
                targets.as_chunks().0.iter().map(|&key| u32::from_le_bytes(key)).collect();
            let largest = keys.iter().fold(0, |largest, &key| key.max(largest));
            (Keys::Narrow(keys), largest.into())
        } else {
            let keys =
                || words(targets).map(|word| if is_paired { word & 0xffff_ffff } else { word });
            (keys().collect(), keys().max().unwrap_or(0))
        };
        let sources = if u32::try_from(vertices).is_ok() {
            Keys::Narrow(expand(runs, targets.len(), |vertex| vertex as u32))
        } else {
            Keys::Wide(expand(runs, targets.len(), |vertex| vertex))
        };
        if largest >= vertices {
            let index = targets.iter().position(|key| key >= vertices).expect("the largest is");
            let (source, target) = (sources.get(index), targets.get(index));
            let cause = format!(
                "vertex {source} has an edge to {target}, but the header declares {vertices} vertices"
            );
            return Err(Error::in_file(self.path, cause));
        }
        Ok(Chunk { sources, targets, weights, columns: Vec::new() })
    }

    pub(super) fn weigh(&self, chunk: &mut Chunk, bytes: &[u8]) -> Result<()> {
        let weight_type = self.header.weight_type;
        chunk.weights = match self.header.weight_bytes {
            0 => std::mem::take(&mut chunk.weights),
            _ if weight_type == WeightType::Real => {
                Weights::from_iter(words(bytes).map(|bits| whole_or_real(f64::from_bits(bits))))
            }
            1 => Weights::Byte(bytes.to_vec()),
            2 => narrowest(bytes, |weight| u16::from_le_bytes(weight).into()),
            4 => narrowest(bytes, |weight| u32::from_le_bytes(weight).into()),
            _ => narrowest(bytes, u64::from_le_bytes),
        };
        if weight_type == WeightType::Unsigned
            && self.header.weights.accepts(Weight::Integer(0), false)
        {
            return Ok(());
        }
        (0..chunk.len()).try_for_each(|index| {
            let (source, target) = (chunk.sources.get(index), chunk.targets.get(index));
            let checked =
                self.header.weights.check_edge(chunk.weights.get(index), source == target);
            let refuse = |cause| {
                Error::in_file(self.path, format_args!("edge {source} -> {target}: {cause}"))
            };
            checked.map(drop).map_err(refuse)
        })
    }
}

fn expand<K: Copy>(runs: &[Run], len: usize, key: impl Fn(u64) -> K) -> Vec<K> {
    let mut keys = Vec::with_capacity(len);
    for &(vertex, count) in runs {
        keys.extend(std::iter::repeat_n(key(vertex), count as usize));
    }
    keys
}

fn narrowest<const N: usize>(bytes: &[u8], read: impl Fn([u8; N]) -> u64) -> Weights {
    let weights = || bytes.as_chunks().0.iter().map(|&weight| read(weight));
    match weights().fold(0, |bits, weight| bits | weight) {
        0..=0xff => Weights::Byte(weights().map(|weight| weight as u8).collect()),
        0x100..=0xffff_ffff => Weights::Word(weights().map(|weight| weight as u32).collect()),
        _ => Weights::Long(weights().collect()),
    }
}
