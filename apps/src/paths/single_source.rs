//! Brandes' algorithm with arrays for each source, for searches that could not share a row.
//!
//! A search lists the steps of its shortest paths in a [`Dag`]. Counts flow down that list, and
//! shares back up. On several ranks, the proxies on the border are synced after each level.

use std::mem;

use roundwise::multi_source::{Dag, Team};
use roundwise::{Graph, LaneSet, Lanes, Proxy, Read, Result, VertexId, Write};

use super::distances::PathLister;
use super::search::{Pairs, Search, Tally, by_thread};
use super::strategy::Method;
use crate::count::{Add, Count, PathCount};

pub(super) struct SingleSources<C> {
    searches: Vec<SingleSource<C>>,
    /// With weights, this takes the place of the rounds.
    weighted: Option<PathLister>,
    most_hops: usize,
    rounds: usize,
}

struct SingleSource<C> {
    source: Option<Proxy>,
    paths: Dag,
    /// By place.
    counts: Vec<C>,
    /// Its own 1 / σ, and the shares that it has collected. Kept apart, they need no subtraction.
    shares: Vec<(C, C)>,
    /// Counts, and later shares, on their way between the proxies of a vertex.
    border: Lanes<C, Add, 1>,
    /// The proxies whose counts came that way.
    synced: Vec<(Proxy, LaneSet)>,
    /// For each round, where its synced proxies and its steps begin.
    rounds: Vec<(usize, usize)>,
}

impl<C> SingleSources<C> {
    pub fn new(weighted: Option<PathLister>, method: &Method) -> Self {
        Self { searches: Vec::new(), weighted, most_hops: method.most_hops(), rounds: 0 }
    }
}

impl<C: PathCount> Search for SingleSources<C> {
    fn forward(&mut self, team: &Team, sources: &[VertexId]) -> Result<Option<usize>> {
        let (graph, most_hops, searches) = (team.graph(), self.most_hops, &mut self.searches);
        searches.resize_with(sources.len(), || SingleSource::new(graph));
        team.each(searches, SingleSource::clear);
        for (search, &source) in searches.iter_mut().zip(sources) {
            search.source = graph.proxy(source);
            match (&mut self.weighted, search.source) {
                (Some(list_paths), Some(source)) => {
                    list_paths(graph, source, &mut search.paths);
                    search.counts.push(C::ONE);
                    search.rounds.push((0, 0));
                    search.count_along(0);
                }
                _ => search.border.seed(graph, &[source], C::ONE),
            }
        }
        let is_whole = team.host().is_none();
        let step = |search: &mut SingleSource<C>| search.step(graph, is_whole, most_hops);
        let rounds = match self.weighted {
            Some(_) => 0,
            None => team.rounds(searches, |s| &mut s.border, Write::Dst, Read::Any, step),
        };
        self.rounds = searches.iter().map(|s| s.paths.levels().len()).fold(rounds, usize::max);
        let counts = searches.iter().flat_map(|search| &search.counts);
        let overflows = counts.fold(false, |any, count| any | count.is_too_large());
        Ok((!team.any(overflows)).then_some(self.rounds))
    }

    fn visit(&self, visit: &mut dyn FnMut(usize, Proxy, u64, Count)) {
        for (source, SingleSource { paths, counts, .. }) in self.searches.iter().enumerate() {
            for (level, distance) in paths.levels() {
                level.for_each(|at| visit(source, paths.order()[at], distance, counts[at].into()));
            }
        }
    }

    fn backward(&mut self, team: &Team, pairs: &Pairs, tallies: &mut [Tally]) -> usize {
        let (graph, rounds) = (team.graph(), self.searches[0].rounds.len());
        for round in (0..rounds).rev() {
            by_thread(team, &mut self.searches, tallies, |source, search, tally| {
                if round + 1 == rounds {
                    search.begin_shares(pairs, source);
                }
                search.pass_back(graph, round, source, tally);
            });
            team.sync(self.searches.iter_mut().map(|s| &mut s.border), Write::Src, Read::Dst);
        }
        by_thread(team, &mut self.searches, tallies, |at, s, tally| s.score(graph, at, tally));
        self.rounds
    }
}

impl<C: PathCount> SingleSource<C> {
    fn new(graph: &Graph) -> Self {
        let (paths, border) = (Dag::new(graph), Lanes::new(graph, C::ZERO));
        let (counts, shares, synced, rounds) = Default::default();
        Self { source: None, paths, counts, shares, border, synced, rounds }
    }

