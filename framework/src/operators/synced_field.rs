//! A field that syncs itself.

use super::on_demand::OnDemand;
use crate::field::One;
use crate::{
    Adjacency, ByVertex, Edge, Field, Frontier, Graph, Host, Proxy, Read, Reducer, Replace, Value,
    VertexId, Write,
};

/// A value on each vertex, which syncs itself when it is read.
///
/// Its operators know at which ends of the edges they write and read. So it takes no [`Read`] or
/// [`Write`], and yet sends no more than a [`Field`] with the right ones. No method
/// shows a value that is out of date. **Every method is collective.**
///
/// ```
/// use roundwise::{GraphBuilder, Min, Partition, SyncedField};
///
/// roundwise::run(2, 1, |host| {
///     let graph = GraphBuilder::directed().edge(1, 2).edge(2, 3).build(host, &Partition::Auto)?;
///     let mut hops = SyncedField::<u32, Min>::new(host, &graph, u32::MAX);
///     hops.seed(graph.vertex(host, 1)?, 0);
///     hops.push(graph.outgoing(), |_, hops| Some(hops + 1));
///     assert_eq!(hops.fetch(graph.vertex(host, 3)?), u32::MAX);
///     hops.spread(graph.outgoing(), |_, hops| Some(hops + 1));
///     assert_eq!(hops.fetch(graph.vertex(host, 3)?), 2);
///     Ok(())
/// })?;
/// # Ok::<(), roundwise::Error>(())
/// ```
///
/// A closure that runs on many threads cannot capture it. Give the closure a [`View`], from
/// [`read_masters`](Self::read_masters) or [`read_all`](Self::read_all).
#[derive(Debug)]
pub struct SyncedField<'g, T, R = Replace>(OnDemand<'g, T, R, One>);

