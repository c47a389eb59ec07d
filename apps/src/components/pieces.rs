//! The proxies that one rank's own edges connect, by a union-find without locks.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use hashbrown::HashMap;
use rayon::prelude::*;
use roundwise::{Frontier, Graph, Proxy};

pub(super) struct Pieces {
    /// A parent has a lower vertex id than its child, so a root has its piece's least.
    parents: Vec<AtomicU32>,
    borders: HashMap<Proxy, Vec<Proxy>>,
}

impl Pieces {
    /// Joins these proxies to the targets of their edges.
    #[inline]
    pub fn join(graph: &Graph, proxies: &Frontier) -> Self {
        let parents = (0..graph.proxy_count() as u32).map(AtomicU32::new).collect();
        let mut pieces = Self { parents, borders: HashMap::new() };
        proxies.par_iter().for_each(|source| {
            let targets = graph.outgoing().neighbors(source).iter();
            targets.fold(source, |root, &target| pieces.link(graph, root, target));
        });
        for proxy in proxies.intersection(graph.shared()).iter() {
            let root = pieces.root(proxy);
            pieces.borders.entry(root).or_default().push(proxy);
        }
        pieces
    }

    /// The root of a proxy's piece. The way there is halved for the next time.
    #[inline]
    pub fn root(&self, proxy: Proxy) -> Proxy {
        let mut at = proxy.index();
        loop {
            let parent = self.parents[at].load(Relaxed);
            let grandparent = self.parents[parent as usize].load(Relaxed);
            if grandparent == parent {
                return Proxy::from_index(parent as usize);
            }
            self.parents[at].store(grandparent, Relaxed);
            at = grandparent as usize;
        }
    }

    /// The proxies of a root's piece whose vertex other ranks have too.
    pub fn border(&self, root: Proxy) -> &[Proxy] {
        self.borders.get(&root).map_or(&[], Vec::as_slice)
    }

    /// Makes two pieces one, and returns its root.
    #[inline]
    fn link(&self, graph: &Graph, mut one: Proxy, mut other: Proxy) -> Proxy {
        loop {
            (one, other) = (self.root(one), self.root(other));
            if one == other {
                return one;
            }
            if graph.id(one) > graph.id(other) {
                (one, other) = (other, one);
            }
            let (parent, child) = (one.index() as u32, other.index() as u32);
            if self.parents[other.index()].compare_exchange(child, parent, Relaxed, Relaxed).is_ok()
            {
                return one;
            }
        }
    }
}
