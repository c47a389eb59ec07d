//! Weighted distances from many sources at a time.

use roundwise::multi_source::{Dag, Dijkstra, NearestFirst, Team};
use roundwise::{Error, Graph, Lanes, Length, Min, Proxy, Read, Result, VertexId, Weight, Write};

use super::strategy::{Method, WIDE};

/// So that 0.1 + 0.2 ties with 0.3.
pub(crate) const TIE: f64 = 1e-10;

/// How lengths add up along a path.
#[derive(Clone, Copy)]
pub(crate) struct Metric<L> {
    /// An edge makes a real distance longer by at least this share.
    rise: f64,
    /// Real lengths tie if they differ by no more than this share.
    tie: f64,
    cutoff: L,
}

impl<L: Length> Metric<L> {
    pub fn plain(cutoff: Option<Weight>) -> Self {
        Self { rise: 0.0, tie: 0.0, cutoff: cutoff.map_or(L::INFINITE, L::from_weight) }
    }

    /// Distances rise along every path, however light its edges, and may tie with the cutoff.
    pub fn for_counting(cutoff: Option<Weight>, tie: f64) -> Self {
        Self { rise: f64::EPSILON, tie, cutoff: stretched(Self::plain(cutoff).cutoff, tie) }
    }

    /// The distance at the end of an edge, which is infinite beyond the cutoff.
    #[inline(always)]
    pub fn extend(self, distance: L, length: L) -> L {
        let (sum, least) = (distance.plus(length), stretched(distance, self.rise));
        let sum = if L::IS_REAL && least > sum { least } else { sum };
        if sum <= self.cutoff { sum } else { L::INFINITE }
    }

    /// Whether an edge of this length, between vertices at these distances, is on a shortest path.
    #[inline(always)]
    pub fn is_tight(self, from: L, length: L, to: L) -> bool {
        (from < to) & (to != L::INFINITE) & (from.plus(length) <= stretched(to, self.tie))
    }
}

/// A real length, longer by this share of itself. An integer stays as it is.
#[inline(always)]
fn stretched<L: Length>(length: L, share: f64) -> L {
    if L::IS_REAL { L::from_weight(Weight::Real(length.as_f64() * (1.0 + share))) } else { length }
}

/// [`Distances`] with rows of any width.
pub(crate) trait DistanceSearch<L>: Send {
    /// Finds the distances from these sources, on every proxy. Returns the rounds that it took.
    fn run(&mut self, team: &Team, sources: &[VertexId]) -> Result<usize>;

    /// Shows the place of each source, each proxy that it reaches, and its distance.
    fn visit(&self, visit: &mut dyn FnMut(usize, Proxy, L));
}

pub(crate) fn distance_search<L: Length>(method: &Method) -> Box<dyn DistanceSearch<L>> {
    match (method.batching.lanes, Metric::plain(method.cutoff)) {
        (1, metric) if suits_dijkstra::<L>(method) => Box::new((Vec::new(), metric)),
        (1, metric) => Box::new(Distances::<L, 1>::new(method, metric)),
        (_, metric) => Box::new(Distances::<L, WIDE>::new(method, metric)),
    }
}

/// Whether each thread has the whole graph, and no distance can overflow.
pub(super) fn suits_dijkstra<L: Length>(method: &Method) -> bool {
    method.batching.is_alone && method.weights.fits::<L>()
}

impl<L: Length> DistanceSearch<L> for (Vec<Dijkstra<L>>, Metric<L>) {
    fn run(&mut self, team: &Team, sources: &[VertexId]) -> Result<usize> {
        let (graph, metric) = (team.graph(), self.1);
        self.0.resize_with(sources.len(), || Dijkstra::new(graph));
        for (search, source) in self.0.iter_mut().zip(sources.iter().flat_map(|&v| graph.proxy(v)))
        {
            search.search(graph.outgoing(), source, |from, length| metric.extend(from, length));
        }
        Ok(1)
    }

