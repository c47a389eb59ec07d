//! Distances and their tree from a single search, where one word can hold both.
//!
//! A vertex takes the path with the least distance, then the fewest edges, then the lowest source,
//! then the lowest parent. With those four as the digits of one number, the least number is that
//! path.

use roundwise::{Edge, Field, Graph, Host, Length, Min, Read, Result, VertexId, Write};

use super::{Branch, Options, search};

/// Every rank holds all sources, so they must be few.
const MOST_SOURCES: usize = 1 << 16;
/// With fewer bits for the number of edges, the search would too often be in vain.
const FEWEST_HOP_BITS: u32 = 6;
const UNREACHED: u64 = u64::MAX;

/// Where the digits of a label start. The lowest is the parent.
pub(super) struct Packing {
    /// In ascending order. A label has the place of its source among them.
    sources: Vec<VertexId>,
    source_shift: u32,
    hops_shift: u32,
    distance_shift: u32,
}

fn bits(largest: u64) -> u32 {
    u64::BITS - largest.leading_zeros()
}

impl Packing {
    /// `None` if the labels are unlikely to fit, or the distances may not fit in `L`.
    pub fn new<L: Length>(host: &Host, graph: &Graph, sources: &[VertexId]) -> Option<Self> {
        let weights = graph.summary().weights;
        let own = Vec::from_iter(sources.iter().copied().filter(|&id| graph.master(id).is_some()));
        if L::IS_REAL || !weights.fits::<L>() || host.sum(own.len()) > MOST_SOURCES {
            return None;
        }
        let mut sources = host.all_gather(own).concat();
        sources.sort_unstable();
        let source_shift = bits(graph.id_bound());
        let hops_shift = source_shift + bits(sources.len().saturating_sub(1) as u64);
        // A distance is about the number of edges times a typical weight.
        let hop_bits = (u64::BITS - hops_shift).saturating_sub(bits(weights.typical as u64)) / 2;
        let distance_shift = hops_shift + hop_bits;
        let takes_any_edge = distance_shift + bits(u64::from_weight(weights.heaviest)) < u64::BITS;
        (hop_bits >= FEWEST_HOP_BITS && takes_any_edge).then_some(Self {
            sources,
            source_shift,
            hops_shift,
            distance_shift,
        })
    }

    /// The same as [`sssp`](super::sssp) and [`tree`](super::tree) give, or `None` if a path turns
    /// out too long for its label.
    pub fn solve<L: Length>(
        &self,
        host: &Host,
        graph: &Graph,
        options: &Options,
    ) -> Result<Option<Tree<L>>> {
        let Self { ref sources, source_shift, hops_shift, distance_shift } = *self;
        let digit = |label: u64, shift: u32, next_shift: u32| (label % (1 << next_shift)) >> shift;
        let extend = move |edge: Edge, label: u64| {
            let from_here = label >> source_shift << source_shift | graph.id(edge.from);
            from_here.saturating_add(edge.length::<u64>() << distance_shift | 1 << hops_shift)
        };
        let bucket_of = options.bucket_of::<u64>(graph)?;
        let starts = sources.iter().copied().zip((0..).map(|place| place << source_shift));
        let too_far = options.too_far::<u64>().saturating_mul(1 << distance_shift);
        let mut label = search(
            host,
            graph,
            starts,
            too_far,
            |label| bucket_of(label >> distance_shift),
            extend,
        );
        host.sync(graph, &mut label, Write::Master, Read::Any);

        // The labels are right if no edge can carry any of them out of its digits.
        let most_hops = digit(UNREACHED, hops_shift, distance_shift);
        let farthest =
            (UNREACHED >> distance_shift) - u64::from_weight(graph.summary().weights.heaviest);
        let is_at_limit = |&label: &u64| {
            let is_long = digit(label, hops_shift, distance_shift) == most_hops;
            (label != UNREACHED) & (is_long | (label >> distance_shift >= farthest))
        };
        if host.any(label.values().iter().any(is_at_limit)) {
            return Ok(None);
        }
        let distance = Field::from_fn(graph, |proxy| match label.peek(proxy) {
            UNREACHED => L::INFINITE,
            label => L::from_weight((label >> distance_shift).into()),
        });
        let tree = Field::from_fn(graph, |proxy| match label.peek(proxy) {
            UNREACHED => Branch::UNREACHED,
            label => match (
                digit(label, hops_shift, distance_shift),
                sources[digit(label, source_shift, hops_shift) as usize],
            ) {
                (0, source) => Branch::root(source),
                (hops, source) => Branch { hops, source, parent: digit(label, 0, source_shift) },
            },
        });
        Ok(Some((distance, tree)))
    }
}

type Tree<L> = (Field<L, Min>, Field<Branch, Min>);
