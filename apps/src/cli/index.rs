//! `--index`, which `route`, `apsp` and `roundwise store` have in common.

use std::time::Instant;

use roundwise::{Error, Graph, Host, Job, Result};

use crate::route::Index;

/// Whether to use the route index.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum IndexUse {
    /// When the work will repay it, and the graph has small separators
    #[default]
    Auto,
    /// Always; it is an error if the graph has no small separators
    On,
    /// Never
    Off,
}

/// Builds the index of each team's graph, as part of loading. If that graph's partition does not
/// suit it, the index is for the copy that comes with it.
///
/// Where there can be no index, that is an error under `on` and a note under `auto`.
#[inline]
pub fn build_index(
    job: &Job,
    team: &Host,
    graph: &Graph,
    choice: IndexUse,
) -> Result<Option<(Index, Option<Graph>)>> {
    let started = Instant::now();
    let built = job.prepare(|| Index::build_or_repartition(team, graph));
    let (index, copy) = match job.host().agree(built) {
        Ok(built) => built,
        Err(cause) if choice == IndexUse::On => {
            return Err(Error::new(format!("--index cannot be used: {cause}")));
        }
        Err(cause) => {
            job.note(format_args!("{cause}, so it is searched without one"));
            return Ok(None);
        }
    };
    if copy.is_some() {
        let policy = graph.policy_name();
        job.note(format_args!(
            "{policy} shares too many vertices for the route index, which uses regions"
        ));
    }
    let size = index.size(team);
    job.stat("index", true);
    job.stat("index_seconds", started.elapsed().as_secs_f64());
    job.stat("index_arcs", size.arcs);
    job.stat("index_top_vertices", size.top_vertices);
    job.stat("index_top_arcs", size.top_arcs);
    Ok(Some((index, copy)))
}

/// Builds the index and attaches it to the graph, or to a copy that suits it better.
#[inline]
pub fn with_index(job: &Job, graph: Graph) -> Result<Graph> {
    let Some((index, copy)) = build_index(job, job.host(), &graph, IndexUse::On)? else {
        return Ok(graph);
    };
    let mut graph = copy.unwrap_or(graph);
    index.attach(&mut graph);
    Ok(graph)
}
