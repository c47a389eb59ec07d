//! Path counting in the fewest messages a vertex: Hoang et al., "A Round-Efficient Distributed
//! Betweenness Centrality Algorithm", PPoPP 2019.
//!
//! Each vertex sends at most one source's distance and count in a round, at a time set by the
//! [`schedule`], by which both are final. With `k` sources and a largest distance of `H`, the last
//! is sent within `k + H` rounds. The backward phase runs through the same rounds in reverse. This
//! file has the rounds, and [`table`] has what a proxy does in them.

mod schedule;
mod table;

use roundwise::multi_source::{Broadcasts, Flow, Team};
use roundwise::{Edge, Graph, Lanes, Proxy, Read, Result, VertexId, Write};

use self::table::{Entry, Hops, Listener, Sent, Table};
use super::search::{Pairs, Search, Tally};
use super::strategy::Method;
use crate::count::{Add, Count, PathCount, safe_hops};

pub(super) struct MinRounds<C: Copy, H> {
    method: Method,
    batch: Option<Batch<C, H>>,
    /// Whether a distance has been too large for `H`, as later ones would be too.
    is_outgrown: bool,
}

struct Batch<C: Copy, H> {
    sent: Broadcasts<Entry<C>>,
    /// One for each of its ranges.
    tables: Vec<Table<C, H>>,
}

impl<C: PathCount, H: Hops> Batch<C, H> {
    fn forward(&mut self, team: &Team, sources: &[VertexId]) {
        let (graph, flow) = (team.graph(), Flow::forward(team.graph()));
        self.sent.clear();
        team.each(&mut self.tables, Table::reset);
        let own = |source| Entry { source, distance: 0, amount: C::ONE };
        self.offer(team, (0..).zip(sources).filter_map(|(s, &v)| Some((graph.master(v)?, own(s)))));
        while team.any(self.tables.iter().any(|table| !table.schedule.is_empty())) {
            let round = self.sent.rounds();
            self.sent.send(team, &mut self.tables, |table, due| table.take_due(round, due));
            if flow.reaches_mirrors() || Flow::backward(graph).reaches_mirrors() {
                self.store(team, round, false);
            }
            self.deliver::<true>(team, flow, round);
            self.sync_new_distances(team, flow);
        }
    }

    /// The pairwise-minimum sync: the dirty cells of each mirror go to its master, which keeps the
    /// least distance from each source and adds up the counts at that distance.
    fn sync_new_distances(&mut self, team: &Team, flow: Flow) {
        let Some(host) = team.host().filter(|_| flow.reaches_mirrors()) else { return };
        let dirty = self.tables.iter_mut().flat_map(|t| t.dirty_mirrors.drain(..)).collect();
        let arrived = host.send_to_masters(team.graph(), &dirty, flow.write(), |mirror| {
            self.tables[self.sent.range_of(mirror)].take_dirty(mirror)
        });
        self.offer(team, arrived.iter().flat_map(|(at, row)| row.iter().map(|&e| (*at, e))));
    }

    fn offer(&mut self, team: &Team, to_masters: impl Iterator<Item = Sent<C>>) {
        let mut parts = Vec::from_iter(self.tables.iter_mut().map(|table| (table, Vec::new())));
        to_masters.for_each(|offer| parts[self.sent.range_of(offer.0)].1.push(offer));
        // So many offers' cells stay in the cache between the passes over them.
        team.each(&mut parts, |(table, all)| {
            all.chunks(256).for_each(|some| table.relax(some, 0, None))
        });
    }

