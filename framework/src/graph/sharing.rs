//! The proxies that this rank shares with each other rank, in an order that both have agreed on.

use std::ops::{BitOr, BitOrAssign};
use std::sync::{Arc, OnceLock};

use serde::{Deserialize, Serialize};

use super::proxy_ids::ProxyIds;
use super::{Frontier, Proxy};
use crate::Host;
use crate::memory::large_collect;
use crate::raw::Raw;

/// Which ends of its rank's edges a mirror is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Ends(pub(super) u8);

impl Ends {
    pub const NONE: Self = Self(0);
    pub const SOURCE: Self = Self(1);
    pub const TARGET: Self = Self(2);
    /// Every mirror has this, even one with no edges left.
    pub const ANY: Self = Self(4);
    pub const ALL: Self = Self(7);

    /// What is left once the mirrors that are the `covered` ends have been served.
    #[inline]
    pub fn without(self, covered: Self) -> Self {
        if covered.meets(Self::ANY) { Self::NONE } else { Self(self.0 & !covered.0) }
    }

    #[inline]
    pub fn meets(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }
}

impl BitOr for Ends {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitOrAssign for Ends {
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
    }
}

/// One side of the list that two ranks agreed on. A position means the same vertex on both.
#[derive(Clone, Debug, Default)]
pub(crate) struct SharedList {
    pub proxies: Vec<Proxy>,
    /// For each position, the ends that the mirror is.
    pub ends: Vec<Ends>,
    /// All of those together.
    pub all_ends: Ends,
    /// On the mirrors' side, the positions of dropped vertices. They have no ends.
    vacant: Vec<u32>,
}

impl SharedList {
    /// Puts a proxy at a position, or gives it more ends there. Returns whether it is new.
    fn put(&mut self, position: u32, proxy: Proxy, ends: Ends) -> bool {
        let (position, len) = (position as usize, self.proxies.len().max(position as usize + 1));
        self.proxies.resize(len, proxy);
        self.ends.resize(len, Ends::NONE);
        let is_new = self.ends[position] == Ends::NONE;
        self.proxies[position] = proxy;
        self.ends[position] |= ends;
        self.all_ends |= ends;
        is_new
    }
}

/// A proxy's position in a list shared with one rank.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Listing {
    pub peer: u32,
    pub position: u32,
    /// The proxy's next listing: a mirror has one in all, a master one for each mirror.
    next: u32,
}

const NO_LISTING: u32 = u32::MAX;

#[derive(Clone, Debug, Default)]
pub(crate) struct Sharing {
    /// For each rank, the mirrors here of its masters.
    pub mirrors: Vec<SharedList>,
    /// For each rank, the masters here of its mirrors.
    pub masters: Vec<SharedList>,
    pub most_partners: MostPartners,
    /// For each proxy, its first listing. Empty on a single rank.
    first: Vec<u32>,
    listings: Vec<Listing>,
    vacant_listings: Vec<u32>,
    /// Built on demand, and dropped whenever a mirror is added or its ends change.
    mirror_ends: OnceLock<MirrorEnds>,
}

#[derive(Clone, Debug)]
struct MirrorEnds {
    by_proxy: Arc<[Ends]>,
    distinct: Vec<Ends>,
}

/// For each of [`MostPartners::ENDS`], the most ranks that any rank shares such mirrors with in
/// one direction. All ranks have the same figures.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct MostPartners([usize; 3]);

impl MostPartners {
    const ENDS: [Ends; 3] = [Ends::SOURCE, Ends::TARGET, Ends::ANY];

    fn find(host: &Host, sharing: &Sharing) -> Self {
        let count = |lists: &[SharedList], ends| {
            lists.iter().filter(|list| list.all_ends.meets(ends)).count()
        };
        let here =
            Self::ENDS.map(|ends| count(&sharing.mirrors, ends).max(count(&sharing.masters, ends)));
        Self(host.all_reduce(here, |a, b| std::array::from_fn(|index| a[index].max(b[index]))))
    }

    pub fn of(self, ends: Ends) -> usize {
        Self::ENDS.iter().position(|&known| known == ends).map_or(0, |index| self.0[index])
    }
}

