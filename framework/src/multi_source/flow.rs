//! Which way values cross this rank's edges.

use crate::{Adjacency, Graph, Read, Write};

/// A way across the edges, from the proxies that send to those that receive.
///
/// An undirected edge is stored both ways, so a search may follow either. Under an edge cut one of
/// the two ends at masters alone, which leaves a sync nothing to reduce.
#[derive(Clone, Copy, Debug)]
pub struct Flow<'g> {
    graph: &'g Graph,
    is_along: bool,
}

impl<'g> Flow<'g> {
    /// From the source of each stored edge to its target.
    pub fn along(graph: &'g Graph) -> Self {
        Self { graph, is_along: true }
    }

    /// The way away from the sources of a search that sends least.
    pub fn forward(graph: &'g Graph) -> Self {
        let (along, against) = (Self::along(graph), Self { graph, is_along: false });
        let is_better = along.reaches_mirrors() && !against.reaches_mirrors();
        if is_better && !graph.is_directed() { against } else { along }
    }

    /// The way back toward them that sends least.
    pub fn backward(graph: &'g Graph) -> Self {
        Self { graph, is_along: !graph.is_directed() && !Self::along(graph).reaches_mirrors() }
    }

    /// Lists each receiver's senders, for a pull.
    #[inline]
    pub fn senders(self) -> &'g Adjacency {
        if self.is_along { self.graph.incoming() } else { self.graph.outgoing() }
    }

    /// Lists each sender's receivers, for a push.
    #[inline]
    pub fn receivers(self) -> &'g Adjacency {
        if self.is_along { self.graph.outgoing() } else { self.graph.incoming() }
    }

    /// Where what is received is written.
    pub fn write(self) -> Write {
        if self.is_along { Write::Dst } else { Write::Src }
    }

    /// Where what is sent is read.
    pub fn read(self) -> Read {
        if self.is_along { Read::Src } else { Read::Dst }
    }

    /// Whether a mirror may receive, on any rank.
    pub fn reaches_mirrors(self) -> bool {
        self.graph.sharing.most_partners.of(self.write().ends()) > 0
    }
}
