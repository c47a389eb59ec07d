//! What a range of proxies knows of each source: an old distance, a new one, and a count.

use std::mem;
use std::ops::Range;

use bitvec::vec::BitVec;
use roundwise::multi_source::{Receiver, sift};
use roundwise::{Graph, Proxy, large_vec, prefetch};
use serde::{Deserialize, Serialize};

use super::schedule::Schedule;
use crate::count::PathCount;
use crate::paths::search::{Pairs, Tally};
use crate::paths::strategy::Method;

/// What a vertex sends: its shortest paths from one source. Packed, as every one is kept.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[repr(C, packed(4))]
pub(super) struct Entry<C: Copy> {
    pub source: u32,
    pub distance: u32,
    /// Their count. In the backward phase, a share instead.
    pub amount: C,
}

pub(super) type Sent<C> = (Proxy, Entry<C>);

impl<C: PathCount> Entry<C> {
    pub const SILENCE: Self = Self { source: 0, distance: u32::MAX, amount: C::ZERO };
}

/// What distances are kept in: `u32`, or `u8`, which keeps four times as many rows in the cache.
pub(super) trait Hops: Copy + Send + Sync + Into<u32> {
    /// The largest distance that it can hold.
    const MOST: u32 = (u32::MAX >> (32 - 8 * size_of::<Self>())) - 1;
    const NEW: fn(u32) -> Self;
}

impl Hops for u8 {
    const NEW: fn(u32) -> Self = |distance| distance as Self;
}

impl Hops for u32 {
    const NEW: fn(u32) -> Self = |distance| distance;
}

/// A cell for each proxy and source. Its loops are short, so that their cache misses overlap.
pub(super) struct Table<C, H> {
    /// The old distances: those that are sent, and that arriving entries are tested against.
    old: Vec<H>,
    /// The new distances: the least that relaxations have offered.
    new: Vec<H>,
    /// The counts of paths at the old distances. A cell that has been sent collects shares instead.
    amounts: Vec<C>,
    /// The dirty bitset: row by row, the cells of mirrors that their masters have yet to hear of.
    dirty: BitVec<u64>,
    pub dirty_mirrors: Vec<Proxy>,
    pub schedule: Schedule,
    /// The cells whose new distance differs from the old.
    fallen: Vec<(Proxy, u32)>,
    /// One more than the largest distance that counts.
    unreached: u32,
    layout: Layout,
}

/// On a deep graph each source's wavefront is somewhere else, so a source's cells lie together.
/// Otherwise a vertex hears of many sources in each round, and its own cells do.
#[derive(Clone, Copy)]
struct Layout {
    first: usize,
    sources: usize,
    steps: (usize, usize),
}

impl Layout {
    /// For a proxy outside the range, the result is good only for a prefetch.
    #[inline(always)]
    fn cell(self, proxy: Proxy, source: u32) -> usize {
        let row = proxy.index().wrapping_sub(self.first);
        row.wrapping_mul(self.steps.0).wrapping_add(source as usize * self.steps.1)
    }
}

impl<C: PathCount, H: Hops> Table<C, H> {
    pub fn new(proxies: &Range<usize>, method: &Method) -> Self {
        let (rows, sources) = (proxies.len(), method.batching.batch);
        let steps = if method.batching.is_deep { (1, rows) } else { (sources, 1) };
        Self {
            old: large_vec(rows * sources, H::NEW(0)),
            new: large_vec(rows * sources, H::NEW(0)),
            amounts: large_vec(rows * sources, C::ZERO),
            dirty: BitVec::repeat(false, rows * sources),
            dirty_mirrors: Vec::new(),
            schedule: Schedule::new(rows, sources),
            fallen: Vec::new(),
            unreached: method.most_hops().min(H::MOST as usize) as u32 + 1,
            layout: Layout { first: proxies.start, sources, steps },
        }
    }

    pub fn reset(&mut self) {
        self.old.fill(H::NEW(self.unreached));
        self.new.fill(H::NEW(self.unreached));
        self.schedule.reset();
    }

    /// Appends the entries of the masters that are due, read from the old distances.
    pub fn take_due(&mut self, round: usize, due: &mut Vec<Sent<C>>) {
        let (layout, old, counts, start) = (self.layout, &*self.old, &mut *self.amounts, due.len());
        let proxy = |row| Proxy::from_index(layout.first + row);
        self.schedule.take_due(
            round as u32,
            |row, source| old[layout.cell(proxy(row), source)].into(),
            |row, source, distance| {
                due.push((proxy(row), Entry { source, distance, amount: C::ZERO }))
            },
        );
        for (master, entry) in &mut due[start..] {
            entry.amount = mem::replace(&mut counts[layout.cell(*master, entry.source)], C::ZERO);
        }
    }

