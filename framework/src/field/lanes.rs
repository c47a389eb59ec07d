//! A row of values on each proxy, for many instances of one problem at a time.

use std::hint::select_unpredictable;
use std::marker::PhantomData;
use std::mem;

use super::{LaneSet, Reducer, Value};
use crate::memory::{large_vec, prefetch};
use crate::sift::sift;
use crate::{Graph, Proxy, VertexId};

const CACHE_LINE: usize = 64;
/// The rows that [`Lanes::total`] picks out before it reads them.
const PICKS: usize = 64;
/// So few single values are read without picking.
const FEW_ROWS: usize = 6;
/// Changes to more than one in this many proxies are worth putting in order.
const SCAN_RATIO: usize = 12;

/// Runs `work` with the widest vector instructions that this processor has.
///
/// Only code that is inlined gains, so mark the closure, and what its loops call,
/// `#[inline(always)]`.
#[multiversion::multiversion(targets(
    "x86_64+avx512f+avx512bw+avx512dq+avx512vl+bmi1+bmi2+popcnt",
    "x86_64+avx2+bmi1+bmi2+popcnt"
))]
pub fn vectorized<T>(work: impl FnOnce() -> T) -> T {
    work()
}

/// As [`vectorized`] for work on rows of `W` lanes. Single lanes gain nothing, and are compiled once.
#[inline(always)]
pub fn vectorized_if_wide<const W: usize>(work: impl FnOnce()) {
    if const { W == 1 } { work() } else { vectorized(work) }
}

/// A row of `W` values on each of this rank's proxies: one lane for each of `W` instances of a
/// problem, such as searches from different sources. One pass along the edges then serves them all.
///
/// One thread works on it, with no atomics; give each thread its own. A round is offers, then
/// [`Host::sync_lanes`](crate::Host::sync_lanes), then [`take_changed`](Self::take_changed).
///
/// Offers show at once. If the reducer has a [zero](Reducer::ZERO), a lane holds the total of the
/// last round in which it had offers: the first offer of a round overwrites it.
///
/// ```
/// use roundwise::{GraphBuilder, Lanes, Min, Partition, Read, Write};
///
/// roundwise::run(2, 1, |host| {
///     let graph = GraphBuilder::undirected().edge(0, 1).edge(1, 2).build(host, &Partition::Auto)?;
///     let mut hops = Lanes::<u32, Min, 2>::new(&graph, 99);
///     hops.seed(&graph, &[0, 2], 0);
///     loop {
///         host.sync_lanes(&graph, [&mut hops], Write::Dst, Read::Src);
///         let mut changed = Vec::new();
///         hops.take_changed(&mut changed);
///         if !host.any(!changed.is_empty()) {
///             break;
///         }
///         for (from, lanes) in changed {
///             let onward = hops.row(from).map(|hops| hops + 1);
///             graph.outgoing().neighbors(from).iter().for_each(|&to| hops.offer(to, lanes, &onward));
///         }
///     }
///     assert!(graph.master(2).is_none_or(|master| hops.row(master) == &[2, 0]));
///     Ok(())
/// })?;
/// # Ok::<(), roundwise::Error>(())
/// ```
#[derive(Debug)]
pub struct Lanes<T, R, const W: usize> {
    values: Vec<T>,
    /// Where the first row begins, so that no row takes more cache lines than it must.
    start: usize,
    pub(crate) changed: Vec<LaneSet>,
    /// Holds every proxy with a changed lane.
    pub(crate) written: Vec<Proxy>,
    /// Whether the changes have been synced, and not yet taken.
    pub(crate) is_synced: bool,
    reducer: PhantomData<fn() -> R>,
}

impl<T: Value, R: Reducer<T>, const W: usize> Lanes<T, R, W> {
    /// Rows with this value in every lane. `W` is from 1 to [`LaneSet::CAPACITY`].
    pub fn new(graph: &Graph, value: T) -> Self {
        const { assert!(0 < W && W <= LaneSet::CAPACITY) };
        let values = large_vec(graph.proxy_count() * W + CACHE_LINE, value);
        Self {
            start: values.as_ptr().align_offset(CACHE_LINE) % CACHE_LINE,
            values,
            changed: large_vec(graph.proxy_count(), LaneSet::NONE),
            written: Vec::new(),
            is_synced: false,
            reducer: PhantomData,
        }
    }

    /// A proxy's values, as far as this rank knows.
    #[inline(always)]
    pub fn row(&self, proxy: Proxy) -> &[T; W] {
        &self.values[self.start..].as_chunks().0[proxy.index()]
    }

    /// All rows, by [`Proxy::index`].
    #[inline(always)]
    pub fn rows(&self) -> &[[T; W]] {
        &self.values[self.start..].as_chunks().0[..self.changed.len()]
    }

    /// Asks the processor to fetch a row that will soon be read, or get an offer.
    #[inline(always)]
    pub fn prefetch(&self, proxy: Proxy) {
        for lane in (0..W).step_by((CACHE_LINE / size_of::<T>().max(1)).max(1)) {
            prefetch(&self.values, self.start + proxy.index() * W + lane);
        }
        prefetch(&self.changed, proxy.index());
    }

    #[inline(always)]
    fn row_mut(&mut self, proxy: Proxy) -> &mut [T; W] {
        &mut self.values[self.start..].as_chunks_mut().0[proxy.index()]
    }

