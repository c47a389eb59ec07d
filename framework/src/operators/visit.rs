//! Pushes from a batch of queued proxies: the inner loop of the buckets.

use std::marker::PhantomData;

use super::queue::{Entry, Queue};
use crate::field::cells::{Access, Cells};
use crate::{Adjacency, Edge, Frontier, Proxy, Reducer, Value};

/// The entries that are sifted for stale ones at a time.
const SIFTED: usize = 512;
/// A list this long repays a second look at whether its entry is stale.
const LONG_LIST: usize = 16;
/// The offers that are picked out before they are made.
const HELD: usize = 128;
/// A list is fetched this many entries before its turn.
const AHEAD: usize = 12;

#[repr(align(128))]
pub(super) struct Worker<T> {
    pub queue: Queue<T>,
    /// Proxies visited with a value that the field has yet to record.
    pub visited: Vec<Proxy>,
    /// Vertices and edges visited.
    pub work: usize,
    live: Vec<Entry<T>>,
    offers: Vec<(Proxy, T)>,
}

impl<T> Worker<T> {
    pub fn new() -> Self {
        Self {
            queue: Queue::new(),
            visited: Vec::new(),
            work: 0,
            live: Vec::new(),
            offers: Vec::new(),
        }
    }
}

pub(super) struct Visitor<'a, T, R, K, F> {
    pub edges: &'a Adjacency,
    /// The proxies to list in [`Worker::visited`]; `None` for all.
    pub watched: Option<&'a Frontier>,
    pub bucket_of: &'a K,
    pub offer: F,
    pub types: PhantomData<fn(T) -> R>,
}

impl<T: Value, R: Reducer<T>, K: Fn(T) -> u64, F: Fn(Edge, T) -> Option<T>>
    Visitor<'_, T, R, K, F>
{
    #[inline(never)]
    pub fn visit(&self, entries: &[Entry<T>], cells: Access<T>, worker: &mut Worker<T>) {
        let Worker { queue, visited, work, live, offers } = worker;
        for entries in entries.chunks(SIFTED) {
            let live = self.sift(entries, cells, live);
            if self.watched.is_none_or(|set| !set.is_empty()) {
                let unrecorded = live.iter().filter(|entry| !entry.is_recorded()).map(Entry::proxy);
                visited.extend(
                    unrecorded.filter(|&proxy| self.watched.is_none_or(|set| set.contains(proxy))),
                );
            }
            live.iter().take(AHEAD).for_each(|entry| self.edges.prefetch_edges(entry.proxy()));
            let mut count = 0;
            for (index, &entry) in live.iter().enumerate() {
                if let Some(soon) = live.get(index + AHEAD) {
                    self.edges.prefetch_edges(soon.proxy());
                }
                let edges = self.edges.edges(entry.proxy());
                *work += 1 + edges.len();
                if edges.len() >= LONG_LIST {
                    live.get(index + 1).inspect(|next| self.edges.prefetch_list(next.proxy()));
                }
                if offers.len() < count + edges.len() {
                    offers.resize(count + edges.len(), (entry.proxy(), entry.value));
                }
                let slots = &mut offers[..];
                // An entry earlier in the batch may have made this one stale.
                if edges.len() < LONG_LIST || cells.get(entry.proxy()) == entry.value {
                    edges.for_each(
                        #[inline(always)]
                        |edge| count = self.pick(edge, entry.value, cells, slots, count),
                    );
                }
                if count >= HELD || index + 1 == live.len() {
                    self.make_offers(&slots[..std::mem::take(&mut count)], cells, queue);
                }
            }
        }
    }

    #[inline(always)]
    fn make_offers(&self, offers: &[(Proxy, T)], cells: Access<T>, queue: &mut Queue<T>) {
        // An atomic operation waits for its cache line, and holds up all that follow it.
        offers.iter().for_each(|&(to, _)| cells.prefetch_to_write(to));
        for &(to, offer) in offers {
            if let Some(better) = cells.offer::<R>(to, offer) {
                queue.push((self.bucket_of)(better), Entry::unrecorded(to, better));
            }
        }
    }

    /// The entries that are not stale. That is hard to predict and waits on a cache miss, so it is
    /// worked out with no branch, which lets the misses overlap.
    #[inline(always)]
    fn sift<'l>(
        &self,
        entries: &[Entry<T>],
        cells: Access<T>,
        live: &'l mut Vec<Entry<T>>,
    ) -> &'l [Entry<T>] {
        live.resize(SIFTED, entries[0]);
        let (live, mut count) = (&mut live[..], 0);
        for &entry in entries {
            self.edges.prefetch_span(entry.proxy());
            live[count] = entry;
            count += usize::from(cells.get(entry.proxy()) == entry.value);
        }
        &live[..count]
    }

    /// Adds an edge's offer to the first `count` if it would improve the far end, and returns their
    /// number. As in [`Self::sift`], nothing branches on that.
    #[inline(always)]
    fn pick(
        &self,
        edge: Edge,
        value: T,
        cells: Access<T>,
        offers: &mut [(Proxy, T)],
        count: usize,
    ) -> usize {
        let Some(offer) = (self.offer)(edge, value) else { return count };
        let current = cells.get(edge.to);
        offers[count] = (edge.to, offer);
        count + usize::from(R::combine(current, offer) != current)
    }
}
