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
use roundwise::WeightUse;

/// Shortest paths from here to there: many queries on one load of the graph.
#[derive(clap::Parser)]
#[command(after_help = "Examples:
  route roads.gr --queries trips.txt
  mpirun -n 8 route roads.gr --listen 127.0.0.1:8080")]
#[command(group = clap::ArgGroup::new("mode").required(true))]
struct Options {
    /// Queries, one `SOURCE TARGET` a line; - is standard input
    #[arg(long, value_name = "FILE", group = "mode")]
    queries: Option<PathBuf>,

    /// Serve GET /route?from=S&to=T and GET /health, without authentication; port 0 picks a free one
    #[arg(long, value_name = "ADDR:PORT", group = "mode", value_parser = service::address,
          conflicts_with_all = ["output", "runs"])]
    listen: Option<SocketAddr>,

    /// The requests that may wait for their answer; any more get 503
    #[arg(long, value_name = "N", default_value_t = 256, conflicts_with = "queries",
          value_parser = clap::value_parser!(u16).range(1..))]
    queue: u16,
}

fn main() -> ExitCode {
    roundwise::main(|job, options: &Options| {
        // What can fail at once should not wait for the graph to load.
        if job.host().rank() == 0 {
            options.queries.as_deref().map(queries::check).transpose()?;
            options.listen.map(service::bind).transpose()?;
        }
        let graph = job.load(WeightUse::NonNegative)?;
        let mut answerer = Answerer::new(job, &graph)?;
        match (&options.queries, options.listen) {
            (Some(path), _) => queries::answer_all(job, &mut answerer, path),
            (_, Some(address)) => service::serve(job, &mut answerer, address, options.queue.into()),
            (None, None) => unreachable!("the command line requires one of the two"),
        }
    })
}
