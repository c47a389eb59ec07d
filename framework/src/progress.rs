//! How far a long piece of work has come.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use crate::transport::launch::{Settings, end_with, run_in_process};
use crate::{Error, Host, Result};

/// Counts finished units of work, from any thread. The app harness shows rank 0's count, with the
/// time left. Get one from [`Host::progress`](crate::Host::progress).
///
/// A program that starts ranks itself can make one, to [watch](Self::run) and stop them.
#[derive(Clone, Debug, Default)]
pub struct Progress(Arc<State>);

#[derive(Debug, Default)]
struct State {
    done: AtomicU64,
    task: Mutex<Option<Task>>,
    /// Shared by all ranks of a run.
    is_stopped: Arc<AtomicBool>,
}

#[derive(Clone, Debug)]
pub(crate) struct Task {
    pub activity: &'static str,
    pub began: Instant,
    /// The units to do and what they are called, if known.
    pub goal: Option<(u64, &'static str)>,
}

impl Progress {
    /// Notes that this many more units are done.
    pub fn advance(&self, units: u64) {
        self.0.done.fetch_add(units, Relaxed);
        self.end_if_stopped();
    }

    /// As [`run`](crate::run), while other threads may read rank 0's [`count`](Self::count) here,
    /// and [`stop`](Self::stop) the ranks.
    ///
    /// ```
    /// let progress = roundwise::Progress::default();
    /// let outcome = progress.run(2, 1, |host| -> roundwise::Result<()> {
    ///     progress.stop();
    ///     loop {
    ///         host.barrier();
    ///     }
    /// });
    /// assert_eq!(outcome.unwrap_err().to_string(), "the run was stopped");
    /// ```
    pub fn run<T: Send>(
        &self,
        ranks: usize,
        threads: usize,
        program: impl Fn(&Host) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        self.begin(Some("computing"));
        run_in_process(
            ranks,
            Settings { threads, watcher: Some(self), ..Settings::default() },
            &program,
        )
    }

    /// The units that are done and their total, if the work at hand counts them.
    pub fn count(&self) -> Option<(u64, u64)> {
        let (task, done) = self.lasting(Duration::ZERO)?;
        Some((done, task.goal?.0))
    }

    /// Ends the run with an error, once each rank comes to a collective or finishes a unit of work.
    pub fn stop(&self) {
        self.0.is_stopped.store(true, Relaxed);
    }

    #[inline]
    pub(crate) fn end_if_stopped(&self) {
        if self.0.is_stopped.load(Relaxed) {
            end_with(Error::new("the run was stopped"));
        }
    }

    /// What a rank of the run that this one watches counts on.
    pub(crate) fn for_rank(&self, rank: usize) -> Self {
        let other = || State { is_stopped: self.0.is_stopped.clone(), ..State::default() };
        if rank == 0 { self.clone() } else { Self(Arc::new(other())) }
    }

    /// Starts an activity of unknown length, or with `None` ends it.
    pub(crate) fn begin(&self, activity: Option<&'static str>) {
        *self.task() =
            activity.map(|activity| Task { activity, began: Instant::now(), goal: None });
    }

    pub(crate) fn aim(&self, total: u64, units: &'static str) {
        self.0.done.store(0, Relaxed);
        if let Some(task) = &mut *self.task() {
            (task.began, task.goal) = (Instant::now(), Some((total, units)));
        }
    }

    /// The current task and its finished units, if it has lasted this long.
    pub(crate) fn lasting(&self, at_least: Duration) -> Option<(Task, u64)> {
        let task = self.task().clone().filter(|task| task.began.elapsed() >= at_least)?;
        Some((task, self.0.done.load(Relaxed)))
    }

    fn task(&self) -> MutexGuard<'_, Option<Task>> {
        self.0.task.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
