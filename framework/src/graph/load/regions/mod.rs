//! Picks masters that follow the graph's structure, whatever its numbering.
//!
//! All ranks grow some thousands of small cells together. Rank 0 cuts the graph of those cells,
//! whose size does not grow with the graph's, and each vertex goes where its cell went. Last, the
//! [`borders`] move to minimum cuts.

mod borders;
mod cells;
mod neighborhood;

use std::cmp::Reverse;

use hashbrown::HashMap;
use neighborhood::Neighborhood;

use super::Numbered;
use crate::partition::Coarse;
use crate::{Endpoint, Host, Layout, Policy, Result};

const FEWEST_CELLS: usize = 4096;
const CELLS_A_RANK: usize = 128;
/// A cell keeps only its heaviest links, or a graph with hubs would link every pair.
const LINKS_A_CELL: usize = 24;

pub(super) struct Regions<'a> {
    around: Neighborhood<'a>,
    /// The master of each id of this rank's block.
    pub masters: Vec<u32>,
}

impl<'a> Regions<'a> {
    /// The result depends on the edges and the rank count alone.
    pub fn find(host: &Host, graph: &'a Numbered) -> Result<Self> {
        let around = Neighborhood::gather(host, graph)?;
        let cells = cells::grow(host, &around, FEWEST_CELLS.max(CELLS_A_RANK * host.ranks()));
        let links = links(host, &around, &around.with_neighbors(host, &cells.of_block));
        let mut links = host.deliver(links.into_iter().map(|link| (0, link)));
        links.sort_unstable();
        links.dedup();
        let cut = || Coarse::new(cells.weights, links).cut(host.ranks());
        let parts = host.broadcast((host.rank() == 0).then(cut));
        let dealt = |id| (id % host.ranks() as u64) as u32;
        let master = |(id, cell): (_, u32)| parts.get(cell as usize).copied().unwrap_or(dealt(id));
        let mut masters = Vec::from_iter(graph.directory.block().zip(cells.of_block).map(master));
        borders::shorten(host, &around, &mut masters);
        Ok(Self { around, masters })
    }

    /// The mirrors of a fixed sample of vertices that a policy would make with these masters of each block, if
    /// every edge led both ways. The policy must not look at degrees.
    pub fn mirrors(
        &self,
        host: &Host,
        policy: &dyn Policy,
        masters: &[u32],
        layout: &Layout,
    ) -> f64 {
        let (around, mut mirrors) = (&self.around, 0u64);
        let masters = around.with_neighbors(host, masters);
        let end = |place| Endpoint {
            id: around.ids.get(place),
            master: masters[place] as usize,
            out_degree: 0,
        };
        let mut last_seen = vec![usize::MAX; host.ranks()];
        let sampling = around.sampling(host);
        for place in around.block.clone().filter(|&place| sampling.takes(around.ids.get(place))) {
            let near = end(place);
            last_seen[near.master] = place;
            for far in around.neighbors(place).map(end) {
                for owner in [policy.owner(&near, &far, layout), policy.owner(&far, &near, layout)]
                {
                    mirrors += u64::from(std::mem::replace(&mut last_seen[owner], place) != place);
                }
            }
        }
        host.sum(mirrors) as f64
    }
}

/// Some of the pairs of cells that touch, the lower first, with the number of sampled edges between
/// them.
fn links(host: &Host, around: &Neighborhood, cells: &[u32]) -> Vec<(u32, u32, u64)> {
    let mut here = HashMap::<(u32, u32), u64>::new();
    let sampling = around.sampling(host);
    for place in around.block.clone() {
        let id = around.ids.get(place);
        let is_sampled = |&neighbor: &usize| sampling.takes(id ^ around.ids.get(neighbor));
        let others = around.neighbors(place).filter(is_sampled).map(|neighbor| cells[neighbor]);
        for other in others.filter(|&other| other != cells[place]) {
            *here.entry((cells[place], other)).or_default() += 1;
        }
    }
    let mut summed = HashMap::<(u32, u32), u64>::new();
    let addressed = here.into_iter().map(|link| (link.0.0 as usize % host.ranks(), link));
    for (pair, edges) in host.deliver(addressed) {
        *summed.entry(pair).or_default() += edges;
    }
    let mut links = Vec::from_iter(summed);
    links.sort_unstable_by_key(|&((cell, other), edges)| (cell, Reverse(edges), other));
    let of_each_cell = links.chunk_by(|left, right| left.0.0 == right.0.0);
    let heaviest = of_each_cell.flat_map(|links| links.iter().take(LINKS_A_CELL));
    heaviest.map(|&((cell, other), edges)| (cell.min(other), cell.max(other), edges)).collect()
}
