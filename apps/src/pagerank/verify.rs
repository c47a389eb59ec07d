use roundwise::{Graph, Host, Result, WholeGraph};

use super::{Options, Ranking};
use crate::serial::compare;

/// Checks scores, to a relative 1e-9, against as many serial iterations that push along each edge.
/// The graph must fit on one rank.
#[inline]
pub fn verify(host: &Host, graph: &Graph, options: &Options, ranking: &Ranking) -> Result<()> {
    let is_close = |found: &f64, expected: &f64| (found - expected).abs() <= 1e-9 * expected;
    let solve = |whole: &WholeGraph| iterate(whole, options.damping, ranking.iterations);
    compare(host, graph, |master| ranking.score.get(master), is_close, solve)
}

fn iterate(whole: &WholeGraph, damping: f64, iterations: u64) -> Vec<f64> {
    let count = whole.vertices().len() as f64;
    let mut score = vec![1.0 / count; whole.id_bound()];
    for _ in 0..iterations {
        let sinks = whole.vertices().filter(|&vertex| whole.targets(vertex).len() == 0);
        let sunk: f64 = sinks.map(|sink| score[sink]).sum();
        let mut next = vec![(1.0 - damping + damping * sunk) / count; score.len()];
        for source in whole.vertices() {
            let share = damping * score[source] / whole.targets(source).len() as f64;
            whole.targets(source).for_each(|target| next[target] += share);
        }
        score = next;
    }
    score
}
