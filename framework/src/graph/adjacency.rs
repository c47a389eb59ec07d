//! This rank's edges, listed by proxy.

use std::ops::{Add, Range};

use super::column::Column;
use super::weight_column::WeightColumn;
use super::{Length, Proxy};
use crate::Weight;
use crate::io::share::Width;
use crate::memory::prefetch;

/// This rank's edges in one direction, as a list for each proxy, sorted by the far end.
///
/// A vertex's edges may be spread over the proxies of several ranks. Each edge is on one.
#[derive(Debug, Default)]
pub struct Adjacency {
    pub(super) spans: Column<Span>,
    pub(super) neighbors: Column<Proxy>,
    pub(super) weights: WeightColumn,
    /// The further values of the edges. Only outgoing lists have them.
    pub(crate) columns: Vec<WeightColumn>,
    pub(super) edge_count: usize,
    /// Whether these are the incoming lists.
    pub(crate) is_transposed: bool,
}

/// Where a list lies. Lists need not touch, so one can move or shrink while the rest stay.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C, packed(4))]
pub(super) struct Span {
    pub start: usize,
    pub len: u32,
}

// SAFETY: it is two integers, packed so that there is no padding.
unsafe impl bytemuck::Zeroable for Span {}
// SAFETY: as above.
unsafe impl bytemuck::Pod for Span {}

impl Span {
    #[inline]
    pub fn slots(self) -> Range<usize> {
        self.start..self.start + self.len as usize
    }
}

/// One edge, as met while following an [`Adjacency`].
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Edge {
    /// The proxy whose list it is in.
    pub from: Proxy,
    /// The far end: the target of an outgoing edge, the source of an incoming one.
    pub to: Proxy,
    /// Its weight; 1 in a graph without weights.
    pub weight: Weight,
    /// Its place in an array of [`Adjacency::slot_count`] items, until the graph changes.
    pub slot: usize,
}

impl Edge {
    /// Its weight, in the type that the caller adds lengths in.
    ///
    /// # Panics
    /// If the weight is negative, and `L` is unsigned.
    #[inline]
    pub fn length<L: Length>(&self) -> L {
        if !L::IS_SIGNED && matches!(self.weight, Weight::Real(weight) if weight < 0.0) {
            refuse_negative();
        }
        L::from_weight(self.weight)
    }
}

#[cold]
#[inline(never)]
fn refuse_negative() -> ! {
    panic!("a negative weight has no unsigned length: add lengths in `i64` or `f64`")
}

impl Adjacency {
    /// The number of edges on this rank.
    pub fn edge_count(&self) -> usize {
        self.edge_count
    }

    /// A bound on [`Edge::slot`], for an array with an item for each edge.
    pub fn slot_count(&self) -> usize {
        self.neighbors.len()
    }

    /// The number of this proxy's edges on this rank.
    #[inline]
    pub fn degree(&self, proxy: Proxy) -> usize {
        self.spans[proxy.index()].len as usize
    }

    /// The far ends of this proxy's edges on this rank, in ascending order.
    #[inline]
    pub fn neighbors(&self, proxy: Proxy) -> &[Proxy] {
        &self.neighbors[self.spans[proxy.index()].slots()]
    }

    /// The [`Edge::slot`] of each of its [`neighbors`](Self::neighbors).
    #[inline]
    pub fn slots(&self, proxy: Proxy) -> Range<usize> {
        self.spans[proxy.index()].slots()
    }

