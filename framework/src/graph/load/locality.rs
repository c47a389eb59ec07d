//! Numbers proxies so that those used together lie together in memory.

use std::collections::VecDeque;

use super::lists::Records;
use super::passes::Passes;
use super::records::Degrees;
use crate::ParallelEdges;
use crate::graph::{Adjacency, Proxy};
use crate::memory::{large_collect, large_vec};
use crate::multigraph::EdgeRules;

/// A graph has hubs when the mean edge's end has this many times the mean degree.
const HUB_SKEW: f64 = 4.0;
/// Hubs above this degree are so few that their order among themselves does not matter.
const HIGHEST_DEGREE: u32 = 1 << 16;
/// The proxies of one patch of a graph without hubs.
const PATCH: usize = 128;

/// Builds the lists of these records. Returns each place's proxy too.
pub(super) fn arrange(
    records: Records,
    degrees: &Degrees,
    passes: Passes,
) -> (Adjacency, Vec<Proxy>) {
    let (has_hubs, may_spend) = (has_hubs(degrees), passes.repay_renumbering());
    let are_lists = !(has_hubs && may_spend) && records.are_lists();
    if has_hubs && !are_lists {
        // The records must be sorted anyway, so this order comes almost free.
        let proxies = hubs_first(degrees);
        return (records.into_lists(Some(&proxies)), proxies);
    }
    let (column_widths, repeats) = (records.column_widths, records.repeats);
    let draft = if are_lists { records.join_lists() } else { records.into_lists(None) };
    if !may_spend {
        let unchanged = large_collect(draft.proxies());
        return (draft, unchanged);
    }
    let (proxies, chunks, width) = (patches(&draft), draft.to_chunks(), draft.weights.width);
    let list_lengths = &large_collect(draft.spans.iter().map(|span| span.len));
    drop(draft);
    let records = Records { column_widths, repeats, ..Records::new(chunks, list_lengths, width) };
    (records.into_lists(Some(&proxies)), proxies)
}

/// The same edges, listed by their other end.
pub(in crate::graph) fn transpose(adjacency: &Adjacency, rules: EdgeRules) -> Adjacency {
    let (mut chunks, width) = (adjacency.to_chunks(), adjacency.weights.width);
    chunks.iter_mut().for_each(|chunk| std::mem::swap(&mut chunk.sources, &mut chunk.targets));
    let list_lengths = &Degrees::count(&chunks, adjacency.proxy_count(), false).leaving;
    let repeats =
        if rules.keeps_parallel_edges() { rules.parallel } else { ParallelEdges::Lightest };
    Records { repeats, ..Records::new(chunks, list_lengths, width) }.into_lists(None)
}

fn has_hubs(degrees: &Degrees) -> bool {
    let (mut count, mut sum, mut squares) = (0u64, 0u64, 0u128);
    for degree in degrees.totals().map(u64::from) {
        (count, sum) = (count + u64::from(degree > 0), sum + degree);
        squares += u128::from(degree * degree);
    }
    squares as f64 * count as f64 > HUB_SKEW * (sum as f64).powi(2)
}

/// Most edges lead to a few hubs, whose values then share a few cache lines.
fn hubs_first(degrees: &Degrees) -> Vec<Proxy> {
    let classes = degrees.totals().map(|degree| degree.min(HIGHEST_DEGREE) as usize);
    let mut next = vec![0u32; classes.clone().max().unwrap_or(0) + 1];
    classes.clone().for_each(|class| next[class] += 1);
    next.iter_mut().rfold(0, |start, count| start + std::mem::replace(count, start));
    large_collect(classes.map(|class| {
        next[class] += 1;
        Proxy(next[class] - 1)
    }))
}

/// Grows small patches breadth first, each beside an earlier one. A wave that crosses a road map
/// in any direction then uses a cache line's whole content before it moves on.
fn patches(adjacency: &Adjacency) -> Vec<Proxy> {
    let mut proxies = large_vec(adjacency.spans.len(), Proxy::NONE);
    let (mut seeds, mut patch) = (VecDeque::new(), VecDeque::new());
    let mut placed = 0;
    for start in adjacency.proxies() {
        seeds.push_back(start);
        while let Some(seed) = seeds.pop_front() {
            let full = placed + PATCH;
            patch.push_back(seed);
            while placed < full
                && let Some(place) = patch.pop_front()
            {
                if proxies[place.index()] == Proxy::NONE {
                    proxies[place.index()] = Proxy::from_index(placed);
                    placed += 1;
                    let neighbors = adjacency.neighbors(place).iter();
                    patch.extend(neighbors.filter(|next| proxies[next.index()] == Proxy::NONE));
                }
            }
            seeds.append(&mut patch);
        }
    }
    proxies
}