impl<T: Value, R: Reducer<T>> Clone for SyncedField<'_, T, R> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<'g, T: Value, R: Reducer<T>> SyncedField<'g, T, R> {
    /// A field with this value on every vertex. None of them counts as changed.
    pub fn new(host: &'g Host, graph: &'g Graph, value: T) -> Self {
        Self(OnDemand::new(host, graph, Field::new(graph, value), One, Some(value)))
    }

    /// A field with a value that follows from each vertex's id. All vertices count as changed.
    pub fn from_id(host: &'g Host, graph: &'g Graph, value: impl Fn(VertexId) -> T + Sync) -> Self {
        let field = Field::from_fn(graph, |proxy| value(graph.id(proxy)));
        Self(OnDemand::new(host, graph, field, One, None))
    }

    /// Takes over a field on this graph, whether it is synced or not. All vertices count as changed.
    pub fn from_field(host: &'g Host, graph: &'g Graph, field: Field<T, R>) -> Self {
        assert_eq!(field.values.len(), graph.proxy_count(), "the field is on another graph");
        let mut field = OnDemand::new(host, graph, field, One, None);
        field.note_unknown_writes();
        Self(field)
    }

    /// The result, as a plain field. Read it at masters.
    #[track_caller]
    pub fn into_field(self) -> Field<T, R> {
        self.0.into_field()
    }

    /// Overwrites one vertex's value. All ranks pass the same arguments, so nothing is sent.
    /// A debug build checks that they do.
    ///
    /// # Panics
    /// If the id is beyond the graph's, as a name in its place may be.
    #[track_caller]
    pub fn seed(&mut self, vertex: VertexId, value: T) {
        let OnDemand { host, graph, .. } = self.0;
        assert!(vertex < graph.id_bound(), "the graph has no vertex with the id {vertex}");
        if cfg!(debug_assertions) {
            let totals = host.meter().totals;
            host.require_same("SyncedField::seed", &(vertex, value));
            host.meter().rewind(totals);
        }
        self.0.sync(Read::Master);
        if graph.proxy(vertex).is_some_and(|proxy| self.0.field.peek(proxy) != value) {
            self.0.field.seed(graph, vertex, value);
        }
    }

    /// Overwrites the value of each of these masters, in parallel. The closure sees the old value.
    /// Mirrors in the set are passed over.
    #[track_caller]
    pub fn set_each(&mut self, masters: &Frontier, value: impl Fn(Proxy, T) -> T + Sync) {
        self.0.set_each(masters, |master, row| row[0] = value(master, row[0]));
    }

    /// One round from the vertices whose value is another than at the last push along these lists.
    /// Each of their edges offers its far end what `offer` makes of the edge and that value.
    ///
    /// The round is bulk-synchronous: it reads the values from its start, so a value moves by one
    /// edge, on any number of ranks and threads.
    #[track_caller]
    pub fn push(&mut self, edges: &Adjacency, offer: impl Fn(Edge, T) -> Option<T> + Sync) {
        let active = self.0.sync_for_push(edges);
        let (values, field) = self.0.begin_push(edges);
        edges.push(&active, field, |edge, _| offer(edge, values[edge.from.index()]));
    }

    /// A [`push`](Self::push) that starts from the changed vertices of `source`, reads that
    /// field's values, and makes its offers to this one.
    #[track_caller]
    pub fn push_from<S: Value, Q: Reducer<S>>(
        &mut self,
        source: &mut SyncedField<S, Q>,
        edges: &Adjacency,
        offer: impl Fn(Edge, S) -> Option<T> + Sync,
    ) {
        let (active, values) = self.0.begin_push_from(&mut source.0, edges);
        edges.push(&active, &mut self.0.field, |edge, _| offer(edge, values[edge.from.index()]));
    }

    /// [Pushes](Self::push) until no value changes. The reducer must be one such as
    /// [`Min`](crate::Min) or [`Max`](crate::Max).
    ///
    /// To save rounds, a vertex may pass on a value that it got in the same round. That does not
    /// change the result, as long as a better value never makes `offer` return a worse one.
    #[track_caller]
    pub fn spread(&mut self, edges: &Adjacency, offer: impl Fn(Edge, T) -> Option<T> + Sync) {
        const { assert!(R::ZERO.is_none(), "`spread` needs a reducer such as `Min` or `Max`") };
        let host = self.0.host;
        loop {
            let active = self.0.sync_for_push(edges);
            if !host.any(active.iter().any(|proxy| edges.degree(proxy) > 0)) {
                return;
            }
            edges.push(&active, self.0.begin_push(edges).1, &offer);
        }
    }

    /// One round in which every vertex looks along its own edges, changed or not. Each edge offers
    /// the vertex what `offer` makes of the edge and the value at its far end.
    ///
    /// Like [`push`](Self::push), it reads the values from the round's start. It needs no atomics,
    /// and is the faster of the two when most vertices have changed.
    #[track_caller]
    pub fn pull(&mut self, edges: &Adjacency, offer: impl Fn(Edge, T) -> Option<T> + Sync) {
        self.0.pull(edges, offer);
    }

    /// A [`pull`](Self::pull) that reads the values of `source`, and makes its offers to this field.
    #[track_caller]
    pub fn pull_from<S: Value, Q: Reducer<S>>(
        &mut self,
        source: &mut SyncedField<S, Q>,
        edges: &Adjacency,
        offer: impl Fn(Edge, S) -> Option<T> + Sync,
    ) {
        self.0.pull_from(&mut source.0, edges, offer);
    }

    /// This rank's masters that have changed since the last call of this or
    /// [`has_changed`](Self::has_changed). It has no effect on what a push starts from.
    #[track_caller]
    pub fn take_changed(&mut self) -> Frontier {
        self.0.take_changed()
    }

    /// Whether [`take_changed`](Self::take_changed) finds a vertex on any rank.
    #[track_caller]
    pub fn has_changed(&mut self) -> bool {
        self.0.has_changed()
    }

    /// The values of this rank's masters.
    #[track_caller]
    pub fn read_masters(&mut self) -> View<'_, T> {
        self.0.sync(Read::Master);
        View { values: &self.0.field.values, masters: Some(self.0.graph.masters()) }
    }

    /// The values of all this rank's proxies, and so at both ends of its edges.
    #[track_caller]
    pub fn read_all(&mut self) -> View<'_, T> {
        self.0.sync(Read::Any);
        View { values: &self.0.field.values, masters: None }
    }

    /// One vertex's value, on every rank, as by [`Field::fetch`].
    #[track_caller]
    pub fn fetch(&mut self, vertex: VertexId) -> T {
        self.0.sync(Read::Master);
        self.0.field.fetch(self.0.host, self.0.graph, vertex)
    }

    /// The values of any vertices, neighbours or not, as by [`Field::read_at`].
    #[track_caller]
    pub fn read_at(&mut self, vertices: impl IntoIterator<Item = VertexId>) -> ByVertex<T> {
        self.0.sync(Read::Master);
        self.0.field.read_at(self.0.host, self.0.graph, vertices)
    }

    /// Offers values to any vertices, neighbours or not, as by [`Field::offer_at`].
    #[track_caller]
    pub fn offer_at(&mut self, offers: impl IntoIterator<Item = (VertexId, T)>) {
        self.0.field.offer_at(self.0.host, self.0.graph, offers);
        self.0.note_offers(Write::Master);
    }
}

/// The values of a [`SyncedField`], for any thread to read. The field cannot change meanwhile.
#[derive(Clone, Copy, Debug)]
pub struct View<'f, T> {
    pub(super) values: &'f [T],
    /// The only proxies that are up to date, unless all are.
    pub(super) masters: Option<&'f Frontier>,
}

impl<T: Copy> View<'_, T> {
    /// A proxy's value.
    ///
    /// # Panics
    /// In any build, if the proxy is a mirror and this is a view of the masters.
    #[inline]
    #[track_caller]
    pub fn get(&self, proxy: Proxy) -> T {
        self.check(proxy);
        self.values[proxy.index()]
    }

    #[inline]
    #[track_caller]
    pub(super) fn check(&self, proxy: Proxy) {
        assert!(
            self.masters.is_none_or(|masters| masters.contains(proxy)),
            "a mirror is read through `read_masters`: use `read_all`"
        );
    }
}
