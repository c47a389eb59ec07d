//! Boils a batch's requests and drops down to one net change for each of this rank's edges.

use hashbrown::HashMap;
use rayon::prelude::*;

use super::effects::{Action, Effects, Request};
use crate::graph::{Graph, Proxy};
use crate::memory::large_capacity;
use crate::{Endpoint, Host, VertexId, Weight};

pub(super) struct NetChange {
    pub source: Endpoint,
    pub target: Endpoint,
    pub before: Option<Weight>,
    pub after: Option<Weight>,
}

/// The net changes, and the indices of the changes that found no edge.
pub(super) fn net_changes(
    host: &Host,
    graph: &Graph,
    effects: &mut Effects,
) -> (Vec<NetChange>, Vec<usize>) {
    let mut requests = std::mem::take(&mut effects.requests);
    let mut drops = HashMap::<VertexId, Vec<usize>>::new();
    for event in
        effects.events.iter().filter(|event| matches!(event.kind, super::EventKind::Dropped(_)))
    {
        drops.entry(event.vertex).or_default().push(event.change);
    }
    if !drops.is_empty() {
        expand_drops(host, graph, &drops, &mut requests);
    }
    requests
        .par_sort_unstable_by_key(|request| (request.source.id, request.target.id, request.change));
    let histories =
        || requests.chunk_by(|a, b| (a.source.id, a.target.id) == (b.source.id, b.target.id));
    let ends = |history: &[Request]| {
        graph.proxy(history[0].source.id).zip(graph.proxy(history[0].target.id))
    };
    let weights = graph.outgoing.weights_of(&Vec::from_iter(histories().map(ends)));

    let (mut changes, mut missing) = (large_capacity(weights.len()), Vec::new());
    for (history, before) in histories().zip(weights) {
        let mut after = before;
        for request in history {
            if after.is_none() && request.warns && !matches!(request.action, Action::Add(_)) {
                missing.push(request.change);
            }
            after = match request.action {
                Action::Add(weight) => Some(after.map_or(weight, |kept| kept.lighter(weight))),
                Action::Set(weight) => Some(weight),
                Action::Delete => None,
            };
        }
        // The requests of a drop know no masters, but an edge that stays had another request last.
        let Request { source, target, .. } = history[history.len() - 1];
        if after != before {
            changes.push(NetChange { source, target, before, after });
        }
    }
    (changes, missing)
}

/// Adds a deletion, at each drop of a vertex, for each edge that it may have by then.
fn expand_drops(
    host: &Host,
    graph: &Graph,
    drops: &HashMap<VertexId, Vec<usize>>,
    requests: &mut Vec<Request>,
) {
    let dropped: Vec<Proxy> = drops.keys().filter_map(|&id| graph.proxy(id)).collect();
    let lists = |edges: &crate::Adjacency| -> Vec<(VertexId, VertexId)> {
        let pairs = dropped
            .iter()
            .flat_map(|&near| edges.neighbors(near).iter().map(move |&far| (near, far)));
        pairs.map(|(near, far)| (graph.id(near), graph.id(far))).collect()
    };
    let mut edges = lists(&graph.outgoing);
    // Each undirected edge has a twin on some rank, which saves building the incoming lists.
    let reversed = if graph.directed {
        lists(graph.incoming())
    } else {
        host.all_gather(edges.clone()).concat()
    };
    edges.extend(reversed.into_iter().map(|(target, source)| (source, target)));
    edges.extend(requests.iter().map(|request| (request.source.id, request.target.id)));
    let end = |id| Endpoint { id, master: 0, out_degree: 0 };
    edges.sort_unstable();
    edges.dedup();
    for (source, target) in edges {
        for &change in [source, target].iter().filter_map(|id| drops.get(id)).flatten() {
            requests.push(Request {
                source: end(source),
                target: end(target),
                change,
                action: Action::Delete,
                warns: false,
            });
        }
    }
}
