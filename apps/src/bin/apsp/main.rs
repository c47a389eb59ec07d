//! The `apsp` executable.

mod catalog;
mod follow;
mod form;
mod npy;
mod stream;
mod writer;

use std::path::PathBuf;
use std::process::ExitCode;

use rayon::prelude::*;
use roundwise::{
    Error, Graph, Job, Length, LengthType, OutputFile, Result, UpdateOptions, WeightUse,
};
use roundwise_apps::apsp::{self, RowSummary, Verifier};
use roundwise_apps::cli::{self, SourcesFile};
use roundwise_apps::paths::Strategy;

use crate::form::Form;
use crate::writer::Writer;

/// Shortest paths between all pairs of vertices. An --output that ends in .npy gets the matrix.
#[derive(clap::Parser)]
#[command(after_help = "Examples:
  apsp friends.csv --undirected --counts --paths
  apsp roads.gr --sources depots.txt --output distances.npy
  mpirun -n 8 apsp roads.gr --summary")]
struct Options {
    /// Start from these vertices alone, one a line
    #[arg(long, value_name = "FILE")]
    sources: Option<PathBuf>,

    /// Add the number of shortest paths
    #[arg(long)]
    counts: bool,

    /// Add a shortest path
    #[arg(long)]
    paths: bool,

    /// Give a row for each source: what it reaches, its eccentricity and its closeness
    #[arg(long, conflicts_with_all = ["counts", "paths"])]
    summary: bool,

    #[command(flatten)]
    strategy: Strategy,

    #[command(flatten)]
    following: UpdateOptions,
}

impl Options {
    fn form(&self, job: &Job) -> Result<Form> {
        let is_matrix = OutputFile::format_ending(job.output_path()) == "npy";
        match (is_matrix, self.summary) {
            (true, _) if self.summary || self.counts || self.paths => Err(Error::usage(
                "a .npy file holds distances alone: leave out --counts, --paths and --summary",
            )),
            (true, _) if self.following.changes => {
                Err(Error::usage("a .npy file holds one matrix: leave out --changes"))
            }
            (true, _) => Ok(Form::Matrix),
            (_, true) => Ok(Form::Summary),
            _ => Ok(Form::Pairs { counts: self.counts, paths: self.paths }),
        }
    }
}

fn main() -> ExitCode {
    roundwise::main(|job, options: &Options| {
        let (host, form) = (job.host(), options.form(job)?);
        let file =
            options.sources.as_ref().map(|path| SourcesFile::read(host, path)).transpose()?;
        let weights = if options.counts { WeightUse::Positive } else { WeightUse::NonNegative };
        let updates = job.open_updates(&options.following, weights)?;
        let graph = job.load(weights)?;
        let mut request = apsp::Options::default();
        request.sources = file.map(|file| file.distinct(job, &graph)).transpose()?;
        (request.counts, request.parents) = (options.counts, options.paths);
        request.strategy = options.strategy;
        if let Some(updates) = updates {
            let options = &options.following;
            return follow::Following { job, graph, updates, options, form }.run(&request);
        }
        match graph.summary().weights.length_type() {
            LengthType::F64 => stream::<f64>(job, &graph, &request, form),
            LengthType::U32 => stream::<u32>(job, &graph, &request, form),
            LengthType::U64 => stream::<u64>(job, &graph, &request, form),
        }
    })
}

/// Checks and writes each chunk of rows as it is finished, and keeps none.
fn stream<L: Length>(job: &Job, graph: &Graph, request: &apsp::Options, form: Form) -> Result<()> {
    let host = job.host();
    let replicas = cli::replicate(job, graph, &request.strategy)?;
    let verifier = job.is_verifying().then(|| Verifier::<L>::new(host, graph)).transpose()?;
    let sources = request.sources.as_ref().map_or(graph.summary().vertices as usize, Vec::len);
    let (mut writer, mut checked) = (None, 0);
    let start = || Writer::create(host, graph, job.output_path(), form, sources);
    let effort = job.compute(|| {
        apsp::apsp_in_chunks::<L>(&replicas, request, |rows| {
            let summaries =
                (form == Form::Summary).then(|| rows.par_iter().map(RowSummary::of).collect());
            job.emit(|| {
                if let Some(Err(cause)) = verifier.as_ref().map(|v| v.check(host, graph, &rows)) {
                    return Err(Error::new(format!("verification failed: {cause}")));
                }
                checked += rows.len();
                // Started no sooner, so that a request that is refused prints no header.
                let writer = match &mut writer {
                    Some(writer) => writer,
                    None => writer.insert(start()?),
                };
                match summaries {
                    Some(summaries) => writer.write_summaries(host, summaries),
                    None => writer.write(host, &rows),
                }
            })
        })
    })?;
    cli::report_effort(job, &effort);
    job.verify(|| match host.sum(checked) {
        rows if rows == sources => Ok(()),
        rows => Err(Error::new(format!("there are {rows} rows for {sources} sources"))),
    })?;
    finish(job, writer.map_or_else(start, Ok)?)
}

fn finish(job: &Job, writer: Writer) -> Result<()> {
    if writer.is_integer_matrix() {
        job.note("distances may exceed 2^53, so the matrix is uint64, with 2^64 - 1 for no path");
    }
    writer.finish(job.host())
}
