//! Sync on demand (Dathathri et al., PLDI 2018): a field notes where it was written, and is synced
//! by whatever reads it next, as far as that reads.
//!
//! Every write is collective, so all ranks know without a message which syncs are due.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crate::field::{DirtySet, Freshness, RowWidth, offer_row, rewrite_rows};
use crate::graph::Ends;
use crate::memory::large_copy;
use crate::sync::Route;
use crate::{Adjacency, Edge, Field, Frontier, Graph, Host, Proxy, Read, Reducer, Value, Write};

/// What [`SyncedField`](crate::SyncedField) and [`VectorField`](crate::VectorField) have in common.
#[derive(Debug)]
pub(super) struct OnDemand<'g, T, R, W> {
    pub host: &'g Host,
    pub graph: &'g Graph,
    pub field: Field<T, R>,
    pub width: W,
    history: History<T>,
}

#[derive(Clone, Debug)]
struct History<T> {
    /// Where offers wait to be reduced.
    offered: Option<Write>,
    /// The mirrors that may not have their masters' values.
    stale: Ends,
    /// Those of them whose masters were set.
    overwritten: Ends,
    /// Those to which this rank owes a value that is worse, by the reducer, than the one they hold.
    /// Until they get it, they would turn down offers that their masters should take.
    too_good: Ends,
    /// What has changed since the app last asked.
    changed: DirtySet,
    /// The value that every vertex had at first, if there was one.
    initial: Option<T>,
    /// For the outgoing lists, and for the incoming lists of a directed graph.
    pushes: [Option<LastPush<T>>; 2],
}

#[derive(Clone, Debug)]
struct LastPush<T> {
    read: Read,
    /// The values at its start.
    values: Vec<T>,
    /// Holds every proxy whose value is another now.
    written: DirtySet,
}

impl<T: Value, R: Reducer<T>, W: RowWidth> Clone for OnDemand<'_, T, R, W> {
    fn clone(&self) -> Self {
        Self { field: self.field.clone(), history: self.history.clone(), ..*self }
    }
}

impl<'g, T: Value, R: Reducer<T>, W: RowWidth> OnDemand<'g, T, R, W> {
    /// For a field whose proxies agree. Unless all have the `initial` value, all count as changed.
    pub fn new(
        host: &'g Host,
        graph: &'g Graph,
        field: Field<T, R>,
        width: W,
        initial: Option<T>,
    ) -> Self {
        let mut changed = DirtySet::new(graph.proxy_count());
        if initial.is_none() {
            changed.insert_all(graph.masters());
        }
        let (stale, overwritten, too_good) = Default::default();
        let pushes = [None, None];
        let history =
            History { offered: None, stale, overwritten, too_good, changed, initial, pushes };
        Self { host, graph, field, width, history }
    }

    /// Assumes the worst of a field whose past is not known.
    pub fn note_unknown_writes(&mut self) {
        self.note_offers(Write::Any);
        (self.history.overwritten, self.history.too_good) = (Ends::ALL, Ends::ALL);
    }

    pub fn note_offers(&mut self, write: Write) {
        let earlier = self.history.offered.unwrap_or(Write::Master);
        (self.history.offered, self.history.stale) = (Some(earlier.and(write)), Ends::ALL);
    }

    /// Brings the proxies that `read` covers up to date.
    #[track_caller]
    pub fn sync(&mut self, read: Read) {
        self.sync_for(read, Read::Master);
    }

