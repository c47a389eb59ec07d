//! A graph with some of its edges left out.

use std::sync::OnceLock;

use super::adjacency::Span;
use super::weight_column::WeightColumn;
use super::{Adjacency, Graph, Proxy, Summary};
use crate::Host;
use crate::memory::{large_capacity, large_collect};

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
            recipe: self.recipe.clone(),
            attachments: Default::default(),
            summary: Summary { edges, ..self.summary },
            ..*self
        }
    }
}

impl Adjacency {
    #[inline]
    fn restricted(&self, keep: &[bool]) -> Self {
        let stays = |proxy: Proxy| keep[proxy.index()];
        let kept = |from| {
            let slots = if stays(from) { self.slots(from) } else { 0..0 };
            slots.filter(|&slot| stays(self.neighbors[slot]))
        };
        let mut neighbors = large_capacity(self.edge_count);
        let spans = large_collect(self.proxies().map(|from| {
            let start = neighbors.len();
            neighbors.extend(kept(from).map(|slot| self.neighbors[slot]));
            Span { start, len: (neighbors.len() - start) as u32 }
        }));
        let edge_count = neighbors.len();
        let select = |column: &WeightColumn| {
            let runs = self.proxies().flat_map(kept).map(|slot| slot..slot + 1);
            WeightColumn::join(
                column.width,
                [(column.select(runs, edge_count), edge_count)].into_iter(),
            )
        };
        Self {
            spans: spans.into(),
            neighbors: neighbors.into(),
            weights: select(&self.weights),
            columns: self.columns.iter().map(select).collect(),
            edge_count,
            is_transposed: self.is_transposed,
        }
    }
}
