//! What a batch of changes means for a row of distances from before it.

use hashbrown::HashSet;
use roundwise::{Applied, Graph, Host, Length, Proxy, VertexId, Weight};

use super::row::MatrixRow;

/// Real lengths this close, relatively, may be the same one added up in another order.
const ROUNDING: f64 = 1e-9;

/// A batch's net changes, the same on every rank.
pub(super) struct Impact<L> {
    pub added: HashSet<VertexId>,
    pub dropped: HashSet<VertexId>,
    /// The deleted and heavier edges into vertices that stay, with their old weights.
    lost: Vec<(VertexId, VertexId, L)>,
    /// The new and lighter edges out of old vertices, with their new weights, sorted by target.
    gained: Vec<(VertexId, VertexId, L)>,
}

impl<L: Length> Impact<L> {
    pub fn gather(host: &Host, graph: &Graph, applied: &Applied) -> Self {
        let vertices = |proxies: &[Proxy]| -> HashSet<VertexId> {
            host.all_gather(Vec::from_iter(proxies.iter().map(|&proxy| graph.id(proxy))))
                .into_iter()
                .flatten()
                .collect()
        };
        let new_masters = Vec::from_iter(
            applied.new_proxies.iter().copied().filter(|&proxy| graph.is_master(proxy)),
        );
        let (added, dropped) = (vertices(&new_masters), vertices(&applied.dropped_proxies));
        let (mut lost, mut gained) = (Vec::new(), Vec::new());
        for edge in &applied.edges {
            let length = |weight: Option<Weight>| weight.map_or(L::INFINITE, L::from_weight);
            let (from, to, before, after) =
                (graph.id(edge.from), graph.id(edge.to), length(edge.before), length(edge.after));
            if edge.before.is_some() && after > before && !dropped.contains(&to) {
                lost.push((from, to, before));
            } else if edge.after.is_some() && after <= before && !added.contains(&from) {
                gained.push((from, to, after));
            }
        }
        let (lost, mut gained) = (host.all_gather(lost).concat(), host.all_gather(gained).concat());
        gained.sort_by_cached_key(|&(_, to, _)| to);
        Self { added, dropped, lost, gained }
    }

    /// The vertices at which a path can first leave the old edges.
    pub fn pivots(&self) -> Vec<VertexId> {
        self.gained.chunk_by(|a, b| a.1 == b.1).map(|edges| edges[0].1).collect()
    }

    /// Whether a shortest path of the row may have used a lost edge.
    pub fn breaks(&self, row: &MatrixRow<L>) -> bool {
        self.lost.iter().any(|edge| rivals(row, edge))
    }

    /// Whether a gained edge may give the row a path as short as any it has.
    pub fn ties_or_shortens(&self, row: &MatrixRow<L>) -> bool {
        self.gained.iter().any(|edge| rivals(row, edge))
    }

    /// Each pivot that a gained edge brings nearer to the row's source, and how near.
    pub fn ways_in(&self, row: &MatrixRow<L>) -> Vec<(VertexId, L)> {
        let best = |edges: &[(VertexId, VertexId, L)]| {
            let (pivot, old) = (edges[0].1, distance(row, edges[0].1));
            let ways = edges.iter().map(|&(from, _, weight)| distance(row, from).plus(weight));
            let way = ways.fold(old, |best, way| if way < best { way } else { best });
            (way < old).then_some((pivot, way))
        };
        self.gained.chunk_by(|a, b| a.1 == b.1).filter_map(best).collect()
    }
}

fn distance<L: Length>(row: &MatrixRow<L>, vertex: VertexId) -> L {
    row.distances.get(vertex as usize).copied().unwrap_or(L::INFINITE)
}

/// Whether the way over this edge is no longer than the row's way to its target.
fn rivals<L: Length>(row: &MatrixRow<L>, &(from, to, weight): &(VertexId, VertexId, L)) -> bool {
    let (near, far) = (distance(row, from), distance(row, to));
    let way = near.plus(weight);
    near != L::INFINITE
        && (way <= far || (L::IS_REAL && way.as_f64() <= far.as_f64() * (1.0 + ROUNDING)))
}
