//! What the edges of a set of proxies lead to, and how many there are.

use crate::{Adjacency, Field, Frontier, Graph, Host, Read, Sum, Write, parallel};

impl Adjacency {
    /// Those of the proxies `among` that an edge of an active proxy leads to, on this rank.
    ///
    /// It is a [`push`](Self::push) with no values. [`Host::sync_frontier`] has an example.
    #[track_caller]
    pub fn neighborhood(&self, active: &Frontier, among: &Frontier) -> Frontier {
        self.check_reach(active.1);
        let (words, threads) = (self.proxy_count().div_ceil(64), rayon::current_num_threads());
        let (is_small, is_worth_threads) =
            (!self.has_work(active, words), self.is_worth_threads(active));
        let active = Vec::from_iter(active.iter());
        if is_small {
            let mut found = Vec::with_capacity(2 * active.len());
            for (index, &proxy) in active.iter().enumerate() {
                self.read_ahead(|steps| active.get(index + steps).copied());
                found.extend(self.neighbors(proxy).iter().filter(|&&far| among.contains(far)));
            }
            return Frontier::from_iter::<Vec<_>>(found);
        }
        // A bitset for each thread needs neither atomics nor a branch for each edge.
        let parts = if is_worth_threads { threads } else { 1 };
        let mark = |part| {
            let mut bits = vec![0u64; words];
            for &proxy in active.chunks(8).skip(part).step_by(parts).flatten() {
                for far in self.neighbors(proxy) {
                    bits[far.index() / 64] |= 1 << (far.index() % 64);
                }
            }
            bits
        };
        let merge = |mut bits: Vec<u64>, more: Vec<u64>| {
            bits.iter_mut().zip(more).for_each(|(word, more)| *word |= more);
            bits
        };
        let bits = parallel::map(0..parts, mark).into_iter().reduce(merge);
        Frontier::from_words(bits.unwrap_or_default()).intersection(among)
    }
}

impl Graph {
    /// The number of each vertex's edges on all ranks together, at the proxies that `read` covers.
    /// `edges` is [`outgoing`](Self::outgoing) or [`incoming`](Self::incoming).
    ///
    /// ```
    /// use roundwise::{GraphBuilder, Partition, Read};
    ///
    /// roundwise::run(3, 1, |host| {
    ///     let graph = GraphBuilder::directed().edge(1, 2).edge(1, 3).build(host, &Partition::Iec)?;
    ///     let out_degree = graph.degrees(host, graph.outgoing(), Read::Master);
    ///     assert_eq!(out_degree.fetch(host, &graph, graph.vertex(host, 1)?), 2);
    ///     Ok(())
    /// })?;
    /// # Ok::<(), roundwise::Error>(())
    /// ```
    #[track_caller]
    pub fn degrees(&self, host: &Host, edges: &Adjacency, read: Read) -> Field<u64, Sum> {
        let mut degree = Field::new(self, 0);
        edges.pull(self.proxies(), &mut degree, |_, _, edges| Some(edges.len() as u64));
        host.sync(self, &mut degree, self.ends_of(edges).0.as_write(), read);
        degree.take_changed();
        degree
    }

    /// Where the proxies are that these lists belong to, and where their far ends are.
    #[track_caller]
    pub(super) fn ends_of(&self, edges: &Adjacency) -> (Read, Read) {
        assert!(self.owns(edges), "these lists belong to another graph");
        edges.ends()
    }

    /// The lists along which a vertex can [`pull`](Adjacency::pull) from those with an edge to it,
    /// with where such a pull writes and reads.
    ///
    /// These are the [`incoming`](Self::incoming) lists, except on an undirected graph: there
    /// every edge has a twin, so the outgoing lists serve, and no others need be built.
    pub fn pulling(&self) -> (&Adjacency, Write, Read) {
        match self.is_directed() {
            true => (self.incoming(), Write::Dst, Read::Src),
            false => (self.outgoing(), Write::Src, Read::Dst),
        }
    }
}
