use std::cmp::Reverse;
use std::collections::BinaryHeap;

use roundwise::{Field, Graph, Host, Result, WholeGraph};

use crate::serial::{compare, neighbors};

/// Checks core numbers by removing one vertex of least degree at a time. The graph must fit on one
/// rank.
#[inline]
pub fn verify(host: &Host, graph: &Graph, core: &Field<u64>) -> Result<()> {
    compare(host, graph, |master| core.get(master), u64::eq, remove_one_by_one)
}

fn remove_one_by_one(whole: &WholeGraph) -> Vec<u64> {
    let neighbors = neighbors(whole);
    let mut degree = Vec::from_iter(neighbors.iter().map(Vec::len));
    let mut heap: BinaryHeap<_> = degree.iter().copied().zip(0..).map(Reverse).collect();
    while let Some(Reverse((least, vertex))) = heap.pop() {
        if least == degree[vertex as usize] {
            // A degree stops falling when it is the least, and is then the core number.
            for &neighbor in &neighbors[vertex as usize] {
                if degree[neighbor as usize] > least {
                    degree[neighbor as usize] -= 1;
                    heap.push(Reverse((degree[neighbor as usize], neighbor)));
                }
            }
        }
    }
    degree.into_iter().map(|core| core as u64).collect()
}
