//! Rows and summaries from the route index, with no search.

use roundwise::{Error, Graph, Length, Replicas, Result, VertexId};

use super::Options;
use super::row::SparseRow;
use super::summary::{LaneSums, RowSummary, Sums};
use crate::paths::{Algorithm, Effort};
use crate::route::index::{LANES, Targets, Tiers, with_tiers};
use crate::route::{Index, combine_each, may_overflow};
use crate::vertices::distinct;

/// The most bytes of rows that a team finishes before it hands them over.
const CHUNK_BYTES: usize = 256 << 20;
/// The sweeps of each thread in a chunk, if the rows are short.
const SWEEPS_A_CHUNK: usize = 4;
/// From this many sources for each team on, the index repays building it, or opening a stored one.
const SOURCES_TO_BUILD: usize = 128;
const SOURCES_TO_OPEN: usize = 16;
/// On a smaller graph, searches are quick enough.
const FEWEST_VERTICES: u64 = 10_000;

/// Gives what [`sparse_rows_in_chunks`](super::sparse_rows_in_chunks) and
/// [`summaries_in_chunks`](super::summaries_in_chunks) give, many times as fast on a road graph.
/// Real weights are added in another order, so the last digits of a distance may differ.
#[derive(Debug)]
pub struct Sweeps<'a> {
    replicas: &'a Replicas<'a>,
    graph: &'a Graph,
    index: &'a Index,
}

impl<'a> Sweeps<'a> {
    /// Each team passes its own index, and the copy of the graph that it was built for.
    #[inline]
    pub fn new(replicas: &'a Replicas<'a>, graph: &'a Graph, index: &'a Index) -> Self {
        Self { replicas, graph, index }
    }

