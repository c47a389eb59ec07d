//! Takes the figures of a whole graph from each rank's lists.

use std::ops::Range;

use crate::graph::{Adjacency, Proxy, Summary, WeightSummary};
use crate::io::share::Width;
use crate::multigraph::EdgeRules;
use crate::{Host, Weight, parallel, vectorized};

const ONE: Weight = Weight::Integer(1);
const WEIGHT_SAMPLES: usize = 512;
/// The weights that a thread surveys at a time.
const BLOCK: usize = 1 << 20;

/// The records that a graph was built from, on all ranks.
#[derive(Clone, Copy)]
pub(in crate::graph) struct RecordCounts {
    pub records: u64,
    pub self_loops: u64,
}

impl RecordCounts {
    pub fn of(summary: &Summary) -> Self {
        let records = summary.edges + summary.merged_edges + summary.self_loops;
        Self { records, self_loops: summary.self_loops }
    }
}

pub(super) fn summarize(
    host: &Host,
    edges: &Adjacency,
    vertices: u64,
    directed: bool,
    rules: EdgeRules,
    counts: RecordCounts,
) -> Summary {
    let (typical, edge_weighted_degree) = survey_lists(host, edges);
    let (arcs, proxies) = (host.sum(edges.edge_count() as u64), host.sum(edges.spans.len() as u64));
    let loops = || host.sum(edges.iter().filter(|edge| edge.from == edge.to).count() as u64);
    let edge_count = match directed {
        true => arcs,
        false => (arcs + if rules.keeps_loops() { loops() } else { 0 }) / 2,
    };
    Summary {
        vertices,
        edges: edge_count,
        merged_edges: counts.records.saturating_sub(counts.self_loops + edge_count),
        self_loops: counts.self_loops,
        replication_factor: if vertices == 0 { 1.0 } else { proxies as f64 / vertices as f64 },
        edge_weighted_degree,
        weights: summarize_weights(host, edges, vertices, typical),
    }
}

/// A typical positive weight, and the mean length of the list that an edge is in.
pub(in crate::graph) fn survey_lists(host: &Host, edges: &Adjacency) -> (f64, f64) {
    let slots = (0..edges.slot_count()).step_by(edges.slot_count() / WEIGHT_SAMPLES + 1);
    let used = slots.filter(|&slot| edges.neighbors[slot] != Proxy::NONE);
    let typical = median(used.map(|slot| edges.weights.get(slot).as_f64()).filter(|&w| w > 0.0));
    let typical = median(host.all_gather(typical).into_iter().flatten()).unwrap_or(1.0);
    let squares =
        edges.spans.iter().map(|span| u128::from(u64::from(span.len).pow(2))).sum::<u128>() as f64;
    (typical, host.sum(squares) / host.sum(edges.edge_count()).max(1) as f64)
}

fn summarize_weights(host: &Host, edges: &Adjacency, vertices: u64, typical: f64) -> WeightSummary {
    let here =
        parallel::map(parallel::ranges(edges.edge_count(), BLOCK), |slots| extremes(edges, slots));
    let all = host.all_gather(here.into_iter().reduce(join)).into_iter().flatten();
    let (lightest, heaviest, total) = all.reduce(join).unwrap_or((ONE, ONE, 1.0));
    let are_whole = edges.weights.width != Width::Real;
    let mut weights = WeightSummary { lightest, heaviest, typical, longest_path: total, are_whole };
    weights.bound_paths(vertices);
    weights
}

/// The lightest and heaviest of some weights, and the sum of their magnitudes.
type Extremes = (Weight, Weight, f64);

fn join(left: Extremes, right: Extremes) -> Extremes {
    (left.0.lighter(right.0), left.1.heavier(right.1), left.2 + right.2)
}

/// Of at least one slot and at most a [`BLOCK`], so that narrow weights add up in 64 bits.
fn extremes(edges: &Adjacency, slots: Range<usize>) -> Extremes {
    fn narrow<W: Copy + Ord + Into<u64>>(weights: &[W]) -> Extremes {
        let add = |(least, most, total): (W, W, u64), &weight: &W| {
            (least.min(weight), most.max(weight), total + weight.into())
        };
        let (least, most, total) = vectorized(
            #[inline(always)]
            || weights.iter().fold((weights[0], weights[0], 0), add),
        );
        (Weight::Integer(least.into()), Weight::Integer(most.into()), total as f64)
    }
    match edges.weights.width {
        Width::Unit => (ONE, ONE, slots.len() as f64),
        Width::Byte => narrow::<u8>(&edges.weights.typed()[slots]),
        Width::Word => narrow::<u32>(&edges.weights.typed()[slots]),
        Width::Long | Width::Signed | Width::Real => {
            let weights = slots.map(|slot| edges.weights.get(slot));
            weights
                .map(|weight| (weight, weight, weight.as_f64().abs()))
                .reduce(join)
                .expect("there is a slot")
        }
    }
}

fn median(values: impl Iterator<Item = f64>) -> Option<f64> {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied()
}
