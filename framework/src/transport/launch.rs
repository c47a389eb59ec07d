//! Starts ranks, and brings them to a common end.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::time::Duration;

use rayon::ThreadPoolBuilder;

use super::Host;
use super::channels::Channels;
use super::delay::Delayed;
use super::host::Placement;
use super::link::{Link, Outcome};
use crate::system::cores;
use crate::{Error, Progress, Result};

/// Each rank is a thread with an inbox for every other.
pub(crate) const MOST_RANKS: usize = 1024;
pub(crate) const MOST_THREADS: usize = 1024;
const STACK_BYTES: usize = 8 << 20;

/// How ranks are run.
#[derive(Clone, Copy, Default)]
pub(crate) struct Settings<'a> {
    /// For each rank; 0 shares the cores among the ranks.
    pub threads: usize,
    /// A delay for every message, to simulate a network.
    pub added_latency: Duration,
    /// Tells the user of an error, just before ranks that would not stop are ended by force.
    pub last_resort: Option<&'a (dyn Fn(&Error) + Sync)>,
    pub watcher: Option<&'a Progress>,
}

/// Runs `program` on `ranks` ranks inside this process, and returns what each returned.
///
/// Each rank has `threads` threads for rayon; 0 shares the cores among the ranks. If a rank fails
/// or panics, the others stop at their next collective and its error is returned.
///
/// ```
/// let totals = roundwise::run(4, 1, |host| Ok(host.sum(host.rank())))?;
/// assert_eq!(totals, [6, 6, 6, 6]);
/// # Ok::<(), roundwise::Error>(())
/// ```
pub fn run<T: Send>(
    ranks: usize,
    threads: usize,
    program: impl Fn(&Host) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    run_in_process(ranks, Settings { threads, ..Settings::default() }, &program)
}

pub(crate) fn run_in_process<T: Send>(
    ranks: usize,
    settings: Settings,
    program: &(dyn Fn(&Host) -> Result<T> + Sync),
) -> Result<Vec<T>> {
    if !(1..=MOST_RANKS).contains(&ranks) {
        return Err(Error::usage(format!(
            "one process holds 1 to {MOST_RANKS} ranks, not {ranks}"
        )));
    }
    let threads = settings.threads_among(ranks);
    let pools: Vec<_> = (0..ranks).map(|_| build(pool(threads))).collect::<Result<_>>()?;
    let crowded = ranks * threads > cores();
    let mut results: Vec<Option<Result<T>>> = (0..ranks).map(|_| None).collect();
    let ends = Channels::connect(ranks).into_iter().zip(&mut results).enumerate();
    start_each(&pools, &mut ends.into_iter(), &|(rank, (channels, result))| {
        let mut host = host_in_process(channels, rank, ranks, settings.added_latency);
        host.progress = settings.watcher.map(|watcher| watcher.for_rank(rank)).unwrap_or_default();
        host.link.borrow_mut().crowded = crowded;
        *result = Some(conclude(&host, settings, program).0);
    });
    results.into_iter().flatten().collect()
}

impl Settings<'_> {
    /// The threads of a rank that is one of this many on the same cores.
    pub(super) fn threads_among(self, ranks: usize) -> usize {
        if self.threads == 0 { (cores() / ranks).max(1) } else { self.threads }
    }
}

fn host_in_process(channels: Channels, rank: usize, ranks: usize, latency: Duration) -> Host {
    let link = Link::new(Delayed::wrap(Box::new(channels), latency), rank, ranks);
    let host = Host::new(link, rank, ranks);
    host.placement.get_or_init(|| Placement {
        machines: Vec::new(),
        ranks_on_machine: ranks,
        latency,
    });
    host
}

/// The only rank, on the calling thread.
#[cfg(fuzzing)]
pub(crate) fn alone() -> Host {
    host_in_process(Channels::connect(1).remove(0), 0, 1, Duration::ZERO)
}

/// Runs one task on each pool, all at once, and waits for them.
fn start_each<Task: Send>(
    pools: &[rayon::ThreadPool],
    tasks: &mut dyn Iterator<Item = Task>,
    work: &(dyn Fn(Task) + Sync),
) {
    std::thread::scope(|scope| {
        for (pool, task) in pools.iter().zip(tasks) {
            scope.spawn(move || pool.install(|| work(task)));
        }
    });
}

pub(super) fn pool(threads: usize) -> ThreadPoolBuilder {
    ThreadPoolBuilder::new().num_threads(threads).stack_size(STACK_BYTES)
}

pub(super) fn build(pool: ThreadPoolBuilder) -> Result<rayon::ThreadPool> {
    pool.build().map_err(|cause| Error::new(format!("cannot start the threads: {cause}")))
}

/// Runs one rank to its end. Returns the same error on all ranks, and the rank that met it.
pub(super) fn conclude<T>(
    host: &Host,
    settings: Settings,
    program: impl FnOnce(&Host) -> Result<T>,
) -> (Result<T>, usize) {
    let outcome = match catch_unwind(AssertUnwindSafe(|| program(host).inspect(|_| host.finish())))
    {
        Ok(Ok(value)) => return (Ok(value), 0),
        Ok(Err(error)) => Outcome::Failed(error),
        Err(payload) => outcome_of_unwinding(host.rank(), payload),
    };
    let last_resort = settings.last_resort.map(|report| report as &dyn Fn(&Error));
    let (rank, error) = host.link.borrow_mut().fail(outcome, last_resort);
    (Err(error), rank)
}

/// Leaves a rank's program from any depth and any of its threads, as if it had returned this error.
pub(crate) fn end_with(error: Error) -> ! {
    resume_unwind(Box::new(Outcome::Failed(error)))
}

fn outcome_of_unwinding(rank: usize, payload: Box<dyn Any + Send>) -> Outcome {
    payload.downcast().map(|outcome| *outcome).unwrap_or_else(|payload| {
        let text = payload.downcast_ref::<String>().map(String::as_str);
        let text = text.or(payload.downcast_ref::<&str>().copied()).unwrap_or("no message");
        let place = crate::system::panic_place().map(|at| format!(" at {at}")).unwrap_or_default();
        Outcome::Failed(Error::new(format!("rank {rank} panicked{place}: {text}")))
    })
}
