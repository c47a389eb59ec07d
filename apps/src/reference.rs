//! The textbook algorithms, one source at a time on a whole copy of the graph, for `--verify`.
//!
//! They share with the real ones only the definition of a tie and the type of a count.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use roundwise::{Graph, Host, Length, Result, VertexId, Weight, WholeGraph};

use crate::count::{Count, PathCount};
use crate::paths::{Metric, TIE};

/// Searches a whole copy of the graph, with lengths of type `L`.
pub(crate) struct Reference<L> {
    pub whole: WholeGraph,
    is_weighted: bool,
    plain: Metric<L>,
    counting: Metric<L>,
}

impl<L: Length> Reference<L> {
    /// Gives every rank all edges.
    pub fn gather(host: &Host, graph: &Graph, uses_weights: bool) -> Result<Self> {
        let bytes = 64.0 * host.sum(graph.outgoing().edge_count() + graph.masters().len()) as f64;
        host.require_memory(bytes, "a whole copy of the graph", "run fewer ranks on a machine")?;
        let is_weighted = uses_weights && !graph.summary().weights.is_unit();
        let (plain, counting) = (Metric::plain(None), Metric::for_counting(None, TIE));
        Ok(Self { whole: WholeGraph::all_gather(host, graph)?, is_weighted, plain, counting })
    }

    pub fn with_limits(self, cutoff: Option<Weight>, tie: f64) -> Self {
        Self { plain: Metric::plain(cutoff), counting: Metric::for_counting(cutoff, tie), ..self }
    }

    /// The target and the length of each edge that leaves a vertex.
    fn edges(&self, from: usize) -> impl Iterator<Item = (usize, L)> {
        let length = |weight| if self.is_weighted { weight } else { Weight::Integer(1) };
        self.whole.edges(from).map(move |(to, weight)| (to, L::from_weight(length(weight))))
    }

    pub fn distances(&self, source: VertexId) -> Vec<L> {
        self.search(source as usize, self.plain).0
    }

    pub fn counts(&self, source: VertexId) -> Vec<Count> {
        let (distances, order) = self.search(source as usize, self.counting);
        self.count(&distances, &order)
    }

    /// Brandes' algorithm, for the paths that end at targets. `visit` gets each edge on a shortest
    /// path, as its source and its slot, with the source's dependency on it. Returns the other
    /// targets that the source reaches.
    pub fn dependencies(
        &self,
        source: VertexId,
        is_target: &[bool],
        mut visit: impl FnMut(usize, usize, f64),
    ) -> Vec<usize> {
        let (distances, order) = self.search(source as usize, self.counting);
        let counts = self.count(&distances, &order);
        let mut dependencies = vec![0.0; self.whole.id_bound()];
        for &from in order.iter().rev() {
            for (slot, to) in self.tight_edges(&distances, from) {
                let pairs = f64::from(is_target[to]) + dependencies[to];
                let dependency = counts[from].times(counts[to].share_of(pairs));
                dependencies[from] += dependency;
                visit(from, slot, dependency);
            }
        }
        order.into_iter().skip(1).filter(|&vertex| is_target[vertex]).collect()
    }

    /// By vertex, whether it is one of the targets, or else `true`.
    pub fn mark(&self, targets: Option<&[VertexId]>) -> Vec<bool> {
        let mut marks = vec![targets.is_none(); self.whole.id_bound()];
        for &target in targets.unwrap_or_default() {
            marks.get_mut(target as usize).into_iter().for_each(|mark| *mark = true);
        }
        marks
    }

    fn count(&self, distances: &[L], order: &[usize]) -> Vec<Count> {
        let mut counts = vec![Count::ZERO; self.whole.id_bound()];
        counts[order[0]] = Count::ONE;
        for &from in order {
            for (_, to) in self.tight_edges(distances, from) {
                counts[to] = counts[to].plus(counts[from]);
            }
        }
        counts
    }

    fn tight_edges(&self, distances: &[L], from: usize) -> impl Iterator<Item = (usize, usize)> {
        let edges = self.whole.slots(from).zip(self.edges(from));
        let tight = edges.filter(move |(_, edge)| {
            self.counting.is_tight(distances[from], edge.1, distances[edge.0])
        });
        tight.map(|(slot, edge)| (slot, edge.0))
    }

    /// The distances, and the vertices that are reached, nearest first: by Dijkstra's algorithm,
    /// whose heap a breadth-first search can do without.
    fn search(&self, source: usize, metric: Metric<L>) -> (Vec<L>, Vec<usize>) {
        let mut distances = vec![L::INFINITE; self.whole.id_bound()];
        distances[source] = L::ZERO;
        let (mut order, mut heap, mut done) = (vec![source], BinaryHeap::new(), 0);
        while let Some(&from) = order.get(done) {
            for (to, length) in self.edges(from) {
                let distance = metric.extend(distances[from], length);
                if distance < distances[to] {
                    distances[to] = distance;
                    match self.is_weighted {
                        true => heap.push(Reverse((sort_key(distance), to))),
                        false => order.push(to),
                    }
                }
            }
            let mut nearest = std::iter::from_fn(|| heap.pop());
            let current =
                nearest.find(|&Reverse((key, vertex))| key == sort_key(distances[vertex]));
            order.extend(current.map(|Reverse((_, vertex))| vertex));
            done += 1;
        }
        (distances, order)
    }
}

/// An integer that sorts as the length does.
fn sort_key(length: impl Length) -> Option<u64> {
    length.finite().map(|length| match length {
        Weight::Integer(length) => length,
        Weight::Real(length) => length.to_bits(),
    })
}
