//! Tells whether an undirected graph's records list each edge both ways already, so that adding
//! their reverses would only double the memory.

use std::hash::{BuildHasher, RandomState};

use crate::graph::key_set::KeySet;
use crate::io::share::Chunk;
use crate::{Host, Weight, parallel};

/// The keys of the records are places among `ids`. A self-loop is its own reverse.
///
/// It sums a hash of each record, less that of its reverse. The hash is keyed anew on each run, so
/// no file can fool it but by a chance of about 2^-64.
pub(super) fn lists_both_ways(host: &Host, chunks: &[Chunk], ids: &KeySet) -> bool {
    // Most files fail this far cheaper test: as many records must lead up as down.
    let surplus = |chunk: &Chunk| {
        let ends = chunk.sources.places().iter().zip(chunk.targets.places());
        ends.map(|(source, target)| source.cmp(target) as i64).sum::<i64>()
    };
    if host.sum(parallel::map(chunks.iter(), surplus).into_iter().sum::<i64>()) != 0 {
        return false;
    }
    let secrets: [u64; 4] = std::array::from_fn(|index| RandomState::new().hash_one(index));
    let secrets = host.broadcast(Some(secrets));
    let imbalance = |chunk: &Chunk| {
        let ends = chunk.sources.places().iter().zip(chunk.targets.places());
        ends.enumerate().fold(0u128, |sum, (index, (&source, &target))| {
            let ends = [source.min(target), source.max(target)].map(|end| ids.get(end as usize));
            let chain = |hash: u128, value| keyed_hash(&secrets, bytemuck::cast(hash), value);
            let hash = keyed_hash(&secrets, ends, chunk.weights.get(index));
            let hash = if source == target { 0 } else { chunk.values(index).fold(hash, chain) };
            // Negation by a mask, because a branch on the direction would be mispredicted.
            let down = 0u128.wrapping_sub((source > target).into());
            sum.wrapping_add((hash ^ down).wrapping_sub(down))
        })
    };
    let here = parallel::map(chunks.iter(), imbalance).into_iter().fold(0, u128::wrapping_add);
    host.all_reduce(here, u128::wrapping_add) == 0
}

#[inline]
fn keyed_hash(secrets: &[u64; 4], ends: [u64; 2], weight: Weight) -> u128 {
    let product = |left: u64, right: u64| u128::from(left) * u128::from(right);
    let fold = |wide: u128| wide as u64 ^ (wide >> 64) as u64;
    // One chunk may hold as a real what another holds as an integer.
    let weight = match weight {
        Weight::Integer(large) if large >> f64::MANTISSA_DIGITS > 0 => large,
        _ => weight.as_f64().to_bits() ^ secrets[0],
    };
    let ends = fold(product(ends[0] ^ secrets[0], ends[1] ^ secrets[1]));
    let record = fold(product(ends ^ secrets[2], weight ^ secrets[3]));
    product(record, ends.rotate_left(32) | 1)
}
