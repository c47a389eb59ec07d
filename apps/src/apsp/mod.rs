//! Shortest paths between all pairs, or from some sources to all vertices.
//!
//! The answer is a [`MatrixRow`] for each source, whole on one rank. [`apsp`] keeps them all, and
//! [`apsp_in_chunks`] hands them over a few at a time, so that memory follows the batch.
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

mod impact;
mod parents;
mod row;
mod summary;
mod tracker;
mod verify;
mod worker;

use roundwise::{Error, Graph, Host, Length, Replicas, Result, VertexId};
pub use row::MatrixRow;
pub use summary::RowSummary;
pub use tracker::AllPairs;
pub use verify::Verifier;

use self::worker::Worker;
use crate::paths::{Count, Effort, Method, Request, Strategy, distinct_sources, id_bound};

/// About how many bytes of rows a team finishes before it hands them over.
const CHUNK_BYTES: usize = 16 << 20;

/// What to compute. The default is the distances alone, from every vertex.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The sources, the same on every rank. A repeated one counts once.
    pub sources: Option<Vec<VertexId>>,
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
    let (host, graph) = (replicas.host(), replicas.graph());
    if graph.summary().weights.is_real() && !L::IS_REAL {
        return Err(Error::new("real weights need distances of type f64"));
    }
    let sources = distinct_sources(host, graph, options.sources.as_deref())?;
    let columns = id_bound(host, graph);
    let row_bytes = options.row_bytes::<L>(columns).max(1);
    let request = Request {
        sources: &sources,
        uses_weights: true,
        counts_paths: options.counts,
        cutoff: None,
        source_bytes: 3 * row_bytes / replicas.team().ranks(),
        thread_bytes: row_bytes,
    };
    let method = Method::new(replicas, &options.strategy, &request)?;
    let (batching, teams) = (method.batching, replicas.count());
    let worker = |_| (Worker::new(&method, options.counts, options.parents), Vec::new());
    let mut workers = Vec::from_iter((0..batching.workers).map(worker));
    let progress = host.progress(sources.len() as u64, "sources");
    let batches = (CHUNK_BYTES / row_bytes / batching.batch).max(1);
    for chunk in sources.chunks(teams * batching.batch * batches) {
        batching.deal(replicas, chunk, &mut workers, |team, (worker, rows), sources| {
            let solved = worker.solve(team, sources)?;
            rows.extend(solved.iter().map(|row| row.to_dense(columns)));
            progress.advance((teams * sources.len()) as u64);
            Ok(())
        })?;
        let mut rows = Vec::from_iter(workers.iter_mut().flat_map(|(_, rows)| rows.drain(..)));
        rows.sort_unstable_by_key(|row| row.source);
        take(rows)?;
    }
    let rounds = workers.iter().map(|(worker, _)| (worker.rounds(), 0));
    Ok(method.effort(host, sources.len(), rounds.collect()))
}
