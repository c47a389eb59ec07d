//! Saves work on the sources: some need no search of their own, and some search well together.

use std::hash::{BuildHasher, RandomState};
use std::mem;

use hashbrown::HashMap;
use roundwise::{Graph, Host, Read, Replicas, VertexId};

use super::Options;
use super::chains::{self, Chain};
use super::sampling::hash;
use super::trees::Trees;
use crate::paths::{Algorithm, Method};

/// Where a search starts.
pub(super) struct Origin {
    pub vertex: VertexId,
    /// The sources that it stands for: those in its tree, and in the trees of its twins or its chain.
    pub sources: Vec<VertexId>,
    pub chain: Option<Chain>,
}

/// The searches that these sources need, with those of chains first. The same on all ranks.
///
/// The copies of `core` lack the `trees`, and `targets` is the weight of each of their proxies.
#[inline]
pub(super) fn arrange(
    core: &Replicas,
    trees: Option<&Trees>,
    sources: &[VertexId],
    targets: &[f64],
    is_two_way: bool,
    options: &Options,
    method: &Method,
) -> Vec<Origin> {
    let (host, graph) = (core.host(), core.copy());
    let root = |source| trees.map_or(source, |trees| trees.root(source));
    let mut rooted = Vec::from_iter(sources.iter().map(|&source| (root(source), source)));
    rooted.sort_unstable();
    let origin = |group: &[(VertexId, VertexId)]| Origin {
        vertex: group[0].0,
        sources: group.iter().map(|pair| pair.1).collect(),
        chain: None,
    };
    let mut origins = Vec::from_iter(rooted.chunk_by(|a, b| a.0 == b.0).map(origin));

    // A search can stand for another only in what it gives third vertices, and only if no rounding
    // makes a detour tie. And min-rounds is run to study its rounds, which this would hide.
    let may_round = method.is_weighted() && graph.summary().weights.is_real();
    let lacks_trees = options.endpoints && trees.is_none();
    let is_studied = options.strategy.algorithm == Algorithm::MinRounds;
    let may_share = is_two_way && !(options.edges || may_round || lacks_trees || is_studied);
    let is_deep = method.batching.is_deep;
    let has_whole_copies = core.count() == host.ranks();
    let is_dense = sources.len() as u64 * chains::SOURCE_RATIO >= graph.summary().vertices;
    let mut arranged = Vec::new();
    if may_share && is_deep && has_whole_copies && is_dense && method.has_exact_lengths() {
        arranged = take_chains(graph, method.is_weighted(), &mut origins);
    }
    let near = surroundings(core, &origins, targets, method.is_weighted());
    if may_share {
        merge_twins(&mut origins, &near);
    }
    // Sources beside the same hub, or hubs of one size, reach most vertices in the same round and
    // so share the work. A deep graph has no hubs, but its neighbours share the cache.
    let keys = match is_deep {
        true => positions(host, core.graph(), &origins),
        false => near.iter().map(|near| near.hub).collect(),
    };
    let mut ranked = Vec::from_iter(keys.into_iter().zip(0..origins.len()));
    ranked.sort_unstable();
    for (_, index) in ranked {
        let (vertex, sources) = (origins[index].vertex, mem::take(&mut origins[index].sources));
        arranged.extend((!sources.is_empty()).then_some(Origin { vertex, sources, chain: None }));
    }
    arranged
}

/// Moves sources from these origins, which are in ascending order, to new ones for chains.
#[inline]
fn take_chains(whole: &Graph, is_weighted: bool, origins: &mut Vec<Origin>) -> Vec<Origin> {
    let mut weights = vec![0.0; whole.proxy_count()];
    for origin in origins.iter() {
        let proxy = whole.proxy(origin.vertex).expect("a whole copy has every source");
        weights[proxy.index()] = origin.sources.len() as f64;
    }
    let origin = |(chain, served): (Chain, Vec<VertexId>)| {
        let mut sources = Vec::new();
        for &vertex in &served {
            let index = origins.partition_point(|origin| origin.vertex < vertex);
            sources.append(&mut origins[index].sources);
        }
        Origin { vertex: served[0], sources, chain: Some(chain) }
    };
    let taken = chains::find(whole, is_weighted, &mut weights).into_iter().map(origin).collect();
    origins.retain(|origin| !origin.sources.is_empty());
    taken
}

