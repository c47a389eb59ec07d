//! Serves all the sources on a chain with two searches, one from each of its ends (Bentert et al.,
//! ISAAC 2018).
//!
//! The inner vertices of a chain have two neighbours each, so their paths leave by one of its ends.
//! The ends' distances to a target show where the chain is cut into the sources that take each way.
//! An end's backward phase then weighs each target by the sources that reach it through that end.

use std::cmp::Ordering;
use std::{mem, slice};

use roundwise::multi_source::Team;
use roundwise::{Graph, Proxy, Result, VertexId};

use crate::count::{Count, PathCount};
use crate::paths::{Counter, Method, Pairs, Tally};

/// A chain costs about three searches, so it must take the place of this many.
const FEWEST_SEARCHES: usize = 4;

/// It is worth looking for chains if one vertex in this many is a source.
pub(super) const SOURCE_RATIO: u64 = 64;

/// A path whose inner vertices have no other edges. Its near and far ends may be one vertex.
pub(super) struct Chain(Vec<Link>);

#[derive(Clone, Copy)]
struct Link {
    proxy: Proxy,
    /// The distance along the chain from its near end.
    offset: u64,
    /// The sources that the chain counts for here.
    sources: f64,
}

/// The chains that pay in a whole copy of a graph, each with the vertices that it counts for.
/// `sources` is by proxy, and those of these vertices are taken out of it.
///
/// Vertices are taken in the order of their ids, so that all copies give the same chains.
#[inline]
pub(super) fn find(
    graph: &Graph,
    is_weighted: bool,
    sources: &mut [f64],
) -> Vec<(Chain, Vec<VertexId>)> {
    let edges = graph.outgoing();
    // The pairs inside a chain are counted one by one, which must not outweigh its searches.
    let longest = graph.proxy_count().isqrt().max(FEWEST_SEARCHES) + 2;
    let mut is_free = vec![false; graph.proxy_count()];
    graph.proxies().iter().for_each(|proxy| is_free[proxy.index()] = edges.degree(proxy) == 2);
    let mut starts = Vec::from_iter(graph.proxies().iter());
    // Junctions come first, which leaves only whole rings to the others.
    starts.sort_by_cached_key(|&proxy| (is_free[proxy.index()], graph.id(proxy)));
    let mut chains = Vec::new();
    for start in starts {
        is_free[start.index()] = false;
        let mut firsts = Vec::from_iter(edges.edges(start));
        firsts.sort_by_key(|edge| graph.id(edge.to));
        for mut edge in firsts {
            while is_free[edge.to.index()] {
                let mut path = vec![(edge.from, 0u64)];
                loop {
                    let length = if is_weighted { edge.length() } else { 1 };
                    path.push((edge.to, path[path.len() - 1].1 + length));
                    if !mem::take(&mut is_free[edge.to.index()]) {
                        break;
                    }
                    let mut onward = edges.edges(edge.to).filter(|next| next.to != edge.from);
                    edge = onward.next().expect("a free vertex has two neighbours");
                    if path.len() == longest {
                        break;
                    }
                }
                let served = path.iter().filter(|(proxy, _)| sources[proxy.index()] > 0.0);
                if served.count() >= FEWEST_SEARCHES {
                    let take = |(proxy, offset): (Proxy, u64)| Link {
                        proxy,
                        offset,
                        sources: mem::take(&mut sources[proxy.index()]),
                    };
                    let links = Vec::from_iter(path.into_iter().map(take));
                    let served = links.iter().filter(|link| link.sources > 0.0);
                    let served = served.map(|link| graph.id(link.proxy)).collect();
                    chains.push((Chain(links), served));
                }
            }
        }
    }
    chains
}

/// One thread's searches from the two ends of a chain.
pub(super) struct ChainSearch {
    pub counters: [Counter; 2],
    outside: Outside,
}

/// What the two searches have found. Its arrays go by proxy.
struct Outside {
    reached: Vec<Proxy>,
    /// From each end, but [`INNER`] on the chain.
    distances: Vec<[u64; 2]>,
    counts: Vec<[Count; 2]>,
    /// The pairs that end at a proxy, and leave the chain by one of its ends.
    pairs: Vec<f64>,
}

const INNER: u64 = u64::MAX;

impl ChainSearch {
    #[inline]
    pub fn new(graph: &Graph, method: &Method) -> Self {
        let outside = Outside {
            reached: Vec::new(),
            distances: vec![[0; 2]; graph.proxy_count()],
            counts: vec![[Count::ZERO; 2]; graph.proxy_count()],
            pairs: vec![0.0; graph.proxy_count()],
        };
        Self { counters: [Counter::new(method), Counter::new(method)], outside }
    }

