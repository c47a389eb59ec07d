use std::cmp::Reverse;

use roundwise::{Field, Graph, Host, Result, VertexId, WholeGraph};

use crate::serial::{compare, other_ends};

/// Checks labels against as many serial iterations. The graph must fit on one rank.
#[inline]
pub fn verify(host: &Host, graph: &Graph, iterations: u64, label: &Field<VertexId>) -> Result<()> {
    let solve = |whole: &WholeGraph| propagate(whole, iterations);
    compare(host, graph, |master| label.get(master), VertexId::eq, solve)
}

fn propagate(whole: &WholeGraph, iterations: u64) -> Vec<VertexId> {
    // An undirected edge is in these lists twice, which changes no majority.
    let ends = other_ends(whole);
    let mut label = Vec::from_iter(0..ends.len());
    let mut votes = vec![0usize; ends.len()];
    for _ in 0..iterations {
        let elect = |vertex: usize| {
            let labels = ends[vertex].iter().map(|&end| label[end as usize]);
            labels.clone().for_each(|label| votes[label] += 1);
            let winner = labels.clone().max_by_key(|&label| (votes[label], Reverse(label)));
            labels.for_each(|label| votes[label] = 0);
            winner.unwrap_or(label[vertex])
        };
        let next = Vec::from_iter((0..ends.len()).map(elect));
        if std::mem::replace(&mut label, next) == label {
            break;
        }
    }
    label.into_iter().map(|vertex| vertex as VertexId).collect()
}
