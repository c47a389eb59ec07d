//! Starts this process's rank of an MPI communicator, and learns where the others are.

use std::time::{Duration, Instant};

use mpi::traits::Communicator;

use super::Host;
use super::delay::Delayed;
use super::host::Placement;
use super::launch::{Settings, build, conclude, pool};
use super::lifeline::Lifeline;
use super::link::Link;
use super::mpi::Mpi;
use crate::Result;
use crate::system::{allowed_cores, cores};

/// The first round trip opens a connection, and any other may be disturbed.
const ROUND_TRIPS: usize = 5;

/// Runs `program` on the ranks of a communicator, in a program that has started MPI itself.
///
/// Every rank of the communicator calls it. MPI is called from the calling thread alone, on a
/// duplicate of the communicator; parallel work runs on the current rayon pool, so start MPI with
/// `Threading::Funneled` or higher. If any rank fails, all return its error.
///
/// ```no_run
/// use roundwise::mpi;
/// let (universe, _) = mpi::initialize_with_threading(mpi::Threading::Funneled).unwrap();
/// let ranks = roundwise::run_on(&universe.world(), |host| Ok(host.sum(1)))?;
/// # Ok::<(), roundwise::Error>(())
/// ```
pub fn run_on<T>(
    communicator: &impl Communicator,
    program: impl FnOnce(&Host) -> Result<T>,
) -> Result<T> {
    let settings = Settings { threads: rayon::current_num_threads(), ..Settings::default() };
    let program = |host: &Host| {
        survey(host, settings);
        program(host)
    };
    conclude(&host_of(communicator, settings)?, settings, program).0
}

/// Runs `program` as this process's one rank. Returns the result, and whether to tell of it.
///
/// `watches_for_loss` is for a launcher that lets the other ranks run on when one is killed.
pub(crate) fn run_on_world(
    world: &impl Communicator,
    settings: Settings,
    watches_for_loss: bool,
    program: &dyn Fn(&Host) -> Result<()>,
) -> (Result<()>, bool) {
    let host = match host_of(world, settings) {
        Ok(host) => host,
        Err(error) => return (Err(error), world.rank() == 0),
    };
    let mut lifeline = None;
    let (result, teller) = conclude(&host, settings, |host| {
        // The thread that started MPI must make its calls, so it joins the pool.
        let _pool = build(pool(survey(host, settings)).use_current_thread())?;
        lifeline = watches_for_loss.then(|| Lifeline::tie(host));
        program(host)
    });
    (result, teller == host.rank())
}

fn host_of(communicator: &impl Communicator, settings: Settings) -> Result<Host> {
    let (rank, ranks) = (communicator.rank() as usize, communicator.size() as usize);
    let transport = Delayed::wrap(Box::new(Mpi::new(communicator)?), settings.added_latency);
    Ok(Host::new(Link::new(transport, rank, ranks), rank, ranks))
}

/// Learns which ranks share this one's machine and cores, and how far away the others are.
/// Returns the threads to use.
fn survey(host: &Host, settings: Settings) -> usize {
    let machine = mpi::environment::processor_name().unwrap_or_default();
    let mine = allowed_cores();
    let all = host.all_gather((machine.clone(), mine.clone()));
    let neighbours = || all.iter().filter(|(theirs, _)| *theirs == machine);
    let overlaps = |theirs: &[usize]| mine.is_empty() || theirs.iter().any(|c| mine.contains(c));
    let rivals = neighbours().filter(|(_, theirs)| overlaps(theirs)).count();
    let threads = settings.threads_among(rivals);
    host.link.borrow_mut().crowded = rivals * threads > cores();

    let ranks_on_machine = neighbours().count();
    let machines = Vec::from_iter(all.into_iter().map(|(machine, _)| machine));
    // Ranks that take turns on the cores of one machine would measure the scheduler.
    let latency = match machines.iter().rposition(|other| *other != machines[0]) {
        Some(remote) => latency_to(host, remote),
        None if host.ranks() == 1 || host.any(rivals * threads > cores()) => settings.added_latency,
        None => latency_to(host, host.ranks() - 1),
    };
    host.placement.get_or_init(|| Placement { machines, ranks_on_machine, latency });
    threads
}

/// Half the shortest round trip between rank 0 and this one.
fn latency_to(host: &Host, remote: usize) -> Duration {
    let shortest = host.step::<(), _>("ping", |step| {
        let round_trip = |_| {
            let started = Instant::now();
            if host.rank() == 0 {
                step.send(remote, Vec::new());
                step.receive(remote);
            } else if host.rank() == remote {
                step.send(0, step.receive(0));
            }
            started.elapsed()
        };
        (0..ROUND_TRIPS).map(round_trip).min()
    });
    host.broadcast(shortest) / 2
}
