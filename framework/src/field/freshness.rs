//! Which mirrors hold their master's value. Only a debug build keeps track.

use std::sync::Arc;

use crate::graph::Ends;
use crate::{Graph, Proxy, Read};

#[derive(Clone, Debug)]
pub(crate) struct Freshness {
    /// For each proxy, the ends that it is if it is a mirror.
    mirror_ends: Arc<[Ends]>,
    /// What the last sync covered, or `None` if a master was set since.
    synced: Option<Read>,
    /// The ends of edges at which this rank has a mirror that the last sync skipped.
    skipped: Ends,
}

impl Freshness {
    pub fn after_sync(graph: &Graph, read: Read) -> Self {
        let (mirror_ends, skipped) = match cfg!(debug_assertions) {
            true => (graph.sharing.mirror_ends(), graph.sharing.ends_beyond(read.ends())),
            false => Default::default(),
        };
        Self { mirror_ends, synced: Some(read), skipped }
    }

    /// Learns which proxies are mirrors now.
    pub fn follow(&mut self, graph: &Graph) {
        *self = Self {
            synced: self.synced,
            ..Self::after_sync(graph, self.synced.unwrap_or(Read::Any))
        };
    }

    #[inline]
    pub fn skipped(&self) -> Ends {
        self.skipped
    }

    /// Whether this is a mirror that the last sync skipped.
    pub fn has_skipped(&self, proxy: Proxy) -> bool {
        self.mirror(proxy).zip(self.synced).is_some_and(|(ends, read)| !ends.meets(read.ends()))
    }

    #[inline]
    #[track_caller]
    pub fn check_read(&self, proxy: Proxy) {
        let Some(ends) = self.mirror(proxy) else { return };
        let Some(read) = self.synced else {
            panic!("a mirror is read after masters were set, and needs a sync first")
        };
        assert!(ends.meets(read.ends()), "a mirror is read that `Read::{read:?}` did not cover");
    }

    #[inline]
    #[track_caller]
    pub fn note_set(&mut self, proxies: impl IntoIterator<Item = Proxy>) {
        if cfg!(debug_assertions) {
            let are_masters = proxies.into_iter().all(|proxy| self.mirror(proxy).is_none());
            assert!(are_masters, "a mirror is set, but only masters can be: make it an offer");
            self.synced = None;
        }
    }

    #[inline]
    fn mirror(&self, proxy: Proxy) -> Option<Ends> {
        let is_watched = |ends: &Ends| cfg!(debug_assertions) && *ends != Ends::NONE;
        self.mirror_ends.get(proxy.index()).copied().filter(is_watched)
    }
}
