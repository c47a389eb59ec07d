//! The `components` executable.

use roundwise::{ParallelEdges, SelfLoops, WeightUse};
use roundwise_apps::components::{components, strong_components, verify, verify_strong};

/// Connected components, each named after its first vertex. Direction is ignored unless --strong.
#[derive(clap::Parser)]
#[command(after_help = "Examples:
  components friends.txt
  mpirun -n 8 components web.txt.gz --strong --output components.csv")]
struct Options {
    /// Strongly connected components, in which a path leads from each vertex to each other
    #[arg(long)]
    strong: bool,
}

fn main() -> std::process::ExitCode {
    roundwise::main(|job, &Options { strong }| {
        job.expect_passes(1);
        job.allow_multigraph(ParallelEdges::Lightest, SelfLoops::Drop);
        let (host, weights) = (job.host(), WeightUse::Ignored);
        let graph = if strong { job.load(weights)? } else { job.load_undirected(weights)? };
        let component = job.compute(|| {
            Ok(if strong { strong_components(host, &graph) } else { components(host, &graph) })
        })?;
        job.verify(|| (if strong { verify_strong } else { verify })(host, &graph, &component))?;
        let names =
            graph.name_table(host, graph.masters().iter().map(|master| component.get(master)));
        job.write(&graph, &["component"], |vertex, row| {
            row.cell(&*names.get(component.get(vertex)))
        })
    })
}
