//! Bellman-Ford: what still improves after as many rounds as there are vertices lies behind a
//! cycle of negative length.

use roundwise::{Edge, Error, Length, Min, Name, ParallelEdges, SelfLoops, SyncedField, WeightUse};

/// Distances along whole weights of either sign. Behind a negative cycle, a distance is -inf.
#[derive(clap::Parser)]
struct Options {
    /// Where the paths start
    #[arg(long, value_name = "V")]
    source: Name,
}

fn main() -> std::process::ExitCode {
    roundwise::main(|job, options: &Options| {
        // A negative self-loop is a negative cycle.
        job.allow_multigraph(ParallelEdges::Lightest, SelfLoops::Keep);
        let (host, graph) = (job.host(), &job.load(WeightUse::Any)?);
        if !graph.summary().weights.fits::<i64>() {
            return Err(Error::new("the weights must be integers whose sums fit in 64 bits"));
        }
        let extend = |edge: Edge, distance: i64| match distance {
            i64::MIN => Some(i64::MIN),
            _ => Some(distance.plus(edge.length())),
        };
        let mut distance = SyncedField::<i64, Min>::new(host, graph, i64::INFINITE);
        distance.seed(graph.vertex(host, &options.source)?, 0);
        for _ in 0..graph.summary().vertices {
            if !distance.has_changed() {
                break;
            }
            distance.push(graph.outgoing(), extend);
        }
        let still_improving = distance.take_changed();
        distance.set_each(&still_improving, |_, _| i64::MIN);
        distance.spread(graph.outgoing(), extend);

        let distance = distance.into_field();
        job.write(graph, &["distance"], |vertex, row| match distance.get(vertex) {
            i64::MIN => row.verbatim("-inf"),
            distance => row.length(distance),
        })
    })
}
