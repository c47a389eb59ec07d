//! Rounds in which a vertex sends one message to all its neighbours.

use std::ops::Range;

use super::batching::Batching;
use super::flow::Flow;
use super::team::Team;
use super::waves::Waves;
use crate::sift::{GROUP, sift};
use crate::{Adjacency, Graph, Lanes, Proxy, Read, Replace, Value, Write};

/// A round is pulled when more than one in this many proxies sends.
const PULL_RATIO: usize = 4;
/// How many proxies ahead a receiver is asked to prefetch.
const LOOKAHEAD: usize = 24;
/// A master costs a round about as much as this many edges.
const MASTER_COST: usize = 8;

/// One thread's state for a range of the proxies of [`Broadcasts`].
pub trait Receiver<M>: Send {
    /// Whether one of its proxies has a use for a neighbour's message. It is asked for every edge,
    /// so it should not branch. It must refuse the message that stands for silence.
    fn wants(&self, proxy: Proxy, message: &M) -> bool;

    /// Starts to fetch what [`wants`](Self::wants) will read near this proxy, which may be any.
    fn prefetch(&self, _near: Proxy, _message: &M) {}

    /// Takes some of the messages that were wanted, each with the proxy that wanted it.
    fn receive(&mut self, messages: &[(Proxy, M)]);
}

/// The broadcast CONGEST model: in each round, a vertex may send one message to all its neighbours.
///
/// Masters choose the messages, so all proxies of a vertex send the same. Every round is kept, and
/// can be changed and delivered again, in any order and either direction. The proxies are cut into
/// a range for each thread, which alone chooses and receives for them, and so needs no atomics.
#[derive(Debug)]
pub struct Broadcasts<M> {
    ranges: Vec<Range<usize>>,
    /// For each range, two waves a round: its masters, and then its mirrors.
    sent: Vec<Waves<M>>,
    /// Silent, except during a sync or a pull.
    outboxes: Lanes<M, Replace, 1>,
    silence: M,
}

impl<M: Value> Broadcasts<M> {
    /// Makes a range for each of a worker's threads, with room for a message from each proxy for each
    /// source of a batch. `silence` is a message that is never sent.
    pub fn new(graph: &Graph, batching: &Batching, silence: M) -> Self {
        let ranges = even_ranges(graph, batching.threads);
        let sent = ranges.iter().map(|range| Waves::new(range.len() * batching.batch)).collect();
        Self { ranges, sent, outboxes: Lanes::new(graph, silence), silence }
    }

    /// The [indices](Proxy::index) of the proxies in each range.
    pub fn ranges(&self) -> &[Range<usize>] {
        &self.ranges
    }

    /// The number of the range that holds a proxy.
    #[inline]
    pub fn range_of(&self, proxy: Proxy) -> usize {
        self.ranges.partition_point(|range| range.end <= proxy.index())
    }

    /// The number of rounds so far.
    pub fn rounds(&self) -> usize {
        self.sent[0].len() / 2
    }

    /// Forgets all rounds.
    pub fn clear(&mut self) {
        self.sent.iter_mut().for_each(|sent| sent.truncate(0));
    }

    /// For each range, what its masters and what its mirrors sent in a round.
    pub fn round(&self, round: usize) -> impl Iterator<Item = [&[(Proxy, M)]; 2]> {
        self.sent.iter().map(move |sent| [sent.get(2 * round), sent.get(2 * round + 1)])
    }

    /// The same, to be changed. No other rank hears of that.
    pub fn round_mut(&mut self, round: usize) -> impl Iterator<Item = [&mut [(Proxy, M)]; 2]> {
        self.sent.iter_mut().map(move |sent| {
            let (masters, span) = (sent.get(2 * round).len(), sent.span(2 * round..2 * round + 2));
            sent.entries[span].split_at_mut(masters).into()
        })
    }

    /// Adds a round. With the state of each range, `choose` appends the masters that send and their
    /// messages, which then travel to their mirrors. Collective.
    #[track_caller]
    pub fn send<S: Send>(
        &mut self,
        team: &Team,
        states: &mut [S],
        choose: impl Fn(&mut S, &mut Vec<(Proxy, M)>) + Sync,
    ) {
        let mut parts = Vec::from_iter(states.iter_mut().zip(&mut self.sent));
        team.each(&mut parts, |(state, sent)| choose(state, sent.begin()));
        self.tell_mirrors(team);
    }

    #[track_caller]
    fn tell_mirrors(&mut self, team: &Team) {
        let (graph, mut heard) = (team.graph(), Vec::new());
        for sent in &mut self.sent {
            for &(master, message) in sent.last().iter().filter(|m| graph.shared.contains(m.0)) {
                self.outboxes.offer_one(master, 0, message);
            }
            sent.begin();
        }
        team.sync([&mut self.outboxes], Write::Master, Read::Any);
        self.outboxes.take_changed(&mut heard);
        for (proxy, _) in heard {
            if !graph.is_master(proxy) {
                let range = self.range_of(proxy);
                self.sent[range].entries.push((proxy, self.outboxes.row(proxy)[0]));
            }
            self.outboxes.set_locally(proxy, 0, self.silence);
        }
    }

