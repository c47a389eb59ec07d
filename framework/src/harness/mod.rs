//! What every app shares: options, start-up, statistics, progress and errors.

mod console;
mod job;
mod launcher;
mod options;
#[cfg(feature = "mpi")]
mod over_mpi;
mod stats;
mod updates;

use std::path::Path;
use std::process::ExitCode;
use std::time::Duration;

use clap::Parser;
pub use job::Job;
use launcher::{FORCE_VARIABLE, Launcher};
use options::{Detour, Invocation};
pub use updates::{Batches, UpdateOptions, Updates};

use crate::transport::launch::{Settings, run_in_process};
use crate::{Error, Host, Result};

/// Runs an app as a program: reads the command line, starts the ranks, and reports how they ended.
///
/// `Options` holds the app's own options, and its doc comment is the app's `--help`. The options
/// that all apps share are added to it. `app` runs once on every rank.
///
/// ```no_run
/// use roundwise::{Field, Read, Sum, WeightUse, Write};
///
/// /// Counts the edges that leave each vertex.
/// #[derive(clap::Parser)]
/// struct Options {}
///
/// fn main() -> std::process::ExitCode {
///     roundwise::main(|job, _: &Options| {
///         let graph = job.load(WeightUse::Ignored)?;
///         let degree = job.compute(|| {
///             let mut degree = Field::<usize, Sum>::new(&graph, 0);
///             graph.outgoing().pull(graph.proxies(), &mut degree, |_, _, edges| Some(edges.len()));
///             job.host().sync(&graph, &mut degree, Write::Src, Read::Master);
///             Ok(degree)
///         })?;
///         job.write(&graph, &["degree"], |vertex, row| row.cell(degree.get(vertex)))
///     })
/// }
/// ```
pub fn main<Options: Parser + Sync>(app: impl Fn(&Job, &Options) -> Result<()> + Sync) -> ExitCode {
    let (program, launcher) = (program_name(), Launcher::detect());
    match options::parse::<Options>(&program) {
        Ok((invocation, options)) => start(&invocation, launcher, &|job| app(job, &options)),
        Err(Detour::Message(message)) => {
            tell_once(launcher, message.exit_code() as u8, || drop(message.print()))
        }
        Err(Detour::Completions(shell, mut command)) => tell_once(launcher, 0, || {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut command, &program, &mut script);
            let _ = std::io::Write::write_all(&mut std::io::stdout(), &script);
        }),
    }
}

/// The framework's version and its MPI library, such as `0.1.0 (Open MPI v4.1.4)`.
pub fn version() -> String {
    #[cfg(feature = "mpi")]
    let library = crate::transport::mpi::library();
    #[cfg(not(feature = "mpi"))]
    let library = "built without MPI";
    format!("{} ({library})", env!("CARGO_PKG_VERSION"))
}

fn program_name() -> String {
    let path = std::env::args_os().next().unwrap_or_default();
    Path::new(&path).file_name().unwrap_or("roundwise".as_ref()).to_string_lossy().into_owned()
}

fn start(
    invocation: &Invocation,
    launcher: Option<Launcher>,
    app: &(dyn Fn(&Job) -> Result<()> + Sync),
) -> ExitCode {
    let Invocation { program, common, .. } = invocation;
    let refuse = |error: Error| tell_once(launcher, error.status(), || _ = error.report(program));
    let launched = launcher.map_or(1, |launcher| launcher.ranks);
    if launched > 1 && common.ranks > 1 {
        return refuse(Error::usage(format!(
            "--ranks starts ranks inside one process, but the launcher has started {launched} \
             already: leave one of the two out"
        )));
    }
    crate::system::capture_panics();
    crate::memory::keep_freed_blocks();
    let report = |error: &Error| _ = error.report(program);
    let settings = Settings {
        watcher: None,
        threads: common.threads.unwrap_or(0),
        added_latency: Duration::from_micros(common.added_latency.into()),
        last_resort: Some(&report),
    };
    let run = |host: &Host, transport| Job::run(host, invocation, transport, app);

    #[cfg(feature = "mpi")]
    if let Some(launcher) = launcher.filter(|_| common.ranks == 1) {
        let run = |host: &Host| run(host, "mpi");
        return over_mpi::run(invocation, launcher, settings, &run).unwrap_or_else(refuse);
    }
    if launched > 1 {
        return refuse(Error::new(format!(
            "a launcher started {launched} ranks, but this program was built without MPI. Rebuild \
             it with `cargo build --release --features mpi`, use --ranks {launched} without the \
             launcher, or set {FORCE_VARIABLE}=0 to run separate copies"
        )));
    }
    let result = run_in_process(common.ranks, settings, &|host| run(host, "threads"));
    result.map_or_else(|error| error.report(program), |_| ExitCode::SUCCESS)
}

/// Ends processes that cannot talk to each other, with one message between them.
fn tell_once(launcher: Option<Launcher>, status: u8, tell: impl FnOnce()) -> ExitCode {
    if launcher.is_none_or(|launcher| launcher.rank == 0) {
        tell();
    } else if status != 0 {
        // A launcher kills all ranks when the first one fails, so rank 0 needs a head start.
        std::thread::sleep(Duration::from_secs(1));
    }
    status.into()
}
