//! Folds the trees of a graph whose edges lead both ways into their roots (Sariyüce et al.,
//! SDM 2013).
//!
//! A vertex with one neighbour is removed, again and again, and the *core* remains. Every path into
//! or out of a tree passes its root. So a search of the core can count for a root's whole tree, as a
//! source and as a target, and the paths inside trees follow from the sizes of the subtrees alone.

use roundwise::{Graph, Host, Proxy, Replicas, VertexId};

use super::{EdgeScore, Options};
use crate::components::components;

/// About what finding and scoring the trees takes on each rank, for each vertex of the graph.
const VERTEX_BYTES: u64 = 160;
/// Folding costs a few searches on one thread, so each thread must have this many to repay it.
const SOURCES_A_THREAD: usize = 16;
/// One vertex in this many must fold.
const FOLDING_RATIO: usize = 64;

/// The trees of the whole graph, on every rank. Its arrays go by vertex.
pub(super) struct Trees {
    /// Each folded vertex and its parent, with every child before its parent.
    links: Vec<(usize, usize)>,
    roots: Vec<usize>,
    /// The first vertex of its component.
    components: Vec<usize>,
    targets: Counts,
}

/// How many of some vertices there are, by vertex.
struct Counts {
    own: Vec<bool>,
    subtree: Vec<f64>,
    /// In the component that it is the first of.
    component: Vec<f64>,
}

impl Trees {
    /// Finds them, if that is worth it for so many sources. The same on all ranks.
    #[inline]
    pub fn find(replicas: &Replicas, sources: usize, targets: Option<&[VertexId]>) -> Option<Self> {
        let (host, team, graph) = (replicas.host(), replicas.team(), replicas.copy());
        let vertices = graph.summary().vertices;
        let fewest = (SOURCES_A_THREAD * host.sum(host.threads())).min(vertices as usize / 2);
        if host.any(sources < fewest || VERTEX_BYTES * vertices > host.available_memory() / 4) {
            return None;
        }
        let bound = graph.id_bound() as usize;
        let links = peel(team, graph, bound);
        if links.len() * FOLDING_RATIO < vertices as usize {
            return None;
        }
        let mut roots = Vec::from_iter(0..bound);
        links.iter().rev().for_each(|&(child, parent)| roots[child] = roots[parent]);
        let (labels, mut components) = (components(team, graph), vec![0; bound]);
        let own = graph.masters().iter().map(|master| (graph.id(master), labels.get(master)));
        let all = team.all_gather(Vec::from_iter(own)).concat();
        all.iter().for_each(|&(vertex, label)| components[vertex as usize] = label as usize);
        let all = Vec::from_iter(all.into_iter().map(|(vertex, _)| vertex));
        let targets = Counts::of(targets.unwrap_or(&all), &links, &components);
        Some(Self { links, roots, components, targets })
    }

    /// The vertex of the core that stands for this one.
    pub fn root(&self, vertex: VertexId) -> VertexId {
        self.roots[vertex as usize] as VertexId
    }

    /// The same teams, with copies of the core.
    #[inline]
    pub fn fold<'a>(&self, replicas: &Replicas<'a>) -> Replicas<'a> {
        let id = |proxy| replicas.copy().id(proxy);
        replicas.restricted_to(&|proxy| self.root(id(proxy)) == id(proxy))
    }

    /// By proxy of this graph, the targets that it stands for.
    pub fn targets(&self, graph: &Graph) -> Vec<f64> {
        let mut weights = vec![0.0; graph.proxy_count()];
        for proxy in graph.proxies().iter() {
            weights[proxy.index()] = self.targets.subtree[graph.id(proxy) as usize];
        }
        weights
    }

    /// What the core's searches miss of the dependencies of these sources: by vertex, and if asked
    /// for, on the edges of the trees.
    #[inline]
    pub fn score(&self, sources: &[VertexId], options: &Options) -> (Vec<f64>, Vec<EdgeScore>) {
        let (from, to) = (Counts::of(sources, &self.links, &self.components), &self.targets);
        let all = |at: usize| [&from, to].map(|counts| counts.component[self.components[at]]);
        let (mut vertices, mut edges) = (vec![0.0; self.roots.len()], Vec::new());
        for &(child, parent) in &self.links {
            let ([sources, targets], [leaving, entering]) =
                (all(child), [from.subtree[child], to.subtree[child]]);
            // Paths pass the parent from the child's subtree to anywhere else, and from outside the
            // parent's subtree into the child's.
            vertices[parent] += leaving * (targets - entering - f64::from(to.own[parent]))
                + (sources - from.subtree[parent]) * entering;
            if options.edges {
                let (source, target) = (child.min(parent) as u64, child.max(parent) as u64);
                let score = leaving * (targets - entering) + (sources - leaving) * entering;
                edges.push(EdgeScore { source, target, score });
            }
        }
        for (vertex, score) in vertices.iter_mut().enumerate().filter(|_| options.endpoints) {
            let ([sources, targets], [starts, ends]) =
                (all(vertex), [from.own[vertex], to.own[vertex]].map(f64::from));
            *score += starts * (targets - ends) + (sources - starts) * ends;
        }
        (vertices, edges)
    }
}

impl Counts {
    #[inline]
    fn of(vertices: &[VertexId], links: &[(usize, usize)], components: &[usize]) -> Self {
        let mut own = vec![false; components.len()];
        vertices.iter().for_each(|&vertex| own[vertex as usize] = true);
        let mut subtree = Vec::from_iter(own.iter().map(|&own| f64::from(own)));
        let mut component = vec![0.0; own.len()];
        subtree.iter().zip(components).for_each(|(own, &first)| component[first] += own);
        links.iter().for_each(|&(child, parent)| subtree[parent] += subtree[child]);
        Self { own, subtree, component }
    }
}

/// The links of all trees. No edges are gathered for this: when a vertex has one neighbour left, the
/// exclusive-or of its neighbours' ids names it.
#[inline]
fn peel(team: &Host, graph: &Graph, bound: usize) -> Vec<(usize, usize)> {
    let part = |proxy: Proxy| {
        let neighbors = graph.outgoing().neighbors(proxy);
        let sum = neighbors.iter().fold(0, |sum, &to| sum ^ graph.id(to));
        (!neighbors.is_empty()).then(|| [graph.id(proxy), neighbors.len() as u64, sum])
    };
    let parts = team.all_gather(Vec::from_iter(graph.proxies().iter().filter_map(part)));
    let mut left = vec![(0, 0); bound];
    for [vertex, degree, sum] in parts.into_iter().flatten() {
        let (degrees, sums) = left[vertex as usize];
        left[vertex as usize] = (degrees + degree, sums ^ sum as usize);
    }
    let mut links = Vec::new();
    for mut child in 0..bound {
        while let (1, parent) = left[child] {
            (left[child].0, left[parent]) = (0, (left[parent].0 - 1, left[parent].1 ^ child));
            links.push((child, parent));
            child = parent;
        }
    }
    links
}
