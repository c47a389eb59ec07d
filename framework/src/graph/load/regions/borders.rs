//! Moves the borders between regions to minimum cuts, such as along rivers (Sanders and Schulz,
//! ESA 2011).
//!
//! A border between cells is several times as long as it need be. So each pair of regions takes a
//! band on both sides of its border, and one rank finds the fewest edges that part the band's rims.

use serde::{Deserialize, Serialize};

use super::cells::{HOP, UNREACHED, spread};
use super::neighborhood::Neighborhood;
use crate::graph::key_set::KeySet;
use crate::{Host, VertexId};

/// The bands hold at most one vertex in this many.
const BAND_FRACTION: u64 = 7;
/// A new border is not taken if it leaves a region further than this from an even share.
const IMBALANCE: f64 = 0.08;

/// A vertex of a band.
#[derive(Serialize, Deserialize)]
struct Member {
    pair: [u32; 2],
    id: VertexId,
    is_first: bool,
    weight: u64,
    /// Those in either region of the pair.
    neighbors: Vec<VertexId>,
}

/// `masters` has the region of each vertex of this rank's block.
pub(super) fn shorten(host: &Host, around: &Neighborhood, masters: &mut [u32]) {
    let regions = around.with_neighbors(host, masters);
    let mut members = host.deliver(bands(host, around, &regions));
    members.sort_unstable_by_key(|member| (member.pair, member.id));
    let (mut shifts, mut moves) = (Vec::new(), Vec::new());
    for band in members.chunk_by(|one, other| one.pair == other.pair) {
        let movers = band.iter().zip(minimum_cut(band)).filter(|(old, new)| old.is_first != *new);
        let gain = |member: &Member| member.weight as i64 * if member.is_first { -1 } else { 1 };
        shifts.push((band[0].pair, movers.clone().map(|(member, _)| gain(member)).sum::<i64>()));
        moves.extend(movers.map(|(member, _)| member));
    }

    let mut weights = vec![0; host.ranks()];
    around
        .block
        .clone()
        .for_each(|at| weights[regions[at] as usize] += around.out_degree(at) as i64);
    let add = |left: Vec<i64>, right| left.iter().zip(right).map(|(l, r)| l + r).collect();
    let taken = balanced(host.all_reduce(weights, add), host.all_gather(shifts).concat());
    moves.retain(|member| taken.binary_search(&member.pair).is_ok());
    let news = moves.iter().map(|member| {
        (around.directory.home(member.id), (member.id, member.pair[usize::from(member.is_first)]))
    });
    for (id, region) in host.deliver(news) {
        masters[around.directory.place(id)] = region;
    }
}

/// This block's vertices that lie near a border, each with the rank that cuts its band.
fn bands(host: &Host, around: &Neighborhood, regions: &[u32]) -> Vec<(usize, Member)> {
    let (mut labels, mut on_border) = (vec![UNREACHED; regions.len()], Vec::new());
    for place in around.block.clone() {
        let others = around.neighbors(place).map(|next| regions[next]);
        if let Some(rival) = others.filter(|&other| other != regions[place]).min() {
            labels[place] = rival.into();
            on_border.push(place);
        }
    }
    let most = around.directory.vertex_count() / BAND_FRACTION;
    let depth = spread(host, around, &mut labels, on_border, HOP, most);
    let member = |place: usize| {
        let (own, rival) = (regions[place], labels[place] as u32);
        let pair = [own.min(rival), own.max(rival)];
        let inside = around.neighbors(place).filter(|&next| pair.contains(&regions[next]));
        let neighbors = inside.map(|next| around.ids.get(next)).collect();
        let (id, weight) = (around.ids.get(place), around.out_degree(place));
        let cutter = pair[(own ^ rival) as usize % 2] as usize;
        (cutter, Member { pair, id, is_first: own < rival, weight, neighbors })
    };
    around.block.clone().filter(|&place| labels[place] / HOP < depth).map(member).collect()
}

/// The pairs, in order, whose new borders keep the regions even. A shift is what the first gains.
fn balanced(mut weights: Vec<i64>, mut shifts: Vec<([u32; 2], i64)>) -> Vec<[u32; 2]> {
    let share = weights.iter().sum::<i64>() / weights.len() as i64;
    let is_fair = |old: i64, new: i64| {
        (new - share).abs() <= (old - share).abs().max((share as f64 * IMBALANCE) as i64)
    };
    shifts.sort_unstable();
    shifts.retain(|&(pair, shift)| {
        let [first, second] = pair.map(|region| weights[region as usize]);
        let is_taken = is_fair(first, first + shift) && is_fair(second, second - shift);
        if is_taken {
            (weights[pair[0] as usize], weights[pair[1] as usize]) =
                (first + shift, second - shift);
        }
        is_taken
    });
    shifts.into_iter().map(|(pair, _)| pair).collect()
}

/// Whether each member goes to the first region. One with a neighbour outside the band stays.
fn minimum_cut(band: &[Member]) -> Vec<bool> {
    const NONE: usize = usize::MAX;
    let index = KeySet::List(band.iter().map(|member| member.id).collect()).index();
    let (mut starts, mut heads, mut is_rim) = (vec![0], Vec::new(), Vec::new());
    for member in band {
        heads.extend(member.neighbors.iter().filter_map(|&id| Some(index.get(id)? as u32)));
        is_rim.push(heads.len() - starts[starts.len() - 1] < member.neighbors.len());
        starts.push(heads.len());
    }
    let sources = Vec::from_iter((0..band.len()).filter(|&at| is_rim[at] && band[at].is_first));
    let mut room = vec![1u8; heads.len()];
    loop {
        // A breadth-first tree grows from each source, and each that comes to a sink adds a path.
        let mut is_reached = vec![false; band.len()];
        sources.iter().for_each(|&source| is_reached[source] = true);
        // Each step has a vertex, its tree, the step before it and the arc from there.
        let mut steps =
            Vec::from_iter(sources.iter().zip(0..).map(|(&at, tree)| (at, tree, NONE, NONE)));
        let (mut has_arrived, mut next) = (vec![false; sources.len()], 0);
        while let Some(&(vertex, tree, ..)) = steps.get(next) {
            for arc in starts[vertex]..starts[vertex + 1] {
                let head = heads[arc] as usize;
                if room[arc] == 0 || is_reached[head] || has_arrived[tree] {
                    continue;
                }
                if !is_rim[head] {
                    is_reached[head] = true;
                    steps.push((head, tree, next, arc));
                    continue;
                }
                has_arrived[tree] = true;
                let (mut to, mut before, mut arc) = (head, next, arc);
                while let Some(&(from, _, earlier, into)) = steps.get(before) {
                    let back = heads[starts[to]..starts[to + 1]]
                        .partition_point(|&head| (head as usize) < from);
                    room[arc] -= 1;
                    room[starts[to] + back] += 1;
                    (to, before, arc) = (from, earlier, into);
                }
            }
            next += 1;
        }
        if !has_arrived.contains(&true) {
            return is_reached;
        }
    }
}
