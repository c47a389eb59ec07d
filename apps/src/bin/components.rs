//! The `components` executable.

use roundwise::WeightUse;
use roundwise_apps::components::{components, verify};

/// Weakly connected components, each named after its first vertex. Direction is ignored.
#[derive(clap::Parser)]
#[command(after_help = "Examples:
  components friends.txt
  mpirun -n 8 components web.txt.gz --output components.csv")]
struct Options {}

fn main() -> std::process::ExitCode {
    roundwise::main(|job, _: &Options| {
        job.expect_passes(1);
        let (host, graph) = (job.host(), job.load_undirected(WeightUse::Ignored)?);
        let component = job.compute(|| Ok(components(host, &graph)))?;
        job.verify(|| verify(host, &graph, &component))?;
        let names =
            graph.name_table(host, graph.masters().iter().map(|master| component.get(master)));
        job.write(&graph, &["component"], |vertex, row| {
            row.cell(&*names.get(component.get(vertex)))
        })
    })
}
