//! Betweenness centrality: for each vertex or edge, the share of each pair's shortest paths that
//! pass through it, summed over all pairs. Scores follow NetworkX.
//!
//! Each batch of sources has the forward phase of [`apsp`](crate::apsp), and then a backward one;
//! see [`paths`](crate::paths). In an undirected graph, trees, chains and twins need no searches of
//! their own.
//!
//! ```
//! use roundwise::{GraphBuilder, Partition};
//! use roundwise_apps::betweenness::{Options, betweenness};
//!
//! roundwise::run(2, 1, |host| {
//!     let mut friends = GraphBuilder::undirected();
//!     friends.edge("Arya", "Jon").edge("Bran", "Jon").edge("Sam", "Jon");
//!     let graph = friends.build(host, &Partition::Auto)?;
//!     let scores = betweenness(host, &graph, &Options::default())?;
//!     assert_eq!(scores.vertices.fetch(host, &graph, graph.vertex(host, "Jon")?), 3.0);
//!     Ok(())
//! })?;
//! # Ok::<(), roundwise::Error>(())
//! ```

mod chains;
mod checkpoint;
mod origins;
mod sampling;
mod totals;
mod trees;
mod two_way;
mod verify;
mod worker;

use std::path::PathBuf;

use checkpoint::Checkpoint;
use roundwise::{Error, Field, Graph, Host, Replicas, Result, VertexId, Weight};
use serde::{Deserialize, Serialize};
use totals::Totals;
use trees::Trees;
pub use verify::verify;
use worker::Worker;

use crate::paths::{Effort, Method, Request, Strategy, TIE};
use crate::vertices::mark_targets;

/// What to compute. The default is the exact score of each vertex, with weights ignored.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// Counts only the paths that start at these vertices, the same on every rank. A repeated one
    /// counts once.
    pub sources: Option<Vec<VertexId>>,
    /// Counts only the paths that end at these vertices, the same on every rank.
    pub targets: Option<Vec<VertexId>>,
    /// Counts only the paths that are no longer than this, in edges unless weights are used.
    pub cutoff: Option<Weight>,
    /// Counts a path for the vertices at its two ends too.
    pub endpoints: bool,
    /// Estimates the scores from this many of the sources, picked at random.
    pub samples: Option<usize>,
    /// Decides the sample, which is the same at every rank count.
    pub seed: u64,
    /// Divides by the number of pairs that could have a path through a vertex or an edge.
    pub normalize: bool,
    /// Uses the weights as lengths. None may then be zero.
    pub weighted: bool,
    /// Lets real lengths tie only if they are equal to the last bit, as NetworkX does. Otherwise
    /// they may differ by a relative 1e-10. A checkpoint cannot be used with it.
    pub exact_ties: bool,
    /// Scores the edges too.
    pub edges: bool,
    /// A file that rank 0 saves to every few seconds, and resumes from if it is there.
    pub checkpoint: Option<PathBuf>,
    /// How to share out the work.
    pub strategy: Strategy,
}

impl Options {
    fn tie(&self) -> f64 {
        if self.exact_ties { 0.0 } else { TIE }
    }
}

/// This rank's share of the answer.
#[derive(Debug)]
#[non_exhaustive]
pub struct Scores {
    /// Each vertex's score. Read it at masters.
    pub vertices: Field<f64>,
    /// If asked for, the edges whose source has its master here, in ascending order. An undirected
    /// edge comes once, from its lower end.
    pub edges: Vec<EdgeScore>,
    /// The sources that a checkpoint had done already.
    pub resumed: usize,
    /// How the computation went.
    pub effort: Effort,
}

/// One edge's score.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct EdgeScore {
    /// Where the edge starts.
    pub source: VertexId,
    /// Where it ends.
    pub target: VertexId,
    /// Its betweenness.
    pub score: f64,
}

