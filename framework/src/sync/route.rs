//! Carries something for each dirty proxy to its master, or to its mirrors.

use std::marker::PhantomData;

use rayon::prelude::*;

use super::wire::{
    as_bitset, from_bitset, join_parts, read_positions, read_value, split_parts, to_positions,
    write_positions, write_value,
};
use crate::graph::{Ends, SharedList};
use crate::transport::{Ablation, Step};
use crate::{Frontier, Graph, Host, Proxy};

/// What travels. `unpack` must read exactly the bytes that `pack` wrote.
pub(crate) trait Cargo {
    fn pack(&mut self, proxy: Proxy, message: &mut Vec<u8>);
    fn unpack(&mut self, proxy: Proxy, message: &mut &[u8]);

    /// Starts to fetch what will be packed or unpacked soon.
    fn expect(&self, _proxy: Proxy) {}

    /// These two take a whole list, so that a `dyn` cargo costs one call and not one a proxy.
    fn pack_all(&mut self, proxies: &[Proxy], message: &mut Vec<u8>) {
        for_each_ahead(self, proxies, |cargo, proxy| cargo.pack(proxy, message));
    }

    fn unpack_all(&mut self, proxies: &[Proxy], message: &mut &[u8]) {
        for_each_ahead(self, proxies, |cargo, proxy| cargo.unpack(proxy, message));
    }

    /// Appends what a runtime without dirty bits would send for a clean proxy.
    fn pad(&self, _proxy: Proxy, _message: &mut Vec<u8>) {}
}

/// A cargo that knows its own dirty proxies, and can be packed on any thread.
pub(crate) trait Load: Cargo + Send {
    fn dirty(&self) -> Frontier;
}

/// One direction of travel, for values of type `T`, between masters and the mirrors that are
/// these ends of an edge.
pub(crate) struct Route<'a, T> {
    host: &'a Host,
    way: Way<'a>,
    values: PhantomData<T>,
}

/// The part of a route that any thread may use.
struct Way<'a> {
    graph: &'a Graph,
    to_masters: bool,
    ends: Ends,
    /// Those of the `ends` that this rank sends for.
    served: Ends,
    ablation: Ablation,
    value_bytes: usize,
}

impl<'a, T> Route<'a, T> {
    pub fn to_masters(host: &'a Host, graph: &'a Graph, ends: Ends) -> Self {
        let ablation = host.ablation.get();
        let ends = if ablation.no_policy_skipping && ends != Ends::NONE { Ends::ANY } else { ends };
        let value_bytes = size_of::<T>();
        let way = Way { graph, to_masters: true, ends, served: ends, ablation, value_bytes };
        Self { host, way, values: PhantomData }
    }

    pub fn to_mirrors(host: &'a Host, graph: &'a Graph, ends: Ends) -> Self {
        let mut route = Self::to_masters(host, graph, ends);
        route.way.to_masters = false;
        route
    }

    /// Has this rank send for fewer of the mirrors than other ranks may.
    pub fn only(mut self, served: Ends) -> Self {
        if !self.way.ablation.no_policy_skipping {
            self.way.served = served;
        }
        self
    }

    /// Whether any mirror of any rank is such an end. If not, there is nothing to carry.
    pub fn is_needed(&self) -> bool {
        self.partners() > 0
    }

    fn partners(&self) -> usize {
        self.way.graph.sharing.most_partners.of(self.way.ends)
    }

    /// Sends for those dirty proxies that are at the route's start, and ignores the rest.
    #[track_caller]
    pub fn carry(&self, dirty: &Frontier, cargo: &mut dyn Cargo) {
        self.step(|step| self.way.carry(step, dirty, cargo));
    }

    /// As [`Self::carry`] for each load, on all threads, with one message to a peer for them all.
    #[track_caller]
    pub fn carry_all(&self, loads: &mut [&mut dyn Load]) {
        self.step(|step| self.way.carry_all(step, loads));
    }

