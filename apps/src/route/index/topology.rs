//! What an index is before it has lengths: the hierarchy of this rank's region, and that of the top.

use std::sync::Arc;

use roundwise::{Error, Graph, Host, Proxy, Result};

use super::hierarchy::{Hierarchy, Limits};
use super::lists::{Lists, NONE};
use super::order::{order, postorder};

/// The names of the orders in a stored graph.
const REGION_ORDER: &str = "route index 1: region order";
const TOP_ORDER: &str = "route index 1: top order";
/// Any rank can hold a top of this many vertices, even if that is most of the graph.
const SMALL_TOP: usize = 1 << 16;
/// An old order is kept until it has this many times the triangles that it had when new.
const WEAR: usize = 2;

#[derive(Clone)]
pub(super) struct Topology {
    /// On this rank's proxies, with the shared ones as its border.
    pub region: Arc<Hierarchy>,
    /// On the shared vertices of all ranks.
    pub top: Arc<Hierarchy>,
    /// The top's vertex for each of the region's border, in order.
    in_top: Vec<u32>,
    /// The region's vertex for each of the top, or `NONE`.
    in_region: Vec<u32>,
    /// The region's triangles when its order was new.
    triangles: usize,
}

/// The order of a region before its graph grew.
pub(super) struct Precedent {
    order: Vec<u32>,
    triangles: usize,
}

impl Topology {
    /// Makes arcs for the graph's edges, and for the `closed` ones too.
    #[inline]
    pub fn build(
        host: &Host,
        graph: &Graph,
        closed: &[[Proxy; 2]],
        precedent: Option<Precedent>,
    ) -> Result<Self> {
        let (summary, memory) = (graph.summary(), host.available_memory());
        if summary.weights.lightest.as_f64() < 0.0 {
            return Err(Error::new("shortest paths need weights that are not negative"));
        }
        if !graph.is_simple() {
            return Err(Error::new("the route index needs a simple graph"));
        }
        let vertices = summary.vertices as usize;
        if is_social(graph) {
            return Err(no_separators());
        }
        // Regions of a planar graph have about sqrt(vertices x ranks) vertices on their borders.
        if border_len(host, graph) > (16 * (vertices * host.ranks()).isqrt()).max(SMALL_TOP) {
            return Err(Error::new("the graph's ranks share too many vertices for a route index"));
        }
        let limits = Limits::new(vertices, graph.proxy_count(), memory);
        let region = contract_region(graph, closed, precedent, &limits);
        let (region, triangles) = host.agree(region.ok_or_else(no_separators))?;

        let id = |vertex: u32| graph.id(region.proxy(vertex));
        let mut ids = host.all_gather(Vec::from_iter(region.border().map(id))).concat();
        ids.sort_unstable();
        ids.dedup();
        let number = |vertex| ids.partition_point(|&other| other < id(vertex)) as u32;
        let numbers = Vec::from_iter(region.border().map(number));
        let number = |vertex: u32| numbers[(vertex - region.contracted) as usize];
        let limits = Limits::new(vertices, vertices, host.all_reduce(memory, u64::min)).for_top();
        let edges = Vec::from_iter(region.border_arcs().map(|ends| ends.map(number)));
        let top = contract_top(host, graph, ids.len(), edges, &limits).ok_or_else(no_separators)?;

        let in_top = Vec::from_iter(numbers.iter().map(|&number| top.places[number as usize]));
        let mut in_region = vec![NONE; ids.len()];
        in_top
            .iter()
            .zip(region.border())
            .for_each(|(&at, vertex)| in_region[at as usize] = vertex);
        Ok(Self { region: region.into(), top: top.into(), in_top, in_region, triangles })
    }

    /// The top's vertex for one of the region's border.
    #[inline]
    pub fn in_top(&self, vertex: u32) -> u32 {
        self.in_top[(vertex - self.region.contracted) as usize]
    }

    /// The region's vertex for one of the top, if this rank has it.
    #[inline]
    pub fn in_region(&self, vertex: u32) -> Option<u32> {
        Some(self.in_region[vertex as usize]).filter(|&vertex| vertex != NONE)
    }

    #[inline]
    pub fn precedent(&self) -> Precedent {
        Precedent { order: self.region.order.clone(), triangles: self.triangles }
    }

