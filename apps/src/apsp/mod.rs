//! Shortest paths between all pairs, or from some sources to all vertices.
//!
//! The answer is a [`MatrixRow`] for each source, whole on one rank. [`apsp`] keeps them all, and
//! [`apsp_in_chunks`] hands them over a few at a time, so that memory follows the batch.
//! [`sparse_rows_in_chunks`] and [`summaries_in_chunks`] cost only what each source reaches.
//!
//! ```
//! use roundwise::{GraphBuilder, Partition};
//! use roundwise_apps::apsp::{Options, apsp};
//!
//! roundwise::run(1, 0, |host| {
//!     let mut square = GraphBuilder::undirected();
//!     square.edge(0, 1).edge(1, 3).edge(0, 2).edge(2, 3);
//!     let graph = square.build(host, &Partition::Auto)?;
//!     let mut options = Options::default();
//!     options.counts = true;
//!     let rows = apsp::<u32>(host, &graph, &options)?;
//!     assert_eq!(rows[0].distances, [0, 1, 1, 2]);
//!     assert_eq!(rows[0].counts[3].exact(), Some(2));
//!     Ok(())
//! })?;
//! # Ok::<(), roundwise::Error>(())
//! ```

mod hops;
mod impact;
mod parents;
mod row;
mod summary;
mod sweeps;
mod tracker;
mod verify;
mod worker;

use std::collections::VecDeque;

use hashbrown::HashSet;
use roundwise::multi_source::Team;
use roundwise::{Error, Graph, Host, Length, Replicas, Result, VertexId, Weight};
pub use row::{MatrixRow, SparseRow};
pub use summary::RowSummary;
pub use sweeps::Sweeps;
pub use tracker::AllPairs;
pub use verify::Verifier;

use self::worker::Worker;
use crate::paths::{Count, Effort, Method, Request, Strategy, TIE};
use crate::vertices::{distinct, mark_targets};

/// About how many bytes of rows a team finishes before it hands them over.
const CHUNK_BYTES: usize = 32 << 20;

/// What to compute. The default is the distances alone, from every vertex.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The sources, the same on every rank. A repeated one counts once.
    pub sources: Option<Vec<VertexId>>,
    /// The targets, the same on every rank. Other vertices count as unreached, though paths may
    /// pass through them.
    pub targets: Option<Vec<VertexId>>,
    /// A vertex that is farther than this counts as unreached.
    pub cutoff: Option<Weight>,
    /// Whether to fill [`MatrixRow::counts`]. No weight may then be zero.
    pub counts: bool,
    /// Whether to fill [`MatrixRow::parents`].
    pub parents: bool,
    /// How to share out the work.
    pub strategy: Strategy,
}

impl Options {
    fn row_bytes<L>(&self, vertices: usize) -> usize {
        let counts = usize::from(self.counts) * size_of::<Count>();
        vertices * (size_of::<L>() + counts + usize::from(self.parents) * size_of::<VertexId>())
    }
}

/// This rank's share of the rows, in ascending order of source. Each row is on one rank.
///
/// Fails at once if they cannot fit in memory, and later if a distance does not fit in `L`.
pub fn apsp<L: Length>(host: &Host, graph: &Graph, options: &Options) -> Result<Vec<MatrixRow<L>>> {
    let vertices = graph.summary().vertices as usize;
    let sources = options.sources.as_ref().map_or(vertices, |chosen| chosen.len().min(vertices));
    let bytes = sources.div_ceil(host.ranks()) as f64 * options.row_bytes::<L>(vertices) as f64;
    host.require_memory(bytes, "the matrix", "take fewer sources, or add machines")?;
    let replicas = Replicas::new(host, graph, options.strategy.teams(host, graph))?;
    let mut rows = Vec::new();
    apsp_in_chunks(&replicas, options, |chunk| {
        rows.extend(chunk);
        Ok(())
    })?;
    Ok(rows)
}

