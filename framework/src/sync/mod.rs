//! Makes the proxies of a vertex agree: mirrors reduce to masters, masters broadcast to mirrors.

mod anywhere;
mod follow;
mod lanes;
mod route;
mod wire;

use std::mem;

pub(crate) use route::{Cargo, Route};
pub(crate) use wire::{read_value, write_value};

use crate::field::{Freshness, One, RowWidth, offer_row, rewrite, rewrite_rows};
use crate::graph::Ends;
use crate::memory::prefetch;
use crate::{Field, Frontier, Graph, Host, Message, Proxy, Read, Reducer, Value, Write};

impl Host {
    /// Ends a round: combines what mirrors were offered into their masters, and then copies each
    /// changed master's value to the mirrors that will be read.
    ///
    /// Only what changed travels, and `write` and `read` let it skip whatever the policy makes
    /// needless. A mirror that one sync skips catches up in the next one that covers it.
    ///
    /// # Panics
    /// In a debug build, if a mirror was written that `write` does not cover. A `read` that covers
    /// too little makes the operator or the [`Field::get`] that follows panic.
    #[track_caller]
    pub fn sync<T: Value, R: Reducer<T>>(
        &self,
        graph: &Graph,
        field: &mut Field<T, R>,
        write: Write,
        read: Read,
    ) {
        self.meter().totals.rounds += 1;
        let written = field.reduce(self, graph, write, One);
        field.broadcast(graph, Route::to_mirrors(self, graph, read.ends()), written, read, One);
    }

    /// A sync for a set: adds to it the master of each vertex that any rank's set holds, and that
    /// vertex's mirrors as far as `read` covers them. A member costs a bit, and no value travels.
    ///
    /// ```
    /// use roundwise::{Frontier, GraphBuilder, Partition, Read, Write};
    ///
    /// roundwise::run(3, 1, |host| {
    ///     let graph = GraphBuilder::directed().edge(1, 2).edge(1, 3).build(host, &Partition::Auto)?;
    ///     let start = Frontier::from_iter(graph.proxy(graph.vertex(host, 1)?));
    ///     let mut next = graph.outgoing().neighborhood(&start, graph.proxies());
    ///     host.sync_frontier(&graph, &mut next, Write::Dst, Read::Master);
    ///     assert_eq!(host.sum(next.intersection(graph.masters()).len()), 2);
    ///     Ok(())
    /// })?;
    /// # Ok::<(), roundwise::Error>(())
    /// ```
    #[track_caller]
    pub fn sync_frontier(&self, graph: &Graph, set: &mut Frontier, write: Write, read: Read) {
        self.meter().totals.rounds += 1;
        check_writes(graph, set, write);
        Route::<Proxy>::to_masters(self, graph, write.ends()).carry_set(set);
        Route::<Proxy>::to_mirrors(self, graph, read.ends()).carry_set(set);
        set.1 = Ends::NONE;
    }

    /// Sends a message from each of these proxies that is a mirror to its master. Returns what
    /// this rank's masters received, sorted by master.
    ///
    /// For what does not fit a [`Field`], such as a list for each vertex.
    ///
    /// ```
    /// use roundwise::{GraphBuilder, Partition, Write};
    ///
    /// roundwise::run(3, 1, |host| {
    ///     let graph = GraphBuilder::directed().edge(0, 1).edge(0, 2).build(host, &Partition::Iec)?;
    ///     let targets = |proxy| -> Vec<_> {
    ///         graph.outgoing().neighbors(proxy).iter().map(|&target| graph.id(target)).collect()
    ///     };
    ///     let sources = graph.proxies().filter(|proxy| graph.outgoing().degree(proxy) > 0);
    ///     let received = host.send_to_masters(&graph, &sources, Write::Src, targets);
    ///     if let Some(master) = graph.master(0) {
    ///         let mut all = targets(master);
    ///         all.extend(received.into_iter().flat_map(|(_, part)| part));
    ///         assert_eq!(all, [1, 2]);
    ///     }
    ///     Ok(())
    /// })?;
    /// # Ok::<(), roundwise::Error>(())
    /// ```
    #[track_caller]
    pub fn send_to_masters<M: Message>(
        &self,
        graph: &Graph,
        from: &Frontier,
        write: Write,
        message: impl FnMut(Proxy) -> M,
    ) -> Vec<(Proxy, M)> {
        check_writes(graph, from, write);
        self.post(Route::to_masters(self, graph, write.ends()), from, message)
    }

    /// Sends a message from each of these proxies that is a master to those of its mirrors that
    /// `read` covers. Returns what this rank's mirrors received, sorted by mirror.
    #[track_caller]
    pub fn send_to_mirrors<M: Message>(
        &self,
        graph: &Graph,
        from: &Frontier,
        read: Read,
        message: impl FnMut(Proxy) -> M,
    ) -> Vec<(Proxy, M)> {
        self.post(Route::to_mirrors(self, graph, read.ends()), from, message)
    }

    #[track_caller]
    fn post<M: Message>(
        &self,
        route: Route<M>,
        from: &Frontier,
        compose: impl FnMut(Proxy) -> M,
    ) -> Vec<(Proxy, M)> {
        self.meter().totals.rounds += 1;
        let mut mail = Mail { compose, received: Vec::new() };
        route.carry(from, &mut mail);
        mail.received.sort_by_key(|(proxy, _)| *proxy);
        mail.received
    }
}