/// Twins have the same neighbours at the same lengths, apart from each other, and weigh the same as
/// targets. Swapping them changes nothing, so every third vertex has the same dependency from both,
/// and neither lies on a shortest path from the other. The first of them takes the others' sources.
#[inline]
fn merge_twins(origins: &mut [Origin], near: &[Surroundings]) {
    let mut firsts = HashMap::new();
    for (index, near) in near.iter().enumerate() {
        let first_with = |set| *firsts.entry((set, near.weight.to_bits())).or_insert(index);
        let [apart, joined] =
            [near.neighbors, near.neighbors.wrapping_add(near.own)].map(first_with);
        let sources = mem::take(&mut origins[index].sources);
        match &mut origins[apart.min(joined)].sources {
            own if own.is_empty() => *own = sources,
            others => others.extend(sources),
        }
    }
}

#[derive(Clone, Copy, Default)]
struct Surroundings {
    /// The degree and the id of the neighbour whose degree is the largest.
    hub: (u64, VertexId),
    /// The sum of the fingerprints of its edges, to which each rank can add its part.
    neighbors: u128,
    /// The fingerprint of an edge of length 1 to the vertex itself.
    own: u128,
    /// As a target.
    weight: f64,
}

/// The surroundings of each origin, on every rank.
#[inline]
fn surroundings(
    core: &Replicas,
    origins: &[Origin],
    targets: &[f64],
    is_weighted: bool,
) -> Vec<Surroundings> {
    let (team, graph, edges) = (core.team(), core.copy(), core.copy().outgoing());
    let degrees = graph.degrees(team, edges, Read::Dst);
    // With a new key on each run, no file can be made so that the sums of two sets agree.
    let key = team.broadcast(Some(RandomState::new().hash_one(0)));
    let fingerprint = |vertex, length: u64| {
        let half = |key| u128::from(hash([key, vertex, if is_weighted { length } else { 1 }]));
        half(key) << 64 | half(!key)
    };
    let here = |(index, origin): (usize, &Origin)| {
        let proxy = graph.proxy(origin.vertex)?;
        let hub = edges.neighbors(proxy).iter().map(|&to| (degrees.get(to), graph.id(to))).max()?;
        let parts = edges.edges(proxy).map(|edge| fingerprint(graph.id(edge.to), edge.length()));
        let weight = targets.get(proxy.index()).copied().unwrap_or(1.0);
        Some((index, hub, parts.fold(0, u128::wrapping_add), weight))
    };
    let alone =
        |origin: &Origin| Surroundings { own: fingerprint(origin.vertex, 1), ..Default::default() };
    let mut all = Vec::from_iter(origins.iter().map(alone));
    let parts = team.all_gather(Vec::from_iter(origins.iter().enumerate().filter_map(here)));
    for (index, hub, sum, weight) in parts.into_iter().flatten() {
        let near = &mut all[index];
        (near.hub, near.weight) = (near.hub.max(hub), weight);
        near.neighbors = near.neighbors.wrapping_add(sum);
    }
    all
}

/// The index and the rank of each origin's master. In that order, the ranks take turns, and each
/// goes through its part of the graph patch by patch.
#[inline]
fn positions(host: &Host, graph: &Graph, origins: &[Origin]) -> Vec<(u64, u64)> {
    let here =
        |(index, origin): (usize, &Origin)| Some((index, graph.master(origin.vertex)?.index()));
    let parts = host.all_gather(Vec::from_iter(origins.iter().enumerate().filter_map(here)));
    let mut all = vec![(0, 0); origins.len()];
    for (rank, part) in (0..).zip(parts) {
        part.into_iter().for_each(|(index, position)| all[index] = (position as u64, rank));
    }
    all
}
