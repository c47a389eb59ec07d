//! One rank's run of an app: load, compute, verify, write.

mod loading;

use std::cell::{Cell, RefCell};
use std::fmt::{self, Debug, Display};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use serde::Serialize;

use super::console::{Console, warn_of_long_waits};
use super::options::{Common, Invocation};
use super::stats::Stats;
use super::{UpdateOptions, Updates};
use crate::output::Compression;
use crate::{
    Applied, Batch, Edge, Error, Graph, Host, OutputFile, ParallelEdges, Proxy, ReadOptions,
    Result, Row, Table, WeightUse,
};

/// What [`main`](crate::main) hands an app on each rank: the common options, put to work.
///
/// Its methods are collective unless they say otherwise.
pub struct Job<'a> {
    host: &'a Host,
    invocation: &'a Invocation,
    /// On rank 0.
    console: Option<Console>,
    stats: RefCell<Stats>,
    verified: Cell<bool>,
    /// The files that the app's own options will write.
    further_outputs: RefCell<Vec<PathBuf>>,
    /// Whether the app has carried on after an error.
    failed: Cell<bool>,
    /// Whether a later run will compute the same again.
    rehearsing: Cell<bool>,
    /// The time that this run has spent in [`Self::emit`].
    emitting: Cell<Duration>,
    /// The command line's, with what the app has added.
    reading: RefCell<ReadOptions>,
    allows_multigraph: Cell<bool>,
}

impl Debug for Job<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Job")
            .field("program", &self.invocation.program)
            .field("host", self.host)
            .finish_non_exhaustive()
    }
}

impl<'a> Job<'a> {
    pub(super) fn run(
        host: &'a Host,
        invocation: &'a Invocation,
        transport: &'static str,
        app: &dyn Fn(&Job) -> Result<()>,
    ) -> Result<()> {
        let common = &invocation.common;
        host.ablation.set(common.ablation());
        let progress = (!common.quiet).then(|| host.progress.clone());
        let console = (host.rank() == 0).then(|| Console::new(&invocation.program, progress));
        warn_of_long_waits(&invocation.program, host);
        let stats = RefCell::new(Stats::new(transport));
        let (verified, failed, rehearsing, emitting, allows_multigraph) = Default::default();
        let job = Self {
            host,
            invocation,
            console,
            stats,
            verified,
            further_outputs: RefCell::default(),
            failed,
            rehearsing,
            emitting,
            reading: RefCell::new(common.read.clone()),
            allows_multigraph,
        };
        if invocation.inputs.iter().filter(|path| *path == Path::new("-")).count() > 1 {
            return Err(Error::usage("only one of the inputs can be standard input"));
        }
        job.check_outputs(&invocation.inputs)?;
        let (threads, cores) = (host.threads(), crate::system::cores());
        if threads > cores && transport == "mpi" {
            job.note(format_args!(
                "{threads} threads a rank share {cores} core(s); if the launcher binds ranks, \
                 give it --bind-to none"
            ));
        }
        app(&job)?;
        if common.verify && !job.verified.get() {
            return Err(Error::usage("this app has no check for --verify to run"));
        }
        job.report()?;
        // A launcher ends all ranks when one fails, so none may before rank 0 has written all.
        if host.any(job.failed.get()) { Err(Error::already_told()) } else { Ok(()) }
    }

