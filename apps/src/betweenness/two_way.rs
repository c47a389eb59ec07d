//! Finds directed graphs that list every edge both ways, as many public files do. They fold as
//! undirected graphs do.

use std::hash::{BuildHasher, RandomState};

use roundwise::Replicas;

use super::sampling::hash;

/// The test costs about one search, so it is made for this many sources, or half of all vertices.
const FEWEST_SOURCES: u64 = 512;

/// Whether each edge is known to have a reverse of the same length. The same on all ranks.
///
/// It sums a hash of each edge, less that of its reverse. The key is new on each run, so no file can
/// fool it but by a chance of about 2^-64. Real lengths are not compared: nothing folds by them.
#[inline]
pub(super) fn is_two_way(replicas: &Replicas, sources: usize, is_weighted: bool) -> bool {
    let (team, graph) = (replicas.team(), replicas.copy());
    if !graph.is_directed() {
        return true;
    }
    let is_real = is_weighted && graph.summary().weights.is_real();
    if is_real || (sources as u64) < FEWEST_SOURCES.min(graph.summary().vertices / 2) {
        return false;
    }
    let key = team.broadcast(Some(RandomState::new().hash_one(0)));
    let imbalances = graph.outgoing().iter().map(|edge| {
        let (from, to) = (graph.id(edge.from), graph.id(edge.to));
        let length = if is_weighted { edge.length() } else { 1 };
        hash([key, from, to, length]).wrapping_sub(hash([key, to, from, length]))
    });
    team.all_reduce(imbalances.fold(0, u64::wrapping_add), u64::wrapping_add) == 0
}
