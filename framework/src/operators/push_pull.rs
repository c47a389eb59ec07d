//! One step along the edges of a frontier.

use super::PARALLEL_EDGES;
use crate::field::cells::{Cells, Shared, exclusive};
use crate::{Adjacency, Edge, Edges, Field, Frontier, Proxy, Reducer, Value, parallel};

impl Adjacency {
    /// Follows each edge of each active proxy, in parallel, and offers the far end what `offer`
    /// returns. The closure sees the edge, and the field's value at the active proxy.
    ///
    /// Along [`Graph::outgoing`](crate::Graph::outgoing) this reads at `Src` and writes at `Dst`;
    /// along [`Graph::incoming`](crate::Graph::incoming), the other way round.
    ///
    /// **It is not bulk-synchronous** under a reducer such as [`Min`](crate::Min) or
    /// [`Max`](crate::Max): an offer shows at once, so an active proxy may pass on a value that it
    /// got in the same call. A loop that runs until nothing changes ends sooner that way, with the
    /// same result. But the values after any one push depend on the partition and the threads.
    /// [`SyncedField::push`](crate::SyncedField::push) reads the values from the round's start.
    ///
    /// # Panics
    /// In a debug build, if `active` holds the changes of a field whose last sync skipped mirrors
    /// with edges in these lists. Also if `offer` captures nothing, and uses such a mirror's value.
    ///
    /// ```
    /// use roundwise::{Field, GraphBuilder, Min, Partition, Read, Write};
    ///
    /// roundwise::run(2, 1, |host| {
    ///     let graph = GraphBuilder::directed().edge(1, 2).edge(2, 3).build(host, &Partition::Auto)?;
    ///     let mut hops = Field::<u32, Min>::new(&graph, u32::MAX);
    ///     hops.seed(&graph, graph.vertex(host, 1)?, 0);
    ///     while let Some(active) = hops.next_frontier(host) {
    ///         graph.outgoing().push(&active, &mut hops, |_, hops| Some(hops + 1));
    ///         host.sync(&graph, &mut hops, Write::Dst, Read::Src);
    ///     }
    ///     assert_eq!(hops.fetch(host, &graph, graph.vertex(host, 3)?), 2);
    ///     Ok(())
    /// })?;
    /// # Ok::<(), roundwise::Error>(())
    /// ```
    #[track_caller]
    pub fn push<T: Value, R: Reducer<T>>(
        &self,
        active: &Frontier,
        field: &mut Field<T, R>,
        offer: impl Fn(Edge, T) -> Option<T> + Sync,
    ) {
        if cfg!(debug_assertions) {
            self.check_reach(active.1);
            self.check_values(active, field, &offer);
        }
        field.offered_to();
        let Field { values, pending, touched, .. } = field;
        // Offers that are kept aside leave the values to be read as they were.
        let (offered_to, steady) = match R::ZERO {
            Some(_) => (pending, Some(&values[..])),
            None => (values, None),
        };
        let push = Push { edges: self, steady, offer };
        if self.is_worth_threads(active) {
            let cells = Shared::new(offered_to);
            // Short runs, because hubs are numbered side by side.
            let listed = active.len().div_ceil(16 * rayon::current_num_threads());
            let claimed = parallel::map(active.runs(listed, 1024), |run| {
                let mut claimed = Vec::new();
                for proxy in run {
                    let note = |to| claimed.extend(touched.claim(to).then_some(to));
                    push.from::<R>(proxy, cells, note);
                }
                claimed
            });
            claimed.iter().for_each(|claimed| touched.list_claimed(claimed));
        } else {
            let cells = exclusive(offered_to);
            active.iter().for_each(|proxy| push.from::<R>(proxy, cells, |to| touched.insert(to)));
        }
        let written = field.touched.take();
        field.note_offers(&written);
    }

    /// Has each of these proxies look along its own edges, in parallel, and offers it what `offer`
    /// returns. The closure sees the proxy, its value and its edges, and may stop early. Proxies
    /// with no edges here are skipped.
    ///
    /// No atomics are needed, which makes this the faster way when most proxies take part. Along
    /// [`Graph::incoming`](crate::Graph::incoming) it writes at `Dst`, and what the closure reads
    /// at the far ends is at `Src`. That must be another field, such as a clone of this one.
    ///
    /// ```
    /// use roundwise::{Field, GraphBuilder, Max, Partition, Read, Write};
    ///
    /// roundwise::run(2, 1, |host| {
    ///     let mut pipes = GraphBuilder::directed();
    ///     let graph = pipes.weighted_edge(1, 3, 5).weighted_edge(2, 3, 8).build(host, &Partition::Auto)?;
    ///     let mut heaviest = Field::<u64, Max>::new(&graph, 0);
    ///     graph.incoming().pull(graph.proxies(), &mut heaviest, |_, _, edges| {
    ///         edges.map(|edge| edge.length()).max()
    ///     });
    ///     host.sync(&graph, &mut heaviest, Write::Dst, Read::Master);
    ///     assert_eq!(heaviest.fetch(host, &graph, graph.vertex(host, 3)?), 8);
    ///     Ok(())
    /// })?;
    /// # Ok::<(), roundwise::Error>(())
    /// ```
    #[track_caller]
    pub fn pull<T: Value, R: Reducer<T>>(
        &self,
        among: &Frontier,
        field: &mut Field<T, R>,
        offer: impl Fn(Proxy, T, Edges) -> Option<T> + Sync,
    ) {
        self.check_reach(among.1);
        field.offer_each(among, |proxy, value| match self.degree(proxy) {
            0 => None,
            _ => offer(proxy, value, self.edges(proxy)),
        });
    }

    pub(super) fn is_worth_threads(&self, active: &Frontier) -> bool {
        rayon::current_num_threads() > 1
            && active.len() > 1
            && self.has_work(active, PARALLEL_EDGES)
    }

    /// Whether these proxies and their edges are at least this many.
    pub(super) fn has_work(&self, active: &Frontier, least: usize) -> bool {
        let mut work = 0;
        active.iter().any(|proxy| {
            work += 1 + self.degree(proxy);
            work >= least
        })
    }
}

struct Push<'a, T, F> {
    edges: &'a Adjacency,
    steady: Option<&'a [T]>,
    offer: F,
}

impl<T: Value, F: Fn(Edge, T) -> Option<T>> Push<'_, T, F> {
    #[inline(always)]
    fn from<R: Reducer<T>>(&self, proxy: Proxy, cells: impl Cells<T>, mut note: impl FnMut(Proxy)) {
        let value = self.steady.map_or_else(|| cells.get(proxy), |values| values[proxy.index()]);
        self.edges.edges(proxy).for_each(
            #[inline(always)]
            |edge| {
                if let Some(offered) = (self.offer)(edge, value)
                    && cells.offer::<R>(edge.to, offered).is_some()
                {
                    note(edge.to);
                }
            },
        );
    }
}
