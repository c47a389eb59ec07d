//! How a debug build catches a [`Read`] that does not cover what an operator reads.

use crate::graph::Ends;
use crate::{Adjacency, Edge, Field, Frontier, Read, Reducer, Value};

impl Adjacency {
    /// Where the proxies are that these lists belong to, and where their far ends are.
    #[inline]
    pub(super) fn ends(&self) -> (Read, Read) {
        if self.is_transposed { (Read::Dst, Read::Src) } else { (Read::Src, Read::Dst) }
    }

    /// Panics if a sync that `skipped` mirrors at these ends left out any that have lists here.
    #[inline]
    #[track_caller]
    pub(super) fn check_reach(&self, skipped: Ends) {
        let near = self.ends().0;
        debug_assert!(
            !skipped.meets(near.ends()),
            "this operator reads mirrors that the last sync skipped: it needs `Read::{near:?}`"
        );
    }

    /// Panics if a push is seen to use the value of an active mirror that the last sync skipped.
    ///
    /// A push may well ignore the values, so the closure is tried on a second one. That is harmless
    /// only if it captures nothing.
    #[track_caller]
    pub(super) fn check_values<T: Value, R: Reducer<T>, F: Fn(Edge, T) -> Option<T>>(
        &self,
        active: &Frontier,
        field: &Field<T, R>,
        offer: &F,
    ) {
        let skipped = field.freshness.skipped();
        if size_of::<F>() > 0 || !skipped.meets(self.ends().0.ends()) {
            return;
        }
        let edges = active.iter().filter_map(|proxy| self.edges(proxy).next());
        let Some(edge) = edges.clone().find(|edge| field.freshness.has_skipped(edge.from)) else {
            return;
        };
        let own = field.peek(edge.from);
        let mut others = edges.map(|edge| field.peek(edge.from)).filter(|&other| other != own);
        let Some(other) = others.next() else { return };
        // An offer that is not a number differs even from itself.
        if offer(edge, own) != offer(edge, other) && offer(edge, own) == offer(edge, own) {
            self.check_reach(skipped);
        }
    }
}
