//! Collects a path from where two searches met, a whole stretch from each rank that it crosses.

use hashbrown::HashMap;
use roundwise::{Graph, Host, Length, VertexId};
use serde::{Deserialize, Serialize};

use super::side::{Side, Via};

/// A proxy, as other ranks can name it: its rank and its vertex.
pub(super) type Place = (usize, VertexId);

/// A vertex, and the length of the edge between it and the one before it in the list.
type Step<L> = (VertexId, L);

#[derive(Serialize, Deserialize)]
struct Stretch<L> {
    steps: Vec<Step<L>>,
    /// Where the path goes on, unless it has reached the start of the search.
    next: Option<Place>,
}

/// The path's length and its vertices, on every rank.
pub(super) fn collect<L: Length>(
    host: Option<&Host>,
    graph: &Graph,
    sides: &[Side<L>; 2],
    meeting: Place,
) -> (L, Vec<VertexId>) {
    let [mut back, mut onward] = sides.each_ref().map(|side| trace(host, graph, side, meeting));
    // Over edges that weigh nothing, the halves may have more in common than their first vertex.
    let places: HashMap<VertexId, usize> = back.iter().map(|step| step.0).zip(0..).collect();
    let is_common = |(index, step): (usize, &Step<L>)| Some((*places.get(&step.0)?, index));
    let last_common = onward.iter().enumerate().rev().find_map(is_common).unwrap_or_default();
    back.drain(..last_common.0);
    onward.drain(..=last_common.1);

    let lengths = back[1..].iter().rev().chain(&onward).map(|step| step.1);
    let vertices = back.iter().rev().chain(&onward).map(|step| step.0);
    (lengths.fold(L::ZERO, L::plus), vertices.collect())
}

/// The steps from a proxy to the start of a search, beginning with that proxy.
fn trace<L: Length>(
    host: Option<&Host>,
    graph: &Graph,
    side: &Side<L>,
    from: Place,
) -> Vec<Step<L>> {
    let (mut steps, mut next) = (vec![(from.1, L::ZERO)], Some(from));
    while let Some((rank, vertex)) = next {
        let here =
            host.is_none_or(|host| rank == host.rank()).then(|| stretch(graph, side, vertex));
        let stretch = match host {
            Some(host) => host.all_reduce(here, Option::or),
            None => here,
        };
        let stretch = stretch.expect("one rank holds the stretch");
        steps.extend(stretch.steps);
        next = stretch.next;
    }
    steps
}

fn stretch<L: Length>(graph: &Graph, side: &Side<L>, from: VertexId) -> Stretch<L> {
    let mut proxy = graph.proxy(from).expect("a distance came from this rank's proxy");
    let mut steps = Vec::new();
    loop {
        match side.via(proxy) {
            Via::Start => return Stretch { steps, next: None },
            Via::Rank(rank) => return Stretch { steps, next: Some((rank, graph.id(proxy))) },
            Via::Edge(before) => {
                let edge = side.edges(graph).edges(before).find(|edge| edge.to == proxy);
                steps.push((graph.id(before), edge.expect("the search took this edge").length()));
                proxy = before;
            }
        }
    }
}
