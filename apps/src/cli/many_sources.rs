//! The steps before and after the computation that `apsp` and `betweenness` have in common.

use std::path::PathBuf;

use clap::ValueEnum;
use roundwise::{Graph, Host, Job, Replicas, Result, VertexId, Weight};

use super::sources::SourcesFile;
use crate::paths::{Algorithm, Effort, Strategy};

/// The files of `--sources` and `--targets`, read before the graph.
#[derive(Debug)]
pub struct EndFiles([Option<SourcesFile>; 2]);

/// Distinct vertices in ascending order, or `None` for all.
type Chosen = Option<Vec<VertexId>>;

impl EndFiles {
    /// Reads those that are given.
    pub fn read(host: &Host, sources: &Option<PathBuf>, targets: &Option<PathBuf>) -> Result<Self> {
        let read = |path: &Option<PathBuf>| {
            path.as_ref().map(|path| SourcesFile::read(host, path)).transpose()
        };
        Ok(Self([read(sources)?, read(targets)?]))
    }

    /// The sources and the targets.
    pub fn resolve(&self, job: &Job, graph: &Graph) -> Result<(Chosen, Chosen)> {
        let resolve = |file: &Option<SourcesFile>, role| {
            file.as_ref().map(|file| file.distinct(job, graph, role)).transpose()
        };
        Ok((resolve(&self.0[0], "source")?, resolve(&self.0[1], "target")?))
    }
}

/// Reads the value of `--cutoff`, where `inf` is none at all.
pub fn cutoff(text: &str) -> Result<Weight, &'static str> {
    let endless = text.parse().ok().filter(|&real| real == f64::INFINITY).map(Weight::Real);
    let length = text.parse().ok().filter(|length: &Weight| length.as_f64() >= 0.0);
    length.or(endless).ok_or("it must be a number, 0 or more")
}

/// Makes the teams' copies of the graph, and the lists that they will need, as part of loading.
pub fn replicate<'g>(job: &Job<'g>, graph: &'g Graph, strategy: &Strategy) -> Result<Replicas<'g>> {
    let replicas = job.replicate(graph, strategy.teams(job.host(), graph))?;
    if strategy.algorithm == Algorithm::MinRounds || graph.summary().weights.is_unit() {
        job.prepare(|| replicas.copy().incoming());
    }
    Ok(replicas)
}

/// Adds these figures to `--stats`.
pub fn report_effort(job: &Job, effort: &Effort) {
    let name = effort.algorithm.to_possible_value();
    job.stat("algorithm", name.as_ref().map(|name| name.get_name()));
    job.stat("sources", effort.sources);
    job.stat("batch", effort.batch);
    job.stat("rounds", effort.forward_rounds + effort.backward_rounds);
    job.stat("forward_rounds", effort.forward_rounds);
    job.stat("backward_rounds", effort.backward_rounds);
}