    /// Takes a round's messages across this rank's edges, to the receiver of each range. Few senders
    /// push. Many are pulled, so that each receiver works through its own proxies in order.
    pub fn deliver<R: Receiver<M>>(
        &mut self,
        team: &Team,
        flow: Flow,
        round: usize,
        receivers: &mut [R],
    ) {
        let waves = self.sent.iter().map(|sent| &sent.entries[sent.span(2 * round..2 * round + 2)]);
        let waves = Vec::from_iter(waves);
        let senders: usize = waves.iter().map(|wave| wave.len()).sum();
        let mut parts = Vec::from_iter(receivers.iter_mut().zip(&self.ranges));
        if senders * PULL_RATIO <= team.graph().proxy_count() {
            let lists = flow.receivers();
            return team.each(&mut parts, |(receiver, range)| {
                waves.iter().for_each(|wave| push(lists, wave, range, &mut **receiver));
            });
        }
        for &(proxy, message) in waves.iter().copied().flatten() {
            self.outboxes.set_locally(proxy, 0, message);
        }
        let (lists, outboxes) = (flow.senders(), self.outboxes.rows().as_flattened());
        team.each(&mut parts, |(receiver, range)| pull(lists, outboxes, range, &mut **receiver));
        for &(proxy, _) in waves.iter().copied().flatten() {
            self.outboxes.set_locally(proxy, 0, self.silence);
        }
    }
}

#[inline(never)]
fn push<M: Copy>(
    lists: &Adjacency,
    wave: &[(Proxy, M)],
    range: &Range<usize>,
    receiver: &mut impl Receiver<M>,
) {
    let (mut steps, mut wanted) = (Vec::new(), Vec::new());
    for first in (0..wave.len()).step_by(GROUP) {
        for index in first..wave.len().min(first + GROUP) {
            lists.read_ahead(|ahead| Some(wave.get(index + ahead)?.0));
            // Neighbours tend to be numbered close together.
            wave.get(index + LOOKAHEAD)
                .inspect(|(near, message)| receiver.prefetch(*near, message));
            let (from, message) = wave[index];
            sift(&mut steps, within(lists.neighbors(from), range).iter(), |&to| {
                ((to, index as u32), receiver.wants(to, &message))
            });
        }
        wanted.clear();
        wanted.extend(steps.drain(..).map(|(to, index)| (to, wave[index as usize].1)));
        receiver.receive(&wanted);
    }
}

#[inline(never)]
fn pull<M: Copy>(
    lists: &Adjacency,
    outboxes: &[M],
    range: &Range<usize>,
    receiver: &mut impl Receiver<M>,
) {
    let (mut steps, mut wanted) = (Vec::new(), Vec::new());
    for first in range.clone().step_by(GROUP) {
        for to in (first..range.end.min(first + GROUP)).map(Proxy::from_index) {
            receiver.prefetch(Proxy::from_index(to.index() + LOOKAHEAD), &outboxes[to.index()]);
            sift(&mut steps, lists.neighbors(to).iter(), |&from| {
                ((to, from), receiver.wants(to, &outboxes[from.index()]))
            });
        }
        wanted.clear();
        wanted.extend(steps.drain(..).map(|(to, from)| (to, outboxes[from.index()])));
        receiver.receive(&wanted);
    }
}

/// The part of an ascending list that lies in a range.
#[inline(always)]
fn within<'l>(list: &'l [Proxy], range: &Range<usize>) -> &'l [Proxy] {
    let is_inside = |end: Option<&Proxy>| end.is_none_or(|proxy| range.contains(&proxy.index()));
    if is_inside(list.first()) && is_inside(list.last()) {
        return list;
    }
    let below = |end: usize| list.partition_point(|proxy| proxy.index() < end);
    &list[below(range.start)..below(range.end)]
}

fn even_ranges(graph: &Graph, count: usize) -> Vec<Range<usize>> {
    let lists = Flow::forward(graph).senders();
    let cost = |proxy| lists.degree(proxy) + if graph.is_master(proxy) { MASTER_COST } else { 1 };
    let total: usize = (0..graph.proxy_count()).map(Proxy::from_index).map(cost).sum();
    let (mut end, mut spent) = (0, 0);
    let range = |number: usize| {
        let first = end;
        while spent * count < total * number {
            (end, spent) = (end + 1, spent + cost(Proxy::from_index(end)));
        }
        first..end
    };
    (1..=count).map(range).collect()
}
