//! Saves work on the sources: leaves need no search, and some sources search well together.

use roundwise::{Field, Graph, Host, Read, Sum, VertexId};

/// Where a search starts.
///
/// In an undirected graph, every path from a vertex with one neighbour goes through that neighbour
/// and on along its shortest paths. So the neighbour's search can count for its leaves too (Baglioni
/// et al., ASONAM 2012).
pub(super) struct Origin {
    pub vertex: VertexId,
    is_source: bool,
    leaves: Vec<VertexId>,
}

impl Origin {
    /// The sources that it stands for.
    pub fn sources(&self) -> impl Iterator<Item = VertexId> + '_ {
        self.is_source.then_some(self.vertex).into_iter().chain(self.leaves.iter().copied())
    }

    /// The paths from its leaves that pass through it, if it reaches this many other vertices.
    pub fn paths_from_leaves(&self, reach: f64) -> f64 {
        self.leaves.len() as f64 * (reach - 1.0).max(0.0)
    }
}

/// The searches that these sources need, in the order of their largest neighbours. Sources beside
/// the same hub, or hubs of one size, reach most vertices in the same round and so share the work.
#[inline]
pub(super) fn arrange(
    host: &Host,
    graph: &Graph,
    sources: &[VertexId],
    fold_leaves: bool,
) -> Vec<Origin> {
    let degrees = graph.degrees(host, graph.outgoing(), Read::Dst);
    let mut searches = Vec::from_iter(sources.iter().map(|&source| (source, source)));
    if fold_leaves && !graph.is_directed() {
        let near = surroundings(host, graph, &degrees, sources);
        for ((vertex, _), Surroundings { degree, hub }) in searches.iter_mut().zip(near) {
            if degree == 1 && hub.0 > 1 {
                *vertex = hub.1;
            }
        }
        searches.sort_unstable();
    }
    let origin = |group: &[(VertexId, VertexId)]| {
        let (vertex, members) = (group[0].0, group.iter().map(|search| search.1));
        let leaves: Vec<_> = members.filter(|&source| source != vertex).collect();
        Origin { vertex, is_source: leaves.len() < group.len(), leaves }
    };
    let origins: Vec<_> = searches.chunk_by(|a, b| a.0 == b.0).map(origin).collect();
    let vertices: Vec<_> = origins.iter().map(|origin| origin.vertex).collect();
    let mut ranked =
        Vec::from_iter(surroundings(host, graph, &degrees, &vertices).into_iter().zip(origins));
    ranked.sort_by_key(|(near, _)| near.hub);
    ranked.into_iter().map(|(_, origin)| origin).collect()
}

#[derive(Clone, Copy, Default)]
struct Surroundings {
    degree: u64,
    /// The degree and the id of the neighbour whose degree is the largest.
    hub: (u64, VertexId),
}

/// The surroundings of each of these vertices, on every rank.
#[inline]
fn surroundings(
    host: &Host,
    graph: &Graph,
    degrees: &Field<u64, Sum>,
    vertices: &[VertexId],
) -> Vec<Surroundings> {
    let here = |(index, &vertex): (usize, &VertexId)| {
        let neighbors = graph.outgoing().neighbors(graph.proxy(vertex)?);
        let hub = neighbors.iter().map(|&to| (degrees.get(to), graph.id(to))).max()?;
        Some((index, neighbors.len() as u64, hub))
    };
    let mut all = vec![Surroundings::default(); vertices.len()];
    let parts = host.all_gather(Vec::from_iter(vertices.iter().enumerate().filter_map(here)));
    for (index, degree, hub) in parts.into_iter().flatten() {
        all[index] =
            Surroundings { degree: all[index].degree + degree, hub: all[index].hub.max(hub) };
    }
    all
}
