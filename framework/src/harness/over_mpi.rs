//! Starts MPI in a process that a launcher has started, and runs its rank.

use std::io::IsTerminal;
use std::process::ExitCode;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use mpi::Threading;
use mpi::traits::Communicator;

use super::console::print;
use super::launcher::{FORCE_VARIABLE, Kind, Launcher};
use super::options::Invocation;
use crate::transport::launch::Settings;
use crate::transport::world::run_on_world;
use crate::{Error, Host, Result};

/// The seconds after which a start is called slow.
const SLOW_START: usize = 8;

/// An error means that the ranks cannot talk to each other.
pub(super) fn run(
    invocation: &Invocation,
    launcher: Launcher,
    mut settings: Settings,
    program: &dyn Fn(&Host) -> Result<()>,
) -> Result<ExitCode> {
    let name = &invocation.program;
    let started =
        watching_start(name, launcher, || mpi::initialize_with_threading(Threading::Funneled));
    let (universe, granted) = started
        .ok_or_else(|| Error::new("MPI was started already; hand its communicator to `run_on`"))?;
    let world = universe.world();
    if (world.size() as usize) < launcher.ranks {
        return Err(Error::new(format!(
            "the launcher started {} processes, but each is alone: it belongs to another MPI than \
             this program's, {}. Use that library's mpirun, rebuild against the launcher's, or set \
             {FORCE_VARIABLE}=0 to run separate copies",
            launcher.ranks,
            crate::transport::mpi::library()
        )));
    }
    if granted < Threading::Funneled && std::mem::replace(&mut settings.threads, 1) != 1 {
        let text = "warning: this MPI library allows no threads, so each rank computes on one";
        (world.rank() == 0).then(|| print(name, text));
    }
    let is_slurm = launcher.kind == Kind::Slurm;
    if is_slurm && world.rank() > 0 && invocation.reads_standard_input() {
        discard_standard_input();
    }
    Ok(match run_on_world(&world, settings, is_slurm, program) {
        (Ok(()), _) => ExitCode::SUCCESS,
        (Err(error), true) => error.report(name),
        (Err(error), false) => error.status().into(),
    })
}

/// `srun` stops feeding rank 0 once any other task's pipe is full.
fn discard_standard_input() {
    if !std::io::stdin().is_terminal() {
        std::thread::spawn(|| std::io::copy(&mut std::io::stdin(), &mut std::io::sink()));
    }
}

/// MPI's start waits for all ranks, and for ever if some of them run without it.
fn watching_start<T>(program: &str, launcher: Launcher, start: impl FnOnce() -> T) -> T {
    let (started, has_started) = channel::<()>();
    let limit = 2 * SLOW_START + launcher.ranks / 2;
    let complain = |prefix: &str, seconds: usize, more: &str| {
        let (rank, machine) = (launcher.rank, crate::system::machine_name());
        let text = format!(
            "{prefix}: rank {rank} on {machine} has waited {seconds} s for the other ranks to start \
             MPI. If {FORCE_VARIABLE} is set, every host needs it: mpirun -x {FORCE_VARIABLE}{more}"
        );
        print(program, text);
    };
    let watch = move || {
        // Seconds are counted and not read off a clock, so that a suspended job loses none.
        for seconds in 1.. {
            if has_started.recv_timeout(Duration::from_secs(1)) != Err(RecvTimeoutError::Timeout) {
                return;
            }
            if seconds == SLOW_START && launcher.rank == 0 {
                complain("warning", seconds, "");
            }
            if seconds == limit && launcher.kind == Kind::OpenMpiAcrossHosts {
                complain(
                    "error",
                    seconds,
                    &format!(". With -x {FORCE_VARIABLE}=1 there is no time limit"),
                );
                std::process::exit(1);
            }
        }
    };
    std::thread::scope(|scope| {
        let _started = started;
        scope.spawn(watch);
        start()
    })
}
