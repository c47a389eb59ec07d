//! One of a query's two searches, on one rank.

use roundwise::{Adjacency, Edge, Field, Graph, Length, Proxy};
use serde::{Deserialize, Serialize};

use super::queue::{Entry, Queue};

/// Labels are reset in blocks of this many. Neighbours have near indices, so little is wasted.
const BLOCK: usize = 32;

/// How a proxy came by its distance.
#[derive(Clone, Copy)]
pub(super) enum Via {
    /// The search starts here.
    Start,
    /// An edge from this proxy.
    Edge(Proxy),
    /// From the same vertex's proxy on this rank.
    Rank(usize),
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
struct Label<L> {
    distance: L,
    /// A [`Via`]: the proxy's own index, another's, or a rank counted on from the last proxy.
    via: u32,
}

#[repr(align(128))]
pub(super) struct Side<L> {
    is_backward: bool,
    labels: Vec<Label<L>>,
    queue: Queue<L>,
    /// The proxies whose distance has fallen in this round, some more than once.
    pub news: Vec<Proxy>,
    is_touched: Vec<bool>,
    /// The blocks of labels that this query has written: all that the next has to reset.
    touched: Vec<usize>,
}

impl<L: Length> Side<L> {
    const UNREACHED: Label<L> = Label { distance: L::INFINITE, via: 0 };

    pub fn new(graph: &Graph, is_backward: bool) -> Self {
        let side = Self {
            is_backward,
            labels: Field::<Label<L>>::new(graph, Self::UNREACHED).into(),
            queue: Queue::new(),
            news: Vec::new(),
            is_touched: vec![false; graph.proxy_count().div_ceil(BLOCK)],
            touched: Vec::new(),
        };
        // The lists by target are built now, and not in the first query.
        side.edges(graph);
        side
    }

    /// The lists that this search follows.
    pub fn edges<'g>(&self, graph: &'g Graph) -> &'g Adjacency {
        if self.is_backward && graph.is_directed() { graph.incoming() } else { graph.outgoing() }
    }

    pub fn proxy_count(&self) -> usize {
        self.labels.len()
    }

    #[inline]
    pub fn distance(&self, proxy: Proxy) -> L {
        self.labels[proxy.index()].distance
    }

    /// Far from the search, this spares the cache miss of a look at the label.
    #[inline]
    pub fn has_reached(&self, proxy: Proxy) -> bool {
        self.is_touched[proxy.index() / BLOCK] && self.distance(proxy) != L::INFINITE
    }

    pub fn via(&self, proxy: Proxy) -> Via {
        match self.labels[proxy.index()].via as usize {
            index if index == proxy.index() => Via::Start,
            index if index < self.labels.len() => Via::Edge(Proxy::from_index(index)),
            beyond => Via::Rank(beyond - self.labels.len()),
        }
    }

    /// Takes a distance only if it is shorter, so that zero weights cannot lead a path in a circle.
    #[inline(always)]
    pub fn offer(&mut self, proxy: Proxy, distance: L, via: Via, bucket_of: &impl Fn(L) -> u64) {
        if distance < self.distance(proxy) {
            let via = match via {
                Via::Start => proxy.index(),
                Via::Edge(from) => from.index(),
                Via::Rank(rank) => self.labels.len() + rank,
            };
            self.labels[proxy.index()] = Label { distance, via: via as u32 };
            self.news.push(proxy);
            if !std::mem::replace(&mut self.is_touched[proxy.index() / BLOCK], true) {
                self.touched.push(proxy.index() / BLOCK);
            }
            self.queue.push(bucket_of(distance), (proxy, distance));
        }
    }

    /// Visits the nearest waiting proxies, until about `budget` vertices and edges are done.
    /// Returns how many were.
    pub fn advance(
        &mut self,
        graph: &Graph,
        budget: usize,
        length: &impl Fn(Edge) -> L,
        bucket_of: &impl Fn(L) -> u64,
    ) -> usize {
        let (adjacency, mut work) = (self.edges(graph), 0);
        while work < budget
            && let Some(entries) = self.queue.pop()
        {
            work += self.visit(adjacency, &entries, length, bucket_of);
            self.queue.recycle(entries);
        }
        work
    }

    fn visit(
        &mut self,
        adjacency: &Adjacency,
        entries: &[Entry<L>],
        length: &impl Fn(Edge) -> L,
        bucket_of: &impl Fn(L) -> u64,
    ) -> usize {
        let mut work = entries.len();
        for (index, &(proxy, distance)) in entries.iter().enumerate() {
            adjacency.read_ahead(|steps| Some(entries.get(index + steps)?.0));
            if distance == self.distance(proxy) {
                let edges = adjacency.edges(proxy);
                work += edges.len();
                edges.for_each(
                    #[inline(always)]
                    |edge| {
                        self.offer(
                            edge.to,
                            distance.plus(length(edge)),
                            Via::Edge(proxy),
                            bucket_of,
                        )
                    },
                );
            }
        }
        work
    }

    /// No proxy that waits here is nearer.
    pub fn nearest(&mut self) -> L {
        self.queue.lowest().iter().map(|entry| entry.1).fold(L::INFINITE, lesser)
    }

    pub fn breadth(&self) -> usize {
        self.queue.breadth()
    }

    /// About how many proxies the next reset will write.
    pub fn explored(&self) -> usize {
        self.touched.len() * BLOCK
    }

    pub fn reset(&mut self) {
        for block in self.touched.drain(..) {
            self.is_touched[block] = false;
            self.labels.chunks_mut(BLOCK).nth(block).unwrap_or_default().fill(Self::UNREACHED);
        }
        self.queue.clear();
    }
}

pub(super) fn lesser<L: Length>(one: L, other: L) -> L {
    if other < one { other } else { one }
}
