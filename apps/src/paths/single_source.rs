//! Brandes' algorithm from one source at a time, for a thread that has the whole of a deep graph.
//!
//! The search numbers vertices in the order that it finds them, and lists the edges of shortest
//! paths by those numbers. Counting, and passing back, then run through that list with no branch
//! to mispredict, and through arrays from one end to the other.

use std::hint::select_unpredictable;
use std::ops::Range;

use roundwise::multi_source::Team;
use roundwise::{Adjacency, Proxy, Result, VertexId, large_vec};

use super::search::{Pairs, Search, Tally};
use super::strategy::Method;
use crate::count::{Count, PathCount};

const UNSEEN: u32 = u32::MAX;

pub(super) struct SingleSources<C> {
    searches: Vec<SingleSource<C>>,
    most_hops: usize,
}

struct SingleSource<C> {
    /// By proxy, its place in `order`.
    places: Vec<u32>,
    /// The proxies as they were found, and then spare room.
    order: Vec<Proxy>,
    /// The places of each level.
    levels: Vec<Range<usize>>,
    /// The places at the ends of each edge on a shortest path, ascending by the first.
    steps: Vec<(u32, u32)>,
    step_count: usize,
    /// By place.
    counts: Vec<C>,
    /// Its own 1 / σ, and the shares that it has collected. Kept apart, they need no subtraction.
    shares: Vec<(C, C)>,
}

impl<C: PathCount> Search for SingleSources<C> {
    fn forward(&mut self, team: &Team, sources: &[VertexId]) -> Result<Option<usize>> {
        let graph = team.graph();
        self.searches.resize_with(sources.len(), || SingleSource {
            places: large_vec(graph.proxy_count(), UNSEEN),
            order: large_vec(graph.proxy_count() + 1, Proxy::from_index(0)),
            levels: Vec::new(),
            steps: Vec::new(),
            step_count: 0,
            counts: Vec::new(),
            shares: Vec::new(),
        });
        for (search, &source) in self.searches.iter_mut().zip(sources) {
            let source = graph.proxy(source).expect("a whole copy has every source");
            search.count(graph.outgoing(), source, self.most_hops);
        }
        let counts = self.searches.iter().flat_map(|search| &search.counts);
        Ok((!counts.fold(false, |any, count| any | count.is_too_large())).then(|| self.rounds()))
    }

    fn visit(&self, visit: &mut dyn FnMut(usize, Proxy, u32, Count)) {
        for (source, SingleSource { order, levels, counts, .. }) in self.searches.iter().enumerate()
        {
            for (hops, level) in (0..).zip(levels) {
                level.clone().for_each(|at| visit(source, order[at], hops, counts[at].into()));
            }
        }
    }

    fn backward(&mut self, team: &Team, pairs: &Pairs, tallies: &mut [Tally]) -> usize {
        for (source, search) in self.searches.iter_mut().enumerate() {
            search.pass_back(team.graph().outgoing(), pairs, source, &mut tallies[0]);
        }
        self.rounds()
    }
}

impl<C> SingleSources<C> {
    pub fn new(method: &Method) -> Self {
        Self { searches: Vec::new(), most_hops: method.most_hops() }
    }

    fn rounds(&self) -> usize {
        self.searches.iter().map(|search| search.levels.len()).max().unwrap_or(0)
    }
}

impl<C: PathCount> SingleSource<C> {
    fn count(&mut self, edges: &Adjacency, source: Proxy, most_hops: usize) {
        self.order[..self.counts.len()].iter().for_each(|old| self.places[old.index()] = UNSEEN);
        self.levels.clear();
        (self.order[0], self.places[source.index()], self.step_count) = (source, 0, 0);
        let mut level = 0..1;
        while !level.is_empty() {
            self.levels.push(level.clone());
            let is_last = self.levels.len() > most_hops;
            level = level.end..if is_last { level.end } else { self.expand(edges, level) };
        }
        self.counts.clear();
        self.counts.resize(level.end, C::ZERO);
        let counts = &mut self.counts[..];
        counts[0] = C::ONE;
        for &(from, to) in &self.steps[..self.step_count] {
            counts[to as usize] = counts[to as usize].plus(counts[from as usize]);
        }
    }

    /// Finds the next level, and the steps to it. Returns where it ends.
    fn expand(&mut self, edges: &Adjacency, level: Range<usize>) -> usize {
        let (mut found, mut step_count, mut room) = (level.end, self.step_count, self.step_count);
        // This loop fetches the lists too, with all its cache misses in flight together.
        for &proxy in &self.order[level.clone()] {
            edges.prefetch(proxy);
            room += edges.degree(proxy);
        }
        self.steps.resize(room.max(self.steps.len()), (0, 0));
        let (places, order, steps) = (&mut *self.places, &mut *self.order, &mut *self.steps);
        for from in level.clone() {
            for &to in edges.neighbors(order[from]) {
                let known = places[to.index()];
                let place = select_unpredictable(known == UNSEEN, found as u32, known);
                // Each list is written in any case, and grows only if the item belongs there.
                (places[to.index()], order[found]) = (place, to);
                found += usize::from(known == UNSEEN);
                steps[step_count] = (from as u32, place);
                step_count += usize::from(known as usize >= level.end);
            }
        }
        self.step_count = step_count;
        found
    }

    fn pass_back(&mut self, edges: &Adjacency, pairs: &Pairs, source: usize, tally: &mut Tally) {
        let (reached, weight) = (self.order.iter().zip(&self.counts), pairs.sources[source]);
        let own =
            |(&proxy, count): (_, &C)| (count.share_of(weight * pairs.target(proxy)), C::ZERO);
        self.shares.clear();
        self.shares.extend(reached.clone().map(own));
        let (shares, scores) = (&mut self.shares[..], &mut tally.vertices[..]);
        let share = |(own, collected): (C, C)| own.plus(collected);
        for &(from, to) in self.steps[..self.step_count].iter().rev() {
            shares[from as usize].1 = shares[from as usize].1.plus(share(shares[to as usize]));
        }
        tally.sources[source] += C::ONE.times(shares[0].1);
        for ((proxy, count), (_, collected)) in reached.zip(&*shares).skip(1) {
            scores[proxy.index()] += count.times(*collected);
        }
        if !tally.edges.is_empty() {
            for &(from, to) in &self.steps[..self.step_count] {
                let [start, end] = [from, to].map(|place| self.order[place as usize]);
                let slot =
                    edges.slots(start).start + edges.neighbors(start).partition_point(|&v| v < end);
                tally.edges[slot] += self.counts[from as usize].times(share(shares[to as usize]));
            }
        }
    }
}