/// The betweenness of every vertex, and if asked of every edge.
#[inline]
pub fn betweenness(host: &Host, graph: &Graph, options: &Options) -> Result<Scores> {
    betweenness_on(&Replicas::new(host, graph, options.strategy.teams(host, graph))?, options)
}

/// As [`betweenness`], on replicas that are there already. The scores are on their original.
#[inline]
pub fn betweenness_on(replicas: &Replicas, options: &Options) -> Result<Scores> {
    let (host, graph, copy) = (replicas.host(), replicas.graph(), replicas.copy());
    if options.exact_ties && options.checkpoint.is_some() {
        return Err(Error::usage(
            "a checkpoint does not record exact ties, so it cannot be used with them",
        ));
    }
    let (sources, scale) = sampling::choose(host, graph, options)?;
    let request = Request {
        sources: &sources,
        uses_weights: options.weighted,
        counts_paths: true,
        bit_lanes: None,
        cutoff: options.cutoff,
        tie: options.tie(),
        source_bytes: 0,
        thread_bytes: 8 * copy.proxy_count()
            + usize::from(options.edges) * 32 * copy.outgoing().slot_count(),
    };
    let method = Method::new(replicas, &options.strategy, &request)?;
    let batching = method.batching;
    let mut totals = Totals::new(graph);
    let open = |path| Checkpoint::open(replicas, path, options, &sources, &mut totals);
    let mut checkpoint = options.checkpoint.as_deref().map(open).transpose()?;
    let left = checkpoint.as_ref().map_or_else(|| sources.clone(), |saved| saved.left(&sources));
    let is_target = mark_targets(replicas, options.targets.as_deref())?;
    // Trees give an edge one score, where a directed graph needs one for each way.
    let folds = !(graph.is_directed() && options.edges)
        && two_way::is_two_way(replicas, left.len(), method.is_weighted());
    let trees = (folds && method.has_exact_lengths())
        .then(|| Trees::find(replicas, left.len(), options.targets.as_deref()))
        .flatten();
    let (core, targets) = match &trees {
        Some(trees) => (&trees.fold(replicas), trees.targets(copy)),
        None if options.targets.is_none() => (replicas, Vec::new()),
        None => (replicas, is_target.into_iter().map(f64::from).collect()),
    };
    let origins = origins::arrange(core, trees.as_ref(), &left, &targets, folds, options, &method);

    let worker = |_| Worker::new(core.copy(), &method, options.edges);
    let mut workers = Vec::from_iter((0..batching.workers).map(worker));
    let (progress, teams) = (host.progress(left.len() as u64, "sources"), replicas.count());
    let mut rest = &origins[..];
    loop {
        let batches = checkpoint.as_ref().map_or(usize::MAX, Checkpoint::batches_before_saving);
        let next;
        (next, rest) =
            rest.split_at(batches.saturating_mul(teams * batching.batch).min(rest.len()));
        batching.deal(core, next, &mut workers, |team, worker, origins| {
            worker.accumulate(team, origins, &targets, options.endpoints && trees.is_none())?;
            let sources: usize = origins.iter().map(|origin| origin.sources.len()).sum();
            progress.advance((teams * sources) as u64);
            Ok(())
        })?;
        totals.absorb(core, workers.iter_mut().flat_map(|worker| &mut worker.tallies).collect());
        let done = Vec::from_iter(next.iter().flat_map(|origin| &origin.sources).copied());
        if let Some(trees) = &trees {
            totals.include(graph, trees.score(&done, options));
        }
        if let Some(checkpoint) = &mut checkpoint {
            checkpoint.save(host, graph, done.into_iter(), &totals)?;
        }
        if rest.is_empty() {
            break;
        }
    }
    let effort = method.effort(host, sources.len(), workers.iter().map(Worker::rounds).collect());
    let (vertices, edges) = totals.scaled(graph, &scale);
    Ok(Scores { vertices, edges, resumed: sources.len() - left.len(), effort })
}
