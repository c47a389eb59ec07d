//! The rounds of a query: advance both searches, exchange across borders, and see where they stand.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use roundwise::{
    Edge, Error, Frontier, Graph, Host, Length, LengthType, Proxy, Read, Result, VertexId, Write,
};
use serde::{Deserialize, Serialize};

use super::path::{self, Place};
use super::side::{Side, Via, lesser};
use super::{Options, Route};
use crate::sssp;

/// The vertices and edges of one round on one rank: a fraction of the work so far, which bounds
/// what the last round overshoots, but enough to pay for the round's messages.
const FRACTION: usize = 16;
const SMALLEST_ROUND: usize = 256;
const LARGEST_ROUND: usize = 1 << 16;
/// What a rank does ahead of the others, it may have to do again. So a round is also kept short
/// enough to meet about this many shared proxies, though no shorter than `PARALLEL_WORK`.
const CROSSINGS: usize = 128;
/// From this much work on, each search is worth a thread of its own.
const PARALLEL_WORK: usize = 1 << 12;

/// A [`Search`], in whichever type suits the weights.
pub(super) trait Find: Send {
    /// With no `host`, the calling thread works alone on a graph that is on one rank.
    fn route(
        &mut self,
        host: Option<&Host>,
        graph: &Graph,
        sources: &[VertexId],
        target: VertexId,
    ) -> Result<Option<Route>>;

    /// Whether it still serves after the graph has changed.
    fn suits(&self, graph: &Graph) -> bool;

    /// The work of all its queries.
    fn work(&self) -> usize;
}

pub(super) fn new(graph: &Graph, options: &Options) -> Result<Box<dyn Find>> {
    fn adding<L: Length>(graph: &Graph, options: &Options) -> Result<Box<dyn Find>> {
        let buckets = sssp::Options { delta: options.delta, ..Default::default() };
        Ok(Box::new(Search::new(graph, buckets.bucket_of::<L>(graph)?)))
    }
    match graph.summary().weights.length_type() {
        LengthType::F64 => adding::<f64>(graph, options),
        LengthType::U32 => adding::<u32>(graph, options),
        LengthType::U64 => adding::<u64>(graph, options),
    }
}

struct Search<L, K> {
    /// From the sources, and backwards from the target.
    sides: [Side<L>; 2],
    bucket_of: K,
    length_type: LengthType,
    largest_round: usize,
    work: usize,
}

/// Where a query stands after a round.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct Standing<L> {
    /// For each side, the distance below which all is certain.
    nearest: [L; 2],
    breadth: [usize; 2],
    /// The shortest way found, and a proxy on it that both sides have reached.
    best: Option<(L, Place)>,
    /// The work so far of the busiest rank of each round.
    work: usize,
}

impl<L: Length, K: Fn(L) -> u64 + Send + Sync> Find for Search<L, K> {
    fn route(
        &mut self,
        host: Option<&Host>,
        graph: &Graph,
        sources: &[VertexId],
        target: VertexId,
    ) -> Result<Option<Route>> {
        let meeting = self.meet(host, graph, [sources, &[target]], |edge| edge.length());
        let route = meeting.map(|place| path::collect(host, graph, &self.sides, place));
        self.reset(host);
        // A sum that is too large becomes infinite, which looks as if there were no path.
        let overflows = match &route {
            Some((distance, _)) => *distance == L::INFINITE,
            None => {
                !graph.summary().weights.fits::<L>()
                    && self.joins(host, graph, [sources, &[target]])
            }
        };
        if overflows {
            return Err(Error::new(
                "the distance is too large for 64 bits: scale the weights down",
            ));
        }
        Ok(route.and_then(|(distance, path)| Some(Route { distance: distance.finite()?, path })))
    }

    fn suits(&self, graph: &Graph) -> bool {
        self.sides[0].proxy_count() == graph.proxy_count()
            && self.length_type == graph.summary().weights.length_type()
    }

    fn work(&self) -> usize {
        self.work
    }
}

impl<L: Length, K: Fn(L) -> u64 + Sync> Search<L, K> {
    fn new(graph: &Graph, bucket_of: K) -> Self {
        let between_borders = graph.proxy_count().checked_div(graph.shared().len());
        let largest_round = between_borders.map_or(LARGEST_ROUND, |proxies| CROSSINGS * proxies);
        Self {
            sides: [false, true].map(|is_backward| Side::new(graph, is_backward)),
            bucket_of,
            length_type: graph.summary().weights.length_type(),
            largest_round: largest_round.clamp(PARALLEL_WORK, LARGEST_ROUND),
            work: 0,
        }
    }

    #[cold]
    fn joins(&mut self, host: Option<&Host>, graph: &Graph, ends: [&[VertexId]; 2]) -> bool {
        let meeting = self.meet(host, graph, ends, |_| L::ZERO);
        self.reset(host);
        meeting.is_some()
    }

    /// Searches until a proxy is certain to be on a shortest path, or there is none.
    fn meet(
        &mut self,
        host: Option<&Host>,
        graph: &Graph,
        ends: [&[VertexId]; 2],
        length: impl Fn(Edge) -> L + Sync,
    ) -> Option<Place> {
        for (side, starts) in self.sides.iter_mut().zip(ends) {
            let proxies = starts.iter().filter_map(|&start| graph.proxy(start));
            proxies.for_each(|proxy| side.offer(proxy, L::ZERO, Via::Start, &self.bucket_of));
        }
        self.cross_borders(host, graph);
        let mut standing = self.take_stock(host, graph, None, 0);
        while !standing.is_certain() {
            let work = self.advance(host, graph, &standing, &length);
            self.cross_borders(host, graph);
            standing = self.take_stock(host, graph, standing.best, standing.work + work);
        }
        self.work += standing.work;
        standing.best.map(|(_, place)| place)
    }