    fn visit(&self, visit: &mut dyn FnMut(usize, Proxy, L)) {
        for (source, search) in self.0.iter().enumerate() {
            search.reached().for_each(|(proxy, distance)| visit(source, proxy, distance));
        }
    }
}

/// Lists the shortest paths from a source in a whole copy of the graph.
pub(super) type PathLister = Box<dyn FnMut(&Graph, Proxy, &mut Dag) + Send>;

pub(super) fn path_lister<L: Length>(method: &Method) -> PathLister {
    let (mut search, metric) = (None, Metric::<L>::for_counting(method.cutoff, method.tie));
    Box::new(move |graph, source, paths| {
        let search = search.get_or_insert_with(|| Dijkstra::new(graph));
        let extend = |from, length| metric.extend(from, length);
        let is_tight = |from, length, to| metric.is_tight(from, length, to);
        search.list_paths(graph.outgoing(), source, extend, is_tight, paths);
    })
}

/// The distances of one block, and its queue.
pub(super) type Found<L, const W: usize> = (Lanes<L, Min, W>, NearestFirst<L>);

pub(super) struct Distances<L, const W: usize> {
    pub blocks: Vec<Found<L, W>>,
    /// The sources of a block.
    lanes: usize,
    pub metric: Metric<L>,
}

impl<L: Length, const W: usize> DistanceSearch<L> for Distances<L, W> {
    fn run(&mut self, team: &Team, sources: &[VertexId]) -> Result<usize> {
        let (graph, groups, metric) = (team.graph(), sources.chunks(self.lanes), self.metric);
        let new = || (Lanes::new(graph, L::INFINITE), NearestFirst::new(graph));
        let (edges, blocks) = (graph.outgoing(), &mut self.blocks);
        blocks.resize_with(groups.len(), new);
        team.each(blocks, |(distance, queue)| queue.reset(distance));
        blocks.iter_mut().zip(groups).for_each(|(b, sources)| b.0.seed(graph, sources, L::ZERO));
        let extend = move |distance, length| metric.extend(distance, length);
        let step = |(distance, queue): &mut Found<L, W>| queue.relax(edges, distance, extend);
        let rounds = team.rounds(blocks, |block| &mut block.0, Write::Dst, Read::Any, step);
        team.each(blocks, |(_, queue)| queue.order_reached());
        let is_safe = metric.cutoff < L::INFINITE || graph.summary().weights.fits::<L>();
        if !is_safe && team.any(self.overflowed(graph)) {
            let name = std::any::type_name::<L>();
            let cause = format!("a distance is too large for {name}: scale the weights down");
            return Err(Error::new(cause));
        }
        Ok(rounds)
    }

    fn visit(&self, visit: &mut dyn FnMut(usize, Proxy, L)) {
        for (first, (distance, queue)) in (0..).step_by(self.lanes).zip(&self.blocks) {
            for &proxy in queue.reached() {
                let finite =
                    (first..).zip(distance.row(proxy)).filter(|lane| *lane.1 != L::INFINITE);
                finite.for_each(|(source, &distance)| visit(source, proxy, distance));
            }
        }
    }
}

impl<L: Length, const W: usize> Distances<L, W> {
    pub fn new(method: &Method, metric: Metric<L>) -> Self {
        Self { blocks: Vec::new(), lanes: method.batching.lanes.min(W), metric }
    }

    /// Whether a sum became infinite, so that an edge leads from a reached to an unreached proxy.
    fn overflowed(&self, graph: &Graph) -> bool {
        let mut overflowed = false;
        self.visit(&mut |source, from, _| {
            let (distance, lane) = (&self.blocks[source / self.lanes].0, source % self.lanes);
            let mut ends = graph.outgoing().neighbors(from).iter();
            overflowed |= ends.any(|&to| distance.row(to)[lane] == L::INFINITE);
        });
        overflowed
    }
}
