//! The `betweenness` executable.

use std::cmp::Reverse;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::builder::RangedU64ValueParser;
use roundwise::{Graph, Host, Job, Name, Result, VertexId, Weight, WeightUse};
use roundwise_apps::betweenness::{self, Scores};
use roundwise_apps::cli::{self, EndFiles};
use roundwise_apps::paths::Strategy;

/// Betweenness centrality: how many shortest paths pass through each vertex or edge.
#[derive(clap::Parser)]
#[command(after_help = "Examples:
  betweenness friends.csv --undirected --normalize --top 10
  betweenness web.el --samples 1000 --edges --output edges.csv
  mpirun -n 8 betweenness roads.gr --weighted --checkpoint roads.checkpoint")]
struct Options {
    /// Count only the paths that start at these vertices, one a line
    #[arg(long, value_name = "FILE")]
    sources: Option<PathBuf>,

    /// Count only the paths that end at these vertices, one a line
    #[arg(long, value_name = "FILE")]
    targets: Option<PathBuf>,

    /// Count only the paths that are no longer than this, in edges unless --weighted
    #[arg(long, value_name = "D", value_parser = cli::cutoff, allow_negative_numbers = true)]
    cutoff: Option<Weight>,

    /// Count a path for its two ends too
    #[arg(long, conflicts_with = "edges")]
    endpoints: bool,

    /// Estimate the scores from K random sources
    #[arg(long, value_name = "K", value_parser = RangedU64ValueParser::<usize>::new().range(1..))]
    samples: Option<usize>,

    /// Decides which sources --samples picks
    #[arg(long, value_name = "S", default_value_t = 0)]
    seed: u64,

    /// Divide by the number of pairs, so that scores lie between 0 and 1
    #[arg(long)]
    normalize: bool,

    /// Use the file's weights as lengths
    #[arg(long, conflicts_with = "unweighted")]
    weighted: bool,

    /// Score the edges, and not the vertices
    #[arg(long)]
    edges: bool,

    /// Give only the K highest scores, the highest first
    #[arg(long, value_name = "K", value_parser = RangedU64ValueParser::<usize>::new().range(1..))]
    top: Option<usize>,

    /// Save the work to this file every few seconds, and resume from it if it is there
    #[arg(long, value_name = "FILE")]
    checkpoint: Option<PathBuf>,

    #[command(flatten)]
    strategy: Strategy,
}

fn main() -> ExitCode {
    roundwise::main(|job, options: &Options| {
        let host = job.host();
        let ends = EndFiles::read(host, &options.sources, &options.targets)?;
        let graph =
            job.load(if options.weighted { WeightUse::Positive } else { WeightUse::Ignored })?;
        if options.weighted && !job.file_has_weights() {
            job.note("the file has no weights, so every edge counts 1");
        }
        let mut request = options.request();
        (request.sources, request.targets) = ends.resolve(job, &graph)?;
        let replicas = cli::replicate(job, &graph, &options.strategy)?;
        let scores = job.compute(|| betweenness::betweenness_on(&replicas, &request))?;
        drop(replicas);
        report(job, options, &scores);
        job.verify(|| betweenness::verify(host, &graph, &request, &scores))?;
        match (options.edges, options.top) {
            (false, None) => job.write(&graph, &["betweenness"], |vertex, row| {
                row.cell(scores.vertices.get(vertex))
            }),
            _ => write_ranked(job, &graph, options, &scores),
        }
    })
}

impl Options {
    fn request(&self) -> betweenness::Options {
        let mut request = betweenness::Options::default();
        (request.samples, request.seed) = (self.samples, self.seed);
        (request.cutoff, request.endpoints) = (self.cutoff, self.endpoints);
        (request.normalize, request.weighted, request.edges) =
            (self.normalize, self.weighted, self.edges);
        (request.checkpoint, request.strategy) = (self.checkpoint.clone(), self.strategy);
        request
    }
}

fn report(job: &Job, options: &Options, scores: &Scores) {
    let (sources, resumed) = (scores.effort.sources, scores.resumed);
    cli::report_effort(job, &scores.effort);
    if options.checkpoint.is_some() {
        job.stat("resumed_sources", resumed);
    }
    if resumed > 0 {
        job.note(format_args!("resumed with {resumed} of {sources} sources done"));
    }
    if options.samples.is_some_and(|samples| samples > sources) {
        job.note(format_args!(
            "there are only {sources} sources to sample, so the scores are exact"
        ));
    }
}

/// The two ends of an edge, or a vertex twice, with its score.
type Scored = ([VertexId; 2], f64);

/// Writes edges, or the top of the edges or the vertices.
fn write_ranked(job: &Job, graph: &Graph, options: &Options, scores: &Scores) -> Result<()> {
    let host = job.host();
    let vertex = |master| ([graph.id(master); 2], scores.vertices.get(master));
    let (columns, mut rows): (&[&str], Vec<Scored>) = match options.edges {
        true => (
            &["source", "target"],
            scores.edges.iter().map(|e| ([e.source, e.target], e.score)).collect(),
        ),
        false => (&["vertex"], graph.masters().iter().map(vertex).collect()),
    };
    if let Some(count) = options.top {
        rows = top(host, rows, count);
    }
    let ends = columns.len();
    let ids: Vec<_> = rows.iter().flat_map(|row| row.0.into_iter().take(ends)).collect();
    let names: Vec<Name> = graph.names(host, &ids);
    // The top is on rank 0 alone, and stays in its order.
    let keys: Vec<_> =
        rows.iter().map(|row| Some(row.0).filter(|_| options.top.is_none())).collect();
    job.write_table(&[columns, &["betweenness"]].concat(), |table| {
        table.write_sorted(host, &keys, |index, cells| {
            names[index * ends..][..ends]
                .iter()
                .fold(cells, |cells, name| cells.cell(name))
                .cell(rows[index].1);
        })
    })
}

/// The highest scores of all ranks, on rank 0. Those that differ by rounding alone go in vertex order.
fn top(host: &Host, own: Vec<Scored>, count: usize) -> Vec<Scored> {
    const NOISE_BITS: u32 = 14;
    let best = |mut rows: Vec<Scored>| {
        let rounded = |score: f64| (score.to_bits() + (1 << (NOISE_BITS - 1))) >> NOISE_BITS;
        rows.sort_unstable_by_key(|&(ends, score)| (Reverse(rounded(score)), ends));
        rows.truncate(count);
        rows
    };
    best(host.deliver([(0, best(own))]).concat())
}
