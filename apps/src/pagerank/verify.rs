use roundwise::{Field, Graph, Host, Proxy, Result, Weight, WholeGraph};

use super::{Options, Ranking};
use crate::serial::compare;

/// Checks scores, to a relative 1e-9, against as many serial iterations that push along each edge.
/// The graph must fit on one rank.
#[inline]
pub fn verify(host: &Host, graph: &Graph, options: &Options, ranking: &Ranking) -> Result<()> {
    check(host, graph, options, &|_| 1.0, ranking)
}

/// As [`verify`], for [`personalized_pagerank`](super::personalized_pagerank).
#[inline]
pub fn verify_personalized(
    host: &Host,
    graph: &Graph,
    options: &Options,
    jumps: &Field<f64>,
    ranking: &Ranking,
) -> Result<()> {
    check(host, graph, options, &|master| jumps.get(master), ranking)
}

#[inline]
fn check(
    host: &Host,
    graph: &Graph,
    options: &Options,
    jump: &dyn Fn(Proxy) -> f64,
    ranking: &Ranking,
) -> Result<()> {
    let jumps =
        host.deliver(graph.masters().iter().map(|master| (0, (graph.id(master), jump(master)))));
    let is_close =
        |found: &f64, expected: &f64| (found - expected).abs() <= 1e-9 * expected + 1e-300;
    let solve = |whole: &WholeGraph| iterate(whole, options, &jumps, ranking.iterations);
    compare(host, graph, |master| ranking.score.get(master), is_close, solve)
}

fn iterate(
    whole: &WholeGraph,
    options: &Options,
    jumps: &[(u64, f64)],
    iterations: u64,
) -> Vec<f64> {
    let (damping, total) = (options.damping, jumps.iter().map(|&(_, jump)| jump).sum::<f64>());
    let mut chances = vec![0.0; whole.id_bound()];
    jumps.iter().for_each(|&(vertex, jump)| chances[vertex as usize] = jump / total);
    let width = |weight: Weight| if options.weighted { weight.as_f64() } else { 1.0 };
    let strength = |vertex| whole.edges(vertex).map(|(_, weight)| width(weight)).sum::<f64>();
    let (sinks, others): (Vec<_>, Vec<_>) = whole.vertices().partition(|&v| strength(v) == 0.0);
    let mut score = vec![1.0 / whole.vertices().len() as f64; whole.id_bound()];
    for _ in 0..iterations {
        let jumping = 1.0 - damping + damping * sinks.iter().map(|&sink| score[sink]).sum::<f64>();
        let mut next = Vec::from_iter(chances.iter().map(|chances| chances * jumping));
        for &source in &others {
            let share = damping * score[source] / strength(source);
            whole.edges(source).for_each(|(target, weight)| next[target] += share * width(weight));
        }
        score = next;
    }
    score
}
