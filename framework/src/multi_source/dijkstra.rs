//! Weighted search from one source, on a rank that has the whole graph.

use std::mem;

use super::dag::Dag;
use super::nearest::key;
use crate::{Adjacency, Graph, Length, Proxy, large_vec};

/// Dijkstra's algorithm, for one thread. It visits each proxy once whatever the weights, and a
/// search costs only what it reaches.
///
/// Its methods take the `extend` of [`NearestFirst::relax`](super::NearestFirst::relax).
#[derive(Debug)]
pub struct Dijkstra<L> {
    /// By proxy.
    distances: Vec<L>,
    reached: Vec<Proxy>,
    heap: RadixHeap,
    /// The edges that were on a shortest path when they were relaxed, as far as was known then.
    candidates: Vec<Candidate<L>>,
}

#[derive(Clone, Copy, Debug)]
struct Candidate<L> {
    from: u32,
    to: Proxy,
    start: L,
    length: L,
}

impl<L: Length> Dijkstra<L> {
    /// Nothing is reached yet.
    pub fn new(graph: &Graph) -> Self {
        let distances = large_vec(graph.proxy_count(), L::INFINITE);
        Self { distances, reached: Vec::new(), heap: RadixHeap::new(), candidates: Vec::new() }
    }

    /// The proxies that the last search reached, nearest first, with their distances.
    pub fn reached(&self) -> impl Iterator<Item = (Proxy, L)> {
        self.reached.iter().map(|&proxy| (proxy, self.distances[proxy.index()]))
    }

    /// Finds the distances from this source.
    pub fn search(&mut self, edges: &Adjacency, source: Proxy, extend: impl Fn(L, L) -> L) {
        self.run(edges, source, extend, |_, _, _| false);
    }

    /// Searches, and fills `paths`. Given the distance at the start of an edge, its length, and the
    /// distance at its end, `is_tight` says whether it is on a shortest path. It must then say so
    /// for any greater finite end too, and never for an end that is no farther than the start.
    pub fn list_paths(
        &mut self,
        edges: &Adjacency,
        source: Proxy,
        extend: impl Fn(L, L) -> L,
        is_tight: impl Fn(L, L, L) -> bool,
        paths: &mut Dag,
    ) {
        self.run(edges, source, extend, |start, length, end| {
            (end == L::INFINITE) | is_tight(start, length, end)
        });
        paths.clear();
        self.reached().for_each(|(proxy, distance)| paths.append(proxy, key(distance)));
        paths.link(self.candidates.iter().map(|&Candidate { from, to, start, length }| {
            (from, to, is_tight(start, length, self.distances[to.index()]))
        }));
    }

    fn run(
        &mut self,
        edges: &Adjacency,
        source: Proxy,
        extend: impl Fn(L, L) -> L,
        is_candidate: impl Fn(L, L, L) -> bool,
    ) {
        let Self { distances, reached, heap, candidates } = self;
        let distances = &mut distances[..];
        reached.drain(..).for_each(|proxy| distances[proxy.index()] = L::INFINITE);
        candidates.clear();
        (distances[source.index()], heap.least) = (L::ZERO, 0);
        heap.push(0, source);
        while let Some((queued, proxy)) = heap.pop(|soon| edges.prefetch_edges(soon)) {
            let (from, start) = (reached.len() as u32, distances[proxy.index()]);
            if queued != key(start) {
                continue;
            }
            reached.push(proxy);
            edges.edges(proxy).for_each(
                #[inline(always)]
                |edge| {
                    let (to, length) = (edge.to, edge.length());
                    let (known, offered) = (distances[to.index()], extend(start, length));
                    let improves = offered < known;
                    if improves | is_candidate(start, length, known) {
                        if is_candidate(start, length, known) {
                            candidates.push(Candidate { from, to, start, length });
                        }
                        if improves {
                            distances[to.index()] = offered;
                            edges.prefetch_span(to);
                            heap.push(key(offered), to);
                        }
                    }
                },
            );
        }
    }
}

const DIGIT_BITS: usize = 6;
const RADIX: usize = 1 << DIGIT_BITS;
const DIGITS: usize = 64usize.div_ceil(DIGIT_BITS);

/// A queue for keys that are never less than the last one taken (Ahuja et al., JACM 1990).
///
/// An entry waits in the bucket of the highest digit in which it differs from `least`. It only ever
/// moves to a lower digit, and the buckets of the lowest hold one key each.
#[derive(Debug)]
struct RadixHeap {
    least: u64,
    buckets: Vec<Vec<(u64, Proxy)>>,
    /// For each digit, a bit for each of its buckets that is not empty.
    filled: [u64; DIGITS],
}

impl RadixHeap {
    #[inline]
    fn new() -> Self {
        Self { least: 0, buckets: vec![Vec::new(); DIGITS * RADIX], filled: [0; DIGITS] }
    }

    #[inline(always)]
    fn push(&mut self, key: u64, proxy: Proxy) {
        let digit = ((key ^ self.least) | 1).ilog2() as usize / DIGIT_BITS;
        let value = (key >> (digit * DIGIT_BITS)) as usize % RADIX;
        self.filled[digit] |= 1 << value;
        self.buckets[digit * RADIX + value].push((key, proxy));
    }

    /// Takes an entry with the least key. `expect` hears of those that will follow soon.
    #[inline(always)]
    fn pop(&mut self, expect: impl Fn(Proxy)) -> Option<(u64, Proxy)> {
        if self.filled[0] == 0 {
            let digit = self.filled.iter().position(|&buckets| buckets != 0)?;
            let first = digit * RADIX + self.filled[digit].trailing_zeros() as usize;
            self.filled[digit] &= self.filled[digit] - 1;
            let mut entries = mem::take(&mut self.buckets[first]);
            self.least = entries.iter().fold(u64::MAX, |least, entry| least.min(entry.0));
            for (key, proxy) in entries.drain(..) {
                expect(proxy);
                self.push(key, proxy);
            }
            self.buckets[first] = entries;
        }
        let value = self.filled[0].trailing_zeros() as usize;
        let entry = self.buckets[value].pop();
        self.filled[0] ^= u64::from(self.buckets[value].is_empty()) << value;
        entry
    }
}
