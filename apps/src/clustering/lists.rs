//! For each master, all its neighbours that come later in the order of degrees.
//!
//! A neighbour need have no proxy on the master's rank. So vertices have *numbers* here: a proxy's
//! index, and further numbers for such strangers.

use hashbrown::HashMap;
use rayon::prelude::*;
use roundwise::{Graph, Host, Proxy, Read, VertexId, Write};

/// A neighbour's number, and whether edges lead both ways.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Link(u32);

impl Link {
    #[inline]
    pub fn new(number: usize, is_mutual: bool) -> Self {
        Self((number as u32) << 1 | u32::from(is_mutual))
    }

    #[inline]
    pub fn number(self) -> usize {
        (self.0 >> 1) as usize
    }

    #[inline]
    pub fn is_mutual(self) -> bool {
        self.0 & 1 == 1
    }

    /// The directed edges that it stands for.
    #[inline]
    pub fn edges(self) -> u64 {
        1 + u64::from(self.is_mutual())
    }
}

pub(super) struct Lists<'g> {
    pub graph: &'g Graph,
    /// For each number, the vertex.
    pub ids: Vec<VertexId>,
    /// For each number, the rank of the master.
    pub ranks: Vec<usize>,
    strangers: HashMap<VertexId, usize>,
    /// By proxy; empty for mirrors.
    later: Vec<Vec<Link>>,
}

impl<'g> Lists<'g> {
    #[inline]
    pub fn gather(host: &Host, graph: &'g Graph) -> Self {
        let proxies = (0..graph.proxy_count()).map(Proxy::from_index);
        let mut lists = Self {
            graph,
            ids: proxies.map(|proxy| graph.id(proxy)).collect(),
            ranks: Vec::new(),
            strangers: HashMap::new(),
            later: local_lists(host, graph),
        };
        let has_list =
            |proxy: Proxy| !graph.is_master(proxy) && !lists.of(proxy.index()).is_empty();
        let mirrors = graph.shared().filter(has_list);
        let parts = host.send_to_masters(graph, &mirrors, Write::Any, |m| lists.export(m));
        mirrors.iter().for_each(|mirror| lists.later[mirror.index()] = Vec::new());
        for (master, part) in parts {
            part.iter().for_each(|entry| lists.admit(entry >> 1));
            let links = lists.import(&part);
            lists.later[master.index()].extend(links);
        }
        lists.later.par_iter_mut().for_each(merge_directions);
        let rank = |proxy| graph.remote_master(Proxy::from_index(proxy)).unwrap_or(host.rank());
        lists.ranks = (0..graph.proxy_count()).map(rank).collect();
        lists.ranks.extend(graph.master_ranks(host, &lists.ids[graph.proxy_count()..]));
        lists
    }

    /// The list of a number, which is empty unless it is a master's.
    #[inline]
    pub fn of(&self, number: usize) -> &[Link] {
        self.later.get(number).map_or(&[], Vec::as_slice)
    }

    /// The ranks but this one that hold the list of a vertex in a master's list.
    pub fn other_ranks(&self, master: Proxy, this_rank: usize) -> Vec<usize> {
        let mut ranks = Vec::new();
        let list = self.of(master.index());
        if list.len() > 1 && !self.graph.shared().is_empty() {
            for rank in list.iter().map(|link| self.ranks[link.number()]) {
                if rank != this_rank
                    && let Err(place) = ranks.binary_search(&rank)
                {
                    ranks.insert(place, rank);
                }
            }
        }
        ranks
    }

    /// A list in terms that other ranks understand.
    pub fn export(&self, proxy: Proxy) -> Vec<u64> {
        let entry = |link: &Link| self.ids[link.number()] << 1 | u64::from(link.is_mutual());
        self.of(proxy.index()).iter().map(entry).collect()
    }

    /// Another rank's list, without the vertices that no list here can hold.
    pub fn import(&self, entries: &[u64]) -> Vec<Link> {
        let link = |entry: &u64| Some(Link::new(self.number(entry >> 1)?, entry & 1 == 1));
        entries.iter().filter_map(link).collect()
    }

    #[inline]
    fn number(&self, id: VertexId) -> Option<usize> {
        self.graph.proxy(id).map(Proxy::index).or_else(|| self.strangers.get(&id).copied())
    }

    fn admit(&mut self, id: VertexId) {
        if self.number(id).is_none() {
            assert!(self.ids.len() < 1 << 31, "a rank's neighbours are too many: use more ranks");
            self.strangers.insert(id, self.ids.len());
            self.ids.push(id);
        }
    }
}

/// What this rank's edges contribute to each proxy's list.
#[inline]
fn local_lists(host: &Host, graph: &Graph) -> Vec<Vec<Link>> {
    let mut directions = vec![graph.outgoing()];
    directions.extend(graph.is_directed().then(|| graph.incoming()));
    let mut degree = vec![0u32; graph.proxy_count()];
    for edges in &directions {
        let part = graph.degrees(host, edges, Read::Any);
        let add = |(sum, &part): (&mut u32, &u64)| *sum = sum.saturating_add(part as u32);
        degree.iter_mut().zip(part.values()).for_each(add);
    }
    let list = |index: usize| {
        let id = graph.id(Proxy::from_index(index));
        let is_later = |other: &&Proxy| {
            degree[other.index()]
                .cmp(&degree[index])
                .then_with(|| graph.id(**other).cmp(&id))
                .is_gt()
        };
        let neighbors =
            directions.iter().flat_map(|edges| edges.neighbors(Proxy::from_index(index)));
        neighbors
            .filter(is_later)
            .map(|later| Link::new(later.index(), !graph.is_directed()))
            .collect()
    };
    (0..graph.proxy_count()).into_par_iter().with_max_len(1024).map(list).collect()
}

/// Turns the two edges between a pair of vertices into one mutual link.
fn merge_directions(list: &mut Vec<Link>) {
    list.sort_unstable();
    list.dedup_by(|next, kept| {
        let is_repeat = next.number() == kept.number();
        *kept = Link::new(kept.number(), kept.is_mutual() | is_repeat);
        is_repeat
    });
    list.shrink_to_fit();
}
