//! A matrix of distances that stays right while the graph changes.
//!
//! A row that used a deleted or heavier edge is solved again. Any other row still holds the lengths
//! of real paths, and a shorter path must leave the old edges by a first new one, into some *pivot*
//! x. So only the pivots are searched from, and then d(a,b) = min(d(a,b), d(a,x) + d(x,b)). The way
//! to x comes from the row itself, so a directed graph needs no search backwards.

use hashbrown::{HashMap, HashSet};
use roundwise::{
    Applied, Graph, Host, Length, Replicas, Result, VertexId, map_in_parallel, vectorized,
};

use super::impact::Impact;
use super::{MatrixRow, Options, apsp, apsp_in_chunks};
use crate::vertices::distinct;

/// Beyond this many pivots, a row is solved sooner than it is improved.
const MOST_PIVOTS: usize = 512;
/// Fewer sources than this for each rank do not repay copies of the graph.
const SOURCES_FOR_REPLICAS: usize = 128;

/// The rows of [`apsp`], kept on the ranks, that can follow changes.
///
/// With real weights, a mended distance may differ from a fresh one in its last digits.
///
/// ```
/// use roundwise::{Batch, Change, GraphBuilder, Partition};
/// use roundwise_apps::apsp::{AllPairs, Options};
///
/// roundwise::run(1, 0, |host| {
///     let mut graph = GraphBuilder::directed().weighted_edge(0, 1, 9).build(host, &Partition::Auto)?;
///     let mut pairs = AllPairs::<u64>::solve(host, &graph, &Options::default())?;
///     let detour = [Change::Add(0.into(), 2.into(), 1.into()), Change::Add(2.into(), 1.into(), 3.into())];
///     let applied = graph.apply(host, &Batch::from_iter(detour))?;
///     pairs.update(host, &graph, &applied)?;
///     assert_eq!(pairs.rows()[0].distances, [0, 4, 1]);
///     Ok(())
/// })?;
/// # Ok::<(), roundwise::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct AllPairs<L> {
    options: Options,
    /// These reach all vertices, as mending needs.
    rows: Vec<MatrixRow<L>>,
    /// If the options name targets, the rows that reach those alone.
    targeted: Option<Vec<MatrixRow<L>>>,
}

impl<L: Length> AllPairs<L> {
    /// Solves as [`apsp`] does.
    pub fn solve(host: &Host, graph: &Graph, options: &Options) -> Result<Self> {
        let mut whole = options.clone();
        let targets = whole.targets.take().map(|all| distinct(host, graph, Some(&all), "targets"));
        let (targets, rows) = (targets.transpose()?, apsp(host, graph, &whole)?);
        let mut pairs = Self { options: Options { targets, ..whole }, rows, targeted: None };
        pairs.pick_targets();
        Ok(pairs)
    }

    /// Its options. A target that was dropped is no longer among them.
    pub fn options(&self) -> &Options {
        &self.options
    }

    /// This rank's rows, in ascending order of source. A row stays on its rank.
    pub fn rows(&self) -> &[MatrixRow<L>] {
        self.targeted.as_ref().unwrap_or(&self.rows)
    }

    /// The same in another type of length, for weights that have outgrown this one. Not collective.
    pub fn widen<Wider: Length>(self) -> AllPairs<Wider> {
        let widen = |rows: Vec<_>| rows.into_iter().map(MatrixRow::widen).collect();
        AllPairs {
            options: self.options,
            rows: widen(self.rows),
            targeted: self.targeted.map(widen),
        }
    }

    /// Mends the rows after a batch; it must see every one. A dropped vertex loses its row, and
    /// unless the options chose the sources, a new one gets one.
    pub fn update(&mut self, host: &Host, graph: &Graph, applied: &Applied) -> Result<()> {
        let (impact, columns) = (Impact::gather(host, graph, applied), graph.id_bound() as usize);
        let mut stale = self.fit(host, applied, &impact, columns)?;
        let pivots = impact.pivots();
        let rows = host.sum(self.rows.len());
        // Counts and parents need a search of their own, and only a search reports an overflow.
        let can_improve = !self.options.counts
            && !self.options.parents
            && graph.summary().weights.fits::<L>()
            && pivots.len() <= MOST_PIVOTS.min(rows);
        let Options { counts, parents, cutoff, .. } = self.options;
        let broken = map_in_parallel(self.rows.iter_mut(), |row| {
            let is_stale = impact.breaks(row) || (!can_improve && impact.ties_or_shortens(row));
            // Only now, as the tests above read the distances of dropped vertices.
            row.reshape(columns, counts, parents, &impact.dropped);
            is_stale.then_some(row.source)
        });
        stale.extend(broken.into_iter().flatten());

        if can_improve && !pivots.is_empty() {
            let mut solved = Vec::new();
            self.solve_rows(host, graph, pivots, &mut |chunk| solved.extend(chunk))?;
            let solved = host.all_gather(solved).into_iter().flatten();
            let pivots: HashMap<_, _> = solved.map(|row| (row.source, row)).collect();
            map_in_parallel(self.rows.iter_mut(), |row| match pivots.get(&row.source) {
                Some(solved) => row.distances.copy_from_slice(&solved.distances),
                None if stale.contains(&row.source) => {}
                None => {
                    let ways = impact.ways_in(row).into_iter();
                    let ways = ways
                        .filter_map(|(pivot, way)| Some((way, &pivots.get(&pivot)?.distances[..])));
                    improve(&mut row.distances, &Vec::from_iter(ways));
                    if let Some(cutoff) = cutoff.map(L::from_weight) {
                        let beyond =
                            row.distances.iter_mut().filter(|distance| **distance > cutoff);
                        beyond.for_each(|distance| *distance = L::INFINITE);
                    }
                }
            });
            stale.retain(|source| !pivots.contains_key(source));
        }
        self.replace(host, graph, stale)
    }

