use roundwise::{Field, Graph, Host, Min, Result, VertexId, WholeGraph};

use crate::serial::{compare, neighbors};

/// Checks components against a serial flood from each first vertex. The graph must fit on one rank.
#[inline]
pub fn verify(host: &Host, graph: &Graph, component: &Field<VertexId, Min>) -> Result<()> {
    compare(host, graph, |master| component.get(master), VertexId::eq, flood)
}

/// Checks strong components against Kosaraju's algorithm. The graph must fit on one rank.
#[inline]
pub fn verify_strong(host: &Host, graph: &Graph, component: &Field<VertexId, Min>) -> Result<()> {
    compare(host, graph, |master| component.get(master), VertexId::eq, kosaraju)
}

fn kosaraju(whole: &WholeGraph) -> Vec<VertexId> {
    let count = whole.id_bound();
    let (mut is_seen, mut finished, mut sources) =
        (vec![false; count], vec![], vec![vec![]; count]);
    let mut stack = Vec::from_iter((0..count).map(|vertex| (vertex, false)));
    while let Some((vertex, is_finished)) = stack.pop() {
        if is_finished {
            finished.push(vertex);
        } else if !std::mem::replace(&mut is_seen[vertex], true) {
            stack.push((vertex, true));
            for target in whole.targets(vertex) {
                sources[target].push(vertex);
                stack.push((target, false));
            }
        }
    }
    let (mut component, mut is_taken) = (vec![0; count], vec![false; count]);
    for root in finished.into_iter().rev() {
        let (mut members, mut stack) = (Vec::new(), vec![root]);
        while let Some(vertex) = stack.pop() {
            if !std::mem::replace(&mut is_taken[vertex], true) {
                members.push(vertex);
                stack.extend(&sources[vertex]);
            }
        }
        let first = members.iter().min().map_or(0, |&first| first as VertexId);
        members.iter().for_each(|&member| component[member] = first);
    }
    component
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
