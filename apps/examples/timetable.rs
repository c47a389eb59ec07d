//! Each row of the file is a trip between two stops, with the columns `departure` and `arrival`.

use roundwise::{EdgeField, Length, Min, Name, ParallelEdges, SelfLoops, SyncedField, WeightUse};

/// The earliest time at which each stop can be reached.
#[derive(clap::Parser)]
struct Options {
    /// The stop where the journey starts
    #[arg(long, value_name = "V")]
    source: Name,

    /// When it starts
    #[arg(long, value_name = "TIME", default_value_t = 0)]
    start: u64,
}

fn main() -> std::process::ExitCode {
    roundwise::main(|job, options: &Options| {
        // Many trips join the same two stops.
        job.allow_multigraph(ParallelEdges::Keep, SelfLoops::Drop);
        job.keep_columns(&["departure", "arrival"]);
        let (host, graph) = (job.host(), &job.load(WeightUse::Ignored)?);
        let departure = EdgeField::<u64>::from_column(host, graph, "departure")?;
        let arrival = EdgeField::<u64>::from_column(host, graph, "arrival")?;
        let trips = graph.outgoing();
        let (departure, arrival) = (departure.along(trips), arrival.along(trips));

        let mut earliest = SyncedField::<u64, Min>::new(host, graph, u64::INFINITE);
        earliest.seed(graph.vertex(host, &options.source)?, options.start);
        earliest
            .spread(trips, |trip, now| (now <= departure[trip.slot]).then(|| arrival[trip.slot]));
        let earliest = earliest.into_field();
        job.write(graph, &["arrival"], |stop, row| row.length(earliest.get(stop)))
    })
}