    /// What in this request keeps sweeps from serving it, if anything. Not collective.
    #[inline]
    pub fn obstacle(graph: &Graph, options: &Options) -> Option<&'static str> {
        let obstacles = [
            (options.counts, "counts of paths"),
            (options.parents, "paths"),
            (options.cutoff.is_some(), "distances under a cutoff"),
            (may_overflow(graph), "distances that may not fit in 64 bits"),
        ];
        obstacles.into_iter().find(|obstacle| obstacle.0).map(|obstacle| obstacle.1)
    }

    /// Whether this request would repay an index, if the graph can have one. Not collective.
    #[inline]
    pub fn would_repay(replicas: &Replicas, options: &Options) -> bool {
        let summary = replicas.graph().summary();
        let sources = options.sources.as_ref().map_or(summary.vertices as usize, Vec::len);
        let is_stored = Index::is_attached(replicas.copy());
        sources / replicas.count() >= if is_stored { SOURCES_TO_OPEN } else { SOURCES_TO_BUILD }
            && summary.vertices >= FEWEST_VERTICES
            && !summary.weights.is_unit()
            && options.strategy.algorithm == Algorithm::Auto
    }

    /// Calls `take` with this rank's share of each chunk of rows.
    pub fn rows<L: Length>(
        &self,
        options: &Options,
        mut take: impl FnMut(Vec<SparseRow<L>>) -> Result<()>,
    ) -> Result<Effort> {
        let (team, row_bytes) = (self.replicas.team(), size_of::<VertexId>() + 2 * size_of::<L>());
        self.in_chunks::<L>(options, row_bytes, &mut |sources, targets| {
            let parts = with_tiers!(&self.index.lengths, tiers => {
                self.parts_of_rows(tiers, sources, targets)
            });
            // The ranks of a team take the rows in turn.
            let mut outgoing = vec![Vec::new(); team.ranks()];
            parts
                .into_iter()
                .zip((0..team.ranks()).cycle())
                .for_each(|(row, to)| outgoing[to].push(row));
            take(SparseRow::join(team.exchange(outgoing)))
        })
    }

    /// Calls `take` with this rank's share of each chunk of summaries. Their
    /// [`harmonic`](RowSummary::harmonic) doubles the time, and is 0 unless asked for.
    pub fn summaries<L: Length>(
        &self,
        options: &Options,
        harmonic: bool,
        mut take: impl FnMut(Vec<RowSummary<L>>) -> Result<()>,
    ) -> Result<Effort> {
        let chosen = options.targets.as_ref().map(hashbrown::HashSet::<&VertexId>::from_iter);
        self.in_chunks::<L>(options, 0, &mut |sources, targets| {
            let own: Vec<Sums<L>> = with_tiers!(&self.index.lengths, tiers => {
                let groups = self.sum_up(tiers, sources, targets, harmonic);
                (0..sources.len()).map(|at| groups[at / LANES].lane(at % LANES)).collect()
            });
            let sums = combine_each(self.replicas.team(), own, |mut sums, more| {
                sums.merge(more);
                sums
            });
            let is_target = |source| chosen.as_ref().is_none_or(|chosen| chosen.contains(source));
            let own = sources.iter().zip(sums).filter(|row| self.graph.master(*row.0).is_some());
            take(own.map(|(source, sums)| sums.finish(*source, is_target(source))).collect())
        })
    }

    /// Calls `solve` on all ranks with their team's share of each chunk of sources.
    fn in_chunks<L: Length>(
        &self,
        options: &Options,
        entry_bytes: usize,
        solve: &mut dyn FnMut(&[VertexId], &Targets) -> Result<()>,
    ) -> Result<Effort> {
        let (replicas, graph) = (self.replicas, self.graph);
        let (host, whole) = (replicas.host(), replicas.graph());
        if let Some(obstacle) = Self::obstacle(whole, options) {
            return Err(Error::new(format!("the route index gives no {obstacle}")));
        }
        let weights = whole.summary().weights;
        if !weights.fits::<L>() || weights.is_real() != L::IS_REAL {
            return Err(Error::new("the type of length does not suit the weights"));
        }
        let sources = distinct(host, whole, options.sources.as_deref(), "sources")?;
        let masters: Vec<_> = match &options.targets {
            None => graph.masters().iter().collect(),
            Some(chosen) => {
                let chosen = distinct(host, whole, Some(chosen), "targets")?;
                chosen.into_iter().filter_map(|target| graph.master(target)).collect()
            }
        };
        let room = CHUNK_BYTES.min(host.available_memory() as usize / 4);
        let fitting = (room / (entry_bytes * masters.len()).max(1)).max(1);
        let fitting = fitting.min(SWEEPS_A_CHUNK * LANES * host.threads());
        let batch =
            host.all_reduce(fitting, usize::min).min(options.strategy.batch.unwrap_or(usize::MAX));
        let targets = with_tiers!(&self.index.lengths, tiers => tiers.targets(masters));
        let progress = host.progress(sources.len() as u64, "sources");
        for chunk in sources.chunks(batch * replicas.count()) {
            let mut shares = chunk.chunks(chunk.len().div_ceil(replicas.count()));
            solve(shares.nth(replicas.index()).unwrap_or_default(), &targets)?;
            progress.advance(chunk.len() as u64);
        }
        Ok(Effort {
            algorithm: Algorithm::Levels,
            sources: sources.len(),
            batch,
            ..Effort::default()
        })
    }

    /// For each source, the distances of this rank's targets.
    fn parts_of_rows<I: Length, L: Length>(
        &self,
        tiers: &Tiers<I>,
        sources: &[VertexId],
        targets: &Targets,
    ) -> Vec<SparseRow<L>> {
        let rows = tiers.rows(self.replicas.team(), self.graph, sources, targets);
        let ids = Vec::from_iter(targets.proxies.iter().map(|&proxy| self.graph.id(proxy)));
        let part = |(&source, distances): (&VertexId, Vec<I>)| {
            let entry = |(&id, distance): (_, I)| Some((id, L::from_weight(distance.finite()?)));
            let mut row = SparseRow::new(source);
            (row.vertices, row.distances) = ids.iter().zip(distances).filter_map(entry).unzip();
            row
        };
        sources.iter().zip(rows).map(part).collect()
    }

    fn sum_up<I: Length>(
        &self,
        tiers: &Tiers<I>,
        sources: &[VertexId],
        targets: &Targets,
        harmonic: bool,
    ) -> Vec<LaneSums<I, LANES>> {
        let mut groups = vec![LaneSums::new(); sources.len().div_ceil(LANES)];
        tiers.sweep(
            self.replicas.team(),
            self.graph,
            (sources, targets),
            &mut groups,
            #[inline(always)]
            |sums, _, distances| sums.add(distances, harmonic),
        );
        groups
    }
}
