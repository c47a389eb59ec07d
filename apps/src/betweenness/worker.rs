//! Runs both phases of a batch, and keeps the sums.

use std::mem;

use roundwise::multi_source::Team;
use roundwise::{Graph, Result};

use super::chains::ChainSearch;
use super::origins::Origin;
use crate::paths::{Counter, Method, Pairs, Tally};

/// What a team keeps from batch to batch.
pub(super) struct Worker {
    method: Method,
    counter: Counter,
    chains: Option<ChainSearch>,
    /// One for each thread.
    pub tallies: Vec<Tally>,
    backward_rounds: usize,
}

impl Worker {
    #[inline]
    pub fn new(graph: &Graph, method: &Method, scores_edges: bool) -> Self {
        let tally = Tally {
            vertices: vec![0.0; graph.proxy_count()],
            edges: vec![0.0; if scores_edges { graph.outgoing().slot_count() } else { 0 }],
            sources: vec![0.0; method.batching.batch],
        };
        let (counter, tallies) = (Counter::new(method), vec![tally; method.batching.threads]);
        Self { method: *method, counter, chains: None, tallies, backward_rounds: 0 }
    }

    /// The forward and the backward rounds so far.
    pub fn rounds(&self) -> (usize, usize) {
        let counters =
            self.chains.iter().flat_map(|chains| &chains.counters).chain([&self.counter]);
        (counters.map(|counter| counter.rounds).sum(), self.backward_rounds)
    }

    /// Adds the dependencies of all the sources that these origins stand for. With `endpoints`, each
    /// must stand for itself alone.
    #[inline]
    pub fn accumulate(
        &mut self,
        team: &Team,
        origins: &[Origin],
        targets: &[f64],
        endpoints: bool,
    ) -> Result<()> {
        let graph = team.graph();
        for chain in origins.iter().filter_map(|origin| origin.chain.as_ref()) {
            let search = self.chains.get_or_insert_with(|| ChainSearch::new(graph, &self.method));
            self.backward_rounds +=
                search.accumulate(team, chain, targets, &mut self.tallies[0])?;
        }
        let single = origins.iter().filter(|origin| origin.chain.is_none());
        let (vertices, weights): (Vec<_>, Vec<_>) =
            single.map(|origin| (origin.vertex, origin.sources.len() as f64)).unzip();
        if vertices.is_empty() {
            return Ok(());
        }
        let (search, pairs) =
            (self.counter.count(team, &vertices)?, Pairs { sources: &weights, targets });
        if endpoints {
            search.visit(&mut |source, proxy, _, _| {
                if graph.is_master(proxy) && graph.id(proxy) != vertices[source] {
                    self.tallies[0].vertices[proxy.index()] += pairs.target(proxy);
                }
            });
        }
        self.backward_rounds += search.backward(team, &pairs, &mut self.tallies);
        for (source, &vertex) in vertices.iter().enumerate().filter(|_| endpoints) {
            let Some(proxy) = graph.proxy(vertex) else { continue };
            for tally in &mut self.tallies {
                tally.vertices[proxy.index()] += mem::take(&mut tally.sources[source]);
            }
        }
        Ok(())
    }
}
