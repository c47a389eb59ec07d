//! The tree of shortest paths, and the paths along it.

use hashbrown::{HashMap, HashSet};
use roundwise::{
    Buckets, Field, Frontier, Graph, Host, Length, Min, Name, Proxy, Read, VertexId, Weight, Write,
};
use serde::{Deserialize, Serialize};

/// A vertex's place in the tree of shortest paths.
///
/// Of its shortest paths, a vertex takes one with the fewest edges, then the lowest source, then
/// the lowest parent. So the tree is the same on any number of ranks, and zero weights cannot close
/// a cycle.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Branch {
    pub(super) hops: u64,
    pub(super) source: VertexId,
    pub(super) parent: VertexId,
}

const NOBODY: VertexId = VertexId::MAX;

impl Branch {
    pub(super) const UNREACHED: Self = Self { hops: u64::MAX, source: NOBODY, parent: NOBODY };

    pub(super) fn root(source: VertexId) -> Self {
        Self { hops: 0, source, parent: NOBODY }
    }

    /// The branch of a child of `parent`, whose branch this is.
    pub(super) fn child_of(self, parent: VertexId) -> Self {
        Self { hops: self.hops.saturating_add(1), source: self.source, parent }
    }

    /// The nearest source, unless none reaches the vertex.
    pub fn source(&self) -> Option<VertexId> {
        Some(self.source).filter(|&source| source != NOBODY)
    }

    /// The vertex before this one on its path, unless it is a source or unreachable.
    pub fn parent(&self) -> Option<VertexId> {
        Some(self.parent).filter(|&parent| parent != NOBODY)
    }
}

/// Whether a shortest path ends with this edge.
#[inline]
pub(super) fn is_tight<L: Length>(
    distance: &Field<L, Min>,
    from: Proxy,
    to: Proxy,
    weight: Weight,
) -> bool {
    let far = distance.get(to);
    distance.get(from).plus(L::from_weight(weight)) == far && far != L::INFINITE
}

/// The tree behind the distances that [`sssp`](super::sssp) found from these sources: a
/// breadth-first search over the edges that lie on shortest paths. Read it at masters.
pub fn tree<L: Length>(
    host: &Host,
    graph: &Graph,
    sources: &[VertexId],
    distance: &mut Field<L, Min>,
) -> Field<Branch, Min> {
    host.sync(graph, distance, Write::Master, Read::Any);
    let mut branch = Field::new(graph, Branch::UNREACHED);
    for source in sources.iter().filter_map(|&source| graph.master(source)) {
        branch.offer(source, Branch::root(graph.id(source)));
    }
    host.sync(graph, &mut branch, Write::Master, Read::Src);
    let mut buckets = Buckets::new(|branch: Branch| branch.hops);
    while let Some(due) = buckets.next(host, &mut branch) {
        buckets.settle(due, graph, graph.outgoing(), &mut branch, |edge, branch| {
            is_tight(distance, edge.from, edge.to, edge.weight)
                .then(|| branch.child_of(graph.id(edge.from)))
        });
        host.sync(graph, &mut branch, Write::Dst, Read::Src);
    }
    branch
}

/// The part of a tree that leads to some of this rank's vertices.
#[derive(Clone, Debug)]
pub struct Paths {
    places: HashMap<VertexId, usize>,
    /// Each vertex's name, and the place of its parent.
    steps: Vec<(Name, Option<usize>)>,
}

impl Paths {
    /// Collects the paths to these masters. Each rank that a path crosses hands over its whole
    /// stretch at once.
    pub fn collect(
        host: &Host,
        graph: &Graph,
        tree: &Field<Branch, Min>,
        masters: &Frontier,
    ) -> Self {
        let reached = masters.iter().filter(|&master| tree.get(master).source().is_some());
        let mut wanted: Vec<VertexId> = reached.map(|master| graph.id(master)).collect();
        let (mut places, mut links) = (HashMap::new(), Vec::new());
        let mut handed_over = HashSet::new();
        while host.any(!wanted.is_empty()) {
            let stretches = graph.ask_masters(host, wanted, |first, asker| {
                let parent = |&master: &Proxy| graph.master(tree.get(master).parent()?);
                let stretch = std::iter::successors(Some(first), parent);
                let news = stretch.take_while(|&master| handed_over.insert((asker, master)));
                Vec::from_iter(news.map(|master| (graph.id(master), tree.get(master).parent())))
            });
            let stretches = stretches.values();
            for &(id, parent) in stretches.iter().flatten() {
                places.insert(id, links.len());
                links.push((id, parent));
            }
            let ends = stretches.iter().filter_map(|stretch| stretch.last()?.1);
            wanted = ends.filter(|parent| !places.contains_key(parent)).collect();
        }
        let names = graph.names(host, &Vec::from_iter(links.iter().map(|&(id, _)| id)));
        let parents = links.iter().map(|(_, parent)| parent.map(|parent| places[&parent]));
        Self { steps: names.into_iter().zip(parents).collect(), places }
    }

    /// The names on the path from a source to one of the vertices collected for, if it has a path.
    pub fn to(&self, vertex: VertexId) -> Option<Vec<&Name>> {
        let places =
            std::iter::successors(Some(*self.places.get(&vertex)?), |&place| self.steps[place].1);
        let mut path: Vec<&Name> = places.map(|place| &self.steps[place].0).collect();
        path.reverse();
        Some(path)
    }
}
