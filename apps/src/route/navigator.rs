//! Many queries at a time on a graph that may change: by the index if there is one, or by searching.

use std::fmt::{self, Debug};
use std::sync::Mutex;
use std::time::{Duration, Instant};

use roundwise::{Applied, Graph, Host, Length, Result, VertexId, Weight, map_in_parallel};

use super::index::with_tiers;
use super::search::{self, Find};
use super::{Index, Options, Route};
use crate::sssp;

/// A row for each source, with the distance of each target that it reaches.
pub type DistanceTable = Vec<Vec<Option<Weight>>>;

/// Finds routes and tables of distances, on all threads. Always pass it the same graph.
#[derive(Default)]
#[non_exhaustive]
pub struct Navigator {
    /// Without one, or while it is stale, each query is a search from both ends.
    pub index: Option<Index>,
    /// Those that no thread is using. They are made when first needed.
    searches: Mutex<Vec<Box<dyn Find>>>,
}

impl Debug for Navigator {
    #[inline]
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Navigator").field("index", &self.index).finish_non_exhaustive()
    }
}

impl Navigator {
    /// For each pair of a source and a target, what [`Router::route`](super::Router::route) would
    /// give, and the time that it took. All ranks pass the same pairs.
    #[inline]
    pub fn routes(
        &self,
        host: &Host,
        graph: &Graph,
        pairs: &[[VertexId; 2]],
    ) -> Vec<(Result<Option<Route>>, Duration)> {
        let search = |host: Option<&Host>, &[source, target]: &[VertexId; 2]| {
            let idle = self.searches.lock().expect("no search has panicked").pop();
            let mut search = match idle.map_or_else(|| search::new(graph, &Options::default()), Ok)
            {
                Ok(search) => search,
                Err(error) => return (Err(error), Duration::ZERO),
            };
            let started = Instant::now();
            let found = (search.route(host, graph, &[source], target), started.elapsed());
            self.searches.lock().expect("no search has panicked").push(search);
            found
        };
        let Some(index) = self.usable_index() else {
            if host.ranks() > 1 || pairs.len() == 1 {
                return pairs.iter().map(|pair| search(Some(host), pair)).collect();
            }
            // Or else each thread might build these lists for itself.
            graph.incoming();
            return map_in_parallel(pairs.iter(), |pair| search(None, pair));
        };
        let started = Instant::now();
        let routes = with_tiers!(&index.lengths, tiers => tiers.routes(host, graph, pairs));
        // Several ranks finish all their queries together.
        let together = (host.ranks() > 1).then(|| started.elapsed());
        let check = |((route, time), pair)| match route {
            // To the index, a sum that is too large looks as if there were no path.
            None if may_overflow(graph) => search(Some(host), pair),
            route => (Ok(route), together.unwrap_or(time)),
        };
        routes.into_iter().zip(pairs).map(check).collect()
    }

    /// The distance from each source to each target. All ranks pass the same vertices.
    ///
    /// Without an index, each source costs a search of the whole graph. With one, real weights are
    /// added in another order than along the path.
    #[inline]
    pub fn table(
        &self,
        host: &Host,
        graph: &Graph,
        sources: &[VertexId],
        targets: &[VertexId],
    ) -> Result<DistanceTable> {
        match self.usable_index().filter(|_| !may_overflow(graph)) {
            Some(index) => Ok(with_tiers!(&index.lengths, tiers => {
                tiers.table(host, graph, sources, targets).into_iter().map(as_weights).collect()
            })),
            None => table_by_search(host, graph, sources, targets),
        }
    }

    /// Takes note of a batch that was applied to the graph, and mends the index.
    #[inline]
    pub fn follow(&mut self, host: &Host, graph: &Graph, applied: &Applied) {
        self.index.iter_mut().for_each(|index| index.follow(host, graph, applied));
        self.searches
            .get_mut()
            .expect("no search has panicked")
            .retain(|search| search.suits(graph));
    }

    /// About how many vertices and edges the searches have visited, on the busiest rank. An index
    /// costs about 50 visits of each. Not collective.
    #[inline]
    pub fn work(&self) -> usize {
        self.searches
            .lock()
            .expect("no search has panicked")
            .iter()
            .map(|search| search.work())
            .sum()
    }

    #[inline]
    fn usable_index(&self) -> Option<&Index> {
        self.index.as_ref().filter(|index| !index.is_stale())
    }
}

/// Whether a distance in this graph may be too large for the widest type of length.
#[inline]
pub fn may_overflow(graph: &Graph) -> bool {
    let weights = &graph.summary().weights;
    !if weights.is_real() { weights.fits::<f64>() } else { weights.fits::<u64>() }
}

#[inline]
pub(super) fn table_by_search(
    host: &Host,
    graph: &Graph,
    sources: &[VertexId],
    targets: &[VertexId],
) -> Result<DistanceTable> {
    let row = if graph.summary().weights.is_real() { row::<f64> } else { row::<u64> };
    sources.iter().map(|&source| row(host, graph, source, targets)).collect()
}

fn row<L: Length>(
    host: &Host,
    graph: &Graph,
    source: VertexId,
    targets: &[VertexId],
) -> Result<Vec<Option<Weight>>> {
    let distances = sssp::sssp::<L>(host, graph, &[source], &Default::default())?;
    let own = targets.iter().map(|&target| distances.get(graph.master(target)?).finite());
    Ok(super::combine_each(host, own.collect(), Option::or))
}

fn as_weights<L: Length>(distances: Vec<L>) -> Vec<Option<Weight>> {
    distances.into_iter().map(L::finite).collect()
}
