//! Divides the vertices into a bounded number of compact cells.

use super::neighborhood::Neighborhood;
use crate::Host;
use crate::partition::scramble;

/// The cell of a vertex without edges, which may go anywhere.
const NO_CELL: u32 = u32::MAX;
/// A label is a number of hops times this, plus a cell.
pub(super) const HOP: u64 = 1 << 32;
pub(super) const UNREACHED: u64 = u64::MAX;
/// A cell is split if it has more than this fraction of a rank's share, as one around a hub may.
const LARGEST_FRACTION: u64 = 8;
const PIECE_FRACTION: u64 = 32;

pub(super) struct Cells {
    /// The cell of each vertex of this rank's block.
    pub of_block: Vec<u32>,
    /// The edges that leave the vertices of each cell, over all ranks.
    pub weights: Vec<u64>,
}

/// Makes about `wanted` cells, and at most a few times as many.
pub(super) fn grow(host: &Host, around: &Neighborhood, wanted: usize) -> Cells {
    let mut labels = vec![UNREACHED; around.ids.len()];
    let seeds = pick_seeds(host, around, wanted);
    let counts = host.all_gather(seeds.len() as u64);
    let (first, seeded) = (counts[..host.rank()].iter().sum::<u64>(), counts.iter().sum::<u64>());
    seeds.iter().zip(first..).for_each(|(&seed, cell)| labels[seed] = cell);
    spread(host, around, &mut labels, seeds, HOP, u64::MAX);

    // Components too small to have drawn a seed each agree on a label, and share further cells.
    let is_left_over =
        |&place: &usize| labels[place] == UNREACHED && around.neighbors(place).len() > 0;
    let left_over: Vec<usize> = around.block.clone().filter(is_left_over).collect();
    let further = host.sum(left_over.len()).min(wanted) as u64;
    left_over.iter().for_each(|&place| labels[place] = scramble(around.ids.get(place)) / 2);
    spread(host, around, &mut labels, left_over.clone(), 0, u64::MAX);
    left_over.iter().for_each(|&place| labels[place] = seeded + scramble(labels[place]) % further);

    let of_block = labels[around.block.clone()].iter().map(|&label| label as u32).collect();
    Cells::weigh(host, around, of_block, (seeded + further) as usize).split_large(host, around)
}

/// Picks vertices by their hash, each with a chance in proportion to its degree.
fn pick_seeds(host: &Host, around: &Neighborhood, wanted: usize) -> Vec<usize> {
    let degree = |place| around.neighbors(place).len() as u64;
    let total = host.sum(around.block.clone().map(degree).sum::<u64>()).max(1);
    let is_seed =
        |&place: &usize| scramble(!around.ids.get(place)) % total < degree(place) * wanted as u64;
    around.block.clone().filter(is_seed).collect()
}

/// Gives each vertex the least label that reaches it, where a label grows by `step` at each hop.
/// It stops before it would pass on `most` labels in all, and returns the hops that it has made.
pub(super) fn spread(
    host: &Host,
    around: &Neighborhood,
    labels: &mut [u64],
    mut active: Vec<usize>,
    step: u64,
    mut most: u64,
) -> u64 {
    let mut hops = 0;
    while let count @ 1.. = host.sum(active.len() as u64)
        && count < most
    {
        (hops, most) = (hops + 1, most - count);
        let mut lowered = Vec::new();
        for &place in &active {
            let offered = labels[place] + step;
            lowered
                .extend(around.neighbors(place).filter(|&next| lower(&mut labels[next], offered)));
        }
        let abroad = lowered.extract_if(.., |place| !around.block.contains(place));
        let news = abroad.map(|place| (around.home(place), (around.ids.get(place), labels[place])));
        for (id, offered) in host.deliver(news) {
            let place = around.place(id);
            lowered.extend(lower(&mut labels[place], offered).then_some(place));
        }
        lowered.sort_unstable();
        lowered.dedup();
        active = lowered;
    }
    hops
}

#[inline]
fn lower(label: &mut u64, offered: u64) -> bool {
    let is_lower = offered < *label;
    *label = offered.min(*label);
    is_lower
}

impl Cells {
    fn weigh(host: &Host, around: &Neighborhood, of_block: Vec<u32>, count: usize) -> Self {
        let mut weights = vec![0; count];
        for (place, &cell) in around.block.clone().zip(&of_block) {
            if cell != NO_CELL {
                weights[cell as usize] += around.out_degree(place);
            }
        }
        let add = |left: Vec<u64>, right| left.iter().zip(right).map(|(l, r)| l + r).collect();
        Self { of_block, weights: host.all_reduce(weights, add) }
    }

    /// Deals the vertices of each cell that is too large to balance out to several.
    fn split_large(mut self, host: &Host, around: &Neighborhood) -> Self {
        let share = self.weights.iter().sum::<u64>() / host.ranks() as u64;
        let mut starts = vec![0];
        for &weight in &self.weights {
            let is_large = weight > share / LARGEST_FRACTION;
            let pieces = if is_large { weight.div_ceil(share / PIECE_FRACTION + 1) } else { 1 };
            starts.push(starts[starts.len() - 1] + pieces);
        }
        let count = starts[self.weights.len()] as usize;
        if count == self.weights.len() {
            return self;
        }
        for (place, cell) in around.block.clone().zip(&mut self.of_block) {
            if let Some(&[start, end, ..]) = starts.get(*cell as usize..) {
                *cell = (start + scramble(around.ids.get(place)) % (end - start)) as u32;
            }
        }
        Self::weigh(host, around, self.of_block, count)
    }
}
