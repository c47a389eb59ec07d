//! Keeps a field in step with a graph that changes.

use super::{Copies, Route};
use crate::field::One;
use crate::graph::Ends;
use crate::{Applied, Field, Frontier, Graph, Host, Proxy, Reducer, Value};

impl<T: Value, R: Reducer<T>> Field<T, R> {
    /// Fits a synced field to the graph after [`Graph::apply`]. New vertices get the value that
    /// `initial` gives their proxies, and new mirrors of old vertices get their master's. Neither
    /// counts as a change.
    #[track_caller]
    pub fn follow(
        &mut self,
        host: &Host,
        graph: &Graph,
        applied: &Applied,
        initial: impl Fn(Proxy) -> T,
    ) {
        self.values();
        for &proxy in &applied.new_proxies {
            // New indices come in ascending order.
            match self.values.get_mut(proxy.index()) {
                Some(value) => *value = initial(proxy),
                None => self.values.push(initial(proxy)),
            }
        }
        assert_eq!(self.values.len(), graph.proxy_count(), "a field must follow every batch");
        let dropped = Frontier::from_iter(applied.dropped_proxies.iter().copied());
        self.backlog.forget(&dropped);
        for set in [&mut self.touched, &mut self.changed, &mut self.unsynced] {
            set.grow(graph.proxy_count());
            set.remove_all(&dropped);
        }
        let changed = self.take_changed();
        let introduced = Frontier::from_iter(applied.introduced.iter().copied());
        Route::<T>::to_mirrors(host, graph, Ends::ANY).carry(&introduced, &mut Copies(self, One));
        self.take_changed();
        self.changed.insert_all(&changed);
        self.freshness.follow(graph);
    }
}