    #[inline]
    pub fn attach(&self, graph: &mut Graph) {
        let inside = &self.region.order[..self.region.contracted as usize];
        graph.attach(REGION_ORDER, inside.to_vec());
        graph.attach(TOP_ORDER, self.top.order.clone());
    }
}

#[inline]
pub(super) fn is_attached(graph: &Graph) -> bool {
    graph.attachment(REGION_ORDER).is_some()
}

/// Whether a large graph has both hubs and many edges, which spares the search for separators.
#[inline]
pub(super) fn is_social(graph: &Graph) -> bool {
    let summary = graph.summary();
    let listed_edges = summary.edges << u32::from(!graph.is_directed());
    summary.vertices > 1 << 10
        && listed_edges > 8 * summary.vertices
        && summary.edge_weighted_degree > 64.0
}

/// The number of vertices that ranks share.
#[inline]
pub(super) fn border_len(host: &Host, graph: &Graph) -> usize {
    host.sum(graph.shared().iter().filter(|&proxy| graph.is_master(proxy)).count())
}

#[inline]
fn no_separators() -> Error {
    Error::new("the graph has no separators small enough for a route index")
}

/// The region's hierarchy, and the triangles that its order had when new.
#[inline]
fn contract_region(
    graph: &Graph,
    closed: &[[Proxy; 2]],
    precedent: Option<Precedent>,
    limits: &Limits,
) -> Option<(Hierarchy, usize)> {
    let (outgoing, number) = (graph.outgoing(), |proxy: Proxy| proxy.index() as u32);
    if outgoing.edge_count() / 2 + closed.len() > limits.arcs {
        return None;
    }
    let proxies = (0..graph.proxy_count()).map(Proxy::from_index);
    let kept = Vec::from_iter(proxies.clone().map(|proxy| graph.shared().contains(proxy)));
    // Inside the region of an undirected graph, each edge is listed both ways.
    let is_needed = |&[from, to]: &[Proxy; 2]| {
        graph.is_directed() || from < to || (kept[from.index()] && kept[to.index()])
    };
    let edges = proxies.flat_map(|from| outgoing.neighbors(from).iter().map(move |&to| [from, to]));
    let edges = edges.chain(closed.iter().copied()).filter(is_needed).map(|ends| ends.map(number));
    let neighbors = Lists::undirected(kept.len(), edges);
    let contract = |mut order: Vec<u32>, limits: &Limits| {
        let contracted = order.len() as u32;
        order.extend(neighbors.vertices().filter(|&vertex| kept[vertex as usize]));
        Hierarchy::contract(&neighbors, order, contracted, limits)
    };
    if let Some(Precedent { order, triangles }) = precedent {
        let all = (order.len() as u32..neighbors.len() as u32).chain(order);
        let inside = Vec::from_iter(all.filter(|&vertex| !kept[vertex as usize]));
        let limits = Limits { triangles: limits.triangles.min(WEAR * triangles), ..*limits };
        if let Some(region) = contract(postorder(&neighbors, &inside), &limits) {
            return Some((region, triangles));
        }
    }
    let stored = graph.attachment(REGION_ORDER).map(<[_]>::to_vec);
    let region = contract(stored.or_else(|| order(&neighbors, &kept, limits.height))?, limits)?;
    let triangles = region.triangles;
    Some((region, triangles))
}

/// The hierarchy of the graph that the `edges` of all ranks make. All ranks come to the same.
#[inline]
fn contract_top(
    host: &Host,
    graph: &Graph,
    vertices: usize,
    edges: Vec<[u32; 2]>,
    limits: &Limits,
) -> Option<Hierarchy> {
    if host.sum(edges.len()) > 2 * limits.arcs {
        return None;
    }
    let neighbors = Lists::undirected(vertices, host.all_gather(edges).iter().flatten().copied());
    let find = || {
        let stored = graph.attachment(TOP_ORDER).map(<[_]>::to_vec);
        stored.or_else(|| order(&neighbors, &vec![false; vertices], limits.height))
    };
    let order = host.broadcast((host.rank() == 0).then(find))?;
    Hierarchy::contract(&neighbors, order, vertices as u32, limits)
}