    /// As [`Self::sync`], and makes the proxies that `receivers` covers fit to take offers.
    #[track_caller]
    fn sync_for(&mut self, read: Read, receivers: Read) {
        let Self { host, graph, width, ref mut field, ref mut history } = *self;
        let among =
            |ends: Ends, read: Read| if ends.meets(read.ends()) { read } else { Read::Master };
        let read = among(history.stale, read);
        // Offers to a sum are kept aside, whatever the mirror holds.
        let receivers = if R::ZERO.is_none() { receivers } else { Read::Master };
        let any_rank_sends = read.and(among(history.overwritten, receivers));
        let this_rank_sends = read.and(among(history.too_good, receivers));
        let offered = history.offered.take();
        if offered.is_some() || any_rank_sends != Read::Master {
            let written = field.reduce(host, graph, offered.unwrap_or(Write::Master), width);
            let route = Route::to_mirrors(host, graph, any_rank_sends.ends());
            field.broadcast(
                graph,
                route.only(this_rank_sends.ends()),
                written,
                this_rank_sends,
                width,
            );
        }
        history.stale = history.stale.without(read.ends());
        history.overwritten = history.overwritten.without(any_rank_sends.ends());
        history.too_good = history.too_good.without(this_rank_sends.ends());

        let changed = field.take_changed();
        history.changed.insert_all(&changed);
        history.pushes.iter_mut().flatten().for_each(|push| push.written.insert_all(&changed));
    }

    /// Syncs for a round that makes offers to this field, and reads only another.
    #[track_caller]
    fn sync_for_offers(&mut self, receivers: Read) {
        // Otherwise earlier offers can wait, and travel together with those of this round.
        if R::ZERO.is_none() && self.history.overwritten.meets(receivers.ends()) {
            self.sync_for(Read::Master, receivers);
        }
    }

    fn note_round(&mut self, receivers: Read) {
        const { assert!(!R::OVERWRITES, "offers along edges need a reducer such as `Min` or `Sum`") };
        self.host.meter().totals.rounds += 1;
        self.note_offers(receivers.as_write());
    }

    /// Lets `set` overwrite the rows of these proxies, as far as they are masters.
    #[track_caller]
    pub fn set_each(&mut self, masters: &Frontier, set: impl Fn(Proxy, &mut [T]) + Sync) {
        self.sync(Read::Master);
        let (masters, worsens) =
            (masters.intersection(self.graph.masters()), AtomicBool::default());
        let improves = |(&old, &new): (&T, &T)| R::ZERO.is_some() || R::combine(old, new) == new;
        let written =
            rewrite_rows(&mut self.field.values, self.width, &masters, |master, old, row| {
                set(master, row);
                if !worsens.load(Relaxed) && !old.iter().zip(&*row).all(improves) {
                    worsens.store(true, Relaxed);
                }
            });
        self.field.changed.insert_all(&written);
        self.field.unsynced.insert_all(&written);
        (self.history.stale, self.history.overwritten) = (Ends::ALL, Ends::ALL);
        if worsens.into_inner() {
            self.history.too_good = Ends::ALL;
        }
    }

    #[track_caller]
    pub fn take_changed(&mut self) -> Frontier {
        self.sync(Read::Master);
        self.history.changed.take().intersection(self.graph.masters())
    }

    #[track_caller]
    pub fn has_changed(&mut self) -> bool {
        let changed = self.take_changed();
        self.host.any(!changed.is_empty())
    }

    #[track_caller]
    pub fn into_field(mut self) -> Field<T, R> {
        self.sync(Read::Master);
        self.field.freshness = Freshness::after_sync(self.graph, Read::Master);
        self.field
    }

    /// Syncs for a push from this field to itself, and returns the proxies that it starts from.
    #[track_caller]
    pub fn sync_for_push(&mut self, edges: &Adjacency) -> Frontier {
        let (near, far) = self.graph.ends_of(edges);
        self.sync_for(near, far);
        self.take_active(near)
    }

    /// The values that this push reads, and the field that takes its offers.
    pub fn begin_push(&mut self, edges: &Adjacency) -> (&[T], &mut Field<T, R>) {
        let (near, far) = self.graph.ends_of(edges);
        self.note_round(far);
        let last = self.history.pushes[push_index(self.graph, near)].as_ref();
        (&last.expect("the field was synced for this push").values, &mut self.field)
    }

