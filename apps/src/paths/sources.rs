//! The vertices that searches start from, and end at.

use roundwise::{Error, Graph, Host, Result, VertexId};

/// The distinct vertices of `chosen`, or else all vertices, in ascending order.
pub(crate) fn distinct_sources(
    host: &Host,
    graph: &Graph,
    chosen: Option<&[VertexId]>,
) -> Result<Vec<VertexId>> {
    let own = || graph.masters().iter().map(|master| graph.id(master)).collect::<Vec<_>>();
    let mut sources = chosen.map_or_else(|| host.all_gather(own()).concat(), <[_]>::to_vec);
    sources.sort_unstable();
    sources.dedup();
    let found = sources.iter().filter(|&&source| graph.master(source).is_some()).count();
    match sources.len().abs_diff(host.sum(found)) {
        0 => Ok(sources),
        missing => Err(Error::new(format!("{missing} of the sources are not in the graph"))),
    }
}

/// One more than the largest vertex id.
pub(crate) fn id_bound(host: &Host, graph: &Graph) -> usize {
    let here = graph.masters().iter().map(|master| graph.id(master) as usize + 1).max();
    host.all_reduce(here.unwrap_or(0), usize::max)
}
