//! Shortest paths that stay right while the graph and the sources change.

use std::fmt::{self, Debug};

use hashbrown::HashSet;
use roundwise::{Applied, Field, Frontier, Graph, Host, Min, Proxy, Result, VertexId, Weight};

use super::repair::{Damage, entering_lists};
use super::solution::{AnySolution, solve};
use super::{Branch, Options};

/// Distances from a set of sources, in whichever type of length suits the graph, that can follow
/// changes. After each batch they are exactly what a solve from nothing gives, the tree too.
///
/// ```
/// use roundwise::{Batch, Change, GraphBuilder, Partition};
/// use roundwise_apps::sssp::{Options, ShortestPaths};
///
/// roundwise::run(1, 0, |host| {
///     let mut graph = GraphBuilder::directed().weighted_edge(1, 2, 9).build(host, &Partition::Auto)?;
///     let mut paths = ShortestPaths::solve(host, &graph, &[graph.vertex(host, 1)?], &Options::default())?;
///     let detour = [Change::Add(1.into(), 3.into(), 2.into()), Change::Add(3.into(), 2.into(), 2.into())];
///     let applied = graph.apply(host, &Batch::from_iter(detour))?;
///     paths.update(host, &graph, &applied)?;
///     let vertex = graph.master(graph.vertex(host, 2)?).unwrap();
///     assert_eq!(paths.distance(vertex), Some(4.into()));
///     Ok(())
/// })?;
/// # Ok::<(), roundwise::Error>(())
/// ```
pub struct ShortestPaths {
    options: Options,
    /// Those whose master is on this rank.
    sources: HashSet<VertexId>,
    /// The vertices that became sources, or ceased to be, since the last update.
    toggled: Vec<VertexId>,
    solution: Box<dyn AnySolution>,
    is_prepared: bool,
}

impl Debug for ShortestPaths {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("ShortestPaths")
            .field("options", &self.options)
            .field("sources", &self.sources)
            .finish_non_exhaustive()
    }
}

impl ShortestPaths {
    /// Solves as [`sssp`](super::sssp) does, with the [`tree`](super::tree) if the options ask.
    pub fn solve(
        host: &Host,
        graph: &Graph,
        sources: &[VertexId],
        options: &Options,
    ) -> Result<Self> {
        let solution = solve(host, graph, sources, options)?;
        let sources =
            sources.iter().copied().filter(|&source| graph.master(source).is_some()).collect();
        Ok(Self {
            options: options.clone(),
            sources,
            toggled: Vec::new(),
            solution,
            is_prepared: false,
        })
    }

    /// A master's distance, unless it is unreachable.
    #[inline]
    pub fn distance(&self, master: Proxy) -> Option<Weight> {
        self.solution.distance(master)
    }

    /// The tree, if the options asked for it.
    pub fn tree(&self) -> Option<&Field<Branch, Min>> {
        self.solution.tree()
    }

    /// The sources whose master is on this rank.
    pub fn sources(&self) -> Vec<VertexId> {
        self.sources.iter().copied().collect()
    }

    /// Checks the answer as [`verify`](super::verify) does.
    pub fn verify(&self, host: &Host, graph: &Graph) -> Result<()> {
        self.solution.verify(host, graph, &self.sources())
    }

    /// Makes a vertex a source from the next update on. Not collective, but all ranks call it.
    pub fn add_source(&mut self, graph: &Graph, vertex: VertexId) {
        if graph.master(vertex).is_some() && self.sources.insert(vertex) {
            self.toggled.push(vertex);
        }
    }

    /// The reverse of [`add_source`](Self::add_source). Returns `true` on the rank that had it.
    pub fn remove_source(&mut self, vertex: VertexId) -> bool {
        let was_source = self.sources.remove(&vertex);
        self.toggled.extend(was_source.then_some(vertex));
        was_source
    }

    /// Does the one-time work that repairs need, which the first of them would do otherwise:
    /// copies the answer to all mirrors, and builds a directed graph's incoming lists.
    pub fn prepare(&mut self, host: &Host, graph: &Graph) {
        if !std::mem::replace(&mut self.is_prepared, true) {
            entering_lists(graph);
            self.solution.share(host, graph);
        }
    }

    /// Mends the answer after a batch; it must see every one. Returns the masters whose answer
    /// may have changed. A source that the batch left dropped is a source no more.
    pub fn update(&mut self, host: &Host, graph: &Graph, applied: &Applied) -> Result<Frontier> {
        self.forget_dropped(graph, applied);
        self.solution.follow(host, graph, applied);
        self.prepare(host, graph);
        let toggled = &self.toggled.drain(..).filter_map(|vertex| graph.master(vertex)).collect();
        let is_source = &|proxy| self.sources.contains(&graph.id(proxy));
        match self.solution.repair(host, &Damage { graph, applied, is_source, toggled })? {
            Some(changed) => Ok(changed.intersection(graph.masters())),
            None => {
                self.recompute(host, graph, applied)?;
                self.prepare(host, graph);
                Ok(graph.masters().clone())
            }
        }
    }

    /// Solves from nothing after a batch, in place of an [`update`](Self::update).
    pub fn recompute(&mut self, host: &Host, graph: &Graph, applied: &Applied) -> Result<()> {
        self.forget_dropped(graph, applied);
        self.solution = solve(host, graph, &self.sources(), &self.options)?;
        self.toggled.clear();
        self.is_prepared = false;
        Ok(())
    }

    fn forget_dropped(&mut self, graph: &Graph, applied: &Applied) {
        for (vertex, _) in applied.dropped_vertices() {
            if graph.master(vertex).is_none() {
                self.sources.remove(&vertex);
            }
        }
    }
}
