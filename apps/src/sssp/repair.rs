//! Mends labels that spread from sources along edges, after the graph has changed.
//!
//! As in KickStarter (Vora et al., ASPLOS 2017), only the vertices that hung on something that is
//! gone lose their label. A vertex is spared if another edge still gives its label, from a
//! strictly better one: that way a cycle of zero weights cannot keep itself alive. The lost then
//! take what their neighbours offer, and improvements spread through buckets as in a first solve.

use roundwise::{
    Adjacency, Applied, Buckets, Field, Frontier, Graph, Host, Min, Proxy, Read, Value, Weight,
    Write,
};

/// What a vertex costs beside its edges, and what a round of messages does, both in edges.
const VERTEX_COST: usize = 8;
const ROUND_COST: usize = 400;
/// Solving again is the better way once this share of its cost has gone into finding the lost.
const LARGEST_SHARE: usize = 24;
const SMALLEST_BUDGET: usize = 20_000;

/// How a label passes along an edge.
pub(super) trait Rule: Sync {
    type Label: Value + PartialOrd;
    const UNREACHED: Self::Label;

    /// The label that a source has.
    fn root(&self, source: Proxy) -> Self::Label;

    /// What an edge offers its target, from a reached vertex with this label.
    fn extend(
        &self,
        from: Proxy,
        to: Proxy,
        weight: Weight,
        label: Self::Label,
    ) -> Option<Self::Label>;

    /// Whether the target's label may have come over this edge, before the batch.
    fn hung_on(&self, from: Proxy, weight: Weight, near: Self::Label, far: Self::Label) -> bool;
}

/// What a batch did to the graph and to the sources.
pub(super) struct Damage<'a> {
    pub graph: &'a Graph,
    pub applied: &'a Applied,
    pub is_source: &'a (dyn Fn(Proxy) -> bool + Sync),
    /// The masters that became sources, or ceased to be.
    pub toggled: &'a Frontier,
}

pub(super) type BucketOf<T> = Box<dyn Fn(T) -> u64 + Send + Sync>;

/// Labels that every proxy holds, and the buckets that mend them.
pub(super) struct Repair<'a, R: Rule> {
    pub damage: &'a Damage<'a>,
    pub rule: R,
    pub labels: &'a mut Field<R::Label, Min>,
    pub buckets: &'a mut Buckets<R::Label, BucketOf<R::Label>>,
}

impl<R: Rule> Repair<'_, R> {
    /// Returns the proxies whose label may have changed, or `None` if so many are lost that the
    /// labels should be found anew. All proxies of the `doomed` vertices lose theirs in any case.
    pub fn run(mut self, host: &Host, doomed: Frontier) -> Option<Frontier> {
        let Damage { graph, applied, toggled, .. } = *self.damage;
        let mut suspects = Vec::from_iter(toggled.iter());
        for edge in &applied.edges {
            if edge.before.is_some_and(|weight| self.hung_on(edge.from, edge.to, weight))
                && graph.proxies().contains(edge.to)
            {
                suspects.push(edge.to);
            }
        }
        let lost = find_lost(host, graph, &mut self, Frontier::from_iter(suspects), doomed)?;
        self.make_offers(host, &lost);
        self.spread(host);
        Some(lost.union(&self.buckets.take_history()))
    }

    fn hung_on(&self, from: Proxy, to: Proxy, weight: Weight) -> bool {
        let (near, far) = (self.labels.peek(from), self.labels.peek(to));
        self.rule.hung_on(from, weight, near, far) && far != R::UNREACHED
    }

    /// What sources, the neighbours of the lost, and new or lighter edges have to offer.
    fn make_offers(&mut self, host: &Host, lost: &Frontier) {
        let Damage { graph, applied, toggled, .. } = *self.damage;
        let mut offers = Vec::new();
        for to in lost.iter() {
            let mut best = self.root(to).unwrap_or(R::UNREACHED);
            for (from, weight) in self.entering(to) {
                best = self.offer(from, to, weight).filter(|&offer| offer < best).unwrap_or(best);
            }
            offers.extend((best != R::UNREACHED).then_some((to, best)));
        }
        for edge in &applied.edges {
            let offer = edge.after.and_then(|weight| self.offer(edge.from, edge.to, weight));
            offers.extend(offer.map(|offer| (edge.to, offer)));
        }
        for master in toggled.iter() {
            offers.extend(self.root(master).map(|root| (master, root)));
        }
        offers.into_iter().for_each(|(proxy, label)| self.labels.offer(proxy, label));
        host.sync(graph, self.labels, Write::Any, Read::Any);
    }

    fn spread(&mut self, host: &Host) {
        let graph = self.damage.graph;
        while let Some(due) = self.buckets.next(host, self.labels) {
            self.buckets.settle(due, graph, graph.outgoing(), self.labels, |edge, label| {
                self.rule.extend(edge.from, edge.to, edge.weight, label)
            });
            host.sync(graph, self.labels, Write::Dst, Read::Any);
        }
    }

    fn root(&self, proxy: Proxy) -> Option<R::Label> {
        (self.damage.is_source)(proxy).then(|| self.rule.root(proxy))
    }

    fn offer(&self, from: Proxy, to: Proxy, weight: Weight) -> Option<R::Label> {
        let label = Some(self.labels.peek(from)).filter(|&label| label != R::UNREACHED)?;
        self.rule.extend(from, to, weight, label)
    }

    fn entering(&self, proxy: Proxy) -> impl Iterator<Item = (Proxy, Weight)> {
        entering_lists(self.damage.graph).edges(proxy).map(|edge| (edge.to, edge.weight))
    }
}