    /// Adds to each rank's set what the others' hold. Large sets stay bitsets all the way.
    #[track_caller]
    pub fn carry_set(&self, set: &mut Frontier) {
        let (way, mut arrivals) = (&self.way, Arrivals::default());
        let (count, has_positions) = (way.graph.proxy_count(), !way.ablation.no_positions);
        self.step(|step| {
            match set.words() {
                Some(words) if has_positions => {
                    for (peer, list) in way.used(way.lists().0) {
                        step.send(
                            peer,
                            from_bitset(&way.dirty_bits(list, words), list.proxies.len()),
                        );
                    }
                }
                _ => way.compose(set, &mut arrivals, &mut |peer, message| step.send(peer, message)),
            }
            for (peer, list) in way.used(way.lists().1) {
                let message = step.receive(peer);
                match as_bitset(&message).filter(|_| has_positions) {
                    Some(positions) => set.insert_many(positions.map(|at| list.proxies[at]), count),
                    None => way.open(list, &message, &mut arrivals),
                }
            }
        });
        set.insert_all(arrivals.0, count);
    }

    #[track_caller]
    fn step(&self, body: impl FnOnce(&Step)) {
        if self.is_needed() {
            // Ranks that differ in `Write` or `Read` are then seen to be in different collectives.
            let name = match (self.way.to_masters, self.way.ends) {
                (true, Ends::SOURCE) => "sync (from sources)",
                (true, Ends::TARGET) => "sync (from targets)",
                (true, _) => "sync (to masters)",
                (false, Ends::SOURCE) => "sync (to sources)",
                (false, Ends::TARGET) => "sync (to targets)",
                (false, _) => "sync (to mirrors)",
            };
            self.host.sparse_step::<T, _>(name, self.partners(), body);
        }
    }
}

impl<'a> Way<'a> {
    fn carry(&self, step: &Step, dirty: &Frontier, cargo: &mut dyn Cargo) {
        self.compose(dirty, cargo, &mut |peer, message| step.send(peer, message));
        for (peer, list) in self.used(self.lists().1) {
            self.open(list, &step.receive(peer), cargo);
        }
    }

    fn carry_all(&self, step: &Step, loads: &mut [&mut dyn Load]) {
        let compose = |load: &mut &mut dyn Load| {
            let mut parts = Vec::new();
            self.compose(&load.dirty(), *load, &mut |_, part| parts.push(part));
            parts
        };
        let parts: Vec<_> = loads.par_iter_mut().map(compose).collect();
        for (index, (peer, _)) in self.used(self.lists().0).enumerate() {
            step.send(peer, join_parts(parts.iter().map(|parts| &parts[index][..])));
        }
        for (peer, list) in self.used(self.lists().1) {
            let message = step.receive(peer);
            let parts = loads.par_iter_mut().zip(split_parts(&message));
            parts.for_each(|(load, part)| self.open(list, part, *load));
        }
    }

    /// The lists that this rank sends along, and those that it receives along.
    fn lists(&self) -> (&'a [SharedList], &'a [SharedList]) {
        let (mirrors, masters) = (&self.graph.sharing.mirrors, &self.graph.sharing.masters);
        if self.to_masters { (mirrors, masters) } else { (masters, mirrors) }
    }

    /// The peers whose lists hold a mirror that is such an end.
    fn used(&self, lists: &'a [SharedList]) -> impl Iterator<Item = (usize, &'a SharedList)> {
        lists.iter().enumerate().filter(|(_, list)| list.all_ends.meets(self.ends))
    }

    fn compose(
        &self,
        dirty: &Frontier,
        cargo: &mut dyn Cargo,
        send: &mut dyn FnMut(usize, Vec<u8>),
    ) {
        let positions = self.dirty_positions(dirty);
        for (peer, list) in self.used(self.lists().0) {
            let positions = &positions[peer];
            let proxies =
                Vec::from_iter(positions.iter().map(|&position| list.proxies[position as usize]));
            let mut message = Vec::with_capacity(positions.len() * (1 + self.value_bytes));
            if self.ablation.no_positions {
                write_value(&positions.len(), &mut message);
                proxies
                    .iter()
                    .for_each(|&proxy| message.extend(self.graph.id(proxy).to_le_bytes()));
            } else {
                write_positions(positions, list.proxies.len(), &mut message);
            }
            cargo.pack_all(&proxies, &mut message);
            if self.ablation.no_dirty_tracking {
                self.pad(list, dirty, cargo, &mut message);
            }
            send(peer, message);
        }
    }

