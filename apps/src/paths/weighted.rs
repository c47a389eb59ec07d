//! Path counting with weights.
//!
//! The distances come first, and show which edges are *tight*: on a shortest path. Those form no
//! cycle, so counts can flow along them. A vertex joins a level once all that lead to it have
//! delivered, and the backward phase is then that of [`LevelSearch`].

use roundwise::multi_source::{Team, sift, vectorized_if_wide};
use roundwise::{Adjacency, LaneSet, Lanes, Length, Proxy, Read, Reducer, Result, VertexId, Write};

use super::distances::{DistanceSearch, Distances, Found, Metric};
use super::levels::{Block, LevelSearch};
use super::search::{Pairs, Search, Tally};
use super::strategy::Method;
use crate::count::{Count, PathCount};

pub(super) struct Weighted<L, C, const W: usize> {
    distances: Distances<L, W>,
    search: LevelSearch<C, W>,
    /// For each block.
    inboxes: Vec<Inbox<C, W>>,
}

struct Inbox<C, const W: usize> {
    /// The paths that arrived in this round, and the change in the number of awaited edges.
    arrived: Lanes<(C, i32), Deliveries, W>,
    /// By proxy, the tight edges that have yet to deliver.
    awaited: Vec<[i32; W]>,
    changed: Vec<(Proxy, LaneSet)>,
    /// Some tight edges.
    steps: Vec<(Proxy, Proxy, LaneSet)>,
}

struct Deliveries;

impl<C: PathCount> Reducer<(C, i32)> for Deliveries {
    const ZERO: Option<(C, i32)> = Some((C::ZERO, 0));

    #[inline(always)]
    fn combine(current: (C, i32), offered: (C, i32)) -> (C, i32) {
        (current.0.plus(offered.0), current.1 + offered.1)
    }
}

impl<L: Length, C: PathCount, const W: usize> Weighted<L, C, W> {
    pub fn new(method: &Method) -> Self {
        let distances = Distances::new(method, Metric::for_counting(method.cutoff, method.tie));
        Self { distances, search: LevelSearch::new(method), inboxes: Vec::new() }
    }
}

impl<L: Length, C: PathCount, const W: usize> Search for Weighted<L, C, W> {
    fn forward(&mut self, team: &Team, sources: &[VertexId]) -> Result<Option<usize>> {
        let (graph, distance_rounds) = (team.graph(), self.distances.run(team, sources)?);
        self.inboxes.resize_with(self.distances.blocks.len(), || Inbox {
            arrived: Lanes::new(graph, (C::ZERO, 0)),
            awaited: vec![[0; W]; graph.proxy_count()],
            changed: Vec::new(),
            steps: Vec::new(),
        });
        let metric = self.distances.metric;
        let parts =
            self.search.begin(graph, sources).zip(&mut self.inboxes).zip(&self.distances.blocks);
        team.each(&mut Vec::from_iter(parts), |(((block, sources), inbox), found)| {
            inbox.arrived.seed(graph, sources, (C::ONE, 0));
            block.slack.resize(graph.outgoing().slot_count(), LaneSet::NONE);
            vectorized_if_wide::<W>(
                #[inline(always)]
                || inbox.mark(graph.outgoing(), found, metric, &mut block.slack),
            );
        });
        let rounds = Inbox::count(team, &mut self.search.blocks, &mut self.inboxes);
        Ok(self.search.end(team, rounds).then_some(distance_rounds + rounds))
    }

    fn visit(&self, visit: &mut dyn FnMut(usize, Proxy, u64, Count)) {
        self.search.visit(visit);
    }

    fn backward(&mut self, team: &Team, pairs: &Pairs, tallies: &mut [Tally]) -> usize {
        self.search.backward(team, pairs, tallies)
    }
}

impl<C: PathCount, const W: usize> Inbox<C, W> {
    fn count(team: &Team, blocks: &mut [Block<C, W>], inboxes: &mut [Self]) -> usize {
        let (edges, parts) = (team.graph().outgoing(), blocks.iter_mut().zip(inboxes));
        let step = |(block, inbox): &mut (&mut Block<C, W>, &mut Self)| {
            inbox.receive(block);
            let goes_on = block.levels.take(&mut block.counts);
            inbox.deliver(edges, block);
            goes_on
        };
        team.rounds(&mut Vec::from_iter(parts), |p| &mut p.1.arrived, Write::Dst, Read::Any, step)
    }

    /// Marks the tight edges of what was reached, and has their ends await them.
    #[inline(always)]
    fn mark<L: Length>(
        &mut self,
        edges: &Adjacency,
        found: &Found<L, W>,
        metric: Metric<L>,
        slack: &mut [LaneSet],
    ) {
        let (distance, queue) = found;
        for group in queue.reached().chunks(64) {
            for &proxy in group {
                let from = *distance.row(proxy);
                // Through a reference the loop is compiled once, and not for each width of weight.
                let list = &mut edges.edges(proxy);
                sift(
                    &mut self.steps,
                    list,
                    #[inline(always)]
                    |edge| {
                        let (length, to) = (edge.length(), distance.row(edge.to));
                        let tight =
                            LaneSet::matching::<W>(|at| metric.is_tight(from[at], length, to[at]));
                        slack[edge.slot] = LaneSet::first(W) - tight;
                        ((proxy, edge.to, tight), !tight.is_empty())
                    },
                );
            }
            self.offer(|_, _| (C::ZERO, 1));
        }
    }

    /// Adds what has arrived to the counts. One that is complete counts as changed.
    fn receive(&mut self, Block { counts, .. }: &mut Block<C, W>) {
        self.arrived.take_changed(&mut self.changed);
        for (proxy, lanes) in self.changed.drain(..) {
            for lane in lanes.iter() {
                let (paths, edges) = self.arrived.row(proxy)[lane];
                let awaited = &mut self.awaited[proxy.index()][lane];
                let count = if *awaited == 0 { paths } else { counts.row(proxy)[lane].plus(paths) };
                *awaited += edges;
                match awaited {
                    0 => counts.offer_one(proxy, lane, count),
                    _ => counts.set_locally(proxy, lane, count),
                }
            }
        }
    }

    /// Sends the counts of the last level along their tight edges.
    fn deliver(&mut self, edges: &Adjacency, Block { counts, levels, slack }: &Block<C, W>) {
        for group in levels.last().chunks(64) {
            for &(from, lanes) in group {
                let ends = edges.neighbors(from).iter().zip(&slack[edges.slots(from)]);
                sift(&mut self.steps, ends, |(&to, &slack)| {
                    ((from, to, lanes - slack), !(lanes - slack).is_empty())
                });
            }
            self.offer(|from, lane| (counts.row(from)[lane], -1));
        }
    }

    #[inline(never)]
    fn offer(&mut self, value: impl Fn(Proxy, usize) -> (C, i32)) {
        for (from, to, lanes) in self.steps.drain(..) {
            lanes.iter().for_each(|lane| self.arrived.offer_one(to, lane, value(from, lane)));
        }
    }
}