    /// Offers a proxy the values that `offered` has in these lanes.
    #[inline(always)]
    pub fn offer(&mut self, proxy: Proxy, lanes: LaneSet, offered: &[T; W]) {
        if W == 1 {
            return if lanes.0 & 1 != 0 {
                self.offer_one(proxy, 0, offered[0])
            };
        }
        let (old, begun) = (*self.row(proxy), self.changed[proxy.index()]);
        if R::ZERO.is_none() {
            // Most offers improve no lane, which is quicker to tell than which lanes they improve.
            let improves = |lane: usize| R::combine(old[lane], offered[lane]) != old[lane];
            if !(0..W).fold(
                false,
                #[inline(always)]
                |any, lane| any | improves(lane),
            ) {
                return;
            }
        }
        let current = R::ZERO.map_or(old, |zero| begun.select(&old, &[zero; W]));
        let combined = Self::combine(current, offered);
        let changed = match R::ZERO {
            Some(_) => lanes & LaneSet::first(W),
            None => lanes & LaneSet::matching::<W>(|lane| combined[lane] != old[lane]),
        };
        if !changed.is_empty() {
            *self.row_mut(proxy) = lanes.select(&combined, &old);
            self.note(proxy, changed);
        }
    }

    /// Offers a value to one lane of a proxy.
    #[inline(always)]
    pub fn offer_one(&mut self, proxy: Proxy, lane: usize, offered: T) {
        let (old, only) = (self.row(proxy)[lane], LaneSet::only(lane));
        let begins = R::ZERO.is_some() && (self.changed[proxy.index()] & only).is_empty();
        let new = R::combine(select_unpredictable(begins, R::ZERO.unwrap_or(old), old), offered);
        if R::ZERO.is_some() || new != old {
            self.row_mut(proxy)[lane] = new;
            self.note(proxy, only);
        }
    }

    /// Offers a value to the master of each source, in the lane of its place among them.
    pub fn seed(&mut self, graph: &Graph, sources: &[VertexId], value: T) {
        for (lane, &source) in sources.iter().enumerate() {
            graph.master(source).into_iter().for_each(|master| self.offer_one(master, lane, value));
        }
    }

    /// Overwrites one lane of a proxy. It does not count as a change, so no other rank hears of it.
    #[inline(always)]
    pub fn set_locally(&mut self, proxy: Proxy, lane: usize, value: T) {
        self.row_mut(proxy)[lane] = value;
    }

    /// Combines some lanes of some proxies' rows, lane by lane. Returns the lanes that had a value
    /// too; the others hold the reducer's zero, which it must have.
    #[inline(always)]
    pub fn total(&self, mut rows: impl Iterator<Item = (Proxy, LaneSet)>) -> (LaneSet, [T; W]) {
        let mut total = (LaneSet::NONE, [const { Self::zero() }; W]);
        if W == 1 && rows.size_hint().0 <= FEW_ROWS {
            for pick in rows {
                total = self.add_row(total, pick);
            }
            return total;
        }
        // Which rows are needed is hard to predict, so they are picked out without a branch.
        let mut picks = [mem::MaybeUninit::uninit(); PICKS];
        loop {
            let mut count = 0;
            while count < PICKS
                && let Some(pick) = rows.next()
            {
                picks[count].write(pick);
                count += usize::from(!pick.1.is_empty());
            }
            for pick in &picks[..count] {
                // SAFETY: `count` only passes a place that was just written.
                total = self.add_row(total, unsafe { pick.assume_init() });
            }
            if count < PICKS {
                return total;
            }
        }
    }

    #[inline(always)]
    fn add_row(
        &self,
        (found, total): (LaneSet, [T; W]),
        (proxy, lanes): (Proxy, LaneSet),
    ) -> (LaneSet, [T; W]) {
        let picked = lanes.select(self.row(proxy), &[const { Self::zero() }; W]);
        (found | lanes, Self::combine(total, &picked))
    }

    const fn zero() -> T {
        R::ZERO.expect("a total needs a reducer with a zero")
    }

    /// Ends a round: appends each proxy that an offer or the sync has changed, with those lanes.
    pub fn take_changed(&mut self, into: &mut Vec<(Proxy, LaneSet)>) {
        take_marked(&mut self.changed, &self.written, into);
        self.written.clear();
        self.is_synced = false;
    }

    /// Ends a round whose changes are of no interest.
    pub fn forget_changed(&mut self) {
        self.written.drain(..).for_each(|proxy| self.changed[proxy.index()] = LaneSet::NONE);
        self.is_synced = false;
    }

    #[inline(always)]
    pub(crate) fn note(&mut self, proxy: Proxy, lanes: LaneSet) {
        let changed = &mut self.changed[proxy.index()];
        // Whether it is the first change is hard to predict, so the list is cut back without a branch.
        let len = self.written.len() + usize::from(changed.is_empty());
        self.written.push(proxy);
        self.written.truncate(len);
        *changed |= lanes;
    }

    #[inline(always)]
    fn combine(mut row: [T; W], offered: &[T; W]) -> [T; W] {
        for lane in 0..W {
            row[lane] = R::combine(row[lane], offered[lane]);
        }
        row
    }
}

/// Moves out the marks that are not empty, all of whose proxies are among `written`.
fn take_marked(marks: &mut [LaneSet], written: &[Proxy], into: &mut Vec<(Proxy, LaneSet)>) {
    let count = marks.len();
    let take = |proxy: Proxy| {
        let lanes = mem::take(&mut marks[proxy.index()]);
        ((proxy, lanes), !lanes.is_empty())
    };
    // In ascending order, many proxies' rows and edges are read as a stream.
    match written.len() * SCAN_RATIO > count {
        true => sift(into, (0..count).map(Proxy::from_index), take),
        false => sift(into, written.iter().copied(), take),
    }
}