    /// This proxy's edges on this rank. `for_each` and `fold` are faster on it than a `for` loop.
    #[inline]
    pub fn edges(&self, proxy: Proxy) -> Edges<'_> {
        Edges { adjacency: self, from: proxy, slots: self.spans[proxy.index()].slots() }
    }

    /// All edges on this rank, list by list.
    pub fn iter(&self) -> impl Iterator<Item = Edge> + Clone {
        self.proxies().flat_map(|proxy| self.edges(proxy))
    }

    /// The sum of the values at the far ends of this proxy's edges on this rank. `values` goes by
    /// [`Proxy::index`]. It reads ahead, so it is fastest when proxies come in ascending order.
    #[inline(always)]
    pub fn sum_neighbors<T: Copy + Default + Add<Output = T>>(
        &self,
        proxy: Proxy,
        values: &[T],
    ) -> T {
        const VALUES_AHEAD: usize = 64;
        const EDGES_AHEAD: usize = 512;
        let Range { start, end } = self.spans[proxy.index()].slots();
        let list = &self.neighbors[start..end];
        let ahead = self.neighbors.get(start + VALUES_AHEAD..end + VALUES_AHEAD).unwrap_or(list);
        let ((fours, rest), (fours_ahead, rest_ahead)) =
            (list.as_chunks::<4>(), ahead.as_chunks::<4>());
        // Four lanes, so that no addition waits for the one before.
        let mut sums = [T::default(); 4];
        prefetch(list, EDGES_AHEAD);
        for (four, later) in fours.iter().zip(fours_ahead) {
            prefetch(four, EDGES_AHEAD);
            for lane in 0..4 {
                prefetch(values, later[lane].index());
                sums[lane] = sums[lane] + values[four[lane].index()];
            }
        }
        for (far, later) in rest.iter().zip(rest_ahead) {
            prefetch(values, later.index());
            sums[0] = sums[0] + values[far.index()];
        }
        (sums[0] + sums[1]) + (sums[2] + sums[3])
    }

    /// Starts to fetch the lists that a loop will need soon. `later(n)` is the proxy that the loop
    /// visits `n` steps from now. Call it at each step; it changes only the speed.
    #[inline(always)]
    pub fn read_ahead(&self, later: impl Fn(usize) -> Option<Proxy>) {
        const STEPS: usize = 6;
        later(2 * STEPS).inspect(|&proxy| self.prefetch_span(proxy));
        later(STEPS).inspect(|&proxy| self.prefetch_edges(proxy));
    }

    pub(crate) fn proxy_count(&self) -> usize {
        self.spans.len()
    }

    /// Asks the processor to fetch the neighbours of a proxy that will soon be visited.
    #[inline]
    pub fn prefetch(&self, proxy: Proxy) {
        prefetch(&self.neighbors, self.spans[proxy.index()].start);
    }

    /// Starts to fetch where a list lies.
    #[inline]
    pub(crate) fn prefetch_span(&self, proxy: Proxy) {
        prefetch(&self.spans, proxy.index());
    }

    /// Starts to fetch the head of a list.
    #[inline]
    pub(crate) fn prefetch_edges(&self, proxy: Proxy) {
        let start = self.spans[proxy.index()].start;
        prefetch(&self.neighbors, start);
        self.weights.prefetch(start);
    }

    /// Starts to fetch more of a long list, as far as the processor would take to see a stream.
    #[inline]
    pub(crate) fn prefetch_list(&self, proxy: Proxy) {
        let slots = self.spans[proxy.index()].slots();
        for slot in slots.step_by(16).skip(1).take(12) {
            prefetch(&self.neighbors, slot);
            self.weights.prefetch(slot);
        }
    }

    pub(super) fn proxies(&self) -> impl ExactSizeIterator<Item = Proxy> + Clone + use<> {
        (0..self.spans.len()).map(Proxy::from_index)
    }
}

/// The edges of one proxy.
#[derive(Clone, Debug)]
pub struct Edges<'g> {
    adjacency: &'g Adjacency,
    from: Proxy,
    slots: Range<usize>,
}

impl Edges<'_> {
    #[inline(always)]
    fn fold_over<W: Copy, B>(
        self,
        column: &[W],
        weight: impl Fn(W) -> Weight,
        mut state: B,
        mut visit: impl FnMut(B, Edge) -> B,
    ) -> B {
        let (from, first) = (self.from, self.slots.start);
        let neighbors = &self.adjacency.neighbors[self.slots];
        for (index, (&to, &stored)) in neighbors.iter().zip(column).enumerate() {
            state = visit(state, Edge { from, to, weight: weight(stored), slot: first + index });
        }
        state
    }
}

#[inline(always)]
fn integer(weight: impl Into<u64>) -> Weight {
    Weight::Integer(weight.into())
}

impl Iterator for Edges<'_> {
    type Item = Edge;

    #[inline]
    fn next(&mut self) -> Option<Edge> {
        let slot = self.slots.next()?;
        let (to, weight) = (self.adjacency.neighbors[slot], self.adjacency.weights.get(slot));
        Some(Edge { from: self.from, to, weight, slot })
    }

    #[inline]
    fn size_hint(&self) -> (usize, Option<usize>) {
        self.slots.size_hint()
    }

    /// Looks at the width of the weights once for the list, not once for each edge.
    #[inline(always)]
    fn fold<B, F: FnMut(B, Edge) -> B>(self, state: B, visit: F) -> B {
        let (slots, all) = (self.slots.clone(), &self.adjacency.weights);
        match all.width {
            Width::Unit => {
                // Any column of the right length will do.
                let unread = &self.adjacency.neighbors[slots];
                self.fold_over(unread, |_| Weight::Integer(1), state, visit)
            }
            Width::Byte => self.fold_over::<u8, _>(&all.typed()[slots], integer, state, visit),
            Width::Word => self.fold_over::<u32, _>(&all.typed()[slots], integer, state, visit),
            // These two are rare, so they share a copy of the caller's loop.
            Width::Long | Width::Signed => {
                let is_signed = all.width == Width::Signed;
                let weight =
                    |word: u64| if is_signed { (word as i64).into() } else { integer(word) };
                self.fold_over::<u64, _>(&all.typed()[slots], weight, state, visit)
            }
            Width::Real => self.fold_over(&all.typed()[slots], Weight::Real, state, visit),
        }
    }

    #[inline(always)]
    fn for_each<F: FnMut(Edge)>(self, mut visit: F) {
        self.fold(
            (),
            #[inline(always)]
            |(), edge| visit(edge),
        );
    }
}

impl ExactSizeIterator for Edges<'_> {}
