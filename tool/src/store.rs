//! `roundwise store`: saves a graph as it is built and partitioned.
//!
//! It runs as an app does, so that it takes the apps' options and works under `mpirun`.

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use roundwise::{Error, Graph, Job, Partition, ReadOptions, Result, WeightUse};

const EXAMPLES: &str = "Examples:
  roundwise store roads.gr.xz roads.rwg --index
  roundwise store follows.csv follows.rwg --undirected --ranks 4
  mpirun -n 64 roundwise store crawl.txt crawl.rwg";

/// Stores a graph, built and partitioned, so that every app opens it at once
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, disable_help_flag = true)]
pub struct Options {
    /// GRAPH FILE.rwg and the options that `roundwise store --help` lists
    #[arg(trailing_var_arg = true, allow_hyphen_values = true)]
    arguments: Vec<std::ffi::OsString>,
}

/// Stores a graph, built and partitioned for this many ranks, so that every app opens it at once
#[derive(clap::Parser)]
#[command(after_help = EXAMPLES, override_usage = "roundwise store [OPTIONS] <GRAPH> <FILE>")]
struct Arguments {
    #[arg(hide = true, required = true)]
    subcommand: String,

    /// The file to write, by custom with the ending .rwg
    #[arg(index = 3)]
    file: PathBuf,

    /// Store the route index too, for `route` and `apsp`
    #[arg(long)]
    index: bool,

    /// Store these further columns of numbers with each edge, for the apps that ask for them
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    edge_columns: Vec<String>,
}

/// `with_index` attaches the route index, which is part of the apps.
pub fn run(with_index: &(dyn Fn(&Job, Graph) -> Result<Graph> + Sync)) -> ExitCode {
    roundwise::main(|job, Arguments { file, index, edge_columns, .. }| {
        if job.output_path() != Path::new("-") {
            return Err(Error::usage(
                "store takes the file to write after GRAPH, with no --output",
            ));
        }
        let host = job.host();
        job.check_further_output(file)?;
        // Any work that speeds up later jobs is worth doing now.
        job.expect_passes(u64::MAX);
        job.keep_columns(edge_columns);
        if !index {
            job.allow_multigraph(Default::default(), Default::default());
        }
        let graph = job.load(WeightUse::Any)?;
        let graph = if *index { with_index(job, graph)? } else { graph };
        graph.save(host, file)?;
        job.verify(|| reads_back(job, &graph, file))
    })
}

fn reads_back(job: &Job, graph: &Graph, file: &Path) -> Result<()> {
    let (host, given, mut options) = (job.host(), job.read_options(), ReadOptions::default());
    (options.parallel_edges, options.self_loops) = (given.parallel_edges, given.self_loops);
    let (copy, _) = Graph::read(host, file, &options, WeightUse::Any, &Partition::Auto)?;
    let edges = |graph: &Graph, proxy| {
        Vec::from_iter(graph.outgoing().edges(proxy).map(|edge| (graph.id(edge.to), edge.weight)))
    };
    let is_same = graph.in_vertex_order(host, graph.proxies())
        == copy.in_vertex_order(host, copy.proxies())
        && graph.proxies().iter().all(|proxy| edges(graph, proxy) == edges(&copy, proxy));
    if is_same {
        Ok(())
    } else {
        Err(Error::in_file(file, "it does not read back as it was stored"))
    }
}
