//! A whole graph in plain arrays, for serial algorithms.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::io::share::Weights;
use crate::{Error, Graph, Host, Result, Weight, parallel};

/// A copy of a whole graph, with no ranks, proxies or mirrors: what the serial algorithm that checks
/// a distributed one runs on.
///
/// A vertex is its [`VertexId`](crate::VertexId), as an index. Each vertex's edges are sorted by
/// target, and an undirected edge is listed at both of its ends.
///
/// ```
/// use roundwise::{GraphBuilder, Partition, WholeGraph};
///
/// roundwise::run(3, 1, |host| {
///     let mut star = GraphBuilder::undirected();
///     star.edge("c", "a").edge("a", "b");
///     let graph = star.build(host, &Partition::Auto)?;
///     let whole = WholeGraph::all_gather(host, &graph)?;
///     assert!(whole.targets(0).eq([1, 2]));
///     Ok(())
/// })?;
/// # Ok::<(), roundwise::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct WholeGraph {
    vertices: Vec<u32>,
    /// By id.
    lists: Lists,
}

/// Gives the edges that leave a vertex, as targets and weights in any order.
type EdgesOf<'a> = &'a (dyn Fn(usize) -> Vec<(usize, Weight)> + Sync);

impl WholeGraph {
    /// Copies the graph to rank 0. The other ranks get a graph without vertices.
    ///
    /// Fails if there are 2^32 vertices or more, as does [`all_gather`](Self::all_gather).
    pub fn gather(host: &Host, graph: &Graph) -> Result<Self> {
        Self::join(host, graph, &|part| host.deliver([(0, part)]))
    }

    /// Copies the graph to every rank.
    pub fn all_gather(host: &Host, graph: &Graph) -> Result<Self> {
        Self::join(host, graph, &|part| host.all_gather(part))
    }

    /// A graph of the vertices `0..count`, with the targets and weights that `edges_of` gives each.
    ///
    /// # Panics
    /// If a vertex does not fit in 32 bits.
    pub fn from_lists(count: usize, edges_of: EdgesOf) -> Self {
        Self::new((0..count).map(narrow).collect(), edges_of)
    }

    fn join(host: &Host, graph: &Graph, send: &dyn Fn(Part) -> Vec<Part>) -> Result<Self> {
        if host.any(graph.masters().iter().any(|master| graph.id(master) >= u32::MAX.into())) {
            return Err(Error::new("the graph has too many vertices to be held on one rank"));
        }
        let id = |proxy| graph.id(proxy) as usize;
        let masters = graph.masters().iter().map(|master| narrow(id(master))).collect();
        let edges = |proxy| graph.outgoing().edges(proxy).map(|edge| (id(edge.to), edge.weight));
        if host.ranks() == 1 {
            let proxy = |vertex| graph.proxy(vertex as u64);
            return Ok(Self::new(masters, &|vertex| {
                proxy(vertex).map_or_else(Vec::new, |proxy| edges(proxy).collect())
            }));
        }

        let mut own = Part { masters, sources: Vec::new(), lists: Lists::new() };
        for proxy in graph.proxies().iter().filter(|&proxy| graph.outgoing().degree(proxy) > 0) {
            own.sources.push(id(proxy));
            own.lists.push(edges(proxy));
        }
        let parts = send(own);
        let vertices: Vec<u32> = parts.iter().flat_map(|part| &part.masters).copied().collect();
        // A vertex's edges may lie on several ranks.
        let mut pieces = vec![Vec::new(); id_bound(&vertices)];
        for part in &parts {
            let lists = part.sources.iter().enumerate();
            lists.for_each(|(list, &source)| pieces[source].push((&part.lists, list)));
        }
        Ok(Self::new(vertices, &|vertex| {
            pieces[vertex].iter().flat_map(|&(lists, list)| lists.edges(list)).collect()
        }))
    }