    /// Solves from nothing after a batch, in place of an [`update`](Self::update).
    pub fn recompute(&mut self, host: &Host, graph: &Graph, applied: &Applied) -> Result<()> {
        self.fit(host, applied, &Impact::gather(host, graph, applied), graph.id_bound() as usize)?;
        self.replace(host, graph, self.rows.iter().map(|row| row.source).collect())
    }

    /// Adds and removes rows. Returns the sources of this rank's new, blank rows.
    fn fit(
        &mut self,
        host: &Host,
        applied: &Applied,
        impact: &Impact<L>,
        columns: usize,
    ) -> Result<HashSet<VertexId>> {
        let is_chosen = self.options.sources.is_some();
        let gone: HashSet<_> = if is_chosen {
            applied.dropped_vertices().map(|(vertex, _)| vertex).collect()
        } else {
            impact.dropped.clone()
        };
        if let Some(targets) = &mut self.options.targets {
            let dropped: HashSet<_> =
                applied.dropped_vertices().map(|(vertex, _)| vertex).collect();
            targets.retain(|target| !dropped.contains(target));
        }
        self.rows.retain(|row| !gone.contains(&row.source));
        let is_mine =
            |vertex: &&VertexId| !is_chosen && **vertex as usize % host.ranks() == host.rank();
        let blank: HashSet<_> = impact.added.iter().filter(is_mine).copied().collect();
        self.rows.extend(blank.iter().map(|&source| MatrixRow::new(source, Vec::new())));
        self.rows.sort_by_cached_key(|row| row.source);

        if !impact.added.is_empty() {
            let growth = self.rows.iter().map(|row| columns.saturating_sub(row.distances.len()));
            let bytes = self.options.row_bytes::<L>(growth.sum()) as f64;
            host.require_memory(
                bytes,
                "growing the matrix",
                "take fewer sources, or add machines",
            )?;
        }
        Ok(blank)
    }

    /// Solves these rows of this rank again.
    fn replace(&mut self, host: &Host, graph: &Graph, stale: HashSet<VertexId>) -> Result<()> {
        let own = Vec::from_iter(stale.into_iter().map(|source| (source, host.rank())));
        let holders: HashMap<_, _> = host.all_gather(own).into_iter().flatten().collect();
        let sources = holders.keys().copied().collect();
        let mut rows = std::mem::take(&mut self.rows);
        self.solve_rows(host, graph, sources, &mut |chunk| {
            for row in host.deliver(chunk.into_iter().map(|row| (holders[&row.source], row))) {
                let place = rows.partition_point(|old| old.source < row.source);
                rows[place] = row;
            }
        })?;
        self.rows = rows;
        self.pick_targets();
        Ok(())
    }

    fn pick_targets(&mut self) {
        self.targeted = self.options.targets.as_ref().map(|targets| {
            let mut rows = self.rows.clone();
            rows.iter_mut().for_each(|row| row.keep_targets(targets));
            rows
        });
    }

    fn solve_rows(
        &self,
        host: &Host,
        graph: &Graph,
        sources: Vec<VertexId>,
        take: &mut dyn FnMut(Vec<MatrixRow<L>>),
    ) -> Result<()> {
        if sources.is_empty() {
            return Ok(());
        }
        // One team keeps all ranks in step if a distance turns out too large.
        let are_many = sources.len() >= SOURCES_FOR_REPLICAS * host.ranks()
            && graph.summary().weights.fits::<L>();
        let teams = || {
            self.options.strategy.teams(host, graph).min(Replicas::most_that_fit(host, graph, 0))
        };
        let replicas = Replicas::new(host, graph, if are_many { teams() } else { 1 })?;
        let options = Options { sources: Some(sources), targets: None, ..self.options };
        apsp_in_chunks(&replicas, &options, |chunk| {
            take(chunk);
            Ok(())
        })?;
        Ok(())
    }
}

/// Lowers each distance to the best way through a pivot: the way there, plus the pivot's own row.
fn improve<L: Length>(distances: &mut [L], ways: &[(L, &[L])]) {
    /// These many distances stay in vector registers while all pivots pass by.
    const BLOCK: usize = 64;
    #[inline(always)]
    fn lower<L: Length>(best: &mut [L], start: usize, ways: &[(L, &[L])]) {
        for &(way, onward) in ways {
            let onward = &onward[start..start + best.len()];
            for (best, &onward) in best.iter_mut().zip(onward) {
                let through = way.plus(onward);
                *best = if through < *best { through } else { *best };
            }
        }
    }
    vectorized(
        #[inline(always)]
        || {
            let (blocks, rest) = distances.as_chunks_mut::<BLOCK>();
            for (index, block) in blocks.iter_mut().enumerate() {
                let mut best = *block;
                lower(&mut best, index * BLOCK, ways);
                *block = best;
            }
            lower(rest, blocks.len() * BLOCK, ways);
        },
    );
}
