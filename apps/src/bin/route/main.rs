//! The `route` executable.

mod answer;
mod connections;
mod http;
mod queries;
mod service;

use std::net::SocketAddr;
use std::path::PathBuf;
use std::process::ExitCode;

use answer::Answerer;
use roundwise::{UpdateOptions, WeightUse};
use roundwise_apps::cli::IndexUse;
use service::Settings;

/// Shortest paths from here to there: many queries on one load of the graph.
#[derive(clap::Parser)]
#[command(after_help = "Examples:
  route roads.gr --queries trips.txt
  mpirun -n 8 route roads.gr --listen 127.0.0.1:8080 --replicas 2 --updates traffic.fifo")]
#[command(group = clap::ArgGroup::new("mode").required(true))]
struct Options {
    /// Queries, one `SOURCE TARGET` a line; - is standard input
    #[arg(long, value_name = "FILE", group = "mode")]
    queries: Option<PathBuf>,

    /// Serve GET /route?from=S&to=T, /table and /health, without authentication; port 0 picks a free one
    #[arg(long, value_name = "ADDR:PORT", group = "mode", value_parser = service::address,
          conflicts_with_all = ["output", "runs"])]
    listen: Option<SocketAddr>,

    /// The requests that may wait for their answer; any more get 503
    #[arg(long, value_name = "N", default_value_t = 256, conflicts_with = "queries",
          value_parser = clap::value_parser!(u16).range(1..))]
    queue: u16,

    /// The most cells that a /table may have; a larger one gets 400
    #[arg(long, value_name = "CELLS", default_value_t = 1_000_000, conflicts_with = "queries")]
    table_limit: usize,

    /// Whether to use the route index, which makes queries on a road graph far faster
    #[arg(long, value_name = "WHEN", value_enum, default_value_t)]
    index: IndexUse,

    /// Teams of ranks that answer at the same time, each with its own copy of the graph
    #[arg(long, value_name = "R", default_value_t = 1, value_parser = clap::value_parser!(u32).range(1..))]
    replicas: u32,

    /// Batches of changes, each ended by `commit`; - is standard input. They apply as they arrive
    /// under --listen, and before the first of the --queries
    #[arg(long, value_name = "FILE")]
    updates: Option<PathBuf>,
}

fn main() -> ExitCode {
    roundwise::main(|job, options: &Options| {
        // What can fail at once should not wait for the graph to load.
        if job.host().rank() == 0 {
            options.queries.as_deref().map(queries::check).transpose()?;
            options.listen.map(service::bind).transpose()?;
        }
        let mut following = UpdateOptions::default();
        following.updates = options.updates.clone();
        let updates = job.open_updates(&following, WeightUse::NonNegative)?;
        let mut answerer = Answerer::load(job, options.replicas as usize, options.index)?;
        let (queue, most_cells) = (options.queue.into(), options.table_limit);
        match (&options.queries, options.listen) {
            (Some(path), _) => queries::answer_all(job, &mut answerer, path, updates),
            (_, Some(address)) => service::serve(
                job,
                &mut answerer,
                &Settings { address, queue, most_cells },
                updates,
            ),
            (None, None) => unreachable!("the command line requires one of the two"),
        }
    })
}
