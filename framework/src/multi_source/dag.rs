//! The shortest paths from one source, as a list of edges.

use std::hint::select_unpredictable;
use std::ops::Range;

use crate::{Adjacency, Graph, Proxy, large_vec};

const UNSEEN: u32 = u32::MAX;

/// The edges that lie on shortest paths from one source, which form a directed acyclic graph.
///
/// A proxy's *place* is its number in the order of finding, and a *step* is an edge between two
/// places. Every step into a place is listed before the steps out of it. Values can thus be kept by
/// place, and flow along the list, or back, with no branch to mispredict and few cache misses. That
/// suits a deep graph, where searches cannot share the rows of [`Lanes`](crate::Lanes).
///
/// [`advance`](Self::advance) lists the paths without weights, and
/// [`Dijkstra::list_paths`](super::Dijkstra::list_paths) with them.
#[derive(Debug)]
pub struct Dag {
    /// By proxy.
    places: Vec<u32>,
    /// By place, and then spare room.
    order: Vec<Proxy>,
    found: usize,
    /// Where each level ends, and its distance.
    levels: Vec<(usize, u64)>,
    hops: usize,
    /// With spare room too.
    steps: Vec<(u32, u32)>,
    step_count: usize,
}

impl Dag {
    /// Nothing is found yet.
    #[inline]
    pub fn new(graph: &Graph) -> Self {
        Self {
            places: large_vec(graph.proxy_count(), UNSEEN),
            order: large_vec(graph.proxy_count() + 1, Proxy::from_index(0)),
            found: 0,
            levels: Vec::new(),
            hops: 0,
            steps: Vec::new(),
            step_count: 0,
        }
    }

    /// Readies it for another source, at the cost of what it found.
    #[inline]
    pub fn clear(&mut self) {
        self.order[..self.found].iter().for_each(|old| self.places[old.index()] = UNSEEN);
        self.levels.clear();
        (self.found, self.hops, self.step_count) = (0, 0, 0);
    }

    /// The proxy in each place.
    #[inline]
    pub fn order(&self) -> &[Proxy] {
        &self.order[..self.found]
    }

    /// The places at the two ends of each step.
    #[inline]
    pub fn steps(&self) -> &[(u32, u32)] {
        &self.steps[..self.step_count]
    }

    /// The places at each distance, nearest first. A real distance is given as its bits.
    #[inline]
    pub fn levels(&self) -> impl ExactSizeIterator<Item = (Range<usize>, u64)> {
        let mut start = 0;
        let level = move |&(end, distance): &(usize, u64)| {
            (std::mem::replace(&mut start, end)..end, distance)
        };
        self.levels.iter().map(level)
    }

    /// The place of a proxy. One that has none joins the level that is open: it is the source, or
    /// another rank has found its vertex.
    #[inline]
    pub fn place(&mut self, proxy: Proxy) -> usize {
        let place = &mut self.places[proxy.index()];
        if *place == UNSEEN {
            (*place, self.order[self.found]) = (self.found as u32, proxy);
            self.found += 1;
        }
        *place as usize
    }

    /// Closes the open level, and opens the next with the proxies that its edges lead to, unless
    /// they would be more than `most_hops` away. Returns whether the closed level holds any.
    #[inline]
    pub fn advance(&mut self, edges: &Adjacency, most_hops: usize) -> bool {
        let level = self.levels.last().map_or(0, |last| last.0)..self.found;
        self.hops += 1;
        if level.is_empty() {
            return false;
        }
        self.levels.push((level.end, self.hops as u64 - 1));
        if self.hops <= most_hops {
            self.expand(edges, level);
        }
        true
    }

    #[inline]
    fn expand(&mut self, edges: &Adjacency, level: Range<usize>) {
        let (mut found, mut step_count, mut room) = (level.end, self.step_count, 0);
        // This loop fetches the lists too, with all its cache misses in flight together.
        for &proxy in &self.order[level.clone()] {
            edges.prefetch(proxy);
            room += edges.degree(proxy);
        }
        self.make_room(room);
        let (places, order, steps) = (&mut *self.places, &mut *self.order, &mut *self.steps);
        for from in level.clone() {
            for &to in edges.neighbors(order[from]) {
                let known = places[to.index()];
                let place = select_unpredictable(known == UNSEEN, found as u32, known);
                // Each list is written in any case, and grows only if the item belongs there.
                (places[to.index()], order[found]) = (place, to);
                found += usize::from(known == UNSEEN);
                steps[step_count] = (from as u32, place);
                step_count += usize::from(known as usize >= level.end);
            }
        }
        (self.found, self.step_count) = (found, step_count);
    }

    /// Gives the next place to a proxy that is no nearer than the last.
    #[inline]
    pub(super) fn append(&mut self, proxy: Proxy, distance: u64) {
        (self.places[proxy.index()], self.order[self.found]) = (self.found as u32, proxy);
        self.found += 1;
        let ties = self.levels.last().is_some_and(|last| last.1 == distance);
        self.levels.truncate(self.levels.len() - usize::from(ties));
        self.levels.push((self.found, distance));
    }

    /// Lists those of the edges, each from a place to a proxy, that come with `true`.
    #[inline]
    pub(super) fn link(&mut self, edges: impl ExactSizeIterator<Item = (u32, Proxy, bool)>) {
        self.make_room(edges.len());
        let (steps, mut count) = (&mut *self.steps, self.step_count);
        for (from, to, is_step) in edges {
            steps[count] = (from, self.places[to.index()]);
            count += usize::from(is_step);
        }
        self.step_count = count;
    }

    #[inline]
    fn make_room(&mut self, steps: usize) {
        self.steps.resize(self.steps.len().max(self.step_count + steps), (0, 0));
    }
}