    /// Adds the dependencies of a chain's sources to the tally, and returns the backward rounds.
    /// `targets` is as in [`Pairs`].
    #[inline]
    pub fn accumulate(
        &mut self,
        team: &Team,
        chain: &Chain,
        targets: &[f64],
        tally: &mut Tally,
    ) -> Result<usize> {
        let (outside, chains) = (&mut self.outside, [chain, &chain.reversed()]);
        let mut searches = Vec::new();
        for (side, counter) in self.counters.iter_mut().enumerate() {
            let search = counter.count(team, &[team.graph().id(chains[side].near().proxy)])?;
            outside.reached.clear();
            search.visit(&mut |_, proxy, distance, count| {
                outside.reached.push(proxy);
                outside.distances[proxy.index()][side] = distance;
                outside.counts[proxy.index()][side] = count;
            });
            searches.push(search);
        }
        chain.inner().iter().for_each(|link| outside.distances[link.proxy.index()] = [INNER; 2]);

        let (targets, mut rounds) = (Pairs { sources: &[], targets }, 0);
        for (side, search) in searches.into_iter().enumerate() {
            let (chain, far) = (chains[side], chains[side].far().proxy.index());
            let cuts = outside.weigh_targets(chain, side, &targets);
            let bypass = (outside.distances[far][side], outside.counts[far][side]);
            outside.pairs[far] += chain.score(&cuts, bypass, &targets, &mut tally.vertices);
            let pairs = Pairs { sources: &[1.0], targets: &outside.pairs };
            rounds += search.backward(team, &pairs, slice::from_mut(tally));
        }
        Ok(rounds)
    }
}

/// The targets that the same number of a chain's inner vertices reach through its near end.
#[derive(Clone, Copy, Default)]
struct Cut {
    near_end: f64,
    beyond: f64,
}

impl Outside {
    /// Fills `pairs` for the chain's near end, from which the search of this `side` started.
    /// Returns the cuts, by their number of inner vertices.
    #[inline]
    fn weigh_targets(&mut self, chain: &Chain, side: usize, targets: &Pairs) -> Vec<Cut> {
        let (near, inner, length) = (chain.near(), chain.inner(), chain.far().offset);
        let mut sources = vec![near.sources];
        inner.iter().for_each(|link| sources.push(sources[sources.len() - 1] + link.sources));
        let mut cuts = vec![Cut::default(); inner.len() + 1];
        for &proxy in &self.reached {
            let (distances, weight) = (self.distances[proxy.index()], targets.target(proxy));
            if distances[side] == INNER {
                self.pairs[proxy.index()] = weight * near.sources;
                continue;
            }
            let mut cut_at = |cut: usize, weight: f64| {
                let Cut { near_end, beyond } = &mut cuts[cut];
                *(if proxy == near.proxy { near_end } else { beyond }) += weight;
                weight * sources[cut]
            };
            // Both ways are equally long from the offset that is half of this.
            let balance = length + distances[1 - side] - distances[side];
            let cut = inner.partition_point(|link| 2 * link.offset < balance);
            self.pairs[proxy.index()] = match inner.get(cut) {
                Some(link) if 2 * link.offset == balance => {
                    let shares = shares(self.counts[proxy.index()]);
                    cut_at(cut, weight * shares[1 - side]) + cut_at(cut + 1, weight * shares[side])
                }
                _ => cut_at(cut, weight),
            };
        }
        cuts
    }
}

impl Chain {
    fn near(&self) -> Link {
        self.0[0]
    }

    fn far(&self) -> Link {
        self.0[self.0.len() - 1]
    }

    fn inner(&self) -> &[Link] {
        &self.0[1..self.0.len() - 1]
    }

    fn reversed(&self) -> Self {
        let mirrored = |&link: &Link| Link { offset: self.far().offset - link.offset, ..link };
        Self(self.0.iter().rev().map(mirrored).collect())
    }

    /// Scores the chain's own vertices for the paths that set out toward its near end. Some come
    /// back in by the far end, over a `bypass` of this distance and count. Returns how many do.
    #[inline]
    fn score(
        &self,
        cuts: &[Cut],
        bypass: (u64, Count),
        targets: &Pairs,
        scores: &mut [f64],
    ) -> f64 {
        let (near, far, inner) = (self.near().proxy, self.far().proxy, self.inner());
        let (ring, tie) = (self.far().offset + bypass.0, shares([Count::ONE, bypass.1]));
        // How the paths between two inner vertices divide: along the chain, and over the bypass.
        let ways = |one: &Link, other: &Link| match (2 * (other.offset - one.offset)).cmp(&ring) {
            Ordering::Less => [1.0, 0.0],
            Ordering::Equal => tie,
            Ordering::Greater => [0.0, 1.0],
        };
        let (mut outside, mut returning) = (Cut::default(), 0.0);
        for (index, source) in inner.iter().enumerate().rev() {
            outside.near_end += cuts[index + 1].near_end;
            outside.beyond += cuts[index + 1].beyond;
            // It walks back from the last target to the source, and picks up the paths on its way.
            let mut paths = 0.0;
            for link in &inner[index + 1..] {
                scores[link.proxy.index()] += source.sources * paths;
                paths += ways(source, link)[1] * targets.target(link.proxy);
            }
            returning += source.sources * paths;
            scores[far.index()] += if far == near { 0.0 } else { source.sources * paths };
            paths += outside.beyond;
            scores[near.index()] += source.sources * paths;
            paths += outside.near_end;
            for link in &inner[..index] {
                scores[link.proxy.index()] += source.sources * paths;
                paths += ways(link, source)[0] * targets.target(link.proxy);
            }
        }
        returning
    }
}

/// The share that each of two counts has of their sum.
fn shares(counts: [Count; 2]) -> [f64; 2] {
    let each = counts[0].plus(counts[1]).share_of(1.0);
    counts.map(|count| count.times(each))
}