    /// This rank. Not collective.
    pub fn host(&self) -> &'a Host {
        self.host
    }

    /// Fails if a file that one of the app's own options names cannot be written, or is an input.
    pub fn check_further_output(&self, path: &Path) -> Result<()> {
        self.further_outputs.borrow_mut().push(path.into());
        let mut inputs = self.invocation.inputs.clone();
        inputs.iter().position(|input| input == path).map(|own| inputs.remove(own));
        self.host.agree(if self.host.rank() == 0 {
            OutputFile::check(path, &inputs)
        } else {
            Ok(())
        })
    }

    /// Runs and measures the algorithm, `--runs` times, and returns its last result.
    pub fn compute<T>(&self, mut algorithm: impl FnMut() -> Result<T>) -> Result<T> {
        let mut run = || {
            self.host.barrier();
            self.host.progress.begin(Some("computing"));
            if self.common().trace {
                self.host.meter().start_trace();
            }
            self.emitting.take();
            let (before, started) = (self.host.meter().totals, Instant::now());
            let result = algorithm();
            let (elapsed, mut meter) = (started.elapsed(), self.host.meter());
            let elapsed = elapsed.saturating_sub(self.emitting.take());
            self.stats.borrow_mut().note_run(elapsed, meter.totals - before, meter.take_trace());
            self.idle();
            result
        };
        self.rehearsing.set(true);
        for _ in 1..self.common().runs {
            run()?;
        }
        self.rehearsing.set(false);
        run()
    }

    /// Checks and writes results from inside [`compute`](Self::compute), when they are too many to
    /// keep. It happens in the last of the `--runs` alone, and its time and traffic do not count as
    /// computing.
    pub fn emit(&self, write: impl FnOnce() -> Result<()>) -> Result<()> {
        if self.rehearsing.get() {
            return Ok(());
        }
        // Waiting for a slower rank is part of computing.
        self.host.barrier();
        let (totals, started) = (self.host.meter().totals, Instant::now());
        // After an error on this rank alone, the others may be in any collective of `write`.
        write()?;
        self.host.barrier();
        self.host.meter().rewind(totals);
        self.emitting.set(self.emitting.get() + started.elapsed());
        self.stats.borrow_mut().note_phase("output", started.elapsed());
        Ok(())
    }

    /// Whether `--verify` was given. Not collective.
    pub fn is_verifying(&self) -> bool {
        self.common().verify
    }

    /// The stream of `--updates`, if one was given. Open it before the graph, so that a wrong path
    /// costs no load. `weights` says which it may bring, unless `--unweighted` makes them all 1.
    pub fn open_updates(
        &self,
        options: &UpdateOptions,
        weights: WeightUse,
    ) -> Result<Option<Updates>> {
        let (read, Some(path)) = (&self.common().read, &options.updates) else { return Ok(None) };
        if read.parallel_edges.is_some_and(|rule| rule != ParallelEdges::Lightest) {
            let cause =
                "--updates merges a repeated edge into the lightest, so --parallel-edges must too";
            return Err(Error::usage(cause));
        }
        let weights = if read.unweighted { WeightUse::Ignored } else { weights };
        let mut updates = Updates::open(self.host, path, weights)?;
        updates.batches.numeric_names = read.numeric_names;
        Ok(Some(updates))
    }

    /// Waits for the next batch, applies it to the graph, and lets `react` mend the answer. Both
    /// are measured together. Returns what `react` returns, or `None` when the stream has ended.
    ///
    /// A bad line ends the stream too, before its batch. It is reported, the app goes on to write
    /// what it has, and the run ends with status 1.
    pub fn apply_next<T>(
        &self,
        updates: &mut Updates,
        graph: &mut Graph,
        react: impl FnOnce(&Graph, &Batch, Applied) -> Result<T>,
    ) -> Result<Option<T>> {
        self.stats.borrow_mut().batches.get_or_insert_default();
        let stop = |error| {
            self.carry_on_after(&error);
            None
        };
        let Some(batch) = self.next_batch(updates).unwrap_or_else(stop) else { return Ok(None) };
        self.apply(self.host, &batch, graph, |graph, applied| react(graph, &batch, applied))
            .map_or_else(|error| stop(error).and(None), Some)
            .transpose()
    }

    /// As [`Updates::next_batch`], and warns of a title that was skipped.
    pub fn next_batch(&self, updates: &mut Updates) -> Result<Option<Batch>> {
        let batch = updates.next_batch(self.host);
        updates.batches.warning.take().inspect(|warning| self.warn(warning));
        batch
    }

    /// As [`apply_next`](Self::apply_next), for a batch that the app has read and a graph that its
    /// `team` holds. An error means that the graph is as it was.
    pub fn apply<T>(
        &self,
        team: &Host,
        batch: &Batch,
        graph: &mut Graph,
        react: impl FnOnce(&Graph, Applied) -> T,
    ) -> Result<T> {
        // Ranks that napped while they waited for the batch start the clock with the others.
        self.host.barrier();
        let started = Instant::now();
        let applied = graph.apply(team, batch)?;
        let warnings = applied.warnings.clone();
        let result = react(graph, applied);
        if self.common().stats.is_some() {
            self.stats.borrow_mut().note_batch(batch.changes().len(), started.elapsed());
        }
        warnings.iter().for_each(|warning| self.warn(warning));
        Ok(result)
    }

    /// Runs the check if `--verify` was given. An error means that the answer is wrong.
    pub fn verify(&self, check: impl FnOnce() -> Result<()>) -> Result<()> {
        if self.common().verify {
            let result = self.phase("verify", "verifying", check);
            let result =
                result.map_err(|cause| Error::new(format!("verification failed: {cause}")));
            self.host.agree(result)?;
            if !self.verified.replace(true) {
                self.say("the answer is verified");
            }
        }
        Ok(())
    }

    /// Writes the results: a row for each vertex, with its name and then these columns.
    pub fn write(
        &self,
        graph: &Graph,
        columns: &[&str],
        fill: impl Fn(Proxy, &mut Row) -> &mut Row + Sync,
    ) -> Result<()> {
        self.write_table(&[&["vertex"], columns].concat(), |table| {
            table.write_vertices(self.host, graph, graph.masters(), |master, name, row| {
                fill(master, row.cell(name));
            })
        })
    }

    /// Writes a row for each edge of the outgoing lists that `wanted` accepts, with the names of its
    /// ends and then these columns. An undirected edge is taken once, from its first vertex.
    pub fn write_edges(
        &self,
        graph: &Graph,
        columns: &[&str],
        wanted: impl Fn(Edge) -> bool,
        fill: impl Fn(Edge, &mut Row) -> &mut Row + Sync,
    ) -> Result<()> {
        self.write_table(&[&["source", "target"], columns].concat(), |table| {
            table.write_edges(self.host, graph, &wanted, &|edge, row| _ = fill(edge, row))
        })
    }

    /// Writes results of any shape, as a table with these columns.
    pub fn write_table(
        &self,
        columns: &[&str],
        fill: impl FnOnce(&mut Table) -> Result<()>,
    ) -> Result<()> {
        let started = Instant::now();
        let mut table = Table::create(self.host, self.output_path(), columns)?;
        fill(&mut table)?;
        table.finish(self.host)?;
        self.stats.borrow_mut().note_phase("output", started.elapsed());
        Ok(())
    }

    /// Where the results go; `-` is standard output. Not collective.
    pub fn output_path(&self) -> &Path {
        self.common().output.as_deref().unwrap_or(Path::new("-"))
    }

    /// Adds a figure to `--stats`, or replaces one. Rank 0's counts. Not collective.
    pub fn stat(&self, key: &str, value: impl Serialize) {
        let value = serde_json::to_value(value).unwrap_or_default();
        self.stats.borrow_mut().extra.insert(key.into(), value);
    }

    /// Tells the user something, unless `--quiet`. Only rank 0 speaks. Not collective.
    pub fn note(&self, text: impl Display) {
        self.say(format_args!("note: {text}"));
    }

    /// Warns the user, even under `--quiet`. Only rank 0 speaks. Not collective.
    pub fn warn(&self, text: impl Display) {
        self.console.iter().for_each(|console| console.say(format_args!("warning: {text}")));
    }

    /// Tells the user of an error that spoils only part of the work. The run goes on, and ends with
    /// status 1. Only rank 0 speaks. Not collective.
    pub fn carry_on_after(&self, error: &Error) {
        self.console.iter().for_each(|console| console.say(format_args!("error: {error}")));
        self.failed.set(true);
    }

    fn say(&self, text: impl Display) {
        self.console.iter().filter(|_| !self.common().quiet).for_each(|console| console.say(&text));
    }

    fn common(&self) -> &'a Common {
        &self.invocation.common
    }

    fn phase<T>(&self, key: &'static str, activity: &'static str, work: impl FnOnce() -> T) -> T {
        self.host.progress.begin(Some(activity));
        let started = Instant::now();
        let result = work();
        self.stats.borrow_mut().note_phase(key, started.elapsed());
        self.idle();
        result
    }

    fn idle(&self) {
        self.host.progress.begin(None);
        self.console.iter().for_each(Console::clear);
    }

    fn check_outputs(&self, inputs: &[impl AsRef<Path>]) -> Result<()> {
        let Common { output, stats, .. } = self.common();
        let check = || {
            if let (Some(output), Some(stats)) = (output, stats)
                && OutputFile::overwrites(output, stats)
            {
                return Err(Error::usage("--output and --stats name the same file"));
            }
            let mut files =
                [output, stats].into_iter().flatten().filter(|path| *path != Path::new("-"));
            files
                .try_for_each(|path| Compression::of(path).and(OutputFile::check(path, inputs)))?;
            self.further_outputs
                .borrow()
                .iter()
                .try_for_each(|path| OutputFile::check(path, inputs))
        };
        self.host.agree(if self.host.rank() == 0 { check() } else { Ok(()) })
    }

    fn report(&self) -> Result<()> {
        let Some(report) = self.stats.take().gather(self.host) else { return Ok(()) };
        self.say(&report);
        self.common().stats.as_ref().map_or(Ok(()), |path| report.write(path))
    }
}