/// What [`find_lost`] needs of the labels, whatever their type.
trait Labels: Sync {
    /// Whether the proxy is a source, or an edge from a strictly better label still gives its own.
    fn is_supported(&self, proxy: Proxy) -> bool;

    /// Resets the labels of the lost. Returns the proxies whose labels may have come from theirs.
    fn reset(&mut self, lost: &Frontier) -> Vec<Proxy>;
}

impl<R: Rule> Labels for Repair<'_, R> {
    fn is_supported(&self, proxy: Proxy) -> bool {
        let label = self.labels.peek(proxy);
        let supports = |from: Proxy, weight| {
            self.offer(from, proxy, weight) == Some(label) && self.labels.peek(from) < label
        };
        self.root(proxy) == Some(label)
            || self.entering(proxy).any(|(from, weight)| supports(from, weight))
    }

    fn reset(&mut self, lost: &Frontier) -> Vec<Proxy> {
        let mut children = Vec::new();
        for proxy in lost.iter() {
            for edge in self.damage.graph.outgoing().edges(proxy) {
                if self.hung_on(edge.from, edge.to, edge.weight) {
                    children.push(edge.to);
                }
            }
        }
        self.labels.reset(lost, R::UNREACHED);
        children
    }
}

/// Works down from the suspects, and resets the label of each that no edge supports.
fn find_lost(
    host: &Host,
    graph: &Graph,
    labels: &mut dyn Labels,
    mut suspects: Frontier,
    mut doomed: Frontier,
) -> Option<Frontier> {
    let whole = VERTEX_COST * graph.proxy_count() + graph.outgoing().edge_count();
    let budget = (whole / (LARGEST_SHARE * host.threads())).max(SMALLEST_BUDGET);
    let (mut all_lost, mut spent) = (Vec::new(), 0);
    loop {
        let degrees =
            |set: &Frontier| set.iter().map(|proxy| graph.outgoing().degree(proxy)).sum::<usize>();
        // A suspect is mostly cleared by one of its first edges.
        spent += VERTEX_COST * (suspects.len() + doomed.len())
            + degrees(&suspects) / 16
            + degrees(&doomed);
        let state = (!suspects.is_empty() || !doomed.is_empty(), spent > budget);
        match host.all_reduce(state, |left, right| (left.0 | right.0, left.1 | right.1)) {
            (false, _) => return Some(all_lost.into_iter().collect()),
            (true, true) => return None,
            (true, false) => spent += if host.ranks() > 1 { ROUND_COST } else { 0 },
        }
        host.sync_frontier(graph, &mut suspects, Write::Any, Read::Any);
        let mut spared = suspects.filter(|proxy| labels.is_supported(proxy));
        host.sync_frontier(graph, &mut spared, Write::Any, Read::Any);
        suspects.remove_all(&spared);
        spent += degrees(&suspects);
        let lost = suspects.union(&std::mem::take(&mut doomed));
        suspects = Frontier::from_iter(labels.reset(&lost));
        suspects.remove_all(&lost);
        all_lost.extend(lost.iter());
    }
}

/// Lists that, over all ranks, hold the edges into each vertex. An undirected graph's own will do.
pub(super) fn entering_lists(graph: &Graph) -> &Adjacency {
    if graph.is_directed() { graph.incoming() } else { graph.outgoing() }
}