    /// An entry sent in round `t` of `R` passes its share back in round `R - t`. Every proxy knows
    /// what it sent then, so only the share travels between ranks.
    fn backward(&mut self, team: &Team, pairs: &Pairs, tallies: &mut [Tally]) {
        let (graph, flow) = (team.graph(), Flow::backward(team.graph()));
        let with_edges = team.any(!tallies[0].edges.is_empty());
        let mut sums = Lanes::new(graph, C::ZERO);
        for round in (0..self.sent.rounds()).rev() {
            if with_edges {
                let mut parts = Vec::from_iter(self.sent.round(round).zip(&mut *tallies));
                team.each(&mut parts, |(sent, tally)| {
                    self.score_edges(graph, *sent, &mut tally.edges)
                });
            }
            let parts = self.tables.iter().zip(self.sent.round_mut(round)).zip(&mut *tallies);
            team.each(&mut Vec::from_iter(parts), |((table, [masters, mirrors]), tally)| {
                table.collect_shares(masters, Some(pairs), tally);
                if flow.reaches_mirrors() {
                    table.collect_shares(mirrors, None, tally);
                }
            });
            let read = if with_edges { Read::Any } else { flow.read() };
            self.sync_shares(team, round, &mut sums, read);
            if with_edges {
                self.store(team, round, true);
            }
            self.deliver::<false>(team, flow, round);
        }
    }

    fn deliver<const FORWARD: bool>(&mut self, team: &Team, flow: Flow, round: usize) {
        let graph = flow.reaches_mirrors().then_some(team.graph());
        let listener = |table| Listener::<C, H, FORWARD> { table, graph };
        let mut listeners = Vec::from_iter(self.tables.iter_mut().map(listener));
        self.sent.deliver(team, flow, round, &mut listeners);
    }

    /// Writes a round's entries into their cells: all with their shares, or the mirrors' distances.
    fn store(&mut self, team: &Team, round: usize, are_shares: bool) {
        let mut parts = Vec::from_iter(self.tables.iter_mut().zip(self.sent.round(round)));
        team.each(&mut parts, |(table, sent)| table.store(*sent, are_shares));
    }

    /// Gives each proxy that sends in this round the sum of the shares of its vertex's proxies.
    fn sync_shares(&mut self, team: &Team, round: usize, sums: &mut Lanes<C, Add, 1>, read: Read) {
        let (shared, flow) = (team.graph().shared(), Flow::backward(team.graph()));
        let reduces = flow.reaches_mirrors();
        for [masters, mirrors] in self.sent.round(round).filter(|_| !shared.is_empty()) {
            let masters = masters.iter().filter(|master| shared.contains(master.0));
            let mirrors = mirrors.iter().filter(|mirror| reduces && { mirror.1.amount } != C::ZERO);
            masters.chain(mirrors).for_each(|(at, entry)| sums.offer_one(*at, 0, entry.amount));
        }
        team.sync([&mut *sums], if reduces { flow.write() } else { Write::Master }, read);
        sums.forget_changed();
        for [masters, mirrors] in self.sent.round_mut(round) {
            let masters = masters.iter_mut().filter(|master| reduces && shared.contains(master.0));
            masters.chain(mirrors).for_each(|(proxy, entry)| entry.amount = sums.row(*proxy)[0]);
        }
    }

    /// These entries still hold counts, and the cells of all later ones hold shares.
    fn score_edges(&self, graph: &Graph, sent: [&[Sent<C>]; 2], scores: &mut [f64]) {
        for &(from, entry) in sent.into_iter().flatten() {
            for Edge { to, slot, .. } in graph.outgoing().edges(from) {
                let share = self.tables[self.sent.range_of(to)].share_after(to, entry);
                scores[slot] += entry.amount.times(share);
            }
        }
    }

    /// What was sent from this round on.
    fn sent_since(&self, first: usize) -> impl Iterator<Item = &Sent<C>> {
        (first..self.sent.rounds()).flat_map(|round| self.sent.round(round)).flatten().flatten()
    }
}

impl<C: PathCount, H> MinRounds<C, H> {
    pub fn new(method: &Method) -> Self {
        Self { method: *method, batch: None, is_outgrown: false }
    }
}

