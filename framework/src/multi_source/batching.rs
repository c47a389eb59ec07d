//! Cuts the sources into batches, and deals them out.

use super::team::Team;
use crate::{Error, Frontier, Graph, Host, Read, Replicas, Result, VertexId, Write, parallel};

/// Fewer sources than this do not repay a wide row.
const FEWEST_LANES: usize = 3;
/// The sources that share each round of messages, for each thread, when they share no rows.
const SOURCES_A_ROUND: usize = 16;
/// A graph is deep if this many levels from a few sources cover under a quarter of its edges.
const DEEP: u32 = 24;

/// How the threads of a rank divide the work of a batch.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Split {
    /// Each takes blocks of at most this many sources, as with [`Lanes`](crate::Lanes).
    Sources(usize),
    /// Each takes a range of the proxies, as with [`Broadcasts`](super::Broadcasts).
    Proxies,
}

/// How this rank's team goes about its batches.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Batching {
    /// The sources that a team has in flight together. It is the same in every team.
    pub batch: usize,
    /// The sources of a block.
    pub lanes: usize,
    /// The [`Team`]s on this rank, among which each batch is split.
    pub workers: usize,
    /// The threads that each of them has on this rank.
    pub threads: usize,
    /// Whether searches take many levels to spread, as on a road map. Sources then seldom reach a
    /// vertex in the same round, so each has a block to itself.
    pub is_deep: bool,
    /// Whether each worker is one thread with a whole copy of the graph.
    pub is_alone: bool,
}

impl Batching {
    /// Uses the `batch` that is given, or else one that suits the graph and half of the free memory.
    /// `bytes` says what this rank would need. Fails if that is not free. Collective.
    pub fn new(
        replicas: &Replicas,
        sources: &[VertexId],
        split: Split,
        batch: Option<usize>,
        bytes: &dyn Fn(&Self) -> f64,
    ) -> Result<Self> {
        if batch == Some(0) {
            return Err(Error::usage("a batch needs at least one source"));
        }
        let host = replicas.host();
        host.require_same("Batching::new", &(sources, batch));
        let threads = host.all_reduce(host.threads(), usize::min);
        let is_deep = is_deep(host, replicas.graph(), sources);
        let is_alone = replicas.team().ranks() == 1 && split != Split::Proxies;
        let (widest, preferred) = match split {
            Split::Proxies => (1, 2 * threads.max(SOURCES_A_ROUND)),
            Split::Sources(lanes) if !is_deep => (lanes, lanes * threads),
            Split::Sources(_) if replicas.count() < host.ranks() => (1, SOURCES_A_ROUND * threads),
            Split::Sources(_) => (1, threads),
        };
        let (is_given, fair_share) = (batch.is_some(), sources.len().div_ceil(replicas.count()));
        let mut batch = batch.unwrap_or(preferred).min(fair_share).max(1);
        loop {
            let threads = threads.min(batch);
            let lanes = match batch.div_ceil(threads) {
                ..FEWEST_LANES => 1,
                each => each.div_ceil(each.div_ceil(widest)),
            };
            let (workers, threads) = if is_alone { (threads, 1) } else { (1, threads) };
            let chosen = Self { batch, lanes, workers, threads, is_deep, is_alone };
            let is_tight = host.any(bytes(&chosen) > host.available_memory() as f64 / 2.0);
            if is_given || batch == 1 || !is_tight {
                let (what, advice) = (
                    format!("a batch of {batch} source(s)"),
                    "lower --batch or --replicas, or add machines",
                );
                return host.require_memory(bytes(&chosen), &what, advice).map(|()| chosen);
            }
            batch /= 2;
        }
    }

    /// Gives each of the R teams every R-th batch, and calls `work` for those of this rank's team.
    /// All ranks pass the same sources.
    ///
    /// There must be a state for each of the [`workers`](Self::workers). Each gets the same sources on
    /// every run, so that sums of reals come out the same to the last bit.
    pub fn deal<S: Sync, K: Send>(
        &self,
        replicas: &Replicas,
        sources: &[S],
        states: &mut [K],
        work: impl Fn(&Team, &mut K, &[S]) -> Result<()> + Sync,
    ) -> Result<()> {
        let (graph, count) = (replicas.copy(), self.workers);
        let mut batches =
            sources.chunks(self.batch).skip(replicas.index()).step_by(replicas.count());
        if !self.is_alone {
            let team = Team::new(replicas.team(), graph);
            return batches.try_for_each(|batch| work(&team, &mut states[0], batch));
        }
        let outcomes = parallel::map(states[..count].iter_mut().enumerate(), |(index, state)| {
            batches.clone().try_for_each(|batch| {
                let part = &batch[batch.len() * index / count..batch.len() * (index + 1) / count];
                if part.is_empty() { Ok(()) } else { work(&Team::alone(graph), state, part) }
            })
        });
        outcomes.into_iter().collect()
    }
}

impl Host {
    /// Fails unless every rank has this many bytes free. The error says that `what` needs them, and
    /// gives the `advice`.
    pub fn require_memory(&self, bytes: f64, what: &str, advice: &str) -> Result<()> {
        let (needed, free) = (bytes / 1e9, self.available_memory() as f64 / 1e9);
        let cause =
            format!("{what} needs about {needed:.2} GB on a rank, but {free:.2} GB is free");
        self.agree(if needed <= free {
            Ok(())
        } else {
            Err(Error::new(format!("{cause}: {advice}")))
        })
    }
}

fn is_deep(host: &Host, graph: &Graph, sources: &[VertexId]) -> bool {
    let (edges, starts) = (graph.outgoing(), sources.iter().step_by(sources.len() / 4 + 1));
    let mut level = Frontier::from_iter(starts.filter_map(|&source| graph.proxy(source)));
    let (mut unseen, all, mut covered) = (graph.proxies().clone(), host.sum(edges.edge_count()), 0);
    (0..DEEP).all(|_| {
        let ahead = host.sum(level.iter().map(|proxy| edges.degree(proxy)).sum::<usize>());
        covered += ahead;
        let goes_on = ahead > 0 && 4 * covered < all;
        if goes_on {
            unseen.remove_all(&level);
            level = edges.neighborhood(&level, &unseen);
            host.sync_frontier(graph, &mut level, Write::Dst, Read::Any);
        }
        goes_on
    })
}
