use roundwise::{Graph, Host, Result, WholeGraph};

use super::Clustering;
use crate::serial::{compare, neighbors, other_ends};

/// Checks both figures against a serial count of the common neighbours of each edge's ends. The
/// graph must fit on one rank.
#[inline]
pub fn verify(host: &Host, graph: &Graph, found: &Clustering) -> Result<()> {
    let figures = |master| (found.triangles.get(master), found.coefficient.get(master));
    let same = |a: &(u64, f64), b: &(u64, f64)| a.0 == b.0 && (a.1 - b.1).abs() <= 1e-12 * b.1;
    compare(host, graph, figures, same, count)
}

fn count(whole: &WholeGraph) -> Vec<(u64, f64)> {
    let (neighbors, ends) = (neighbors(whole), other_ends(whole));
    let size = |vertex: usize| (neighbors[vertex].len(), vertex);
    let mut counts = vec![(0, 0); neighbors.len()];
    let mut is_neighbor = vec![false; neighbors.len()];
    for (one, around) in neighbors.iter().enumerate() {
        around.iter().for_each(|&neighbor| is_neighbor[neighbor as usize] = true);
        // Each pair once, by a walk along the shorter of its two lists.
        let pairs = ends[one].chunk_by(u32::eq).map(|edges| (edges[0] as usize, edges.len()));
        for (other, edges) in pairs.filter(|&(other, _)| size(other) < size(one)) {
            for &corner in neighbors[other].iter().filter(|&&corner| is_neighbor[corner as usize]) {
                counts[corner as usize].0 += 1;
                counts[corner as usize].1 += edges;
            }
        }
        around.iter().for_each(|&neighbor| is_neighbor[neighbor as usize] = false);
    }
    let room = neighbors.iter().map(|around| around.len() * around.len().saturating_sub(1));
    let figures = |((triangles, edges), room): ((u64, usize), usize)| {
        (triangles, edges as f64 / room.max(1) as f64)
    };
    counts.into_iter().zip(room).map(figures).collect()
}