/// A mirror that is to be listed with its master, or with more ends than before.
pub(super) struct NewMirror {
    pub proxy: Proxy,
    pub master: usize,
    pub ends: Ends,
}

impl Sharing {
    pub(super) fn new(ranks: usize, proxies: usize) -> Self {
        let lists = || (0..ranks).map(|_| SharedList::default()).collect();
        let first = crate::large_vec(if ranks > 1 { proxies } else { 0 }, NO_LISTING);
        Self { mirrors: lists(), masters: lists(), first, ..Self::default() }
    }

    /// Makes the first lists, from the mirrors here of each rank's masters and their ends. This is
    /// the only time that their ids travel.
    pub(super) fn agree(
        &mut self,
        host: &Host,
        ids: &ProxyIds,
        mirrors: Vec<(Vec<Proxy>, Vec<u8>)>,
    ) {
        let mut outgoing = Vec::new();
        for (peer, (proxies, ends)) in mirrors.into_iter().enumerate() {
            self.restore(peer, false, &proxies, ends.iter().copied().map(Ends));
            let ids = Raw(large_collect(proxies.iter().map(|&proxy| ids.id(proxy))));
            outgoing.push((!proxies.is_empty()).then_some((ids, Raw(ends))));
        }
        for (peer, list) in host.exchange(outgoing).into_iter().enumerate() {
            let (Raw(mirrored), Raw(ends)) = list.unwrap_or_default();
            let master = |&id| ids.proxy(id).expect("a master has a proxy");
            let proxies = Vec::from_iter(mirrored.iter().map(master));
            self.restore(peer, true, &proxies, ends.into_iter().map(Ends));
        }
        self.compare_lists(host);
    }

    /// Introduces further mirrors to their masters. Returns the masters here that were told of one.
    pub(super) fn introduce(
        &mut self,
        host: &Host,
        ids: &ProxyIds,
        mirrors: impl Iterator<Item = NewMirror>,
    ) -> Vec<Proxy> {
        self.mirror_ends.take();
        self.first.resize(ids.len(), NO_LISTING);
        let mut outgoing = vec![Vec::new(); host.ranks()];
        for NewMirror { proxy, master, ends } in mirrors {
            let listed = self.listings(proxy).next().map(|listing| listing.position);
            let list = &mut self.mirrors[master];
            let position =
                listed.or_else(|| list.vacant.pop()).unwrap_or(list.proxies.len() as u32);
            if list.put(position, proxy, ends) {
                self.list(proxy, master, position);
            }
            outgoing[master].push((ids.id(proxy), position, ends));
        }
        let mut masters = Vec::new();
        for (peer, introduced) in host.exchange(outgoing).into_iter().enumerate() {
            for (id, position, ends) in introduced {
                let proxy = ids.proxy(id).expect("a master has a proxy");
                if self.masters[peer].put(position, proxy, ends) {
                    self.list(proxy, peer, position);
                }
                masters.push(proxy);
            }
        }
        self.compare_lists(host);
        masters
    }

    /// Takes one side of a whole list that the two ranks have agreed on.
    pub(super) fn restore(
        &mut self,
        peer: usize,
        are_masters: bool,
        proxies: &[Proxy],
        ends: impl Iterator<Item = Ends>,
    ) {
        let ends = Vec::from_iter(ends);
        let all_ends = ends.iter().fold(Ends::NONE, |all, &ends| all | ends);
        let lists = if are_masters { &mut self.masters } else { &mut self.mirrors };
        lists[peer] = SharedList { proxies: proxies.to_vec(), ends, all_ends, vacant: Vec::new() };
        let first_listing = self.listings.len() as u32;
        self.listings.extend(proxies.iter().enumerate().map(|(position, proxy)| {
            let (peer, position) = (peer as u32, position as u32);
            let next = std::mem::replace(&mut self.first[proxy.index()], first_listing + position);
            Listing { peer, position, next }
        }));
    }

    /// Learns what a sync needs to know of the other ranks' lists.
    pub(super) fn compare_lists(&mut self, host: &Host) {
        self.most_partners = MostPartners::find(host, self);
    }

