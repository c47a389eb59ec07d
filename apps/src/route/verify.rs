//! Checks a route against the graph's edges, and against distances that are proven right.

use roundwise::{Error, Graph, Host, Length, Result, VertexId, Weight};

use super::navigator::table_by_search;
use super::{DistanceTable, Route};
use crate::sssp;

/// Sums of reals depend on their order, so equally short paths may differ by this much.
const TOLERANCE: f64 = 1e-10;

/// Checks that a route leads from a source to the target, has the length that it states, and that
/// no path is shorter. It costs a search of the whole graph.
#[inline]
pub fn verify(
    host: &Host,
    graph: &Graph,
    sources: &[VertexId],
    target: VertexId,
    route: Option<&Route>,
) -> Result<()> {
    match graph.summary().weights.is_real() {
        true => verify_in::<f64>(host, graph, sources, target, route),
        false => verify_in::<u64>(host, graph, sources, target, route),
    }
}

/// Checks a table against a search of the whole graph from each source.
#[inline]
pub fn verify_table(
    host: &Host,
    graph: &Graph,
    sources: &[VertexId],
    targets: &[VertexId],
    table: &DistanceTable,
) -> Result<()> {
    let agree = |cells: (&Option<Weight>, &Option<Weight>)| match cells {
        (Some(Weight::Real(a)), Some(Weight::Real(b))) => (a - b).abs() <= TOLERANCE * a,
        (expected, found) => expected == found,
    };
    for (index, expected) in table_by_search(host, graph, sources, targets)?.iter().enumerate() {
        let found = table.get(index).filter(|row| row.len() == targets.len());
        if !found.is_some_and(|found| expected.iter().zip(found).all(agree)) {
            let source = &graph.names(host, &[sources[index]])[0];
            return Err(Error::new(format!("a distance from '{source}' is not the shortest")));
        }
    }
    Ok(())
}

fn verify_in<L: Length>(
    host: &Host,
    graph: &Graph,
    sources: &[VertexId],
    target: VertexId,
    route: Option<&Route>,
) -> Result<()> {
    let distances = sssp::sssp::<L>(host, graph, sources, &Default::default())?;
    sssp::verify(host, graph, sources, &distances, None)?;
    let shortest = distances.fetch(host, graph, target);
    let stated = route.map_or(L::INFINITE, |route| L::from_weight(route.distance));
    let is_close = (stated.as_f64() / shortest.as_f64() - 1.0).abs() <= TOLERANCE;
    let flaw = match route.map(|route| &route.path) {
        _ if stated != shortest && !(L::IS_REAL && is_close) => "is not the shortest",
        None => return Ok(()),
        Some(path) if !host.any(path.first().is_some_and(|first| sources.contains(first))) => {
            "does not start at a source"
        }
        Some(path) if path.last() != Some(&target) => "ends elsewhere",
        Some(path) if length::<L>(host, graph, path) != Some(stated) => {
            "is no path of the length that it states"
        }
        Some(_) => return Ok(()),
    };
    Err(Error::new(format!("the route to '{}' {flaw}", graph.names(host, &[target])[0])))
}

/// The sum of a path's weights, if all its edges exist.
fn length<L: Length>(host: &Host, graph: &Graph, path: &[VertexId]) -> Option<L> {
    let weight = |ends: &[VertexId]| {
        let (from, to) = (graph.proxy(ends[0])?, graph.proxy(ends[1])?);
        graph.outgoing().edges(from).find(|edge| edge.to == to).map(|edge| edge.weight)
    };
    let here: Vec<Option<Weight>> = path.windows(2).map(weight).collect();
    let everywhere = host.all_gather(here);
    let mut weights = (1..path.len()).map(|hop| everywhere.iter().find_map(|rank| rank[hop - 1]));
    weights.try_fold(L::ZERO, |sum, weight| Some(sum.plus(L::from_weight(weight?))))
}
