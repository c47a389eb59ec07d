//! Brandes' algorithm from all the sources of a batch together, one level a round.
//!
//! Each source has a lane. The forward phase is a breadth-first search that adds up counts. The
//! backward phase takes its levels in reverse, so every vertex comes after all that its shortest
//! paths lead on to, with no lists of predecessors.

use roundwise::multi_source::{Flow, Levels, Team, vectorized_if_wide};
use roundwise::{Graph, LaneSet, Lanes, Proxy, Read, Result, VertexId, Write, prefetch};

use super::search::{Pairs, Search, Tally, by_thread};
use super::strategy::Method;
use crate::count::{Add, Count, PathCount, safe_hops};

/// How many entries of a level ahead their data is fetched.
const LOOKAHEAD: usize = 8;

pub(super) struct LevelSearch<C, const W: usize> {
    pub blocks: Vec<Block<C, W>>,
    /// The sources of a block.
    lanes: usize,
    most_hops: usize,
}

/// The searches from up to `W` sources.
pub(super) struct Block<C, const W: usize> {
    pub counts: Lanes<C, Add, W>,
    pub levels: Levels,
    /// With weights, the lanes in which each edge is on no shortest path. Otherwise empty.
    pub slack: Vec<LaneSet>,
}

impl<C: PathCount, const W: usize> Search for LevelSearch<C, W> {
    fn forward(&mut self, team: &Team, sources: &[VertexId]) -> Result<Option<usize>> {
        let (graph, most_hops) = (team.graph(), self.most_hops);
        for (block, sources) in self.begin(graph, sources) {
            block.counts.seed(graph, sources, C::ONE);
        }
        // Single lanes mostly push, and do so best along the lists that the backward phase reads.
        let flow = if W == 1 { Flow::along(graph) } else { Flow::forward(graph) };
        let step = |block: &mut Block<C, W>| {
            let goes_on = block.levels.take(&mut block.counts);
            if block.levels.count() <= most_hops {
                block.levels.spread(flow, &mut block.counts);
            }
            goes_on
        };
        let rounds =
            team.rounds(&mut self.blocks, |b| &mut b.counts, flow.write(), Read::Any, step);
        Ok(self.end(team, rounds).then_some(rounds))
    }

    fn visit(&self, visit: &mut dyn FnMut(usize, Proxy, u64, Count)) {
        for (first, Block { counts, levels, .. }) in (0..).step_by(self.lanes).zip(&self.blocks) {
            for level in 0..levels.count() {
                for &(proxy, lanes) in levels.get(level) {
                    for lane in lanes.iter() {
                        visit(first + lane, proxy, level as u64, counts.row(proxy)[lane].into());
                    }
                }
            }
        }
    }

    fn backward(&mut self, team: &Team, pairs: &Pairs, tallies: &mut [Tally]) -> usize {
        let (graph, rounds, lanes) = (team.graph(), self.blocks[0].levels.count(), self.lanes);
        for level in (0..rounds).rev() {
            by_thread(team, &mut self.blocks, tallies, |index, block, tally| {
                block.counts.forget_changed();
                vectorized_if_wide::<W>(
                    #[inline(always)]
                    || block.pass_back(graph, level + 1 == rounds, pairs, index * lanes, tally),
                );
                block.levels.truncate(level);
            });
            team.sync(self.blocks.iter_mut().map(|b| &mut b.counts), Write::Src, Read::Dst);
        }
        rounds
    }
}

impl<C: PathCount, const W: usize> LevelSearch<C, W> {
    pub fn new(method: &Method) -> Self {
        Self {
            blocks: Vec::new(),
            lanes: method.batching.lanes.min(W),
            most_hops: method.most_hops(),
        }
    }

