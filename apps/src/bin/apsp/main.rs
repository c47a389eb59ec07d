//! The `apsp` executable.

mod catalog;
mod follow;
mod form;
mod npy;
mod stream;
mod writer;

use std::path::PathBuf;
use std::process::ExitCode;

use roundwise::{
    Error, Graph, Job, Length, LengthType, OutputFile, Replicas, Result, UpdateOptions, Weight,
    WeightUse,
};
use roundwise_apps::apsp::{self, Sweeps, Verifier};
use roundwise_apps::cli::{self, EndFiles, IndexUse};
use roundwise_apps::paths::Strategy;
use roundwise_apps::route::Index;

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

    /// Give only the distances to these vertices, one a line
    #[arg(long, value_name = "FILE")]
    targets: Option<PathBuf>,

    /// Count only the pairs that are at most this far apart
    #[arg(long, value_name = "D", value_parser = cli::cutoff, allow_negative_numbers = true)]
    cutoff: Option<Weight>,

    /// Add the number of shortest paths
    #[arg(long)]
    counts: bool,

    /// Add a shortest path
    #[arg(long)]
    paths: bool,

    /// Give a row for each source: what it reaches, its eccentricity and its closeness
    #[arg(long, conflicts_with_all = ["counts", "paths"])]
    summary: bool,

    /// Add the sum of the reciprocal distances to --summary
    #[arg(long, requires = "summary")]
    harmonic: bool,

    /// Whether to use the route index, which makes many sources on a road graph far faster
    #[arg(long, value_name = "WHEN", value_enum, default_value_t)]
    index: IndexUse,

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
            (_, true) => Ok(Form::Summary { harmonic: self.harmonic }),
            _ => Ok(Form::Pairs { counts: self.counts, paths: self.paths }),
        }
    }
}

fn main() -> ExitCode {
    roundwise::main(|job, options: &Options| {
        let (host, form) = (job.host(), options.form(job)?);
        let ends = EndFiles::read(host, &options.sources, &options.targets)?;
        let weights = if options.counts { WeightUse::Positive } else { WeightUse::NonNegative };
        let updates = job.open_updates(&options.following, weights)?;
        let graph = job.load(weights)?;
        let mut request = apsp::Options::default();
        (request.sources, request.targets) = ends.resolve(job, &graph)?;
        (request.counts, request.parents) = (options.counts, options.paths);
        (request.cutoff, request.strategy) = (options.cutoff, options.strategy);
        if let Some(updates) = updates {
            if options.index == IndexUse::On {
                job.note("rows that follow --updates are mended without the route index");
            }
            let options = &options.following;
            return follow::Following { job, graph, updates, options, form, request }.run();
        }
        match graph.summary().weights.length_type() {
            LengthType::F64 => stream::<f64>(job, &graph, &request, form, options.index),
            LengthType::U32 => stream::<u32>(job, &graph, &request, form, options.index),
            LengthType::U64 => stream::<u64>(job, &graph, &request, form, options.index),
        }
    })
}

/// Checks and writes each chunk of rows as it is finished, and keeps none.
fn stream<L: Length>(
    job: &Job,
    graph: &Graph,
    request: &apsp::Options,
    form: Form,
    choice: IndexUse,
) -> Result<()> {
    let host = job.host();
    let replicas = cli::replicate(job, graph, &request.strategy)?;
    let index = build_index(job, &replicas, request, choice)?;
    let sweeps = index.as_ref().map(|(index, copy)| {
        Sweeps::new(&replicas, copy.as_ref().unwrap_or(replicas.copy()), index)
    });
    let verifier = job.is_verifying().then(|| Verifier::<L>::new(host, graph)).transpose()?;
    let verifier = verifier.map(|verifier| verifier.limited_by(request));
    let verifier =
        if sweeps.is_some() { verifier.map(Verifier::allowing_rounding) } else { verifier };
    let vertices = graph.summary().vertices as usize;
    let (sources, targets) =
        (request.sources.as_ref().map_or(vertices, Vec::len), request.targets.as_deref());
    let (mut writer, mut checked) = (None, 0);
    let start = || Writer::create(host, graph, job.output_path(), form, sources, targets);
    let mut emit = |rows: usize, check: Check<L>, write: Write| {
        job.emit(|| {
            if let Some(Err(cause)) = verifier.as_ref().map(check) {
                return Err(Error::new(format!("verification failed: {cause}")));
            }
            checked += rows;
            // Started no sooner, so that a request that is refused prints no header.
            write(match &mut writer {
                Some(writer) => writer,
                None => writer.insert(start()?),
            })
        })
    };
    let effort = job.compute(|| match form {
        Form::Summary { harmonic } => {
            let take = |rows: Vec<_>| {
                let check = |verifier: &Verifier<L>| verifier.check_summaries(host, graph, &rows);
                emit(rows.len(), &check, &|writer| writer.write_summaries(host, &rows))
            };
            match &sweeps {
                Some(sweeps) => sweeps.summaries(request, harmonic || job.is_verifying(), take),
                None => apsp::summaries_in_chunks(&replicas, request, take),
            }
        }
        _ => {
            let take = |rows: Vec<apsp::SparseRow<L>>| {
                let dense = || Vec::from_iter(rows.iter().map(|row| row.to_dense(vertices)));
                let check = |verifier: &Verifier<L>| verifier.check(host, graph, &dense());
                emit(rows.len(), &check, &|writer| writer.write(host, &rows))
            };
            match &sweeps {
                Some(sweeps) => sweeps.rows(request, take),
                None => apsp::sparse_rows_in_chunks(&replicas, request, take),
            }
        }
    })?;
    cli::report_effort(job, &effort);
    job.verify(|| match host.sum(checked) {
        rows if rows == sources => Ok(()),
        rows => Err(Error::new(format!("there are {rows} rows for {sources} sources"))),
    })?;
    writer.map_or_else(start, Ok)?.finish(job)
}

/// The index, if it is wanted and can serve. It may come with a copy of the graph.
fn build_index(
    job: &Job,
    replicas: &Replicas,
    request: &apsp::Options,
    choice: IndexUse,
) -> Result<Option<(Index, Option<Graph>)>> {
    job.stat("index", false);
    let build = || cli::build_index(job, replicas.team(), replicas.copy(), choice);
    match (choice, Sweeps::obstacle(replicas.graph(), request)) {
        (IndexUse::On, None) => return build(),
        (IndexUse::Auto, None) if Sweeps::would_repay(replicas, request) => return build(),
        (IndexUse::On, Some(obstacle)) => {
            job.note(format_args!("the route index gives no {obstacle}, so it is not used"))
        }
        _ => {}
    }
    Ok(None)
}

type Check<'a, L> = &'a dyn Fn(&Verifier<L>) -> Result<()>;
type Write<'a> = &'a dyn Fn(&mut Writer) -> Result<()>;