    /// Takes in offers of paths, each longer by `hops` than its entry says. `graph` is given if some
    /// may be to mirrors.
    pub fn relax(&mut self, offers: &[Sent<C>], hops: u32, graph: Option<&Graph>) {
        let (layout, new) = (self.layout, &mut *self.new);
        let (old, counts) = (&mut self.old[..new.len()], &mut self.amounts[..new.len()]);
        let is_master = |proxy| graph.is_none_or(|graph| graph.is_master(proxy));
        // The new distances fall to the least on offer.
        sift(&mut self.fallen, offers.iter(), |&(proxy, Entry { source, distance, .. })| {
            let cell = layout.cell(proxy, source);
            let known = new[cell].into();
            prefetch(counts, cell);
            new[cell] = H::NEW(known.min(distance + hops));
            ((proxy, source), distance + hops < known)
        });
        // Where new differs from old, the count is reset, and a master dates its entry anew.
        self.schedule.file(self.fallen.drain(..).filter_map(|(proxy, source)| {
            let cell = layout.cell(proxy, source);
            (old[cell], counts[cell]) = (new[cell], C::ZERO);
            is_master(proxy).then(|| (proxy.index() - layout.first, source, new[cell].into()))
        }));
        for &(proxy, Entry { source, distance, amount }) in offers {
            let cell = layout.cell(proxy, source);
            if distance + hops == old[cell].into() {
                counts[cell] = counts[cell].plus(amount);
            }
        }
        for &(mirror, Entry { source, .. }) in offers.iter().filter(|offer| !is_master(offer.0)) {
            self.dirty
                .set((mirror.index() - layout.first) * layout.sources + source as usize, true);
            if self.dirty_mirrors.last() != Some(&mirror) {
                self.dirty_mirrors.push(mirror);
            }
        }
    }

    /// The new distances and counts of a mirror's dirty cells, which are then clean.
    pub fn take_dirty(&mut self, mirror: Proxy) -> Vec<Entry<C>> {
        let Layout { first, sources, .. } = self.layout;
        let dirty = &mut self.dirty[(mirror.index() - first) * sources..][..sources];
        let entries = Vec::from_iter(dirty.iter_ones().map(|source| {
            let cell = self.layout.cell(mirror, source as u32);
            let amount = mem::replace(&mut self.amounts[cell], C::ZERO);
            Entry { source: source as u32, distance: self.new[cell].into(), amount }
        }));
        dirty.fill(false);
        entries
    }

    /// Tells mirrors their final distances, or leaves the shares of all senders in their cells.
    pub fn store(&mut self, [masters, mirrors]: [&[Sent<C>]; 2], are_shares: bool) {
        for &(proxy, entry) in mirrors.iter().chain(if are_shares { masters } else { &[] }) {
            let cell = self.layout.cell(proxy, entry.source);
            self.old[cell] = H::NEW(entry.distance);
            self.amounts[cell] = if are_shares { entry.amount } else { C::ZERO };
        }
    }

    /// Each sender scores the shares that it has collected, which then take the place of its count.
    /// Masters, for which `pairs` is given, add their own.
    pub fn collect_shares(&self, sent: &mut [Sent<C>], pairs: Option<&Pairs>, tally: &mut Tally) {
        let cell = |(proxy, entry): &Sent<C>| self.amounts[self.layout.cell(*proxy, entry.source)];
        let collected = Vec::from_iter(sent.iter().map(cell));
        for ((proxy, entry), collected) in sent.iter_mut().zip(collected) {
            let (source, count) = (entry.source as usize, entry.amount);
            *tally.of(source, *proxy, entry.distance == 0) += count.times(collected);
            let own = |pairs: &Pairs| count.share_of(pairs.sources[source] * pairs.target(*proxy));
            entry.amount = collected.plus(pairs.map_or(C::ZERO, own));
        }
    }

    /// The stored share of a proxy if it is one edge farther than this entry, and otherwise zero.
    pub fn share_after(&self, proxy: Proxy, Entry { source, distance, .. }: Entry<C>) -> C {
        let cell = self.layout.cell(proxy, source);
        let is_next = self.old[cell].into() == distance + 1 && distance + 1 < self.unreached;
        if is_next { self.amounts[cell] } else { C::ZERO }
    }
}

/// A table as it hears from neighbours. `graph` is given if mirrors hear too.
pub(super) struct Listener<'a, C, H, const FORWARD: bool> {
    pub table: &'a mut Table<C, H>,
    pub graph: Option<&'a Graph>,
}

impl<C: PathCount, H: Hops, const FORWARD: bool> Receiver<Entry<C>>
    for Listener<'_, C, H, FORWARD>
{
    /// Paths are wanted where they may be the shortest, and a share by the cells just before it. A
    /// source's 0 wraps round, at worst to cells that are unreached and so never read.
    #[inline(always)]
    fn wants(&self, proxy: Proxy, entry: &Entry<C>) -> bool {
        let old = self.table.old[self.table.layout.cell(proxy, entry.source)].into();
        if FORWARD { entry.distance < old } else { entry.distance.wrapping_sub(1) == old }
    }

    #[inline(always)]
    fn prefetch(&self, near: Proxy, entry: &Entry<C>) {
        prefetch(&self.table.old, self.table.layout.cell(near, entry.source));
    }

    fn receive(&mut self, entries: &[Sent<C>]) {
        if FORWARD {
            return self.table.relax(entries, 1, self.graph);
        }
        let (layout, collected) = (self.table.layout, &mut *self.table.amounts);
        for &(proxy, Entry { source, amount, .. }) in entries {
            let cell = &mut collected[layout.cell(proxy, source)];
            *cell = cell.plus(amount);
        }
    }
}
