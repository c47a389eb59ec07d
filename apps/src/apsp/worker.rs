//! Solves a batch of sources, at the cost of what they reach.

use roundwise::multi_source::Team;
use roundwise::{Length, Proxy, Result, VertexId, Weight};

use super::hops::Hops;
use super::parents::Trees;
use super::row::SparseRow;
use super::summary::{RowSummary, Sums};
use crate::count::{Count, PathCount};
use crate::paths::{Counter, DistanceSearch, Method, distance_search};

/// What a team keeps from batch to batch.
pub(super) struct Worker<L> {
    /// Without weights, the counter finds the distances too, or for summaries `hops` does.
    weighted: Option<Box<dyn DistanceSearch<L>>>,
    hops: Option<Hops>,
    counter: Counter,
    /// Those that the counter did not take.
    other_rounds: usize,
    /// By proxy, whether it is the master of a target.
    counted: Vec<bool>,
    /// By proxy, the counts of one source, if counts are asked for.
    counts: Option<Vec<Count>>,
    /// With scratch space by vertex.
    trees: Option<(Trees<L>, Vec<u64>)>,
    /// For each source of the batch, the proxies that it reaches.
    reached: Vec<Vec<(Proxy, L)>>,
    /// The ranks of a team take the rows in turn.
    dealt: usize,
}

impl<L: Length> Worker<L> {
    pub fn new(method: &Method, [counts, parents]: [bool; 2], counted: &[bool]) -> Self {
        let (lanes, is_weighted) = (method.batching.lanes, method.is_weighted());
        Self {
            weighted: is_weighted.then(|| distance_search(method)),
            hops: (lanes > 1 && !is_weighted).then(|| Hops::new(lanes, method.most_hops())),
            counter: Counter::new(method),
            other_rounds: 0,
            counted: counted.to_vec(),
            counts: counts.then(Vec::new),
            trees: parents.then(|| (Trees::new(), Vec::new())),
            reached: Vec::new(),
            dealt: 0,
        }
    }

    pub fn rounds(&self) -> usize {
        self.other_rounds + self.counter.rounds
    }

    /// The summaries of the sources that have their masters here.
    pub fn summaries(&mut self, team: &Team, sources: &[VertexId]) -> Result<Vec<RowSummary<L>>> {
        let (counted, mut sums) = (&self.counted, vec![Sums::new(); sources.len()]);
        let mut add = |source: usize, proxy: Proxy, distance| {
            if counted[proxy.index()] {
                sums[source].add(distance, 1);
            }
        };
        if let Some(search) = &mut self.weighted {
            self.other_rounds += search.run(team, sources)?;
            search.visit(&mut add);
        } else if let Some(hops) = &mut self.hops {
            self.other_rounds += hops.run(team, sources, counted, &mut sums);
        } else {
            let search = self.counter.count(team, sources)?;
            search.visit(&mut |source, proxy, hops, _| add(source, proxy, length_of(hops)));
        }
        if let Some(host) = team.host() {
            sums = host.all_reduce(sums, |mut sums, more| {
                sums.iter_mut().zip(more).for_each(|(sums, more)| sums.merge(more));
                sums
            });
        }
        let finish = |(&source, sums): (_, Sums<L>)| {
            Some(sums.finish(source, counted[team.graph().master(source)?.index()]))
        };
        Ok(sources.iter().zip(sums).filter_map(finish).collect())
    }

    /// This rank's share of the rows, each whole.
    pub fn rows(&mut self, team: &Team, sources: &[VertexId]) -> Result<Vec<SparseRow<L>>> {
        let (graph, path_counts) = (team.graph(), self.search(team, sources)?);
        if let Some((trees, _)) = &mut self.trees {
            trees.grow(team, sources, &self.reached);
        }
        let is_counted = |proxy: Proxy| self.counted[proxy.index()];
        let mut parts = Vec::from_iter(sources.iter().map(|&source| SparseRow::new(source)));
        for (index, (part, reached)) in parts.iter_mut().zip(&mut self.reached).enumerate() {
            // Paths pass through vertices that are no targets.
            reached.retain(|&(proxy, _)| {
                is_counted(proxy) || (self.trees.is_some() && graph.is_master(proxy))
            });
            part.vertices.extend(reached.iter().map(|&(proxy, _)| graph.id(proxy)));
            part.distances.extend(
                reached.iter().map(|&(at, d)| if is_counted(at) { d } else { L::INFINITE }),
            );
            if let Some(counts) = &mut self.counts {
                counts.resize(graph.proxy_count(), Count::ZERO);
                let of_targets = path_counts[index].iter().filter(|entry| is_counted(entry.0));
                of_targets.for_each(|&(proxy, count)| counts[proxy.index()] = count);
                part.counts.extend(reached.iter().map(|&(proxy, _)| counts[proxy.index()]));
            }
            if let Some((trees, _)) = &self.trees {
                part.parents.extend(reached.iter().map(|&(proxy, _)| trees.parent(index, proxy)));
            }
        }
        let mut rows = self.assemble(team, parts);
        if let Some((_, indices)) = &mut self.trees {
            rows.iter_mut().for_each(|row| row.link_parents(indices));
        }
        Ok(rows)
    }

    /// Fills `reached`, and returns the counts of each source if they are asked for.
    fn search(&mut self, team: &Team, sources: &[VertexId]) -> Result<Vec<Vec<(Proxy, Count)>>> {
        let (reached, mut counted) = (&mut self.reached, vec![Vec::new(); sources.len()]);
        reached.resize(sources.len(), Vec::new());
        reached.iter_mut().for_each(Vec::clear);
        if let Some(search) = &mut self.weighted {
            self.other_rounds += search.run(team, sources)?;
            search.visit(&mut |source, proxy, distance| reached[source].push((proxy, distance)));
        }
        let (needs_hops, needs_counts) = (self.weighted.is_none(), self.counts.is_some());
        if needs_hops || needs_counts {
            self.counter.count(team, sources)?.visit(&mut |source, proxy, hops, count| {
                if needs_hops {
                    reached[source].push((proxy, length_of(hops)));
                }
                if needs_counts {
                    counted[source].push((proxy, count));
                }
            });
        }
        Ok(counted)
    }

    /// Makes whole rows of each rank's parts.
    fn assemble(&mut self, team: &Team, parts: Vec<SparseRow<L>>) -> Vec<SparseRow<L>> {
        let Some(host) = team.host() else { return parts };
        let mut outgoing = vec![Vec::new(); host.ranks()];
        for part in parts {
            outgoing[self.dealt % host.ranks()].push(part);
            self.dealt += 1;
        }
        SparseRow::join(host.exchange(outgoing))
    }
}

fn length_of<L: Length>(hops: u64) -> L {
    L::from_weight(Weight::Integer(hops))
}
