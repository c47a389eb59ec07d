//! Which sources count, and how much.

use roundwise::{Error, Graph, Host, Result, VertexId};

use super::Options;
use crate::vertices::distinct;

/// What turns sums of dependencies into scores.
pub(super) struct Scale {
    pub edges: f64,
    /// What a vertex's sum over all sources is divided by.
    divisor: f64,
    sampled: Vec<VertexId>,
    /// What the sample was drawn from, unless that is all vertices, and its size.
    population: (Option<Vec<VertexId>>, usize),
    endpoints: bool,
}

impl Scale {
    /// A vertex is on none of its own paths unless ends count, so its estimate rests on the sampled
    /// sources other than itself.
    pub fn of_vertex(&self, vertex: VertexId) -> f64 {
        let is_among = |list: &Vec<VertexId>| list.binary_search(&vertex).is_ok();
        let others =
            |count: usize, is_among: bool| count - usize::from(is_among && !self.endpoints);
        let (candidates, size) = &self.population;
        let all = others(*size, candidates.as_ref().is_none_or(is_among));
        all as f64
            / others(self.sampled.len(), is_among(&self.sampled)).max(1) as f64
            / self.divisor
    }
}

/// The sources in ascending order, and their scale.
#[inline]
pub(super) fn choose(
    host: &Host,
    graph: &Graph,
    options: &Options,
) -> Result<(Vec<VertexId>, Scale)> {
    let (sources, population) = match options.samples {
        Some(0) => return Err(Error::usage("a sample needs at least one source")),
        Some(size) if options.sources.is_none() => {
            let own = graph.masters().iter().map(|master| graph.id(master)).collect();
            let merge = |own, theirs| sample([own, theirs].concat(), size, options.seed);
            let drawn = host.all_reduce(sample(own, size, options.seed), merge);
            (drawn, (None, graph.summary().vertices as usize))
        }
        size => {
            let all = distinct(host, graph, options.sources.as_deref(), "sources")?;
            let count = all.len();
            (sample(all.clone(), size.unwrap_or(count), options.seed), (Some(all), count))
        }
    };
    let n = graph.summary().vertices as f64;
    let estimate = population.1 as f64 / sources.len().max(1) as f64;
    // An undirected pair is counted from both its ends.
    let pairs = |ordered: f64| match (options.normalize, graph.is_directed()) {
        (true, _) => ordered.max(1.0),
        (false, true) => 1.0,
        (false, false) => 2.0,
    };
    let (edges, endpoints) = (estimate / pairs(n * (n - 1.0)), options.endpoints);
    let divisor = pairs((n - 1.0) * if endpoints { n } else { n - 2.0 });
    Ok((sources.clone(), Scale { edges, divisor, sampled: sources, population, endpoints }))
}

/// The vertices with the lowest hashes, in ascending order: a uniform sample that ranks can merge.
#[inline]
fn sample(mut vertices: Vec<VertexId>, size: usize, seed: u64) -> Vec<VertexId> {
    if size < vertices.len() {
        vertices.select_nth_unstable_by_key(size, |&vertex| hash([seed, vertex]));
        vertices.truncate(size);
    }
    vertices.sort_unstable();
    vertices
}

/// A hash that never changes, for samples and checkpoints: SplitMix64, stirred with each word.
pub(super) fn hash(words: impl IntoIterator<Item = u64>) -> u64 {
    let stir = |bits: u64, shift: u32, factor: u64| (bits ^ bits >> shift).wrapping_mul(factor);
    words.into_iter().fold(0, |state, word| {
        let start = (state ^ word).wrapping_add(0x9e37_79b9_7f4a_7c15);
        stir(stir(stir(start, 30, 0xbf58_476d_1ce4_e5b9), 27, 0x94d0_49bb_1331_11eb), 31, 1)
    })
}
