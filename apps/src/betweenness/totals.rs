//! Brings the tallies of all teams and threads together, at the masters of the original graph.

use std::mem;

use roundwise::{Field, Graph, Proxy, Replicas, VertexId};

use super::EdgeScore;
use super::sampling::Scale;
use crate::paths::Tally;

/// The sums of dependencies so far.
pub(super) struct Totals {
    /// By proxy.
    vertices: Vec<f64>,
    /// In ascending order.
    pub edges: Vec<EdgeScore>,
}

impl Totals {
    pub fn new(graph: &Graph) -> Self {
        Self { vertices: vec![0.0; graph.proxy_count()], edges: Vec::new() }
    }

    /// Empties the tallies, which are on this team's copy, into the totals.
    #[inline]
    pub fn absorb(&mut self, replicas: &Replicas, mut tallies: Vec<&mut Tally>) {
        let copy = replicas.copy();
        let take = |proxy: Proxy| {
            let sum =
                tallies.iter_mut().map(|tally| mem::take(&mut tally.vertices[proxy.index()])).sum();
            (sum != 0.0).then(|| (copy.id(proxy), sum))
        };
        let vertices = copy.proxies().iter().filter_map(take).collect();
        let scored =
            copy.proxies().iter().filter(|_| !tallies[0].edges.is_empty()).collect::<Vec<_>>();
        let edges = scored.into_iter().flat_map(|proxy| copy.outgoing().edges(proxy)).map(|edge| {
            let score =
                tallies.iter_mut().map(|tally| mem::take(&mut tally.edges[edge.slot])).sum();
            let (from, to) = (copy.id(edge.from), copy.id(edge.to));
            let (source, target) =
                if copy.is_directed() || from < to { (from, to) } else { (to, from) };
            EdgeScore { source, target, score }
        });
        self.add(replicas, vertices, edges.collect());
    }

    /// Adds what any rank has for any vertices and edges.
    #[inline]
    pub fn add(
        &mut self,
        replicas: &Replicas,
        vertices: Vec<(VertexId, f64)>,
        edges: Vec<EdgeScore>,
    ) {
        for (master, sum) in replicas.send_to_masters(vertices) {
            self.vertices[master.index()] += sum;
        }
        let arrived = replicas.send_to_masters(edges.into_iter().map(|edge| (edge.source, edge)));
        self.add_own_edges(arrived.into_iter().map(|(_, edge)| edge).collect());
    }

    /// Adds this rank's part of what all ranks know: sums by vertex, and those of some edges.
    #[inline]
    pub fn include(&mut self, graph: &Graph, (vertices, mut edges): (Vec<f64>, Vec<EdgeScore>)) {
        for master in graph.masters().iter() {
            self.vertices[master.index()] += vertices[graph.id(master) as usize];
        }
        edges.retain(|edge| graph.master(edge.source).is_some());
        self.add_own_edges(edges);
    }

    #[inline]
    fn add_own_edges(&mut self, edges: Vec<EdgeScore>) {
        self.edges.extend(edges);
        self.edges.sort_by_key(|edge| (edge.source, edge.target));
        self.edges.dedup_by(|later, first| {
            let is_same = (later.source, later.target) == (first.source, first.target);
            first.score += if is_same { later.score } else { 0.0 };
            is_same
        });
    }

    /// This rank's vertices whose total is not zero.
    pub fn vertices(&self, graph: &Graph) -> Vec<(VertexId, f64)> {
        let totals =
            graph.masters().iter().map(|master| (graph.id(master), self.vertices[master.index()]));
        totals.filter(|&(_, total)| total != 0.0).collect()
    }

    #[inline]
    pub fn scaled(mut self, graph: &Graph, scale: &Scale) -> (Field<f64>, Vec<EdgeScore>) {
        let mut scores = Field::new(graph, 0.0);
        for master in graph.masters().iter() {
            scores.set(master, self.vertices[master.index()] * scale.of_vertex(graph.id(master)));
        }
        self.edges.iter_mut().for_each(|edge| edge.score *= scale.edges);
        (scores, self.edges)
    }
}
