//! Solves a batch of sources, at the cost of what they reach.

use roundwise::multi_source::Team;
use roundwise::{Length, Proxy, Result, VertexId, Weight};

use super::parents::Trees;
use super::row::SparseRow;
use crate::count::{Count, PathCount};
use crate::paths::{Counter, DistanceSearch, Method, distance_search};

/// What a team keeps from batch to batch.
pub(super) struct Worker<L> {
    /// Without weights, the counter finds the distances too.
    weighted: Option<Box<dyn DistanceSearch<L>>>,
    distance_rounds: usize,
    counter: Counter,
    /// By proxy, the counts of one source, if counts are asked for.
    counts: Option<Vec<Count>>,
    trees: Option<Trees<L>>,
    /// For each source of the batch, the proxies that it reaches.
    reached: Vec<Vec<(Proxy, L)>>,
    /// The ranks of a team take the rows in turn.
    dealt: usize,
}

impl<L: Length> Worker<L> {
    pub fn new(method: &Method, counts: bool, parents: bool) -> Self {
        Self {
            weighted: method.is_weighted().then(|| distance_search(method)),
            distance_rounds: 0,
            counter: Counter::new(method),
            counts: counts.then(Vec::new),
            trees: parents.then(Trees::new),
            reached: Vec::new(),
            dealt: 0,
        }
    }

    pub fn rounds(&self) -> usize {
        self.distance_rounds + self.counter.rounds
    }

    /// This rank's share of the rows, each whole.
    pub fn solve(&mut self, team: &Team, sources: &[VertexId]) -> Result<Vec<SparseRow<L>>> {
        let (graph, counted) = (team.graph(), self.search(team, sources)?);
        if let Some(trees) = &mut self.trees {
            trees.grow(team, sources, &self.reached);
        }
        let mut parts = Vec::from_iter(sources.iter().map(|&source| SparseRow::new(source)));
        for (index, (part, reached)) in parts.iter_mut().zip(&mut self.reached).enumerate() {
            if team.host().is_some() {
                reached.retain(|&(proxy, _)| graph.is_master(proxy));
            }
            part.targets.extend(reached.iter().map(|&(proxy, _)| graph.id(proxy)));
            part.distances.extend(reached.iter().map(|&(_, distance)| distance));
            if let Some(counts) = &mut self.counts {
                counts.resize(graph.proxy_count(), Count::ZERO);
                counted[index].iter().for_each(|&(proxy, count)| counts[proxy.index()] = count);
                part.counts.extend(reached.iter().map(|&(proxy, _)| counts[proxy.index()]));
            }
            if let Some(trees) = &self.trees {
                part.parents.extend(reached.iter().map(|&(proxy, _)| trees.parent(index, proxy)));
            }
        }
        Ok(self.assemble(team, parts))
    }

    /// Fills `reached`, and returns the counts of each source if they are asked for.
    fn search(&mut self, team: &Team, sources: &[VertexId]) -> Result<Vec<Vec<(Proxy, Count)>>> {
        let (reached, mut counted) = (&mut self.reached, vec![Vec::new(); sources.len()]);
        reached.resize(sources.len(), Vec::new());
        reached.iter_mut().for_each(Vec::clear);
        if let Some(search) = &mut self.weighted {
            self.distance_rounds += search.run(team, sources)?;
            search.visit(&mut |source, proxy, distance| reached[source].push((proxy, distance)));
        }
        let (needs_hops, needs_counts) = (self.weighted.is_none(), self.counts.is_some());
        if needs_hops || needs_counts {
            self.counter.count(team, sources)?.visit(&mut |source, proxy, hops, count| {
                if needs_hops {
                    reached[source].push((proxy, L::from_weight(Weight::Integer(hops.into()))));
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
        let join = |mut rows: Vec<SparseRow<L>>, parts: Vec<_>| {
            rows.iter_mut().zip(parts).for_each(|(row, part)| row.append(part));
            rows
        };
        host.exchange(outgoing).into_iter().reduce(join).unwrap_or_default()
    }
}