    fn list(&mut self, proxy: Proxy, peer: usize, position: u32) {
        let index = self.vacant_listings.pop().unwrap_or(self.listings.len() as u32);
        let next = std::mem::replace(&mut self.first[proxy.index()], index);
        let listing = Listing { peer: peer as u32, position, next };
        self.listings.resize(self.listings.len().max(index as usize + 1), listing);
        self.listings[index as usize] = listing;
    }

    /// Takes a dropped vertex's proxy off its lists. Its other ranks do the same, unasked.
    pub(super) fn remove(&mut self, proxy: Proxy, is_master: bool) {
        self.mirror_ends.take();
        let Some(first) = self.first.get_mut(proxy.index()) else { return };
        let mut index = std::mem::replace(first, NO_LISTING);
        while let Some(&Listing { peer, position, next }) = self.listings.get(index as usize) {
            let lists = if is_master { &mut self.masters } else { &mut self.mirrors };
            lists[peer as usize].ends[position as usize] = Ends::NONE;
            lists[peer as usize].vacant.extend((!is_master).then_some(position));
            self.vacant_listings.push(std::mem::replace(&mut index, next));
        }
    }

    /// Where a mirror's master is, or where a master's mirrors are.
    #[inline]
    pub fn listings(&self, proxy: Proxy) -> impl Iterator<Item = Listing> + '_ {
        let at = |index: u32| self.listings.get(index as usize).copied();
        let first = self.first.get(proxy.index()).and_then(|&index| at(index));
        std::iter::successors(first, move |listing| at(listing.next))
    }

    /// The [`listings`](Self::listings) of many proxies. It takes one step of each in turn, so that
    /// their cache misses overlap.
    pub fn for_all_listings(&self, proxies: &[Proxy], mut visit: impl FnMut(Listing)) {
        let mut indices = Vec::from_iter(proxies.iter().map(|proxy| self.first[proxy.index()]));
        while !indices.is_empty() {
            indices.retain(|&index| index != NO_LISTING);
            let listings =
                Vec::from_iter(indices.iter().map(|&index| self.listings[index as usize]));
            listings.iter().copied().for_each(&mut visit);
            indices = listings.iter().map(|listing| listing.next).collect();
        }
    }

    /// The ends of this rank's edges that a mirror is.
    pub fn ends(&self, mirror: Proxy) -> Ends {
        let ends =
            |listing: Listing| self.mirrors[listing.peer as usize].ends[listing.position as usize];
        self.listings(mirror).next().map_or(Ends::NONE, ends)
    }

    /// The [`ends`](Self::ends) of each proxy that is a mirror, and none for the rest.
    pub fn mirror_ends(&self) -> Arc<[Ends]> {
        self.survey_mirrors().by_proxy.clone()
    }

    /// The ends of those mirrors here that are none of the `covered` ends.
    pub fn ends_beyond(&self, covered: Ends) -> Ends {
        let others = self.survey_mirrors().distinct.iter().filter(|ends| !ends.meets(covered));
        others.fold(Ends::NONE, |all, &ends| all | ends)
    }

    fn survey_mirrors(&self) -> &MirrorEnds {
        let build = || {
            let mut all = vec![Ends::NONE; self.first.len()];
            let mirrors = self.mirrors.iter().flat_map(|list| list.proxies.iter().zip(&list.ends));
            mirrors.for_each(|(mirror, &ends)| all[mirror.index()] |= ends);
            let distinct = (0..=Ends::ALL.0).map(Ends).filter(|ends| all.contains(ends)).collect();
            MirrorEnds { by_proxy: all.into(), distinct }
        };
        self.mirror_ends.get_or_init(build)
    }

    /// The proxies whose vertex has a proxy on another rank too.
    pub(super) fn shared_proxies(&self) -> Frontier {
        Frontier::matching(self.first.len(), |proxy| self.first[proxy.index()] != NO_LISTING)
    }

    /// The number of ranks that this one shares a vertex with.
    pub fn partners(&self) -> usize {
        let lists = self.mirrors.iter().zip(&self.masters);
        lists.filter(|(mirrors, masters)| mirrors.proxies.len() + masters.proxies.len() > 0).count()
    }
}