    fn new(mut vertices: Vec<u32>, edges_of: EdgesOf) -> Self {
        vertices.sort_unstable();
        let sorted_lists = |run: Range<usize>| {
            let mut lists = Lists::new();
            for mut edges in run.map(edges_of) {
                edges.sort_unstable_by_key(|&(target, _)| target);
                lists.push(edges.into_iter());
            }
            lists
        };
        let mut lists = Lists::new();
        for run in parallel::map(parallel::ranges(id_bound(&vertices), 1024), sorted_lists) {
            (0..run.len()).for_each(|list| lists.push(run.edges(list)));
        }
        Self { vertices, lists }
    }

    /// The vertices, in ascending order. They skip the ids of any that were dropped.
    pub fn vertices(&self) -> impl ExactSizeIterator<Item = usize> + Clone {
        self.vertices.iter().map(|&vertex| vertex as usize)
    }

    /// One more than the last vertex, which is the length of an array with a value for each. An id
    /// below it that is not a vertex has no edges.
    pub fn id_bound(&self) -> usize {
        self.lists.len()
    }

    /// The places of a vertex's edges among all edges, which count from 0 in the order of their
    /// sources.
    #[inline]
    pub fn slots(&self, vertex: usize) -> Range<usize> {
        self.lists.slots(vertex)
    }

    /// The number of all vertices' slots, in which an undirected edge has two.
    pub fn slot_count(&self) -> usize {
        self.lists.targets.len()
    }

    /// Where the edges that leave a vertex lead.
    #[inline]
    pub fn targets(&self, vertex: usize) -> impl ExactSizeIterator<Item = usize> + Clone {
        self.lists.targets[self.slots(vertex)].iter().map(|&target| target as usize)
    }

    /// The target and the weight of each edge that leaves a vertex.
    #[inline]
    pub fn edges(&self, vertex: usize) -> impl ExactSizeIterator<Item = (usize, Weight)> + Clone {
        self.lists.edges(vertex)
    }

    /// The slot and the weight of the edge from one vertex to another, if there is one.
    pub fn find_edge(&self, source: usize, target: usize) -> Option<(usize, Weight)> {
        let slots = (source < self.id_bound()).then(|| self.slots(source))?;
        let place = self.lists.targets[slots.clone()].binary_search(&target.try_into().ok()?);
        let slot = slots.start + place.ok()?;
        Some((slot, self.lists.weights.get(slot)))
    }
}

fn id_bound(vertices: &[u32]) -> usize {
    vertices.iter().max().map_or(0, |&last| last as usize + 1)
}

fn narrow(vertex: usize) -> u32 {
    vertex.try_into().expect("a whole graph's vertices fit in 32 bits")
}

/// What one rank holds of a graph.
#[derive(Serialize, Deserialize)]
struct Part {
    masters: Vec<u32>,
    /// The vertex that each list belongs to.
    sources: Vec<usize>,
    lists: Lists,
}

/// Lists of edges, one after another.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct Lists {
    starts: Vec<usize>,
    targets: Vec<u32>,
    weights: Weights,
}

impl Lists {
    fn new() -> Self {
        Self { starts: vec![0], targets: Vec::new(), weights: Weights::Unit }
    }

    fn len(&self) -> usize {
        self.starts.len() - 1
    }

    fn push(&mut self, edges: impl Iterator<Item = (usize, Weight)>) {
        for (target, weight) in edges {
            self.weights.push(self.targets.len(), weight);
            self.targets.push(narrow(target));
        }
        self.starts.push(self.targets.len());
    }

    #[inline]
    fn slots(&self, list: usize) -> Range<usize> {
        self.starts[list]..self.starts[list + 1]
    }

    #[inline]
    fn edges(&self, list: usize) -> impl ExactSizeIterator<Item = (usize, Weight)> + Clone {
        self.slots(list).map(|slot| (self.targets[slot] as usize, self.weights.get(slot)))
    }
}