    /// Syncs for a push from another field to this one. Returns the proxies that it starts from,
    /// and the values that it reads.
    #[track_caller]
    pub fn begin_push_from<'s, S: Value, Q: Reducer<S>>(
        &mut self,
        source: &'s mut OnDemand<S, Q, W>,
        edges: &Adjacency,
    ) -> (Frontier, &'s [S]) {
        let (near, far) = self.graph.ends_of(edges);
        self.assert_fits(source);
        source.sync(near);
        self.sync_for_offers(far);
        self.note_round(far);
        (source.take_active(near), &source.field.values)
    }

    /// The proxies whose value is another than at the last push that read at these ends. A
    /// master and its mirrors at these ends agree on that, since they agree on both values.
    #[track_caller]
    fn take_active(&mut self, read: Read) -> Frontier {
        let Self { host, graph, width, ref field, ref mut history } = *self;
        let (index, values) = (push_index(graph, read), &field.values);
        let row = |proxy| &values[width.of(proxy)];
        let fresh = || LastPush {
            read,
            values: large_copy(values),
            written: DirtySet::new(graph.proxy_count()),
        };
        let Some(last) = &mut history.pushes[index] else {
            history.pushes[index] = Some(fresh());
            let initial = history.initial;
            let differs = |proxy| row(proxy).iter().any(|&value| Some(value) != initial);
            return graph.proxies().filter(differs);
        };
        let written = last.written.take();
        let mut active = written.filter(|proxy| *row(proxy) != last.values[width.of(proxy)]);
        if last.read == read {
            active
                .iter()
                .for_each(|proxy| last.values[width.of(proxy)].copy_from_slice(row(proxy)));
        } else {
            // An undirected graph's other lists have the same edges, but other mirrors hold them.
            active = active.intersection(graph.masters());
            Route::<Proxy>::to_mirrors(host, graph, read.ends()).carry_set(&mut active);
            *last = fresh();
        }
        active
    }

    #[track_caller]
    pub fn pull(&mut self, edges: &Adjacency, offer: impl Fn(Edge, T) -> Option<T> + Sync) {
        let (near, far) = self.graph.ends_of(edges);
        self.sync_for(far, near);
        self.note_round(near);
        self.gather(&large_copy(&self.field.values), edges, offer);
    }

    #[track_caller]
    pub fn pull_from<S: Value, Q: Reducer<S>>(
        &mut self,
        source: &mut OnDemand<S, Q, W>,
        edges: &Adjacency,
        offer: impl Fn(Edge, S) -> Option<T> + Sync,
    ) {
        let (near, far) = self.graph.ends_of(edges);
        self.assert_fits(source);
        source.sync(far);
        self.sync_for_offers(near);
        self.note_round(near);
        self.gather(&source.field.values, edges, offer);
    }

    /// Combines into each proxy's row what the rows at the far ends of its edges offer.
    fn gather<S: Value>(
        &mut self,
        values: &[S],
        edges: &Adjacency,
        offer: impl Fn(Edge, S) -> Option<T> + Sync,
    ) {
        let (proxies, width) = (self.graph.proxies(), self.width);
        let written = rewrite_rows(self.field.offered_to(), width, proxies, |proxy, _, row| {
            edges.edges(proxy).for_each(
                #[inline(always)]
                |edge| {
                    offer_row::<_, _, R>(row, &values[width.of(edge.to)], |far| offer(edge, far))
                },
            );
        });
        self.field.note_offers(&written);
    }

    #[track_caller]
    fn assert_fits<S, Q>(&self, source: &OnDemand<S, Q, W>) {
        assert!(std::ptr::eq(self.graph, source.graph), "the two fields are on different graphs");
        assert_eq!(self.width.get(), source.width.get(), "the two fields have different widths");
    }
}

/// The place in [`History::pushes`] of the pushes that read at these ends.
fn push_index(graph: &Graph, read: Read) -> usize {
    usize::from(graph.is_directed() && read == Read::Dst)
}
