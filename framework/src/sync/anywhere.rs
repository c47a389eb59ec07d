//! Reads and offers at any vertices, neighbours or not.

use hashbrown::HashMap;

use crate::transport::encode;
use crate::{ByVertex, Field, Graph, Host, Reducer, Value, VertexId};

impl<T: Value, R: Reducer<T>> Field<T, R> {
    /// The value at a vertex's master, on every rank. All ranks must pass the same vertex, or the
    /// run ends with an error. To read a different one on each, use [`read_at`](Self::read_at).
    ///
    /// # Panics
    /// If the graph has no such vertex.
    #[track_caller]
    pub fn fetch(&self, host: &Host, graph: &Graph, vertex: VertexId) -> T {
        let values = self.values();
        let here = graph.master(vertex).map(|master| values[master.index()]);
        host.all_reduce_given("Field::fetch", &|| encode(&vertex), here, Option::or)
            .unwrap_or_else(|| panic!("the graph has no vertex with the id {vertex}"))
    }

    /// The values at the masters of any vertices. Each rank passes its own, in any order, and a
    /// repeated one travels once.
    ///
    /// # Panics
    /// If the graph has no such vertex.
    #[track_caller]
    pub fn read_at(
        &self,
        host: &Host,
        graph: &Graph,
        vertices: impl IntoIterator<Item = VertexId>,
    ) -> ByVertex<T> {
        let values = self.values();
        graph.ask_masters(host, vertices, |master, _| values[master.index()])
    }

    /// Offers values to the masters of any vertices. Each rank passes its own offers, and combines
    /// those to one vertex before they travel. A sync must follow, for which
    /// [`Write::Master`](crate::Write::Master) is enough.
    ///
    /// # Panics
    /// If the graph has no such vertex.
    #[track_caller]
    pub fn offer_at(
        &mut self,
        host: &Host,
        graph: &Graph,
        offers: impl IntoIterator<Item = (VertexId, T)>,
    ) {
        self.offered_to();
        let mut remote = HashMap::new();
        for (vertex, value) in offers {
            if let Some(master) = graph.master(vertex) {
                self.offer(master, value);
            } else {
                let combine = |earlier: &mut T| *earlier = R::combine(*earlier, value);
                remote.entry(vertex).and_modify(combine).or_insert(value);
            }
        }
        let ranks = graph.locate(host, &Vec::from_iter(remote.keys().copied()));
        let offers = remote.iter().map(|(&vertex, &value)| (vertex, value));
        for (vertex, value) in host.deliver(ranks.into_iter().zip(offers)) {
            self.offer(graph.expect_master(vertex), value);
        }
    }
}
