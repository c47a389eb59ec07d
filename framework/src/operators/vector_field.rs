//! A vector on each vertex, which syncs itself.

use super::on_demand::OnDemand;
use crate::field::cells::Shared;
use crate::field::{offer_row, rewrite_rows};
use crate::{
    Adjacency, Edge, Field, Frontier, Graph, Host, Proxy, Read, Reducer, Replace, Value, VertexId,
    View, large_vec, parallel,
};

/// A [`SyncedField`](crate::SyncedField) whose value is a vector, of a width that is chosen at run
/// time. The reducer and the operators' closures apply to each element in turn.
///
/// All threads share it, and a vertex's vector travels whole when any element has changed. For
/// many searches that each move on their own, [`Lanes`](crate::Lanes) is the better tool.
/// **Every method is collective.**
#[derive(Debug)]
pub struct VectorField<'g, T, R = Replace>(OnDemand<'g, T, R, usize>);

impl<T: Value, R: Reducer<T>> Clone for VectorField<'_, T, R> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<'g, T: Value, R: Reducer<T>> VectorField<'g, T, R> {
    /// A field with `width` copies of this value on every vertex. None counts as changed.
    ///
    /// # Panics
    /// If the width is 0. It must be the same on all ranks.
    #[track_caller]
    pub fn new(host: &'g Host, graph: &'g Graph, width: usize, value: T) -> Self {
        let field = Field::from_values(graph, rows(graph, width, value));
        Self(OnDemand::new(host, graph, field, width, Some(value)))
    }

    /// As [`new`](Self::new), and then lets `fill` write each vector from its vertex's id. All
    /// vertices count as changed.
    #[track_caller]
    pub fn from_id(
        host: &'g Host,
        graph: &'g Graph,
        width: usize,
        value: T,
        fill: impl Fn(VertexId, &mut [T]) + Sync,
    ) -> Self {
        let mut values = rows(graph, width, value);
        rewrite_rows(&mut values, width, graph.proxies(), |proxy, _, row| {
            fill(graph.id(proxy), row)
        });
        Self(OnDemand::new(host, graph, Field::from_values(graph, values), width, None))
    }

    /// Lets `set` change the vector of each of these masters, in parallel. Mirrors in the set are
    /// passed over.
    #[track_caller]
    pub fn set_each(&mut self, masters: &Frontier, set: impl Fn(Proxy, &mut [T]) + Sync) {
        self.0.set_each(masters, set);
    }

    /// As [`SyncedField::push`](crate::SyncedField::push), for each element.
    #[track_caller]
    pub fn push(&mut self, edges: &Adjacency, offer: impl Fn(Edge, T) -> Option<T> + Sync) {
        let (active, width) = (self.0.sync_for_push(edges), self.0.width);
        let (values, field) = self.0.begin_push(edges);
        push_rows(edges, &active, values, width, field, offer);
    }

    /// As [`SyncedField::push_from`](crate::SyncedField::push_from), for each element.
    ///
    /// # Panics
    /// If the two widths differ.
    #[track_caller]
    pub fn push_from<S: Value, Q: Reducer<S>>(
        &mut self,
        source: &mut VectorField<S, Q>,
        edges: &Adjacency,
        offer: impl Fn(Edge, S) -> Option<T> + Sync,
    ) {
        let (active, values) = self.0.begin_push_from(&mut source.0, edges);
        push_rows(edges, &active, values, self.0.width, &mut self.0.field, offer);
    }

    /// As [`SyncedField::pull`](crate::SyncedField::pull), for each element.
    #[track_caller]
    pub fn pull(&mut self, edges: &Adjacency, offer: impl Fn(Edge, T) -> Option<T> + Sync) {
        self.0.pull(edges, offer);
    }

    /// As [`SyncedField::pull_from`](crate::SyncedField::pull_from), for each element.
    ///
    /// # Panics
    /// If the two widths differ.
    #[track_caller]
    pub fn pull_from<S: Value, Q: Reducer<S>>(
        &mut self,
        source: &mut VectorField<S, Q>,
        edges: &Adjacency,
        offer: impl Fn(Edge, S) -> Option<T> + Sync,
    ) {
        self.0.pull_from(&mut source.0, edges, offer);
    }

    /// This rank's masters that have changed since the last call of this or
    /// [`has_changed`](Self::has_changed).
    #[track_caller]
    pub fn take_changed(&mut self) -> Frontier {
        self.0.take_changed()
    }

    /// Whether [`take_changed`](Self::take_changed) finds a vertex on any rank.
    #[track_caller]
    pub fn has_changed(&mut self) -> bool {
        self.0.has_changed()
    }

    /// The vectors of this rank's masters.
    #[track_caller]
    pub fn read_masters(&mut self) -> VectorView<'_, T> {
        self.0.sync(Read::Master);
        self.view(Some(self.0.graph.masters()))
    }

    /// The vectors of all this rank's proxies, and so at both ends of its edges.
    #[track_caller]
    pub fn read_all(&mut self) -> VectorView<'_, T> {
        self.0.sync(Read::Any);
        self.view(None)
    }

    fn view<'f>(&'f self, masters: Option<&'f Frontier>) -> VectorView<'f, T> {
        VectorView { elements: View { values: &self.0.field.values, masters }, width: self.0.width }
    }
}

/// The vectors of a [`VectorField`], for any thread to read. The field cannot change meanwhile.
#[derive(Clone, Copy, Debug)]
pub struct VectorView<'f, T> {
    elements: View<'f, T>,
    width: usize,
}

impl<'f, T: Copy> VectorView<'f, T> {
    /// A proxy's vector.
    ///
    /// # Panics
    /// In any build, if the proxy is a mirror and this is a view of the masters.
    #[inline]
    #[track_caller]
    pub fn get(&self, proxy: Proxy) -> &'f [T] {
        self.elements.check(proxy);
        &self.elements.values[proxy.index() * self.width..][..self.width]
    }
}

#[track_caller]
fn rows<T: Clone>(graph: &Graph, width: usize, value: T) -> Vec<T> {
    assert!(width > 0, "a vector needs at least one element");
    large_vec(graph.proxy_count().saturating_mul(width), value)
}

/// A thread locks a whole row, which costs less than an atomic operation for each element.
fn push_rows<S: Value, T: Value, R: Reducer<T>>(
    edges: &Adjacency,
    active: &Frontier,
    values: &[S],
    width: usize,
    field: &mut Field<T, R>,
    offer: impl Fn(Edge, S) -> Option<T> + Sync,
) {
    field.offered_to();
    let Field { values: own, pending, touched, .. } = field;
    let cells = Shared::new(if R::ZERO.is_some() { pending } else { own });
    let claimed = parallel::map(active.runs(64, 512), |run| {
        let (mut claimed, mut old) = (Vec::new(), Vec::new());
        for edge in run.flat_map(|proxy| edges.edges(proxy)) {
            let from = &values[edge.from.index() * width..][..width];
            let change = |row: &mut [T]| {
                row.clone_into(&mut old);
                offer_row::<_, _, R>(row, from, |element| offer(edge, element));
                old != row
            };
            // SAFETY: nothing else uses the cells, and every call has the same width.
            if unsafe { cells.with_row(edge.to, width, change) } && touched.claim(edge.to) {
                claimed.push(edge.to);
            }
        }
        claimed
    });
    claimed.iter().for_each(|claimed| touched.list_claimed(claimed));
    let written = field.touched.take();
    field.note_offers(&written);
}