    /// Does one round's work. One thread goes first to the side whose front is the narrower, where
    /// the same work gains more distance.
    fn advance(
        &mut self,
        host: Option<&Host>,
        graph: &Graph,
        standing: &Standing<L>,
        length: &(impl Fn(Edge) -> L + Sync),
    ) -> usize {
        let budget = (standing.work / FRACTION).clamp(SMALLEST_ROUND, self.largest_round);
        let advance =
            |side: &mut Side<L>, budget| side.advance(graph, budget, length, &self.bucket_of);
        let [forward, backward] = &mut self.sides;
        if has_threads(host) && budget >= PARALLEL_WORK {
            return side_by_side([forward, backward], |side| advance(side, 2 * budget));
        }
        let is_forward_narrower = standing.breadth[0] <= standing.breadth[1];
        let (first, second) =
            if is_forward_narrower { (forward, backward) } else { (backward, forward) };
        let done = advance(first, budget);
        done + advance(second, budget.saturating_sub(done))
    }

    /// Gives all proxies of a vertex the shortest distances that any of them has.
    fn cross_borders(&mut self, host: Option<&Host>, graph: &Graph) {
        let Some(host) = host.filter(|host| host.ranks() > 1) else { return };
        let news = self.sides.iter().flat_map(|side| &side.news).copied();
        let changed: Frontier = news.filter(|&proxy| graph.shared().contains(proxy)).collect();
        let heard = host.send_to_masters(graph, &changed, Write::Any, |p| self.report(host, p));
        let changed = changed.iter().chain(heard.iter().map(|&(proxy, _)| proxy)).collect();
        self.learn(heard);
        let heard = host.send_to_mirrors(graph, &changed, Read::Any, |p| self.report(host, p));
        self.learn(heard);
    }

    fn report(&self, host: &Host, proxy: Proxy) -> (usize, [L; 2]) {
        (host.rank(), self.sides.each_ref().map(|side| side.distance(proxy)))
    }

    fn learn(&mut self, reports: Vec<(Proxy, (usize, [L; 2]))>) {
        for (proxy, (rank, distances)) in reports {
            for (side, distance) in self.sides.iter_mut().zip(distances) {
                side.offer(proxy, distance, Via::Rank(rank), &self.bucket_of);
            }
        }
    }

    /// Ends a round. Whichever side reaches a proxy last finds the other's distance there.
    fn take_stock(
        &mut self,
        host: Option<&Host>,
        graph: &Graph,
        mut best: Option<(L, Place)>,
        work: usize,
    ) -> Standing<L> {
        let [forward, backward] = &self.sides;
        for (side, other) in [(forward, backward), (backward, forward)] {
            for &proxy in side.news.iter().filter(|&&proxy| other.has_reached(proxy)) {
                let through = side.distance(proxy).plus(other.distance(proxy));
                best = better(best, Some((through, (host.map_or(0, Host::rank), graph.id(proxy)))));
            }
        }
        self.sides.iter_mut().for_each(|side| side.news.clear());
        let nearest = self.sides.each_mut().map(Side::nearest);
        let here =
            Standing { nearest, breadth: self.sides.each_ref().map(Side::breadth), best, work };
        host.map_or(here, |host| host.all_reduce(here, Standing::and))
    }

    fn reset(&mut self, host: Option<&Host>) {
        let [forward, backward] = &mut self.sides;
        if has_threads(host) && forward.explored().min(backward.explored()) >= LARGEST_ROUND {
            rayon::join(|| forward.reset(), || backward.reset());
        } else {
            self.sides.iter_mut().for_each(Side::reset);
        }
    }
}

impl<L: Length> Standing<L> {
    /// A shorter way would have to pass a vertex that waits on each side.
    fn is_certain(&self) -> bool {
        let best = self.best.map_or(L::INFINITE, |(length, _)| length);
        self.nearest[0].plus(self.nearest[1]) >= best
    }

    fn and(self, other: Self) -> Self {
        Self {
            nearest: [0, 1].map(|side| lesser(self.nearest[side], other.nearest[side])),
            breadth: [0, 1].map(|side| self.breadth[side] + other.breadth[side]),
            best: better(self.best, other.best),
            work: self.work.max(other.work),
        }
    }
}

fn has_threads(host: Option<&Host>) -> bool {
    host.is_some_and(|host| host.threads() > 1)
}

/// Works on both sides at once, and adds up the work. The thread that ends first stays awake for
/// the other: to fall asleep and be woken for each round would take much of the round.
fn side_by_side<S: Send>([one, other]: [S; 2], work: impl Fn(S) -> usize + Sync) -> usize {
    /// Counts its thread out even if the work panics.
    struct AtWork<'a>(&'a AtomicUsize);
    impl Drop for AtWork<'_> {
        fn drop(&mut self) {
            self.0.fetch_sub(1, Relaxed);
        }
    }
    let at_work = AtomicUsize::new(0);
    let take_part = |side| {
        at_work.fetch_add(1, Relaxed);
        let (counted, done) = (AtWork(&at_work), work(side));
        drop(counted);
        while at_work.load(Relaxed) > 0 {
            std::thread::yield_now();
        }
        done
    };
    let done = rayon::join(|| take_part(one), || take_part(other));
    done.0 + done.1
}

fn better<L: Length>(one: Option<(L, Place)>, other: Option<(L, Place)>) -> Option<(L, Place)> {
    other.filter(|other| one.is_none_or(|one| other.0 < one.0)).or(one)
}