/// Computes the rows on these replicas, and calls `take` with this rank's share of each chunk.
///
/// Chunks, and the rows in a share, come in ascending order of source. All ranks call `take` at the
/// same time, so it may use collectives.
pub fn apsp_in_chunks<L: Length>(
    replicas: &Replicas,
    options: &Options,
    mut take: impl FnMut(Vec<MatrixRow<L>>) -> Result<()>,
) -> Result<Effort> {
    let columns = replicas.graph().id_bound() as usize;
    let Options { counts, parents, .. } = *options;
    let solve = |worker: &mut Worker<L>, team: &Team, sources: &[VertexId]| {
        let mut rows =
            Vec::from_iter(worker.rows(team, sources)?.iter().map(|r| r.to_dense(columns)));
        // A source that reaches no target still has these lists.
        rows.iter_mut().for_each(|row| row.reshape(columns, counts, parents, &HashSet::new()));
        Ok(rows)
    };
    in_chunks(replicas, options, true, &solve, |row| row.source, &mut take)
}

/// As [`apsp_in_chunks`], with rows that list only what their sources reach.
pub fn sparse_rows_in_chunks<L: Length>(
    replicas: &Replicas,
    options: &Options,
    mut take: impl FnMut(Vec<SparseRow<L>>) -> Result<()>,
) -> Result<Effort> {
    in_chunks(replicas, options, true, &Worker::rows, |row| row.source, &mut take)
}

/// As [`apsp_in_chunks`], with only the summary of each row. No row is made, so without weights a
/// source needs just a bit on each vertex, and this is many times as fast.
pub fn summaries_in_chunks<L: Length>(
    replicas: &Replicas,
    options: &Options,
    mut take: impl FnMut(Vec<RowSummary<L>>) -> Result<()>,
) -> Result<Effort> {
    let options = Options { counts: false, parents: false, ..options.clone() };
    in_chunks(replicas, &options, false, &Worker::summaries, |row| row.source, &mut take)
}

type Solve<'a, L, T> = dyn Fn(&mut Worker<L>, &Team, &[VertexId]) -> Result<Vec<T>> + Sync + 'a;

fn in_chunks<L: Length, T: Send>(
    replicas: &Replicas,
    options: &Options,
    makes_rows: bool,
    solve: &Solve<L, T>,
    source_of: fn(&T) -> VertexId,
    take: &mut dyn FnMut(Vec<T>) -> Result<()>,
) -> Result<Effort> {
    let (host, graph, teams) = (replicas.host(), replicas.graph(), replicas.count());
    if graph.summary().weights.is_real() && !L::IS_REAL {
        return Err(Error::new("real weights need distances of type f64"));
    }
    let sources = distinct(host, graph, options.sources.as_deref(), "sources")?;
    let (copy, columns) = (replicas.copy(), graph.id_bound() as usize);
    let mut counted = mark_targets(replicas, options.targets.as_deref())?;
    copy.shared().iter().for_each(|proxy| counted[proxy.index()] &= copy.is_master(proxy));
    let sparse_bytes = options.row_bytes::<L>(columns) + size_of::<VertexId>() * columns;
    let row_bytes = if makes_rows { sparse_bytes.max(1) } else { size_of::<T>() };
    let request = Request {
        sources: &sources,
        uses_weights: true,
        counts_paths: options.counts,
        bit_lanes: (!makes_rows).then_some(hops::LANES),
        cutoff: options.cutoff,
        tie: TIE,
        source_bytes: 3 * row_bytes / replicas.team().ranks(),
        thread_bytes: row_bytes,
    };
    let method = Method::new(replicas, &options.strategy, &request)?;
    let batching = method.batching;
    let worker =
        |_| (Worker::new(&method, [options.counts, options.parents], &counted), VecDeque::new());
    let mut workers = Vec::from_iter((0..batching.workers).map(worker));
    let progress = host.progress(sources.len() as u64, "sources");
    let batches = (CHUNK_BYTES / row_bytes / batching.batch).max(1);
    for chunk in sources.chunks(teams * batching.batch * batches) {
        batching.deal(replicas, chunk, &mut workers, |team, (worker, solved), sources| {
            solved.extend(solve(worker, team, sources)?);
            progress.advance((teams * sources.len()) as u64);
            Ok(())
        })?;
        let mut share = Vec::new();
        for &source in chunk {
            let holder = workers.iter_mut().find(|w| w.1.front().map(source_of) == Some(source));
            share.extend(holder.and_then(|(_, solved)| solved.pop_front()));
        }
        take(share)?;
    }
    let rounds = workers.iter().map(|(worker, _)| (worker.rounds(), 0));
    Ok(method.effort(host, sources.len(), rounds.collect()))
}
