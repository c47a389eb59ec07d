//! A graph with some of its edges left out.

use std::sync::OnceLock;

use super::adjacency::Span;
use super::weight_column::WeightColumn;
use super::{Adjacency, Graph, Proxy, Summary};
use crate::Host;
use crate::memory::{large_capacity, large_collect, zeroed};

impl Graph {
    /// The same vertices and proxies, with only the edges between proxies that `keep` marks.
    #[inline]
    pub(crate) fn restricted(&self, host: &Host, keep: &[bool]) -> Self {
        let outgoing = self.outgoing.restricted(keep);
        let edges = host.sum(outgoing.edge_count() as u64) >> u32::from(!self.directed);
        let incoming = self.incoming.get().map(|lists| lists.restricted(keep));
        Self {
            outgoing,
            incoming: incoming.map_or_else(OnceLock::new, OnceLock::from),
            ids: self.ids.clone(),
            proxies: self.proxies.clone(),
            masters: self.masters.clone(),
            shared: self.shared.clone(),
            sharing: self.sharing.clone(),
            directory: self.directory.clone(),
            cut: self.cut.clone(),
            summary: Summary { edges, ..self.summary },
            ..*self
        }
    }
}

impl Adjacency {
    #[inline]
    fn restricted(&self, keep: &[bool]) -> Self {
        let (width, mut neighbors) = (self.weights.width, large_capacity(self.edge_count));
        let mut words = zeroed::<u64>(WeightColumn::words_for(width, self.edge_count));
        let (old, new) = (self.weights.typed::<u8>(), bytemuck::cast_slice_mut(&mut words));
        let (bytes, stays) = (width.bytes(), |proxy: Proxy| keep[proxy.index()]);
        let spans = large_collect(self.proxies().map(|from| {
            let start = neighbors.len();
            for slot in if stays(from) { self.slots(from) } else { 0..0 } {
                if stays(self.neighbors[slot]) {
                    if bytes > 0 {
                        new[neighbors.len() * bytes..][..bytes]
                            .copy_from_slice(&old[slot * bytes..][..bytes]);
                    }
                    neighbors.push(self.neighbors[slot]);
                }
            }
            Span { start, len: (neighbors.len() - start) as u32 }
        }));
        let (edge_count, weights) = (neighbors.len(), WeightColumn { width, words: words.into() });
        Self { spans: spans.into(), neighbors: neighbors.into(), weights, edge_count }
    }
}
