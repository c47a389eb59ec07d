//! A value on each proxy, the reducer that combines writes, and the record of what changed.

mod access;
mod backlog;
pub(crate) mod cells;
mod dirty;
mod edges;
mod freshness;
mod lane_set;
mod lanes;
mod reducer;
mod rows;

use std::marker::PhantomData;

pub use access::{Read, Write};
use backlog::Backlog;
use cells::{Cells, exclusive};
pub(crate) use dirty::DirtySet;
pub use edges::EdgeField;
pub(crate) use freshness::Freshness;
pub use lane_set::LaneSet;
pub use lanes::{Lanes, vectorized, vectorized_if_wide};
use rayon::prelude::*;
pub use reducer::{Max, Min, Reducer, Replace, Sum, Value};
pub(crate) use rows::{One, RowWidth, offer_row, rewrite_rows};

use crate::graph::{Members, ones};
use crate::memory::{large_copy, large_vec};
use crate::{Frontier, Graph, Host, Name, Proxy, VertexId, parallel};

/// A value of type `T` on each of this rank's proxies, which you sync yourself. A
/// [`SyncedField`](crate::SyncedField) does that for you.
///
/// A field is written in two ways, and it notes each write for the next [`Host::sync`]:
///
/// - An *offer*, to any proxy, is combined with the value by the reducer `R`. Operators make them.
/// - A master can be *set*, which overwrites its value.
///
/// ```
/// use roundwise::{Field, GraphBuilder, Partition, Read, Sum, Write};
///
/// roundwise::run(3, 1, |host| {
///     let graph = GraphBuilder::directed().edge(1, 3).edge(2, 3).build(host, &Partition::Auto)?;
///     let mut in_degree = Field::<u64, Sum>::new(&graph, 0);
///     graph.outgoing().push(graph.proxies(), &mut in_degree, |_, _| Some(1));
///     host.sync(&graph, &mut in_degree, Write::Dst, Read::Master);
///     assert_eq!(in_degree.fetch(host, &graph, graph.vertex(host, 3)?), 2);
///     Ok(())
/// })?;
/// # Ok::<(), roundwise::Error>(())
/// ```
#[derive(Debug)]
pub struct Field<T, R = Replace> {
    pub(crate) values: Vec<T>,
    /// The offers since the last sync, if the reducer has a zero. Allocated by the first offer.
    pub(crate) pending: Vec<T>,
    /// What the operator at work has written.
    pub(crate) touched: DirtySet,
    /// What has changed since the app last asked.
    pub(crate) changed: DirtySet,
    /// What other ranks have yet to hear of.
    pub(crate) unsynced: DirtySet,
    /// What some mirrors have yet to hear of, because syncs skipped them.
    pub(crate) backlog: Backlog,
    pub(crate) freshness: Freshness,
    /// Whether offers were made since the last sync.
    pub(crate) needs_sync: bool,
    /// Whether buckets may hold offers that are not marked for sync yet.
    pub(crate) has_deferred_offers: bool,
    reducer: PhantomData<fn() -> R>,
}

impl<T: Value, R: Reducer<T>> Field<T, R> {
    /// A field with this value on every proxy.
    pub fn new(graph: &Graph, value: T) -> Self {
        Self::from_values(graph, large_vec(graph.proxy_count(), value))
    }

    /// A field with a value for each proxy. All proxies of one vertex must get the same.
    pub fn from_fn(graph: &Graph, value: impl Fn(Proxy) -> T + Sync) -> Self {
        let mut values = crate::memory::large_capacity(graph.proxy_count());
        let proxies = (0..graph.proxy_count()).into_par_iter().with_min_len(1 << 12);
        values.par_extend(proxies.map(|index| value(Proxy::from_index(index))));
        Self::from_values(graph, values)
    }

    /// `values` has a row for each proxy. Only a [`VectorField`](crate::VectorField)'s are wide.
    pub(crate) fn from_values(graph: &Graph, values: Vec<T>) -> Self {
        let set = || DirtySet::new(graph.proxy_count());
        Self {
            touched: set(),
            changed: set(),
            unsynced: set(),
            values,
            pending: Vec::new(),
            backlog: Backlog::default(),
            freshness: Freshness::after_sync(graph, Read::Any),
            needs_sync: false,
            has_deferred_offers: false,
            reducer: PhantomData,
        }
    }

