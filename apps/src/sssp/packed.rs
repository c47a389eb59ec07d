//! Distances and their tree from a single search, where one word can hold what orders the paths.
//!
//! A vertex takes the path with the least distance, then the fewest edges, then the lowest source.
//! With those three as the digits of one number, the least number is that path. A last pass over
//! the edges then finds each vertex's lowest parent.

use roundwise::{Edge, Field, Graph, Host, Length, Min, Read, Result, VertexId, Write};

use super::{Branch, Options, search};

/// Every rank holds all sources, so they must be few.
const MOST_SOURCES: usize = 1 << 16;
const UNREACHED: u64 = u64::MAX;

pub(super) struct Packing {
    /// In ascending order. A label's lowest digit is a place among them.
    sources: Vec<VertexId>,
    /// Where the edge count and the distance start in a label.
    hops_shift: u32,
    distance_shift: u32,
}

impl Packing {
    /// `None` unless every label is sure to fit, and its distance to fit in `L`.
    pub fn new<L: Length>(host: &Host, graph: &Graph, sources: &[VertexId]) -> Option<Self> {
        let summary = graph.summary();
        let own = Vec::from_iter(sources.iter().copied().filter(|&id| graph.master(id).is_some()));
        if L::IS_REAL || !summary.weights.fits::<L>() || host.sum(own.len()) > MOST_SOURCES {
            return None;
        }
        let mut sources = host.all_gather(own).concat();
        sources.sort_unstable();
        let bits = |largest: u64| u64::BITS - largest.leading_zeros();
        let hops_shift = bits(sources.len().saturating_sub(1) as u64);
        let distance_shift = hops_shift + bits(summary.vertices);
        // An offer may go one edge beyond the longest path.
        let farthest = 1.001 * summary.weights.longest_path + summary.weights.heaviest.as_f64();
        let fits = distance_shift + bits(farthest as u64 + 1) <= u64::BITS;
        fits.then_some(Self { sources, hops_shift, distance_shift })
    }

    /// The same as [`sssp`](super::sssp) and [`tree`](super::tree) give.
    pub fn solve<L: Length>(
        &self,
        host: &Host,
        graph: &Graph,
        options: &Options,
    ) -> Result<(Field<L, Min>, Field<Branch, Min>)> {
        let Self { ref sources, hops_shift, distance_shift } = *self;
        let extend = move |edge: Edge, label: u64| {
            label + (edge.length::<u64>() << distance_shift | 1 << hops_shift)
        };
        let bucket_of = options.bucket_of::<u64>(graph)?;
        let starts = sources.iter().copied().zip(0..);
        let mut label =
            search(host, graph, starts, |label| bucket_of(label >> distance_shift), extend);
        host.sync(graph, &mut label, Write::Master, Read::Any);

        let labels = label.values();
        let mut parent = Field::<VertexId, Min>::new(graph, Branch::UNREACHED.parent);
        let reached = graph.proxies().filter(|proxy| labels[proxy.index()] != UNREACHED);
        graph.outgoing().push(&reached, &mut parent, |edge, _| {
            let is_last_edge = extend(edge, labels[edge.from.index()]) == labels[edge.to.index()];
            is_last_edge.then(|| graph.id(edge.from))
        });
        host.sync(graph, &mut parent, Write::Dst, Read::Any);

        let distance = Field::from_fn(graph, |proxy| match label.get(proxy) {
            UNREACHED => L::INFINITE,
            label => L::from_weight((label >> distance_shift).into()),
        });
        let tree = Field::from_fn(graph, |proxy| match label.get(proxy) {
            UNREACHED => Branch::UNREACHED,
            label => Branch {
                hops: (label % (1 << distance_shift)) >> hops_shift,
                source: sources[(label % (1 << hops_shift)) as usize],
                parent: parent.get(proxy),
            },
        });
        Ok((distance, tree))
    }
}
