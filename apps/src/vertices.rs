//! The vertices that searches start from, or end at.

use roundwise::{Error, Graph, Host, Replicas, Result, VertexId};

/// The distinct vertices of `chosen`, or else all vertices, in ascending order. `role` names them.
pub(crate) fn distinct(
    host: &Host,
    graph: &Graph,
    chosen: Option<&[VertexId]>,
    role: &str,
) -> Result<Vec<VertexId>> {
    let own = || graph.masters().iter().map(|master| graph.id(master)).collect::<Vec<_>>();
    let mut vertices = chosen.map_or_else(|| host.all_gather(own()).concat(), <[_]>::to_vec);
    vertices.sort_unstable();
    vertices.dedup();
    let found = vertices.iter().filter(|&&vertex| graph.master(vertex).is_some()).count();
    match vertices.len().abs_diff(host.sum(found)) {
        0 => Ok(vertices),
        missing => Err(Error::new(format!("{missing} of the {role} are not in the graph"))),
    }
}

/// By proxy of this team's copy, whether it stands for one of the targets, or else for any vertex.
pub(crate) fn mark_targets(replicas: &Replicas, targets: Option<&[VertexId]>) -> Result<Vec<bool>> {
    let mut marks = vec![targets.is_none(); replicas.copy().proxy_count()];
    if targets.is_some() {
        let targets = distinct(replicas.host(), replicas.graph(), targets, "targets")?;
        let proxies = targets.into_iter().filter_map(|target| replicas.copy().proxy(target));
        proxies.for_each(|proxy| marks[proxy.index()] = true);
    }
    Ok(marks)
}
