//! Distances from many sources to many targets (RPHAST: Delling, Goldberg and Werneck, 2011).
//!
//! After a climb from each source, one pass down the ancestors of the targets finds all distances,
//! with a lane for each source. It needs only the rows of the current vertex's ancestors.

use roundwise::{Graph, Host, Length, Proxy, VertexId, map_in_parallel, vectorized};

use super::climb::Climb;
use super::hierarchy::Hierarchy;
use super::lists::NONE;
use super::metric::{Metric, Way};
use super::tiers::Tiers;
use crate::route::combine_each;
use crate::route::side::lesser;

/// The sources of one sweep.
pub(crate) const LANES: usize = 32;

#[derive(Clone, Copy)]
#[repr(align(64))]
struct Row<L>([L; LANES]);

/// Vertices from the highest to the lowest, each with its number among the targets or with `NONE`.
type Selection = Vec<[u32; 2]>;

/// The vertices that a sweep to some of this rank's proxies must pass.
pub(crate) struct Targets {
    /// In the order in which a sweep comes to them, which numbers them.
    pub proxies: Vec<Proxy>,
    region: Selection,
    /// The targets here are the region's border.
    top: Selection,
}

impl<L: Length> Tiers<L> {
    /// Prepares sweeps to these proxies. Not collective.
    pub fn targets(&self, proxies: Vec<Proxy>) -> Targets {
        let (topology, region) = (&self.topology, &self.topology.region);
        let mut vertices = Vec::from_iter(proxies.into_iter().map(|proxy| region.place(proxy)));
        vertices.sort_unstable();
        vertices.dedup();
        Targets {
            proxies: vertices.iter().rev().map(|&vertex| region.proxy(vertex)).collect(),
            region: select(region, &mut vertices.into_iter().rev()),
            top: select(&topology.top, &mut region.border().map(|vertex| topology.in_top(vertex))),
        }
    }

    /// Sweeps from these sources, which all ranks pass, in groups of [`LANES`]. Each group has one
    /// of the `states`, and `visit` gets it with each target's number and distances.
    pub fn sweep<S: Send>(
        &self,
        host: &Host,
        graph: &Graph,
        (sources, targets): (&[VertexId], &Targets),
        states: &mut [S],
        visit: impl Fn(&mut S, usize, &[L; LANES]) + Sync,
    ) {
        let climb =
            |&source: &VertexId| self.climb(graph, source, Way::Up).map(<(_, _)>::from).unzip();
        let (insides, tops): (Vec<_>, Vec<_>) =
            map_in_parallel(sources.iter(), climb).into_iter().unzip();
        let tops = combine_each(host, tops, Option::or);
        let groups = insides.chunks(LANES).zip(tops.chunks(LANES)).zip(states);
        map_in_parallel(groups, |((insides, tops), state)| {
            let [mut rows, mut top_rows] = [&self.region, &self.top]
                .map(|metric| vec![Row([L::INFINITE; LANES]); metric.hierarchy.height]);
            // A border vertex's depth is its number on the border.
            self.top.sweep(&targets.top, tops, &mut top_rows, |depth, row| rows[depth] = Row(*row));
            self.region.sweep(
                &targets.region,
                insides,
                &mut rows,
                #[inline(always)]
                |target, row| visit(state, target, row),
            );
        });
    }

    /// A row for each source, with the distances of this rank's targets.
    pub fn rows(
        &self,
        host: &Host,
        graph: &Graph,
        sources: &[VertexId],
        targets: &Targets,
    ) -> Vec<Vec<L>> {
        let mut rows = vec![vec![L::INFINITE; targets.proxies.len()]; sources.len()];
        // A few groups at a time, as each source's climb is kept until its sweep.
        let wave = 4 * LANES * host.all_reduce(host.threads(), usize::max);
        for (sources, rows) in sources.chunks(wave).zip(rows.chunks_mut(wave)) {
            let groups = &mut Vec::from_iter(rows.chunks_mut(LANES));
            self.sweep(host, graph, (sources, targets), groups, |rows, target, lanes| {
                rows.iter_mut().zip(lanes).for_each(|(row, &distance)| row[target] = distance)
            });
        }
        rows
    }

