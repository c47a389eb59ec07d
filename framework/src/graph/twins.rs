//! Pairs the two directions of each undirected edge, which may lie on different ranks.

use super::{Edge, Graph};
use crate::{Host, VertexId};

/// Where the other direction of an edge is. A self-loop is its own twin.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Twin {
    pub rank: usize,
    pub slot: usize,
}

impl Graph {
    /// The twin of each slot of the outgoing lists. The graph must be undirected.
    pub(crate) fn twins(&self, host: &Host) -> Vec<Twin> {
        let (edges, policy) = (&self.outgoing, self.cut.policy());
        let ids = Vec::from_iter(self.proxies.iter().map(|proxy| self.id(proxy)));
        let assignments = self.directory.ask(host, &ids, |id| self.directory.assignment(id));
        let mut ends = vec![None; self.proxy_count()];
        for ((proxy, id), assignment) in self.proxies.iter().zip(ids).zip(assignments) {
            ends[proxy.index()] = Some(assignment.endpoint(id));
        }
        let first_slot = |from, to| {
            edges.slots(from).start + edges.neighbors(from).partition_point(|&far| far < to)
        };
        // Parallel edges stand in the same order at both ends.
        let introduce = |Edge { from, to, slot, .. }: Edge| {
            let [from_end, to_end] =
                [from, to].map(|end| ends[end.index()].expect("it is a proxy"));
            let owner =
                if host.ranks() == 1 { 0 } else { policy.owner(&to_end, &from_end, &self.layout) };
            (owner, (to_end.id, from_end.id, slot - first_slot(from, to), host.rank(), slot))
        };
        let proxy = |id: VertexId| self.proxy(id).expect("an undirected edge has a twin");
        let mut twins = vec![Twin::default(); edges.slot_count()];
        for (from, to, earlier, rank, slot) in host.deliver(edges.iter().map(introduce)) {
            twins[first_slot(proxy(from), proxy(to)) + earlier] = Twin { rank, slot };
        }
        twins
    }
}