    /// A proxy's value.
    ///
    /// # Panics
    /// In a debug build, if the value may be out of date: the field has had offers since its last
    /// sync, or this is a mirror that the sync skipped or whose master may have been set since.
    #[inline]
    #[track_caller]
    pub fn get(&self, proxy: Proxy) -> T {
        let value = self.values()[proxy.index()];
        self.freshness.check_read(proxy);
        value
    }

    /// Every proxy's value, by [`Proxy::index`]. Which mirrors are up to date is not checked.
    ///
    /// # Panics
    /// In a debug build, if the field has had offers since its last sync.
    #[inline]
    #[track_caller]
    pub fn values(&self) -> &[T] {
        debug_assert!(
            !self.needs_sync,
            "this field is read after offers to it, and needs a sync first"
        );
        &self.values
    }

    /// A proxy's value as far as this rank knows, synced or not.
    #[inline]
    pub fn peek(&self, proxy: Proxy) -> T {
        self.values[proxy.index()]
    }

    /// Overwrites a vertex's value on whatever proxy it has here. All ranks pass the same
    /// arguments, so no sync is needed. The proxy counts as changed.
    pub fn seed(&mut self, graph: &Graph, vertex: VertexId, value: T) {
        if let Some(proxy) = graph.proxy(vertex) {
            self.values[proxy.index()] = value;
            self.changed.insert(proxy);
        }
    }

    /// Overwrites these proxies, which does not count as a change. Every rank must pass all its
    /// proxies of the same vertices, so that no sync is needed.
    pub fn reset(&mut self, proxies: &Frontier, value: T) {
        proxies.iter().for_each(|proxy| self.values[proxy.index()] = value);
    }

    /// Offers a value to one proxy.
    #[inline]
    pub fn offer(&mut self, proxy: Proxy, value: T) {
        if exclusive(self.offered_to()).offer::<R>(proxy, value).is_some() {
            self.note_offer(proxy);
        }
    }

    /// Offers each of these proxies a value, or none, in parallel. The closure sees the value that
    /// the proxy has.
    pub fn offer_each(&mut self, proxies: &Frontier, offer: impl Fn(Proxy, T) -> Option<T> + Sync) {
        self.offered_to();
        let values = &mut self.values;
        let written = match const { R::ZERO.is_some() } {
            false => rewrite(values, proxies, |proxy, value| {
                Some(R::combine(value, offer(proxy, value)?))
            }),
            true => rewrite(&mut self.pending, proxies, |proxy, pending| {
                Some(R::combine(pending, offer(proxy, values[proxy.index()])?))
            }),
        };
        self.note_offers(&written);
    }

    /// Overwrites the value of a master.
    ///
    /// # Panics
    /// In a debug build, if the proxy is a mirror.
    #[inline]
    #[track_caller]
    pub fn set(&mut self, master: Proxy, value: T) {
        self.freshness.note_set([master]);
        if std::mem::replace(&mut self.values[master.index()], value) != value {
            self.changed.insert(master);
            self.unsynced.insert(master);
        }
    }

    /// Overwrites the value of each of these masters, in parallel. The closure sees the old value.
    #[track_caller]
    pub fn set_each(&mut self, masters: &Frontier, value: impl Fn(Proxy, T) -> T + Sync) {
        self.values();
        self.freshness.note_set(masters.iter());
        let written = rewrite(&mut self.values, masters, |proxy, old| Some(value(proxy, old)));
        self.changed.insert_all(&written);
        self.unsynced.insert_all(&written);
    }

    /// This rank's proxies whose value has changed since the last call, by a write or a sync.
    pub fn take_changed(&mut self) -> Frontier {
        self.changed.take().missing(self.freshness.skipped())
    }