    /// A row for each source, with the distance of each target. All ranks pass the same vertices.
    pub fn table(
        &self,
        host: &Host,
        graph: &Graph,
        sources: &[VertexId],
        targets: &[VertexId],
    ) -> Vec<Vec<L>> {
        let own = self.targets(targets.iter().filter_map(|&target| graph.master(target)).collect());
        let rows = self.rows(host, graph, sources, &own);
        let ids = Vec::from_iter(own.proxies.iter().map(|&proxy| graph.id(proxy)));
        let parts = host.all_gather((ids, rows));
        let mut columns = hashbrown::HashMap::new();
        for (ids, rows) in &parts {
            columns.extend(ids.iter().zip(0..).map(|(id, column)| (id, (rows, column))));
        }
        let columns = Vec::from_iter(targets.iter().map(|target| columns.get(target).copied()));
        let cell = |row: usize, at: &Option<(&Vec<Vec<L>>, usize)>| {
            at.map_or(L::INFINITE, |(rows, column)| rows[row][column])
        };
        (0..sources.len()).map(|row| columns.iter().map(|at| cell(row, at)).collect()).collect()
    }
}

impl<L: Length> Metric<L> {
    /// Fills `rows` by depth for each selected vertex in turn. Those of the border are given.
    #[inline(always)]
    fn sweep(
        &self,
        selection: &[[u32; 2]],
        climbs: &[Option<Climb<L>>],
        rows: &mut [Row<L>],
        mut visit: impl FnMut(usize, &[L; LANES]),
    ) {
        let (hierarchy, mut seeds) = (&*self.hierarchy, self.seeds(climbs));
        vectorized(
            #[inline(always)]
            || {
                for &[vertex, target] in selection {
                    let depth = hierarchy.depth(vertex);
                    if vertex < hierarchy.contracted {
                        let mut best = [L::INFINITE; LANES];
                        let lengths = &self.lengths[self.slots(vertex, Way::Down)];
                        for (&head, &length) in hierarchy.up[vertex].iter().zip(lengths) {
                            let Row(above) = &rows[hierarchy.depth(head)];
                            for lane in 0..LANES {
                                best[lane] = lesser(best[lane], above[lane].plus(length));
                            }
                        }
                        rows[depth] = Row(best);
                        while let Some((at, lane, distance)) = seeds.pop_if(|seed| seed.0 >= vertex)
                        {
                            if at == vertex {
                                let known = &mut rows[depth].0[lane as usize];
                                *known = lesser(*known, distance);
                            }
                        }
                    }
                    if target != NONE {
                        visit(target as usize, &rows[depth].0);
                    }
                }
            },
        );
    }

    /// Each vertex that a climb passed, with the climb's lane and its distance, lowest first.
    fn seeds(&self, climbs: &[Option<Climb<L>>]) -> Vec<(u32, u32, L)> {
        let mut seeds = Vec::new();
        for (climb, lane) in climbs.iter().zip(0..) {
            let Some(Climb { vertices, distances, .. }) = climb else { continue };
            seeds
                .extend(vertices.iter().map(|&at| (at, lane, distances[self.hierarchy.depth(at)])));
        }
        seeds.sort_by_key(|seed| seed.0);
        seeds
    }
}

/// The targets and their ancestors, at the cost of their number.
#[inline]
fn select(hierarchy: &Hierarchy, targets: &mut dyn Iterator<Item = u32>) -> Selection {
    let mut targets = Vec::from_iter(targets.zip(0..).map(<[u32; 2]>::from));
    targets.sort_unstable();
    // In a postorder, a target shares with all later ones the ancestors that are not below the next.
    let mut selection = Vec::with_capacity(targets.len());
    for (index, &[target, number]) in targets.iter().enumerate() {
        let next = targets.get(index + 1).map_or(NONE, |next| next[0]);
        let ancestors = std::iter::successors(hierarchy.parent(target), |&v| hierarchy.parent(v));
        selection.push([target, number]);
        selection
            .extend(ancestors.take_while(|&vertex| vertex < next).map(|vertex| [vertex, NONE]));
    }
    selection.reverse();
    selection
}
