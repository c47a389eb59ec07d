//! Between this rank's proxies and the vertices that they stand for.

use std::borrow::Cow;

use hashbrown::HashMap;

use super::column::Column;
use super::key_set::{KeyIndex, KeySet};
use super::{Frontier, Proxy};
use crate::VertexId;
use crate::memory::{large_capacity, large_collect, zeroed};

#[derive(Clone)]
pub(super) struct ProxyIds {
    pub ids: Column<VertexId>,
    index: KeyIndex,
    /// The proxies that were loaded, in the order of their ids.
    pub by_id: Column<Proxy>,
    /// The proxies made since loading.
    added: HashMap<VertexId, Proxy>,
    dropped: Vec<Proxy>,
}

impl ProxyIds {
    /// `by_id[i]` stands for the i-th of `sorted_ids`.
    pub fn new(sorted_ids: &KeySet, by_id: Vec<Proxy>) -> Self {
        let mut ids = zeroed(by_id.len());
        sorted_ids.iter().zip(&by_id).for_each(|(id, proxy)| ids[proxy.index()] = id);
        Self::indexed(ids.into(), by_id.into(), sorted_ids.index())
    }

    pub fn indexed(ids: Column<VertexId>, by_id: Column<Proxy>, index: KeyIndex) -> Self {
        Self { ids, index, by_id, added: HashMap::new(), dropped: Vec::new() }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.ids.len()
    }

    #[inline]
    pub fn id(&self, proxy: Proxy) -> VertexId {
        self.ids[proxy.index()]
    }

    #[inline]
    pub fn proxy(&self, id: VertexId) -> Option<Proxy> {
        // All of a single rank's ids are a range, and then a loop over them has no call in it.
        if let KeyIndex::Range { first, .. } = self.index
            && let Some(&proxy) = self.by_id.get(id.wrapping_sub(first) as usize)
            && proxy != Proxy::NONE
        {
            return Some(proxy);
        }
        self.look_up(id)
    }

    fn look_up(&self, id: VertexId) -> Option<Proxy> {
        let loaded = self.index.get(id).map(|place| self.by_id[place]);
        loaded.filter(|&proxy| proxy != Proxy::NONE).or_else(|| self.added.get(&id).copied())
    }

    /// The ids of these proxies in ascending order, and the proxies in that order.
    pub fn sorted(&self, proxies: &Frontier) -> (KeySet, Cow<'_, [Proxy]>) {
        let is_as_loaded = self.added.is_empty() && self.dropped.is_empty();
        let order = match self.index {
            KeyIndex::Range { first, len } if is_as_loaded && proxies.len() == self.len() => {
                return (KeySet::Range(first..first + len), Cow::Borrowed(&self.by_id));
            }
            _ if is_as_loaded && proxies.len() * Frontier::DENSE_RATIO > self.len() => {
                let mut order = large_capacity(proxies.len());
                order.extend(self.by_id.iter().filter(|&&proxy| proxies.contains(proxy)));
                order
            }
            _ => {
                let mut order = Vec::from_iter(proxies.iter().map(|proxy| (self.id(proxy), proxy)));
                order.sort_unstable();
                order.into_iter().map(|(_, proxy)| proxy).collect()
            }
        };
        (KeySet::List(large_collect(order.iter().map(|&proxy| self.id(proxy)))), order.into())
    }

    /// A proxy for a vertex that has none, in a dropped one's place if there is any.
    pub fn insert(&mut self, id: VertexId) -> Proxy {
        let proxy = self.dropped.pop().unwrap_or(Proxy::from_index(self.ids.len()));
        self.ids.edit(|ids| {
            ids.resize(ids.len().max(proxy.index() + 1), id);
            ids[proxy.index()] = id;
        });
        self.added.insert(id, proxy);
        proxy
    }

    /// Drops a vertex's proxy, if it has one. The proxy tells its id until it is used again.
    pub fn remove(&mut self, id: VertexId) -> Option<Proxy> {
        let proxy = self.proxy(id)?;
        if self.added.remove(&id).is_none() {
            let place = self.index.get(id)?;
            self.by_id.edit(|proxies| proxies[place] = Proxy::NONE);
        }
        self.dropped.push(proxy);
        Some(proxy)
    }
}