    /// Adds the clean proxies to a message. The receiver skips them, so that answers stay right.
    #[cold]
    fn pad(&self, list: &SharedList, dirty: &Frontier, cargo: &dyn Cargo, message: &mut Vec<u8>) {
        if message.is_empty() {
            // No positions, spelled out so that the padding is not taken for some.
            message.extend([0, 0]);
        }
        for (&proxy, ends) in list.proxies.iter().zip(&list.ends) {
            if ends.meets(self.ends) && !dirty.contains(proxy) {
                if self.ablation.no_positions {
                    message.extend(self.graph.id(proxy).to_le_bytes());
                }
                cargo.pad(proxy, message);
            }
        }
    }

    fn open(&self, list: &SharedList, mut bytes: &[u8], cargo: &mut dyn Cargo) {
        let message = &mut bytes;
        let proxies: Vec<Proxy> = if self.ablation.no_positions {
            let proxy = |id| self.graph.proxy(u64::from_le_bytes(id)).expect("a shared vertex");
            (0..read_value::<usize>(message)).map(|_| proxy(read_value(message))).collect()
        } else {
            let positions = read_positions(message, list.proxies.len());
            positions.into_iter().map(|position| list.proxies[position as usize]).collect()
        };
        cargo.unpack_all(&proxies, message);
    }

    /// The positions to send along one list, as a bitset.
    fn dirty_bits(&self, list: &SharedList, dirty: &[u64]) -> Vec<u64> {
        if !list.all_ends.meets(self.ends) {
            return Vec::new();
        }
        // Whether a proxy is dirty cannot be predicted, so nothing branches on it.
        let wanted = self.served;
        let word = move |(proxies, ends): (&[Proxy], &[Ends])| {
            proxies.iter().zip(ends).rfold(0, |word, (proxy, ends)| {
                let bits =
                    dirty.get(proxy.index() / 64).map_or(0, |bits| bits >> (proxy.index() % 64));
                word << 1 | u64::from(ends.meets(wanted)) & bits
            })
        };
        list.proxies.chunks(64).zip(list.ends.chunks(64)).map(word).collect()
    }

    /// For each rank, the ascending positions to send.
    fn dirty_positions(&self, dirty: &Frontier) -> Vec<Vec<u32>> {
        let lists = self.lists().0;
        if let Some(words) = dirty.words() {
            let scan = |list: &SharedList| to_positions(&self.dirty_bits(list, words));
            return lists.iter().map(scan).collect();
        }
        let (mut senders, mut found) = (vec![Proxy::NONE; dirty.len()], 0);
        dirty.iter().for_each(|proxy| {
            senders[found] = proxy;
            found += usize::from(self.graph.is_master(proxy) != self.to_masters);
        });
        let mut positions = vec![Vec::new(); lists.len()];
        self.graph.sharing.for_all_listings(&senders[..found], |listing| {
            let (peer, position) = (listing.peer as usize, listing.position);
            // A mirror that was written is such an end, or the app's `Write` is wrong.
            if self.to_masters || lists[peer].ends[position as usize].meets(self.served) {
                positions[peer].push(position);
            }
        });
        positions.iter_mut().for_each(|positions| positions.sort_unstable());
        positions
    }
}

#[inline]
fn for_each_ahead<C: Cargo + ?Sized>(
    cargo: &mut C,
    proxies: &[Proxy],
    mut handle: impl FnMut(&mut C, Proxy),
) {
    for (index, &proxy) in proxies.iter().enumerate() {
        proxies.get(index + 12).into_iter().for_each(|&soon| cargo.expect(soon));
        handle(cargo, proxy);
    }
}

/// The proxies that a message is about, when that is all it says.
#[derive(Default)]
struct Arrivals(Vec<Proxy>);

impl Cargo for Arrivals {
    #[inline]
    fn pack(&mut self, _: Proxy, _: &mut Vec<u8>) {}

    #[inline]
    fn unpack(&mut self, proxy: Proxy, _: &mut &[u8]) {
        self.0.push(proxy);
    }
}
