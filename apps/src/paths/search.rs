//! What every algorithm that counts paths can do.
//!
//! The backward phase is that of Brandes, "A Faster Algorithm for Betweenness Centrality", 2001. A
//! vertex with count σ and dependency δ passes back its *share* (1 + δ) / σ, and its δ is σ times the
//! sum of the shares that it gets. So an edge costs one addition, and a share can replace the count.

use roundwise::multi_source::Team;
use roundwise::{Proxy, Result, VertexId};

use crate::count::Count;

/// Both phases of a batch. A source is known by its place in the batch.
pub(crate) trait Search: Send {
    /// Counts the shortest paths from these distinct sources. Returns the rounds that it took, or
    /// `None` if a number has outgrown its type.
    fn forward(&mut self, team: &Team, sources: &[VertexId]) -> Result<Option<usize>>;

    /// Shows each source, each proxy that it reaches, its distance, and its count. The distance holds
    /// without weights, and for integers if the thread searches from one source at a time.
    fn visit(&self, visit: &mut dyn FnMut(usize, Proxy, u64, Count));

    /// Uses up the counts, and adds the dependencies to a tally for each thread. Returns the rounds.
    fn backward(&mut self, team: &Team, pairs: &Pairs, tallies: &mut [Tally]) -> usize;
}

/// A pair counts the weight of its source times that of its target, in place of the 1 in a share.
pub(crate) struct Pairs<'a> {
    pub sources: &'a [f64],
    /// By proxy; empty if all are 1.
    pub targets: &'a [f64],
}

impl Pairs<'_> {
    #[inline(always)]
    pub fn target(&self, proxy: Proxy) -> f64 {
        self.targets.get(proxy.index()).copied().unwrap_or(1.0)
    }
}

/// One thread's sums of dependencies. A vertex's is the sum over all its proxies.
#[derive(Clone)]
pub(crate) struct Tally {
    /// By proxy.
    pub vertices: Vec<f64>,
    /// By slot; empty unless edges are scored.
    pub edges: Vec<f64>,
    /// The dependency of each source on itself, which is what all its pairs count together.
    pub sources: Vec<f64>,
}

impl Tally {
    /// Where a source's dependency on a proxy goes.
    #[inline(always)]
    pub(super) fn of(&mut self, source: usize, proxy: Proxy, is_source: bool) -> &mut f64 {
        if is_source { &mut self.sources[source] } else { &mut self.vertices[proxy.index()] }
    }
}

/// Works on each block, with its index. A thread always has the same blocks, and a tally of its own.
pub(super) fn by_thread<B: Send>(
    team: &Team,
    blocks: &mut [B],
    tallies: &mut [Tally],
    work: impl Fn(usize, &mut B, &mut Tally) + Sync,
) {
    let size = blocks.len().div_ceil(tallies.len());
    let mut threads = Vec::from_iter(blocks.chunks_mut(size).zip(tallies).zip((0..).step_by(size)));
    team.each(&mut threads, |((blocks, tally), first)| {
        (*first..).zip(blocks.iter_mut()).for_each(|(index, block)| work(index, block, tally));
    });
}