    fn clear(&mut self) {
        self.paths.clear();
        self.border.forget_changed();
        self.counts.clear();
        self.synced.clear();
        self.rounds.clear();
    }

    /// One forward round. With no other rank to wait for, it takes all levels at once.
    fn step(&mut self, graph: &Graph, is_whole: bool, most_hops: usize) -> bool {
        let (heard, steps) = (self.synced.len(), self.paths.steps().len());
        self.rounds.push((heard, steps));
        self.border.take_changed(&mut self.synced);
        for &(proxy, _) in &self.synced[heard..] {
            let place = self.paths.place(proxy);
            self.counts.resize(self.paths.order().len(), C::ZERO);
            self.counts[place] = self.border.row(proxy)[0];
        }
        let known = self.counts.len();
        let mut advance = || self.paths.advance(graph.outgoing(), most_hops);
        let goes_on = advance() && !is_whole;
        while is_whole && advance() {}
        self.count_along(steps);
        if goes_on {
            let found = self.paths.order()[known..].iter().zip(&self.counts[known..]);
            let shared = found.filter(|(proxy, _)| graph.shared().contains(**proxy));
            shared.for_each(|(&proxy, &count)| self.border.offer_one(proxy, 0, count));
        }
        goes_on
    }

    /// Adds up the counts along the steps from this one on.
    fn count_along(&mut self, first: usize) {
        self.counts.resize(self.paths.order().len(), C::ZERO);
        let counts = &mut self.counts[..];
        for &(from, to) in &self.paths.steps()[first..] {
            counts[to as usize] = counts[to as usize].plus(counts[from as usize]);
        }
    }

    fn begin_shares(&mut self, pairs: &Pairs, source: usize) {
        let (reached, weight) =
            (self.paths.order().iter().zip(&self.counts), pairs.sources[source]);
        let own = |(&at, count): (_, &C)| (count.share_of(weight * pairs.target(at)), C::ZERO);
        self.shares.clear();
        self.shares.extend(reached.map(own));
    }

    /// One backward round. A proxy on the border scores what it has collected at once, and offers
    /// it to its vertex. The total that comes back then stands as its own share.
    fn pass_back(&mut self, graph: &Graph, round: usize, source: usize, tally: &mut Tally) {
        let ((heard, first), shares) = (self.rounds[round], &mut self.shares[..]);
        let end = self.rounds.get(round + 1).map_or(self.paths.steps().len(), |next| next.1);
        let totals = self.synced.len();
        self.border.take_changed(&mut self.synced);
        for (proxy, _) in self.synced.drain(totals..) {
            shares[self.paths.place(proxy)].0 = self.border.row(proxy)[0];
        }
        for &(from, to) in self.paths.steps()[first..end].iter().rev() {
            let (own, collected) = shares[to as usize];
            shares[from as usize].1 = shares[from as usize].1.plus(own.plus(collected));
        }
        for (proxy, _) in self.synced.drain(heard..) {
            let place = self.paths.place(proxy);
            let (own, collected) = (shares[place].0, mem::replace(&mut shares[place].1, C::ZERO));
            *tally.of(source, proxy, self.source == Some(proxy)) +=
                self.counts[place].times(collected);
            if graph.is_master(proxy) {
                self.border.offer_one(proxy, 0, own.plus(collected));
            } else if collected != C::ZERO {
                self.border.offer_one(proxy, 0, collected);
            }
        }
    }

    fn score(&self, graph: &Graph, source: usize, tally: &mut Tally) {
        let (edges, order) = (graph.outgoing(), self.paths.order());
        for ((&proxy, count), (_, collected)) in order.iter().zip(&self.counts).zip(&self.shares) {
            *tally.of(source, proxy, self.source == Some(proxy)) += count.times(*collected);
        }
        for &(from, to) in if tally.edges.is_empty() { &[] } else { self.paths.steps() } {
            let ([start, end], (own, collected)) =
                ([from, to].map(|place| order[place as usize]), self.shares[to as usize]);
            let before = edges.neighbors(start).partition_point(|&neighbor| neighbor < end);
            tally.edges[edges.slots(start).start + before] +=
                self.counts[from as usize].times(own.plus(collected));
        }
    }
}