    /// Forgets the last batch, and returns the blocks of this one with their sources.
    pub fn begin<'s>(
        &mut self,
        graph: &Graph,
        sources: &'s [VertexId],
    ) -> impl Iterator<Item = (&mut Block<C, W>, &'s [VertexId])> {
        self.blocks.resize_with(sources.len().div_ceil(self.lanes), || {
            let (counts, levels) = (Lanes::new(graph, C::ZERO), Levels::new(graph));
            Block { counts, levels, slack: Vec::new() }
        });
        for block in &mut self.blocks {
            block.levels.truncate(0);
            block.counts.forget_changed();
        }
        self.blocks.iter_mut().zip(sources.chunks(self.lanes))
    }

    /// Drops the empty level after the last round. Returns whether all counts fit their type.
    pub fn end(&mut self, team: &Team, rounds: usize) -> bool {
        self.blocks.iter_mut().for_each(|block| block.levels.truncate(rounds));
        !team.any(self.blocks.iter().any(|Block { counts, levels, .. }| {
            let mut far = (safe_hops(team.graph())..rounds).flat_map(|level| levels.get(level));
            far.any(|&(at, lanes)| lanes.iter().any(|lane| counts.row(at)[lane].is_too_large()))
        }))
    }
}

impl<C: PathCount, const W: usize> Block<C, W> {
    /// Turns the counts of the last level into shares. Each proxy offers its vertex what its own
    /// edges bring, and the master adds the 1 / σ. `first` is the source in the first lane.
    #[inline(always)]
    fn pass_back(
        &mut self,
        graph: &Graph,
        is_end: bool,
        pairs: &Pairs,
        first: usize,
        tally: &mut Tally,
    ) {
        let Self { counts, levels, slack } = self;
        let (edges, is_whole) = (graph.outgoing(), graph.shared().is_empty());
        let (level, are_sources) = (levels.last(), levels.count() == 1);
        let weights: [f64; W] =
            std::array::from_fn(|at| *pairs.sources.get(first + at).unwrap_or(&0.0));
        // Without weights no edge skips a level, so a neighbour that is in no level up to this one
        // is in the next, unless the search ended here.
        let barred = if slack.is_empty() { levels.seen() } else { &slack[..] };
        for (index, &(proxy, lanes)) in level.iter().enumerate() {
            if let Some(&(soon, _)) = level.get(index + LOOKAHEAD) {
                edges.prefetch(soon);
                counts.prefetch(soon);
                prefetch(&tally.vertices, soon.index());
            }
            let is_master = is_whole || graph.is_master(proxy);
            if !is_master && edges.degree(proxy) == 0 {
                continue;
            }
            let going_on = if is_end { LaneSet::NONE } else { lanes };
            let onward =
                edges.neighbors(proxy).iter().zip(edges.slots(proxy)).map(|(&to, slot)| {
                    (to, going_on - barred[if slack.is_empty() { to.index() } else { slot }])
                });
            let own = lanes.select(counts.row(proxy), &[C::ONE; W]);
            if !tally.edges.is_empty() {
                for ((to, lanes), score) in onward.clone().zip(&mut tally.edges[edges.slots(proxy)])
                {
                    if !lanes.is_empty() {
                        *score += dot(&own, &lanes.select(counts.row(to), &[C::ZERO; W]));
                    }
                }
            }
            let (_, mut shares) = counts.total(onward);
            let source = first + lanes.iter().next().unwrap_or(0);
            *tally.of(source, proxy, are_sources) += dot(&own, &shares);
            if is_master {
                let target = pairs.target(proxy);
                for lane in 0..W {
                    shares[lane] = shares[lane].plus(own[lane].share_of(weights[lane] * target));
                }
            }
            counts.offer(proxy, lanes, &shares);
        }
    }
}

/// Keeps four sums, which vectorise where a single one may not.
#[inline(always)]
fn dot<C: PathCount, const W: usize>(left: &[C; W], right: &[C; W]) -> f64 {
    let mut sums = [-0.0; 4];
    for lane in 0..W {
        sums[lane % 4] += left[lane].times(right[lane]);
    }
    (sums[0] + sums[2]) + (sums[1] + sums[3])
}