#[track_caller]
fn check_writes(graph: &Graph, written: &Frontier, write: Write) {
    debug_assert!(
        written
            .iter()
            .all(|proxy| graph.is_master(proxy) || graph.sharing.ends(proxy).meets(write.ends())),
        "a mirror was written that `Write::{write:?}` does not cover"
    );
}

impl<T: Value, R: Reducer<T>> Field<T, R> {
    /// The first half of a sync. Returns the proxies that were written since the last one.
    #[track_caller]
    pub(crate) fn reduce<W: RowWidth>(
        &mut self,
        host: &Host,
        graph: &Graph,
        write: Write,
        width: W,
    ) -> Frontier {
        let mut written = self.unsynced.take();
        check_writes(graph, &written, write);
        let route = Route::<T>::to_masters(host, graph, write.ends());
        if route.is_needed() {
            self.offered_to();
            route.carry(&written, &mut Offers(self, width));
            self.unsynced.insert_all(&written);
            written = self.unsynced.take();
        }
        if mem::take(&mut self.needs_sync) && const { R::ZERO.is_some() } {
            self.apply_pending(&written, width);
        }
        written
    }

    /// The second half, along a route to the mirrors that `read` covers.
    #[track_caller]
    pub(crate) fn broadcast<W: RowWidth>(
        &mut self,
        graph: &Graph,
        route: Route<T>,
        written: Frontier,
        read: Read,
        width: W,
    ) {
        let due = self.backlog.due(graph, written, read);
        route.carry(&due, &mut Copies(self, width));
        self.freshness = Freshness::after_sync(graph, read);
    }

    /// Adds the offers that were kept aside. Those of mirrors have left by now.
    fn apply_pending<W: RowWidth>(&mut self, written: &Frontier, width: W) {
        let Some(zero) = R::ZERO else { return };
        let (values, pending) = (&mut self.values, &mut self.pending);
        self.changed.insert_all(&if const { W::IS_ONE } {
            rewrite(values, written, |proxy, value| Some(R::combine(value, pending[proxy.index()])))
        } else {
            rewrite_rows(values, width, written, |proxy, _, row| {
                offer_row::<_, _, R>(row, &pending[width.of(proxy)], Some)
            })
        });
        match written.len() * width.get() * Frontier::DENSE_RATIO > pending.len() {
            true => pending.fill(zero),
            false => written.iter().for_each(|proxy| pending[width.of(proxy)].fill(zero)),
        }
    }
}

/// What mirrors were offered, on its way to their masters.
struct Offers<'f, T, R, W>(&'f mut Field<T, R>, W);

impl<T: Value, R: Reducer<T>, W: RowWidth> Cargo for Offers<'_, T, R, W> {
    #[inline]
    fn expect(&self, proxy: Proxy) {
        prefetch(&self.0.values, self.1.of(proxy).start);
    }

    #[inline]
    fn pack(&mut self, mirror: Proxy, message: &mut Vec<u8>) {
        for index in self.1.of(mirror) {
            let offer = match R::ZERO {
                Some(zero) => mem::replace(&mut self.0.pending[index], zero),
                None => self.0.values[index],
            };
            write_value(&offer, message);
        }
    }

    #[inline]
    fn unpack(&mut self, master: Proxy, message: &mut &[u8]) {
        let mut has_changed = false;
        for value in &mut self.0.offered_to()[self.1.of(master)] {
            let combined = R::combine(*value, read_value(message));
            has_changed |= mem::replace(value, combined) != combined;
        }
        if has_changed {
            self.0.note_offer(master);
        }
    }

    fn pad(&self, mirror: Proxy, message: &mut Vec<u8>) {
        let row = self.0.values[self.1.of(mirror)].iter();
        row.for_each(|&value| write_value(&R::ZERO.unwrap_or(value), message));
    }
}

/// The values of masters, on their way to their mirrors.
struct Copies<'f, T, R, W>(&'f mut Field<T, R>, W);

impl<T: Value, R: Reducer<T>, W: RowWidth> Cargo for Copies<'_, T, R, W> {
    #[inline]
    fn expect(&self, proxy: Proxy) {
        prefetch(&self.0.values, self.1.of(proxy).start);
    }

    #[inline]
    fn pack(&mut self, master: Proxy, message: &mut Vec<u8>) {
        self.pad(master, message);
    }

    #[inline]
    fn unpack(&mut self, mirror: Proxy, message: &mut &[u8]) {
        let mut has_changed = false;
        for own in &mut self.0.values[self.1.of(mirror)] {
            let mut value = read_value(message);
            if self.0.has_deferred_offers {
                value = R::combine(*own, value);
            }
            has_changed |= mem::replace(own, value) != value;
        }
        if has_changed {
            self.0.changed.insert(mirror);
        }
    }

    #[inline]
    fn pad(&self, master: Proxy, message: &mut Vec<u8>) {
        self.0.values[self.1.of(master)].iter().for_each(|value| write_value(value, message));
    }
}

struct Mail<F, M> {
    compose: F,
    received: Vec<(Proxy, M)>,
}

impl<M: Message, F: FnMut(Proxy) -> M> Cargo for Mail<F, M> {
    fn pack(&mut self, proxy: Proxy, message: &mut Vec<u8>) {
        write_value(&(self.compose)(proxy), message);
    }

    fn unpack(&mut self, proxy: Proxy, message: &mut &[u8]) {
        self.received.push((proxy, read_value(message)));
    }
}
