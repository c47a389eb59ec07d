//! The `bfs` executable.

use roundwise::{Name, ParallelEdges, SelfLoops, WeightUse};
use roundwise_apps::bfs::{bfs, verify};

/// Breadth-first search: the fewest edges on a path from a source to each vertex.
#[derive(clap::Parser)]
#[command(after_help = "Examples:
  bfs friends.txt --undirected --source 17
  mpirun -n 8 bfs web.txt.gz --source 0 --output hops.csv")]
struct Options {
    /// Where the search starts
    #[arg(long, value_name = "V", allow_negative_numbers = true)]
    source: Name,
}

fn main() -> std::process::ExitCode {
    roundwise::main(|job, options: &Options| {
        job.expect_passes(1);
        job.allow_multigraph(ParallelEdges::Lightest, SelfLoops::Drop);
        let (host, graph) = (job.host(), job.load(WeightUse::Ignored)?);
        let source = graph.vertex(host, &options.source)?;
        job.prepare(|| graph.pulling());
        let distance = job.compute(|| Ok(bfs(host, &graph, source)))?;
        job.verify(|| verify(host, &graph, source, &distance))?;
        job.write(&graph, &["distance"], |vertex, row| row.length(distance.get(vertex)))
    })
}
