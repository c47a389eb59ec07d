//! The `pagerank` executable.

use std::path::PathBuf;

use roundwise::{Error, ParallelEdges, SelfLoops, WeightUse};
use roundwise_apps::pagerank::{
    self, pagerank, personalized_pagerank, verify, verify_personalized,
};

/// PageRank: how often a random walk along the edges visits each vertex. The scores add up to 1.
#[derive(clap::Parser)]
#[command(after_help = "Examples:
  pagerank links.txt --tolerance 1e-6
  pagerank payments.csv --weighted --personalization suspects.txt
  mpirun -n 8 pagerank web.txt.gz --iterations 20 --output scores.csv")]
struct Options {
    #[command(flatten)]
    pagerank: pagerank::Options,

    /// Follow edges in proportion to their weights; parallel edges add up, and self-loops count
    #[arg(long)]
    weighted: bool,

    /// Jump only to these vertices, one `VERTEX [WEIGHT]` a line
    #[arg(long, value_name = "FILE")]
    personalization: Option<PathBuf>,
}

fn main() -> std::process::ExitCode {
    roundwise::main(|job, Options { pagerank: options, weighted, personalization }| {
        let (host, options) = (job.host(), &mut options.clone());
        options.check()?;
        options.weighted = *weighted;
        let graph = if options.weighted {
            job.allow_multigraph(ParallelEdges::Sum, SelfLoops::Keep);
            job.load(WeightUse::NonNegative)?
        } else {
            job.allow_multigraph(ParallelEdges::Lightest, SelfLoops::Drop);
            job.load(WeightUse::Ignored)?
        };
        let read = |path: &PathBuf| {
            let jumps = job.read_values(&graph, path, None, WeightUse::NonNegative, 0.0)?;
            match host.any(graph.masters().iter().any(|master| jumps.get(master) > 0.0)) {
                true => Ok(jumps),
                false => Err(Error::in_file(path, "no vertex has a positive weight")),
            }
        };
        let jumps = personalization.as_ref().map(read).transpose()?;
        job.prepare(|| graph.pulling());
        let ranking = job.compute(|| match &jumps {
            Some(jumps) => personalized_pagerank(host, &graph, options, jumps),
            None => pagerank(host, &graph, options),
        })?;
        let pagerank::Ranking { score, iterations, change, .. } = &ranking;
        job.stat("iterations", iterations);
        if options.tolerance_in_force().is_some_and(|tolerance| *change >= tolerance) {
            job.warn(format!("the tolerance is not met: iteration {iterations} changed the scores by {change:.1e}"));
        }
        job.verify(|| match &jumps {
            Some(jumps) => verify_personalized(host, &graph, options, jumps, &ranking),
            None => verify(host, &graph, options, &ranking),
        })?;
        job.write(&graph, &["pagerank"], |vertex, row| row.cell(score.get(vertex)))
    })
}
