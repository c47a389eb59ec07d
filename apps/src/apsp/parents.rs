//! A tree of shortest paths from each source, found from its distances.
//!
//! A breadth-first search follows the edges that the distances prove to be on shortest paths. So
//! the tree is the same under every partitioning, and edges of weight zero close no cycle in it.

use roundwise::multi_source::{Levels, Team};
use roundwise::{Graph, Lanes, Length, Min, Proxy, Read, VertexId, Write};

/// The trees of a batch.
pub(super) struct Trees<L>(Vec<Tree<L>>);

struct Tree<L> {
    /// By proxy.
    distances: Vec<L>,
    /// The lowest vertex that has offered to be each proxy's parent.
    parents: Lanes<VertexId, Min, 1>,
    levels: Levels,
}

impl<L: Length> Trees<L> {
    pub fn new() -> Self {
        Self(Vec::new())
    }

    /// Finds the tree of each source, from the proxies that it reaches and their distances.
    pub fn grow(&mut self, team: &Team, sources: &[VertexId], reached: &[Vec<(Proxy, L)>]) {
        let graph = team.graph();
        self.0.resize_with(sources.len(), || Tree {
            distances: vec![L::INFINITE; graph.proxy_count()],
            parents: Lanes::new(graph, VertexId::MAX),
            levels: Levels::new(graph),
        });
        for ((tree, &source), reached) in self.0.iter_mut().zip(sources).zip(reached) {
            tree.levels.truncate(0);
            for &(proxy, distance) in reached {
                tree.distances[proxy.index()] = distance;
                tree.parents.set_locally(proxy, 0, VertexId::MAX);
            }
            tree.parents.seed(graph, &[source], source);
        }
        team.rounds(
            &mut self.0,
            |t| &mut t.parents,
            Write::Dst,
            Read::Any,
            |tree| tree.step(graph),
        );
        for (tree, reached) in self.0.iter_mut().zip(reached) {
            reached.iter().for_each(|(proxy, _)| tree.distances[proxy.index()] = L::INFINITE);
        }
    }

    pub fn parent(&self, source: usize, proxy: Proxy) -> VertexId {
        self.0[source].parents.row(proxy)[0]
    }
}

impl<L: Length> Tree<L> {
    fn step(&mut self, graph: &Graph) -> bool {
        let Self { distances, parents, levels } = self;
        let goes_on = levels.take(parents);
        for &(from, _) in levels.last() {
            for edge in graph.outgoing().edges(from) {
                let (way, end) =
                    (distances[from.index()].plus(edge.length()), distances[edge.to.index()]);
                if way == end && end != L::INFINITE && levels.seen()[edge.to.index()].is_empty() {
                    parents.offer_one(edge.to, 0, graph.id(from));
                }
            }
        }
        goes_on
    }
}
