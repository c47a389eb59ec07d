//! Visits proxies in the order of their values, as delta-stepping does.

use std::fmt::{self, Debug};
use std::marker::PhantomData;
use std::ops::RangeInclusive;

use super::pace::Pace;
use super::queue::Entry;
use super::settle::Settle;
use super::visit::{Visitor, Worker};
use crate::field::DirtySet;
use crate::field::cells::{Access, Shared};
use crate::{Adjacency, Edge, Field, Frontier, Graph, Host, Reducer, Value};

/// Priority buckets over a field whose values only improve, such as distances.
///
/// Each proxy whose value changes waits in the bucket of that value, and lower buckets are visited
/// first. A proxy whose value improves after its visit is visited again. Until the buckets are
/// empty the field takes offers only: set no master.
///
/// ```
/// use roundwise::{Buckets, Field, GraphBuilder, Min, Partition, Read, Write};
///
/// roundwise::run(2, 1, |host| {
///     let mut roads = GraphBuilder::directed();
///     roads.weighted_edge(1, 2, 30).weighted_edge(2, 3, 40).weighted_edge(1, 3, 99);
///     let graph = roads.build(host, &Partition::Auto)?;
///
///     let mut distance = Field::<u64, Min>::new(&graph, u64::MAX);
///     let mut buckets = Buckets::new(|distance| distance / 32);
///     distance.seed(&graph, graph.vertex(host, 1)?, 0);
///     while let Some(due) = buckets.next(host, &mut distance) {
///         buckets.settle(due, &graph, graph.outgoing(), &mut distance, |edge, distance| {
///             Some(distance + edge.length::<u64>())
///         });
///         host.sync(&graph, &mut distance, Write::Dst, Read::Src);
///     }
///     assert_eq!(distance.fetch(host, &graph, graph.vertex(host, 3)?), 70);
///     Ok(())
/// })?;
/// # Ok::<(), roundwise::Error>(())
/// ```
pub struct Buckets<T, K> {
    bucket_of: K,
    workers: Vec<Worker<T>>,
    pace: Pace,
    /// Every proxy that has passed through, if asked for.
    history: Option<DirtySet>,
}

impl<T, K> Debug for Buckets<T, K> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Buckets").finish_non_exhaustive()
    }
}

impl<T: Value, K: Fn(T) -> u64 + Sync> Buckets<T, K> {
    /// Empty buckets. `bucket_of` gives a value's bucket; better values belong in lower ones.
    pub fn new(bucket_of: K) -> Self {
        Self { bucket_of, workers: Vec::new(), pace: Pace::default(), history: None }
    }

    /// Keeps a record of the proxies whose value changes, for [`take_history`](Self::take_history).
    pub fn with_history(self) -> Self {
        Self { history: Some(DirtySet::default()), ..self }
    }

    /// Queues the field's changed proxies, and returns the buckets that are due, from the lowest
    /// on any rank. `None` once all are empty.
    ///
    /// A single rank has no one to wait for, so all its buckets are due. Several ranks take as
    /// many at a time as keep a round worth its messages.
    #[track_caller]
    pub fn next<R: Reducer<T>>(
        &mut self,
        host: &Host,
        field: &mut Field<T, R>,
    ) -> Option<RangeInclusive<u64>> {
        self.enqueue_changed(field);
        let lowest = self.workers.iter().filter_map(|worker| worker.queue.lowest()).min();
        let work: usize =
            self.workers.iter_mut().map(|worker| std::mem::take(&mut worker.work)).sum();
        if host.ranks() == 1 {
            return Some(lowest?..=u64::MAX);
        }
        let (lowest, work) = host.all_reduce((lowest, work / host.threads()), |left, right| {
            (left.0.into_iter().chain(right.0).min(), left.1.max(right.1))
        });
        field.has_deferred_offers = lowest.is_some();
        self.pace.adjust(host, work);
        if lowest.is_none() {
            self.pace = Pace::default();
        }
        lowest.map(|lowest| lowest..=lowest.saturating_add(self.pace.reach))
    }

    /// Empties this rank's buckets that are `due`, lowest first, on all threads. Where other ranks
    /// wait, it may leave all but the first to the next round.
    ///
    /// It pushes along the edges of each proxy as [`Adjacency::push`] does, and queues the far
    /// ends that improve. A value is only marked for sync once its own bucket is due, so the
    /// tentative values on the way there never travel.
    #[track_caller]
    pub fn settle<R: Reducer<T>>(
        &mut self,
        due: RangeInclusive<u64>,
        graph: &Graph,
        edges: &Adjacency,
        field: &mut Field<T, R>,
        offer: impl Fn(Edge, T) -> Option<T> + Sync,
    ) {
        const { assert!(R::ZERO.is_none(), "buckets need a reducer such as `Min` or `Max`") };
        edges.check_reach(field.freshness.skipped());
        self.enqueue_changed(field);
        let watched = self.history.is_none().then_some(&graph.shared);
        let bucket_of = &self.bucket_of;
        let visitor =
            Visitor::<T, R, _, _> { edges, watched, bucket_of, offer, types: PhantomData };
        // To run far ahead of the other ranks is to work from values that they will improve.
        let work_limit = if graph.shared.is_empty() { usize::MAX } else { self.pace.work_limit() };
        let settle = Settle { due, work_limit };
        let cells = Access::alone(field.offered_to());
        if !settle
            .run_alone(&mut self.workers, &|batch, worker| visitor.visit(batch, cells, worker))
        {
            let cells = Shared::new(field.offered_to());
            settle.run_together(&mut self.workers, &|batch, worker| {
                visitor.visit(batch, Access::shared(cells), worker)
            });
        }
        for proxy in self.workers.iter_mut().flat_map(|worker| worker.visited.drain(..)) {
            if graph.shared.contains(proxy) {
                field.unsynced.insert(proxy);
            }
            if let Some(history) = &mut self.history {
                history.insert(proxy);
            }
        }
    }

    /// Empties the buckets, and returns every proxy that was queued since the last call.
    ///
    /// # Panics
    /// Unless the buckets were made [`with_history`](Self::with_history).
    pub fn take_history(&mut self) -> Frontier {
        let history = self.history.as_mut().expect("these buckets keep no history");
        // An app may keep thousands of idle buckets, so they hold no queues.
        for mut worker in self.workers.drain(..) {
            worker.queue.drain(|entry| history.insert(entry.proxy()));
        }
        self.pace = Pace::default();
        history.take()
    }

    fn enqueue_changed<R: Reducer<T>>(&mut self, field: &mut Field<T, R>) {
        let threads = rayon::current_num_threads();
        assert!(self.workers.len() <= threads, "buckets cannot move to a smaller thread pool");
        self.workers.resize_with(threads, Worker::new);
        let changed = field.take_changed();
        if let Some(history) = &mut self.history {
            history.grow(field.values.len());
            history.insert_all(&changed);
        }
        let entries = changed.iter().map(|proxy| Entry::recorded(proxy, field.peek(proxy)));
        let Some(lowest) = entries.clone().map(|entry| (self.bucket_of)(entry.value)).min() else {
            return;
        };
        let queue = &mut self.workers[0].queue;
        queue.move_to(queue.lowest().map_or(lowest, |queued| queued.min(lowest)));
        entries.for_each(|entry| queue.push((self.bucket_of)(entry.value), entry));
    }
}