impl<C: PathCount, H: Hops> Search for MinRounds<C, H> {
    fn forward(&mut self, team: &Team, sources: &[VertexId]) -> Result<Option<usize>> {
        if self.is_outgrown {
            return Ok(None);
        }
        let batch = self.batch.get_or_insert_with(|| {
            let sent = Broadcasts::new(team.graph(), &self.method.batching, Entry::SILENCE);
            let tables = sent.ranges().iter().map(|range| Table::new(range, &self.method));
            Batch { tables: tables.collect(), sent }
        });
        batch.forward(team, sources);
        // No entry is sent before the round of its distance.
        let (rounds, most) = (batch.sent.rounds(), H::MOST as usize);
        let is_last = |(_, entry): &Sent<C>| entry.distance == H::MOST;
        if most < self.method.most_hops() && team.any(batch.sent_since(most).any(is_last)) {
            (self.batch, self.is_outgrown) = (None, true);
            return Ok(None);
        }
        let mut far = batch.sent_since(safe_hops(team.graph()));
        Ok((!team.any(far.any(|(_, entry)| entry.amount.is_too_large()))).then_some(rounds))
    }

    fn visit(&self, visit: &mut dyn FnMut(usize, Proxy, u64, Count)) {
        for &(proxy, entry) in self.batch.iter().flat_map(|batch| batch.sent_since(0)) {
            visit(entry.source as usize, proxy, entry.distance.into(), entry.amount.into());
        }
    }

    fn backward(&mut self, team: &Team, pairs: &Pairs, tallies: &mut [Tally]) -> usize {
        let batch = self.batch.as_mut().expect("the forward phase comes first");
        batch.backward(team, pairs, tallies);
        batch.sent.rounds()
    }
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};
    use roundwise::multi_source::Batching;
    use roundwise::{GraphBuilder, Host, Partition};

    use super::super::strategy::Kernel;
    use super::*;
    use crate::reference::Reference;

    fn check_dates(host: &Host, seed: u64, partition: &Partition) -> Result<()> {
        let mut random = rand_pcg::Pcg64::seed_from_u64(seed);
        let mut edges =
            if seed < 24 { GraphBuilder::directed() } else { GraphBuilder::undirected() };
        (0..160 + 20 * (seed % 24))
            .for_each(|at| _ = edges.edge(at % 140, random.random_range(0..140u64)));
        let graph = edges.build(host, partition)?;
        let sources = Vec::from_iter((0..140).step_by(1 + (seed as usize % 5).pow(2)));
        let mut batching = Batching::default();
        (batching.batch, batching.threads, batching.is_deep) = (sources.len(), 2, seed % 4 == 1);
        let (kernel, weights) = (Kernel::MinRounds, graph.summary().weights);
        let method = Method { tie: 0.0, kernel, weights, cutoff: None, batching };
        let mut search = MinRounds::<f64, u8>::new(&method);
        search.forward(&Team::new(host, &graph), &sources)?;

        let (sent, mut dates) = (search.batch.unwrap().sent, vec![Vec::new(); graph.proxy_count()]);
        for round in 0..sent.rounds() {
            let entries = sent.round(round).flatten().flatten();
            entries.for_each(|(proxy, entry)| dates[proxy.index()].push((round, entry.source)));
        }
        let reference = Reference::<u32>::gather(host, &graph, false)?;
        let distances = Vec::from_iter(sources.iter().map(|&source| reference.distances(source)));
        for proxy in graph.proxies().iter() {
            let column = distances.iter().map(|row| row[graph.id(proxy) as usize]);
            let mut order = Vec::from_iter(column.zip(0..).filter(|entry| entry.0 != u32::MAX));
            order.sort();
            let due = order.iter().enumerate().map(|(p, &(d, source))| (d as usize + p, source));
            assert_eq!(dates[proxy.index()], Vec::from_iter(due), "seed {seed}");
        }
        Ok(())
    }

    #[test]
    fn every_proxy_sends_each_entry_in_the_round_of_its_distance_plus_its_position() {
        for (seed, partition) in (0..48).zip(Partition::NAMED.iter().cycle()) {
            roundwise::run(1 + seed as usize % 7, 2, |host| check_dates(host, seed, partition))
                .unwrap();
        }
    }
}
