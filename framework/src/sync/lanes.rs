//! Syncs rows of lanes. Only the lanes that changed travel, behind a mask of them.

use std::any::Any;

use super::route::Load;
use super::{Cargo, Route, check_writes, read_value, write_value};
use crate::{Frontier, Graph, Host, LaneSet, Lanes, Proxy, Read, Reducer, Value, Write};

/// With fewer than one in this many proxies, sorting them is faster than reading a bitset.
const LIST_RATIO: usize = 256;

impl Host {
    /// As [`sync`](Self::sync), for the changed lanes of any number of [`Lanes`], which share one
    /// round of messages. Every rank passes the same number.
    ///
    /// If the reducer has a zero, a mirror's lanes count as changed afterwards only where its
    /// master has sent it the total.
    ///
    /// # Panics
    /// If the changes of the last sync have not been taken.
    #[track_caller]
    pub fn sync_lanes<'l, T: Value, R: Reducer<T> + 'l, const W: usize>(
        &self,
        graph: &Graph,
        all: impl IntoIterator<Item = &'l mut Lanes<T, R, W>>,
        write: Write,
        read: Read,
    ) {
        self.sync_listed(graph, all.into_iter().collect(), write, read);
    }

    /// Compiled once for each kind of lanes, and not for each iterator.
    #[inline(never)]
    #[track_caller]
    fn sync_listed<T: Value, R: Reducer<T>, const W: usize>(
        &self,
        graph: &Graph,
        mut all: Vec<&mut Lanes<T, R, W>>,
        write: Write,
        read: Read,
    ) {
        self.meter().totals.rounds += 1;
        for lanes in &mut all {
            let again = std::mem::replace(&mut lanes.is_synced, true);
            assert!(!again, "these lanes are synced again before their changes were taken");
            if cfg!(debug_assertions) {
                check_writes(graph, &lanes.written.iter().copied().collect(), write);
            }
        }
        let reduce = Route::<[T; W]>::to_masters(self, graph, write.ends());
        let broadcast = Route::<[T; W]>::to_mirrors(self, graph, read.ends());
        for (route, to_masters) in [(reduce, true), (broadcast, false)] {
            if route.is_needed() {
                let mut loads: Vec<_> =
                    all.iter_mut().map(|lanes| ChangedLanes { graph, lanes, to_masters }).collect();
                route.carry_all(
                    &mut loads.iter_mut().map(|load| load as &mut dyn Load).collect::<Vec<_>>(),
                );
            }
        }
    }
}

/// Those of these proxies that have something to send in this direction.
fn senders(graph: &Graph, written: &[Proxy], to_masters: bool) -> Frontier {
    let is_sender =
        |&proxy: &Proxy| graph.shared.contains(proxy) & (graph.is_master(proxy) != to_masters);
    let are_many = written.len() * LIST_RATIO > graph.proxy_count();
    let (true, Some(shared), Some(masters)) =
        (are_many, graph.shared.words(), graph.masters().words())
    else {
        return written.iter().copied().filter(is_sender).collect();
    };
    let mut words = vec![0; graph.proxy_count().div_ceil(64)];
    written.iter().for_each(|proxy| words[proxy.index() / 64] |= 1 << (proxy.index() % 64));
    for (index, word) in words.iter_mut().enumerate() {
        let [shared, masters] = [shared, masters].map(|set| set.get(index).copied().unwrap_or(0));
        *word &= shared & if to_masters { !masters } else { masters };
    }
    Frontier::from_words(words)
}

struct ChangedLanes<'l, T, R, const W: usize> {
    graph: &'l Graph,
    lanes: &'l mut Lanes<T, R, W>,
    to_masters: bool,
}

impl<T: Value, R: Reducer<T>, const W: usize> ChangedLanes<'_, T, R, W> {
    /// A single lane needs no mask.
    const MASK_BYTES: usize = if W == 1 { 0 } else { W.div_ceil(8) };

    #[inline]
    fn write(&self, proxy: Proxy, lanes: LaneSet, message: &mut Vec<u8>) {
        message.extend_from_slice(&lanes.0.to_le_bytes()[..Self::MASK_BYTES]);
        let row = self.lanes.row(proxy);
        for lane in lanes.iter() {
            write_lane(row[lane], message);
        }
    }
}

impl<T: Value, R: Reducer<T>, const W: usize> Cargo for ChangedLanes<'_, T, R, W> {
    #[inline]
    fn pack(&mut self, proxy: Proxy, message: &mut Vec<u8>) {
        self.write(proxy, self.lanes.changed[proxy.index()], message);
        if self.to_masters && R::ZERO.is_some() {
            self.lanes.changed[proxy.index()] = LaneSet::NONE;
        }
    }

    #[inline]
    fn unpack(&mut self, proxy: Proxy, message: &mut &[u8]) {
        let (mut mask, bytes) = ([1, 0], message.split_off(..Self::MASK_BYTES));
        mask[..Self::MASK_BYTES].copy_from_slice(bytes.expect("a row begins with its mask"));
        let lanes = LaneSet(u16::from_le_bytes(mask));
        for lane in lanes.iter() {
            let value = read_lane(R::ZERO.unwrap_or(self.lanes.row(proxy)[lane]), message);
            match self.to_masters {
                true => self.lanes.offer_one(proxy, lane, value),
                false => self.lanes.set_locally(proxy, lane, value),
            }
        }
        if !self.to_masters {
            self.lanes.note(proxy, lanes);
        }
    }

    #[inline]
    fn expect(&self, proxy: Proxy) {
        self.lanes.prefetch(proxy);
    }

    fn pad(&self, proxy: Proxy, message: &mut Vec<u8>) {
        self.write(proxy, LaneSet::first(W), message);
    }
}

impl<T: Value, R: Reducer<T>, const W: usize> Load for ChangedLanes<'_, T, R, W> {
    fn dirty(&self) -> Frontier {
        senders(self.graph, &self.lanes.written, self.to_masters)
    }
}

/// As [`write_value`], whose bytes for an `f64` are the same, but several times as fast for one.
#[inline(always)]
fn write_lane<T: Value>(value: T, message: &mut Vec<u8>) {
    match (&value as &dyn Any).downcast_ref::<f64>() {
        Some(real) => message.extend_from_slice(&real.to_le_bytes()),
        None => write_value(&value, message),
    }
}

/// Reads a value in place of `value`.
#[inline(always)]
fn read_lane<T: Value>(mut value: T, message: &mut &[u8]) -> T {
    match ((&mut value as &mut dyn Any).downcast_mut::<f64>(), message.split_first_chunk()) {
        (Some(real), Some((bytes, rest))) => (*real, *message) = (f64::from_le_bytes(*bytes), rest),
        _ => value = read_value(message),
    }
    value
}
