use std::collections::VecDeque;

use roundwise::{Field, Graph, Host, Result, VertexId, WholeGraph};

use super::UNREACHED;
use crate::serial::compare;

/// Checks distances against a serial search with a queue. The graph must fit on one rank.
#[inline]
pub fn verify(host: &Host, graph: &Graph, source: VertexId, distance: &Field<u32>) -> Result<()> {
    compare(host, graph, |master| distance.get(master), u32::eq, |whole| search(whole, source))
}

fn search(whole: &WholeGraph, source: VertexId) -> Vec<u32> {
    let mut distance = vec![UNREACHED; whole.id_bound()];
    let mut queue =
        VecDeque::from_iter(whole.vertices().find(|&vertex| vertex as VertexId == source));
    queue.iter().for_each(|&source| distance[source] = 0);
    while let Some(vertex) = queue.pop_front() {
        for target in whole.targets(vertex) {
            if distance[target] == UNREACHED {
                distance[target] = distance[vertex] + 1;
                queue.push_back(target);
            }
        }
    }
    distance
}
