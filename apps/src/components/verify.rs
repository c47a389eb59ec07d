use roundwise::{Field, Graph, Host, Min, Result, VertexId, WholeGraph};

use crate::serial::{compare, neighbors};

/// Checks components against a serial flood from each first vertex. The graph must fit on one rank.
#[inline]
pub fn verify(host: &Host, graph: &Graph, component: &Field<VertexId, Min>) -> Result<()> {
    compare(host, graph, |master| component.get(master), VertexId::eq, flood)
}

fn flood(whole: &WholeGraph) -> Vec<VertexId> {
    let neighbors = neighbors(whole);
    let mut component = vec![None; neighbors.len()];
    for first in 0..neighbors.len() {
        let mut stack = vec![first];
        while let Some(vertex) = stack.pop() {
            if component[vertex].is_none() {
                component[vertex] = Some(first as VertexId);
                stack.extend(neighbors[vertex].iter().map(|&neighbor| neighbor as usize));
            }
        }
    }
    component.into_iter().flatten().collect()
}
