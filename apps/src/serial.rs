//! What the kernels' checks share: each compares with a plain serial algorithm on one rank.

use std::fmt::Debug;

use roundwise::{Error, Graph, Host, Message, Proxy, Result, WholeGraph};

/// Gathers the graph on rank 0, solves it there, and compares with what each master has `found`.
/// `solve` gives a value for each id.
pub(crate) fn compare<T: Message + Debug>(
    host: &Host,
    graph: &Graph,
    found: impl Fn(Proxy) -> T,
    same: impl Fn(&T, &T) -> bool,
    solve: impl FnOnce(&WholeGraph) -> Vec<T>,
) -> Result<()> {
    let whole = WholeGraph::gather(host, graph)?;
    let results = graph.masters().iter().map(|master| (0, (graph.id(master), found(master))));
    let results = host.deliver(results);
    let expected = if results.is_empty() { Vec::new() } else { solve(&whole) };
    let wrong = results.iter().filter(|(id, found)| !same(found, &expected[*id as usize]));
    let first = wrong.min_by_key(|(id, _)| id).map(|(id, found)| {
        (*id, format!("has {found:?}, but should have {:?}", expected[*id as usize]))
    });
    let Some((id, flaw)) = host.broadcast(Some(first)) else { return Ok(()) };
    Err(Error::new(format!("vertex '{}' {flaw}", graph.names(host, &[id])[0])))
}

/// For each vertex, the other end of each edge that leaves or enters it, in ascending order.
pub(crate) fn other_ends(whole: &WholeGraph) -> Vec<Vec<u32>> {
    let mut ends = vec![Vec::new(); whole.id_bound()];
    for source in whole.vertices() {
        for target in whole.targets(source) {
            ends[source].push(target as u32);
            ends[target].push(source as u32);
        }
    }
    ends.iter_mut().for_each(|list| list.sort_unstable());
    ends
}

/// As [`other_ends`], with each neighbour once.
pub(crate) fn neighbors(whole: &WholeGraph) -> Vec<Vec<u32>> {
    let mut neighbors = other_ends(whole);
    neighbors.iter_mut().for_each(Vec::dedup);
    neighbors
}