    /// As [`take_changed`](Self::take_changed), but `None` once nothing has changed on any rank.
    #[track_caller]
    pub fn next_frontier(&mut self, host: &Host) -> Option<Frontier> {
        self.values();
        let changed = self.take_changed();
        host.any(!changed.is_empty()).then_some(changed)
    }

    /// The array that takes offers.
    #[inline]
    pub(crate) fn offered_to(&mut self) -> &mut [T] {
        self.needs_sync = true;
        let Some(zero) = R::ZERO else { return &mut self.values };
        if self.pending.len() != self.values.len() {
            self.pending.resize(self.values.len(), zero);
        }
        &mut self.pending
    }

    #[inline]
    pub(crate) fn note_offer(&mut self, proxy: Proxy) {
        self.unsynced.insert(proxy);
        if R::ZERO.is_none() {
            self.changed.insert(proxy);
        }
    }

    pub(crate) fn note_offers(&mut self, written: &Frontier) {
        self.unsynced.insert_all(written);
        if R::ZERO.is_none() {
            self.changed.insert_all(written);
        }
    }
}

/// The copy has the same changes to report, and needs a sync if the original does.
impl<T: Copy, R> Clone for Field<T, R> {
    fn clone(&self) -> Self {
        Self {
            values: large_copy(&self.values),
            pending: large_copy(&self.pending),
            touched: self.touched.clone(),
            changed: self.changed.clone(),
            unsynced: self.unsynced.clone(),
            backlog: self.backlog.clone(),
            freshness: self.freshness.clone(),
            ..*self
        }
    }
}

impl<R: Reducer<VertexId>> Field<VertexId, R> {
    /// For a field of vertices: the name of each master's value, by [`Proxy::index`]. Mirrors get
    /// `None`.
    #[track_caller]
    pub fn names(&self, host: &Host, graph: &Graph) -> Vec<Option<Name>> {
        let values = self.values();
        let ids = Vec::from_iter(graph.masters().iter().map(|master| values[master.index()]));
        let mut names = vec![None; graph.proxy_count()];
        let named = graph.masters().iter().zip(graph.names(host, &ids));
        named.for_each(|(master, name)| names[master.index()] = Some(name));
        names
    }
}

/// The values, by [`Proxy::index`]. Those of masters are the ones to go by.
impl<T: Value, R: Reducer<T>> From<Field<T, R>> for Vec<T> {
    #[track_caller]
    fn from(field: Field<T, R>) -> Self {
        field.values();
        field.values
    }
}

/// Gives these proxies new values, each written by one thread. Returns those that differ.
pub(crate) fn rewrite<T: Value>(
    values: &mut [T],
    proxies: &Frontier,
    new_value: impl Fn(Proxy, T) -> Option<T> + Sync,
) -> Frontier {
    let different = |proxy, old| new_value(proxy, old).filter(|&new| new != old);
    match &proxies.0 {
        Members::Sparse(list) => {
            let compute = |run: &[Proxy]| {
                let mut writes = Vec::new();
                for &proxy in run {
                    if let Some(value) = different(proxy, values[proxy.index()]) {
                        writes.push((proxy, value));
                    }
                }
                writes
            };
            let mut written = Vec::new();
            for writes in parallel::map(list.chunks(128), compute) {
                for (proxy, value) in writes {
                    values[proxy.index()] = value;
                    written.push(proxy);
                }
            }
            Frontier::of(Members::Sparse(written))
        }
        Members::Dense { bits, .. } => {
            // Short runs, because hubs are numbered side by side.
            const RUN: usize = 32;
            let mut words = bits.as_raw_slice().to_vec();
            let runs = words.chunks_mut(RUN).zip(values.chunks_mut(64 * RUN)).enumerate();
            parallel::for_each(runs, |(run, (words, values))| {
                for (place, word) in words.iter_mut().enumerate() {
                    let mut written = 0;
                    for proxy in ones((run * RUN + place, *word)) {
                        let value = &mut values[proxy.index() % (64 * RUN)];
                        if let Some(new) = different(proxy, *value) {
                            *value = new;
                            written |= 1 << (proxy.index() % 64);
                        }
                    }
                    *word = written;
                }
            });
            Frontier::from_words(words)
        }
    }
}
