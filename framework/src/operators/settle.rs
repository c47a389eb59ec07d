//! Works through this rank's buckets in order, on one thread or on all.

use std::ops::RangeInclusive;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, RwLock};

use super::PARALLEL_EDGES;
use super::barrier::SpinBarrier;
use super::queue::Entry;
use super::visit::Worker;

/// A thread keeps its own new entries of the current bucket while they are fewer than this: the
/// bucket fusion of Zhang et al., CGO 2020.
const FUSION_LIMIT: usize = 8192;

/// Visits a batch of entries, and queues what they improve with the worker.
pub(super) type Visit<'a, T> = dyn Fn(&[Entry<T>], &mut Worker<T>) + 'a;
pub(super) type SharedVisit<'a, T> = dyn Fn(&[Entry<T>], &mut Worker<T>) + Sync + 'a;

pub(super) struct Settle {
    pub due: RangeInclusive<u64>,
    /// Once a thread has done this much, no bucket but the first is begun.
    pub work_limit: usize,
}

/// A worker's lowest bucket, and its work so far.
type Standing = (Option<u64>, usize);

/// What a thread shows the others.
#[repr(align(128))]
struct Board<T> {
    standing: Mutex<Standing>,
    batch: RwLock<Vec<Entry<T>>>,
    /// How much of the batch has been taken.
    taken: AtomicUsize,
}

impl Settle {
    /// Works on this thread alone. Returns `false` if it stopped because the rest is worth all.
    pub fn run_alone<T>(&self, workers: &mut [Worker<T>], visit: &Visit<T>) -> bool {
        let mut batch = Vec::new();
        while let Some(bucket) =
            self.next(workers.iter().map(|worker| (worker.queue.lowest(), worker.work)))
        {
            workers.iter_mut().for_each(|worker| worker.queue.move_to(bucket));
            while let Some(holder) =
                workers.iter().position(|worker| worker.queue.current_len() > 0)
            {
                let waiting = workers[holder].queue.current_len();
                if workers.len() > 1
                    && waiting >= 8
                    && workers[0].work + 4 * waiting >= PARALLEL_EDGES
                {
                    return false;
                }
                workers[holder].queue.take_current(&mut batch);
                visit(&batch, &mut workers[0]);
            }
        }
        true
    }

    fn next(&self, standings: impl Iterator<Item = Standing>) -> Option<u64> {
        let (lowest, work) =
            standings.reduce(|a, b| (a.0.into_iter().chain(b.0).min(), a.1.max(b.1)))?;
        let last = if work < self.work_limit { self.due.end() } else { self.due.start() };
        lowest.filter(|lowest| lowest <= last)
    }

    /// The threads stay together from bucket to bucket: a road map has thousands of small ones,
    /// and a fork and join for each would cost as much as the work.
    pub fn run_together<T: Send + Sync>(&self, workers: &mut [Worker<T>], visit: &SharedVisit<T>) {
        let board =
            |_| Board { standing: (None, 0).into(), batch: Vec::new().into(), taken: 0.into() };
        let boards: Vec<Board<T>> = (0..workers.len()).map(board).collect();
        let barrier = SpinBarrier::new(workers.len());
        let workers: Vec<_> = workers.iter_mut().map(Mutex::new).collect();
        rayon::broadcast(|thread| {
            let _guard = barrier.guard();
            let worker = &mut **workers[thread.index()].lock().ok()?;
            let (before, after) = boards.split_at(thread.index());
            let (own, mut fused) = (&after[0], Vec::new());
            loop {
                *own.standing.lock().ok()? = (worker.queue.lowest(), worker.work);
                barrier.wait()?;
                let standings =
                    boards.iter().filter_map(|board| Some(*board.standing.lock().ok()?));
                let Some(bucket) = self.next(standings) else { return Some(()) };
                worker.queue.move_to(bucket);
                worker.queue.take_current(&mut *own.batch.write().ok()?);
                own.taken.store(0, Relaxed);
                barrier.wait()?;
                for board in after.iter().chain(before) {
                    let batch = board.batch.read().ok()?;
                    let share = (batch.len() / (4 * boards.len())).clamp(1, 256);
                    let take = || batch.chunks(share).nth(board.taken.fetch_add(1, Relaxed));
                    std::iter::from_fn(take).for_each(|entries| visit(entries, worker));
                }
                while (1..FUSION_LIMIT).contains(&worker.queue.current_len()) {
                    worker.queue.take_current(&mut fused);
                    visit(&fused, worker);
                }
            }
        });
    }
}
