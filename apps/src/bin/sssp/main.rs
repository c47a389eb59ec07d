//! The `sssp` executable.

mod answers;
mod groups;
mod rows;
mod stream;
mod target;

use std::path::PathBuf;
use std::process::ExitCode;

use answers::Answers;
use groups::Groups;
use roundwise::{
    Change, Graph, Job, Name, ParallelEdges, Result, SelfLoops, UpdateOptions, Updates, Weight,
    WeightUse,
};
use roundwise_apps::cli::{self, SourcesFile};
use roundwise_apps::sssp;
use rows::Columns;
use stream::Stream;

/// Shortest paths: each vertex's distance from the nearest source.
#[derive(clap::Parser)]
#[command(after_help = "Examples:
  sssp roads.gr --source 17 --paths
  mpirun -n 8 sssp roads.gr --sources depots.txt --parents --output nearest.csv
  producer | sssp roads.gr --source 17 --updates - --changes")]
#[command(group = clap::ArgGroup::new("from").required(true).multiple(true)
    .args(["source", "sources", "groups", "updates"]))]
struct Options {
    /// A source; give it again for more
    #[arg(long, value_name = "V", allow_negative_numbers = true)]
    source: Vec<Name>,

    /// Sources, one `VERTEX [GROUP]` a line; each group gets its own distances
    #[arg(long, value_name = "FILE")]
    sources: Option<PathBuf>,

    /// Make every vertex a source: the i-th joins group i mod K
    #[arg(long, value_name = "K", conflicts_with_all = ["source", "sources"],
          value_parser = clap::value_parser!(u64).range(1..=1_000_000))]
    groups: Option<u64>,

    /// Give this vertex's row alone, with its path
    #[arg(long, value_name = "V", allow_negative_numbers = true)]
    target: Option<Name>,

    /// Add each vertex's parent and its nearest source
    #[arg(long)]
    parents: bool,

    /// Add each vertex's path
    #[arg(long)]
    paths: bool,

    /// Count a vertex that is farther than D as unreachable
    #[arg(long, value_name = "D", value_parser = cli::cutoff, allow_negative_numbers = true)]
    cutoff: Option<Weight>,

    /// The width of a bucket of distances [default: chosen from the graph]
    #[arg(long, value_name = "D", value_parser = positive)]
    delta: Option<f64>,

    #[command(flatten)]
    following: UpdateOptions,
}

fn positive(text: &str) -> Result<f64, &'static str> {
    let delta = text.parse().ok().filter(|delta: &f64| delta.is_normal() && *delta > 0.0);
    delta.ok_or("it must be a positive number")
}

fn main() -> ExitCode {
    roundwise::main(|job, options: &Options| {
        let host = job.host();
        let file =
            options.sources.as_ref().map(|path| SourcesFile::read(host, path)).transpose()?;
        let updates = job.open_updates(&options.following, WeightUse::NonNegative)?;
        if updates.is_none() {
            let listed = file.as_ref().map_or(1, |file| file.group_count() as u64);
            job.expect_passes(options.groups.unwrap_or(listed));
            job.allow_multigraph(ParallelEdges::Lightest, SelfLoops::Drop);
        }
        let mut graph = job.load(WeightUse::NonNegative)?;
        let groups = Groups::new(job, &graph, &options.source, file.as_ref(), options.groups)?;
        if groups.is_empty() && updates.is_none() {
            job.warn("there is no source, so nothing is reachable");
        }
        let mut columns = Columns {
            group: groups.are_named(),
            parents: options.parents,
            paths: options.paths || options.target.is_some(),
        };
        let mut search = sssp::Options::default();
        (search.delta, search.tree) = (options.delta, columns.parents || columns.paths);
        search.cutoff = options.cutoff;
        match &options.target {
            Some(name) if updates.is_none() && options.cutoff.is_none() => {
                return target::run(job, &graph, &groups, name, columns, options.delta);
            }
            Some(name) if updates.is_some() && graph.vertex(host, name).is_err() => {
                job.warn(format_args!("the graph has no vertex '{name}' yet"))
            }
            _ => {}
        }
        groups.check_memory(host, &graph, &search)?;

        let mut answers = job.compute(|| Answers::solve(host, &graph, &groups, search.clone()))?;
        if let Some(mut updates) = updates {
            answers.expect_updates(job, &mut graph, options.following.recompute);
            if options.following.changes {
                return stream_changes(job, options, graph, answers, updates, columns);
            }
            while answers.apply_next(job, &mut updates, &mut graph)?.is_some() {}
            columns.group = answers.are_named;
        }
        answers.verify(job, &graph)?;
        options.target.iter().try_for_each(|name| graph.vertex(host, name).map(drop))?;
        let masters = rows::wanted(host, &graph, options.target.as_ref());
        job.write_table(&columns.header(), |table| {
            answers.by_group.iter().try_for_each(|(group, paths)| {
                let rows =
                    rows::Rows { batch: None, group, paths, masters: &masters, dropped: &[] };
                columns.write(host, &graph, table, &rows)
            })
        })
    })
}

fn stream_changes(
    job: &Job,
    options: &Options,
    mut graph: Graph,
    mut answers: Answers,
    updates: Updates,
    columns: Columns,
) -> Result<()> {
    let mut updates = updates.refusing(move |change| {
        let cause =
            "the rows so far have no group column: name a group in --sources from the start";
        (matches!(change, Change::Source(_, Some(_))) && !columns.group).then(|| cause.into())
    });
    job.write_table(&[vec!["batch"], columns.header()].concat(), |table| {
        let mut stream = Stream::new(job.host(), table, columns, options.target.as_ref());
        let mut news = Some(answers::News::default());
        while let Some(batch) = news {
            answers.verify(job, &graph)?;
            stream.write(&graph, &mut answers, &batch)?;
            news = answers.apply_next(job, &mut updates, &mut graph)?;
        }
        Ok(())
    })
}
